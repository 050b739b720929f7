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
    "--shocks", "table", type=options.FILE, help="A table of shocks, or what soe smooth wrote."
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
    from smallopen.api.shock_files import read_shocks
    from smallopen.cli.subject import Subject, compared
    from smallopen.output.result import Result
    from smallopen.perturbation.results.solution import Solution, driven_by

    if shocks and table:
        raise click.UsageError("give --shock or --shocks, not both")
    if options.is_given("seed") and table:
        notes.warn("--shocks gives every shock, so --seed changes nothing")

    def simulated(solution: Solution) -> Result:
        given = read_shocks(table, solution.shocks) if table else None
        return driven_by(solution, shocks).simulate(shocks=given, **choices)

    subject = Subject.of(request)
    solutions = subject.solutions(bounds, choices["variables"])
    destination.deliver(compared(solutions, simulated), subject.request)
