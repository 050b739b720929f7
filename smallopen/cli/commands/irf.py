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
@click.option("--seed", type=options.NOT_NEGATIVE, metavar="N", help="Changes nothing here.")
@options.posterior
@options.coverage
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    shocks: tuple[str, ...] | None,
    variables: tuple[str, ...] | None,
    periods: int | None,
    size: tuple[float | str | None, float],
    bounds: bool | None,
    percent: bool,
    seed: int | None,
    posterior: Path | None,
    coverage: float | None,
) -> None:
    """Impulse responses.

    They are taken at estimated values with --values, or with bands over draws with --posterior.

    \b
    Examples:
      soe irf sgu --shock eps_x --vs eta=0.5 --plot irf.png
      soe irf lower_bound --bounds --size 7 --plot trap.png
    """
    from smallopen.cli.subject import Subject, compared

    if request.values and posterior:
        raise click.UsageError("give --values or --posterior, not both")
    if coverage and not posterior:
        raise click.UsageError("only --posterior gives bands, so --coverage needs it")
    if seed is not None:
        notes.note("responses need no random draws, so --seed changes nothing")
    subject = Subject.of(request)
    asked: dict[str, Any] = {"shocks": shocks, "variables": variables, "periods": periods}
    asked["size"], asked["deviations"] = size
    asked["percent"] = percent
    how: dict[str, Any] = {"order": subject.request.order, "loglinear": subject.request.loglinear}
    if posterior:
        from smallopen.api.bounds import honours_bounds
        from smallopen.api.estimated_solutions import posterior_irf
        from smallopen.api.model import source_of

        models, how["coverage"] = subject.models(), coverage or 0.9
        how["bounds"] = honours_bounds(bounds, map(source_of, models.values()), variables)
        result = compared(models, lambda m: posterior_irf(m, posterior, **asked, **how))
    else:
        result = compared(
            subject.solutions(bounds, variables), lambda solution: solution.irf(**asked)
        )
    destination.deliver(result, subject.request)
