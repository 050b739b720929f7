import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from smallopen.cli import bound_options, options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request, assignments

if TYPE_CHECKING:
    from smallopen.cli.subject import Subject


def _with_macros_of(grid: Mapping[str, str], subject: "Subject") -> "Subject":
    """The subject with each macro variable of the grid defined, as the file may have no default."""
    from smallopen.api.loading import make_source
    from smallopen.dynare.policy.grids import macros_to_start_from

    request = subject.request
    defines = assignments(request.defines, "-D", bare="true")
    source = make_source(subject.file(), None, defines, request.include, request.at)
    words = (f"{name}={value}" for name, value in macros_to_start_from(source, grid).items())
    return replace(subject, request=replace(request, defines=(*request.defines, *words)))


@click.command("sweep")
@options.model_options(values=True)
@click.option(
    "--grid",
    "grids",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="FIRST:LAST:POINTS or a list (repeatable). vs.NAME moves the scenario alone.",
)
@click.option(
    "--measure",
    "measures",
    multiple=True,
    required=True,
    metavar="EXPR",
    help="What to compute at each point (repeatable).",
)
@click.option("--root", is_flag=True, help="Find where the first measure crosses zero.")
@click.option("--frontier", is_flag=True, help="Plot the second measure against the first.")
@options.criterion
@options.order
@bound_options.simulated_loss
@options.jobs
@options.scheduler
@options.output_options()
def command(
    request: Request, destination: Destination, grids: tuple[str, ...], **choices: Any
) -> None:
    """Measures over a grid of parameters or macro variables.

    \b
    Measures, and any arithmetic on them and on parameters:
      std(y)  var(y)  mean(y)  steady(y)  corr(y,c)  cov(y,c)  autocorr(y,1)
      irf(y,SHOCK,0)  determinacy  loss  welfare  gain  conditional_welfare
      conditional_gain  parameter(NAME)
    An expression may stand for a variable, as in std(400*log(pi)).
    With --vs, a measure refers to each scenario, and baseline(...) to the baseline.

    \b
    Example:
      soe sweep rbc --grid rho=0:0.95:20 --measure '100*std(y)' --plot sweep.png
    """
    from smallopen.api.sweeping import sweep
    from smallopen.cli.subject import Subject
    from smallopen.policy.sweep import SweepInterrupted

    grid = options.by_name(grids, "--grid", "NAME=FIRST:LAST:POINTS or NAME=A,B,C")
    if choices["frontier"] and not destination.draws:
        raise click.UsageError(
            "--frontier only changes the figure, so it needs --plot or -o FILE.html"
        )
    if request.label:
        raise click.UsageError("a sweep has no row for the baseline, so it takes no --label")
    subject = Subject.for_policy(request)
    model, scenarios = _with_macros_of(grid, subject).baseline_and_scenarios()
    # In the column vs, a scenario without a name of its own is written without spaces.
    vs = {
        re.sub(r"\s*([,=])\s*", r"\1", n) if n in request.scenarios else n: x
        for n, x in scenarios.items()
    }
    try:
        with streams.progress_bar("sweep") as progress:
            result = sweep(model, grid, vs=vs, order=request.order, progress=progress, **choices)
    except SweepInterrupted as interrupted:
        if interrupted.sweep.status:
            destination.deliver_part(interrupted.sweep, subject.request)
        raise
    destination.deliver(result, subject.request)
