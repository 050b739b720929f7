from pathlib import Path
from typing import Any

import click

from smallopen import notes
from smallopen.cli import bound_options, options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("irf")
@options.model_options(order=True, values=True)
@options.shocks
@options.variables
@options.periods("The horizon. Default: the file's irf, or 40.")
@bound_options.size
@bound_options.bounds
@options.percent
@click.option("--seed", type=options.NOT_NEGATIVE, metavar="N", help="Has no effect on responses.")
@options.posterior
@options.coverage
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    size: tuple[float | str | None, float],
    bounds: bool | None,
    seed: int | None,
    posterior: Path | None,
    coverage: float | None,
    **choices: Any,
) -> None:
    """Impulse responses.

    They are taken at estimated values with --values, or with bands over draws with --posterior.

    \b
    Examples:
      soe irf sgu --shock eps_x --vs eta=0.5 --plot irf.png
      soe irf lower_bound --bounds --size 7 --plot trap.png
    """
    from smallopen.api.solving import irf
    from smallopen.cli.subject import Subject

    if request.values and posterior:
        raise click.UsageError("give --values or --posterior, not both")
    if coverage and not posterior:
        raise click.UsageError("only --posterior gives bands, so --coverage needs it")
    if seed is not None:
        notes.note("responses need no random draws, so --seed changes nothing")
    subject = Subject.of(request)
    choices["size"], choices["deviations"] = size
    if posterior:
        choices |= {"order": subject.request.order, "loglinear": subject.request.loglinear}
        choices |= {"posterior": posterior, "coverage": coverage or 0.9}
        result = subject.call(irf, bounds=bounds, **choices)
    else:
        result = subject.each_solution(lambda s: s.irf(**choices), bounds, choices["variables"])
    destination.deliver(result, subject.request)
