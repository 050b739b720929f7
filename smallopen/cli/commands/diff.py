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
    anything differs. One of the two may be -, for standard input.

    \b
    Example:
      soe moments rbc -o before.json
      soe moments rbc -o after.json
      soe diff before.json after.json --rtol 1e-6
    """
    from smallopen.api.loading import result_in
    from smallopen.cli.discovery import STDIN_NAME, piped_text
    from smallopen.output.difference import Difference
    from smallopen.output.json_files import parse_json, read_json

    def read(path: Path) -> object:
        if str(path) == "-":
            return result_in(parse_json(piped_text("a result"), STDIN_NAME), STDIN_NAME)
        return result_in(read_json(path), str(path))

    if str(first) == str(second) == "-":
        raise click.UsageError("only one of the two can be standard input")
    difference = Difference.between(read(first), read(second), rtol, atol)
    destination.deliver(difference)
    return int(not difference.same)
