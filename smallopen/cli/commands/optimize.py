from typing import Any

import click

from smallopen.cli import bound_options, options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.errors import InputError

_FORM = "NAME=LOW:HIGH"


def _bounds(name: str, text: str) -> tuple[float, float]:
    from smallopen.dynare.source import number_for

    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2:
        raise InputError(f"--over takes {_FORM}, not {f'{name}={text}'!r}")
    low, high = (
        float(end) if end.lower() in ("inf", "-inf") else number_for(name, end) for end in ends
    )
    return low, high


@click.command("optimize")
@options.model_options(values=True)
@click.option("--over", multiple=True, metavar=_FORM, help="A parameter to choose (repeatable).")
@click.option("--maximize", metavar="EXPR", help="A measure as in sweep. Default: welfare.")
@click.option("--minimize", metavar="EXPR", help="A measure. Default without a utility: loss.")
@click.option(
    "--starts",
    type=options.POSITIVE,
    metavar="N",
    help="The number of starting points. Default: 4, or 1 for osr or --bounds.",
)
@click.option("--each", is_flag=True, help="Optimize the baseline and each --vs separately.")
@options.criterion
@options.order
@bound_options.simulated_loss
@options.jobs
@options.scheduler
@options.output_options()
def command(
    request: Request, destination: Destination, over: tuple[str, ...], **choices: Any
) -> None:
    """The best simple rule, within the determinate region.

    Without --over, the problem is that of the file's osr command.

    \b
    Example:
      soe optimize rbc --over chi=1:20 --minimize '(steady(n) - 1/3)^2'
    """
    from smallopen.api.optimizing import optimize
    from smallopen.cli.subject import Subject

    named = options.by_name(over, "--over", _FORM)
    bounds = {name: _bounds(name, text) for name, text in named.items()}
    subject = Subject.for_policy(request)
    model, vs = subject.baseline_and_scenarios()
    choices.update(vs=vs, label=subject.baseline, order=request.order)
    with streams.progress_bar("starts") as progress:
        result = optimize(model, bounds, progress=progress, **choices)
    destination.deliver(result, subject.request)
