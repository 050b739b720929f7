from contextlib import nullcontext
from typing import Any

import click

from smallopen.cli import bound_options, options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("welfare")
@options.model_options(values=True)
@options.criterion
@options.shocks
@options.order
@bound_options.simulated_loss
@options.posterior
@options.coverage
@options.output_options()
def command(
    request: Request, destination: Destination, coverage: float | None, **choices: Any
) -> None:
    """Compare scenarios by welfare, or by a loss.

    The gain is the percent by which the baseline's consumption would have to change for it to be
    as good as the scenario. The flags replace the rows of the file's welfare block. With
    --posterior, each gain has a band and the probability that it is positive.

    \b
    Example:
      soe welfare rbc --utility 'log(c) - chi*n^(1+phi)/(1+phi)' \\
        --discount beta --consumption c --vs sigma_a=0
    """
    from smallopen.api.welfare import welfare
    from smallopen.cli.subject import Subject

    if coverage and not request.posterior:
        raise click.UsageError("only --posterior gives bands, so --coverage needs it")
    subject = Subject.for_policy(request)
    model, scenarios = subject.baseline_and_scenarios()
    choices |= {"order": request.order, "label": subject.baseline, "coverage": coverage or 0.9}
    with streams.progress_bar("draws") if request.posterior else nullcontext() as progress:
        result = welfare(model, scenarios, progress=progress, **choices)
    destination.deliver(result, subject.request)
