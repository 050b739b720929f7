"""The options for bounds, and for the size of a single shock."""

import math

import click

from smallopen.cli import options

bounds = click.option(
    "--bounds/--no-bounds",
    default=None,
    help="Honour max, min and mcp tags by the piecewise-linear method. "
    "Default: only with occbin_constraints.",
)
seed = click.option(
    "--seed", type=options.NOT_NEGATIVE, metavar="N", help="With --bounds: the seed. Default: 0."
)


def samples(usual: str) -> options.Decorator:
    text = f"With --bounds: how many paths to simulate. Default: {usual}."
    return click.option("--samples", type=options.POSITIVE, metavar="N", help=text)


def simulated_loss(command: options.Callback) -> options.Callback:
    """--bounds, and the simulation that it takes to judge a policy."""
    periods = options.periods("With --bounds: the length of each path. Default: 200.")
    text = "With --bounds: the burn-in. Default: 100."
    drop = click.option("--drop", type=options.NOT_NEGATIVE, metavar="N", help=text)
    return bounds(samples("200")(periods(drop(seed(command)))))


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


size = click.option(
    "--size",
    metavar="X",
    callback=_read_size,
    help="The size of the shock: 0.25 in its own units, -2sd in standard deviations, or rate=0.25 "
    "to move the variable rate by 0.25 on impact. Default: 1sd.",
)
