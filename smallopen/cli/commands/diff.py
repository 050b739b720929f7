from pathlib import Path

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination

_TOLERANCE = click.FloatRange(min=0)


@click.command("diff")
@click.argument("first", type=options.FILE)
@click.argument("second", type=options.FILE)
@click.option("--rtol", type=_TOLERANCE, default=1e-7, metavar="X", help="Relative. Default: 1e-7.")
@click.option(
    "--atol", type=_TOLERANCE, default=1e-10, metavar="X", help="Absolute. Default: 1e-10."
)
@options.output_options(plot=False)
def command(first: Path, second: Path, rtol: float, atol: float, destination: Destination) -> int:
    """Compare two JSON results: a regression test for a model.

    Numbers a and b agree when |a - b| <= atol + rtol * max(|a|, |b|). The exit status is 1 if
    anything differs.

    \b
    Example:
      soe moments rbc -o before.json
      soe moments rbc -o after.json
      soe diff before.json after.json --rtol 1e-6
    """
    from smallopen.api.loading import diff

    difference = diff(first, second, rtol=rtol, atol=atol)
    destination.deliver(difference)
    return int(not difference.same)
