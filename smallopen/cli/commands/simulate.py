from functools import partial
from pathlib import Path
from typing import Any

import click

from smallopen import notes
from smallopen.cli import bound_options, options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("simulate")
@options.model_options(order=True, values=True)
@options.variables
@options.shocks
@options.periods("The length. Default: the file's periods, or 100.")
@click.option(
    "--drop", type=options.NOT_NEGATIVE, default=0, metavar="N", help="Burn-in. Default: 0."
)
@click.option(
    "--shocks", "table", type=options.FILE, help="A table of shocks, or soe smooth's output."
)
@bound_options.bounds
@options.seed
@options.pruning
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    table: Path | None,
    shocks: tuple[str, ...] | None,
    bounds: bool | None,
    **choices: Any,
) -> None:
    """A sample path, in levels.

    \b
    Example:
      soe simulate rbc --periods 200 --seed 7 -o paths.csv
    """
    from smallopen.api.solving import simulated
    from smallopen.cli.subject import Subject

    if options.is_given("seed") and table:
        notes.warn("--shocks gives every shock, so --seed changes nothing")
    subject, work = Subject.of(request), partial(simulated, shock=shocks, shocks=table, **choices)
    destination.deliver(subject.each_solution(work, bounds, choices["variables"]), subject.request)
