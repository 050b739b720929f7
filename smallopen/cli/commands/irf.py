import math

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


def _read_size(
    ctx: click.Context, param: click.Parameter, text: str | None
) -> tuple[float | None, float]:
    """The impulse in the shock's own units, or else None and a number of standard deviations."""
    if text is None:
        return None, 1.0
    try:
        number = float(text.removesuffix("sd"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise click.BadParameter("give a number, as in 0.25, or standard deviations, as in 2sd")
    return (None, number) if text.endswith("sd") else (number, 1.0)


@click.command("irf")
@options.model_options(order=True)
@options.shocks
@options.variables
@options.periods("The horizon. Default: the file's irf, or 40.")
@click.option(
    "--size",
    metavar="X",
    callback=_read_size,
    help="The impulse in the shock's own units, or as -2sd in standard deviations. Default: 1sd.",
)
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    shocks: tuple[str, ...] | None,
    variables: tuple[str, ...] | None,
    periods: int | None,
    size: tuple[float | None, float],
) -> None:
    """Impulse responses.

    \b
    Example:
      soe irf sgu --shock eps_x --vs eta=0.5 --plot irf.png
    """
    from smallopen.cli.subject import Subject, compared

    subject = Subject.of(request)
    result = compared(
        subject.solutions(),
        lambda solution: solution.irf(
            shocks, variables=variables, periods=periods, size=size[0], deviations=size[1]
        ),
    )
    destination.deliver(result, subject.request)
