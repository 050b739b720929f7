import math
from pathlib import Path
from typing import Any

import click

from smallopen import notes
from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


def _read_size(
    ctx: click.Context, param: click.Parameter, text: str | None
) -> tuple[float | str | None, float]:
    """The size as `Solution.irf` takes it, or else None and a number of standard deviations."""
    if text is None or "=" in text:
        return text, 1.0
    try:
        number = float(text.removesuffix("sd"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise click.BadParameter(
            "give a number, as in 0.25, standard deviations, as in 2sd, or a move, as in rate=0.25"
        )
    return (None, number) if text.endswith("sd") else (number, 1.0)


@click.command("irf")
@options.model_options(order=True, values=True)
@options.shocks
@options.variables
@options.periods("The horizon. Default: the file's irf, or 40.")
@click.option(
    "--size",
    metavar="X",
    callback=_read_size,
    help="The impulse in the shock's own units, as -2sd in standard deviations, or as rate=0.25 "
    "by what it moves on impact. Default: 1sd.",
)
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
    percent: bool,
    seed: int | None,
    posterior: Path | None,
    coverage: float | None,
) -> None:
    """Impulse responses.

    They are taken at estimated values with --values, or with bands over draws with --posterior.

    \b
    Example:
      soe irf sgu --shock eps_x --vs eta=0.5 --plot irf.png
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
        from smallopen.api.estimated_solutions import posterior_irf

        how["coverage"] = coverage or 0.9
        result = compared(subject.models(), lambda m: posterior_irf(m, posterior, **asked, **how))
    else:
        result = compared(subject.solutions(), lambda solution: solution.irf(**asked))
    destination.deliver(result, subject.request)
