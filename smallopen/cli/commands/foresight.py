from pathlib import Path
from typing import Any

import click

from smallopen import notes
from smallopen.cli import bound_options, options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("foresight")
@options.model_options(values=True)
@options.variables
@options.periods("The length. Default: the file's periods, or 100 (200 with endval).")
@click.option(
    "--shock", metavar="NAME", help="Start from the steady state, with only this shock in period 1."
)
@bound_options.size
@click.option("--shocks", "table", type=options.FILE, help="A table with a column for each shock.")
@click.option(
    "--extended-path",
    "extended",
    is_flag=True,
    help="Let each shock be a surprise. Without --shocks, they are drawn at random.",
)
@options.seed
@options.data
@options.error_share
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    shock: str | None,
    size: tuple[float | str | None, float],
    table: Path | None,
    extended: bool,
    seed: int,
    **choices: Any,
) -> None:
    """The nonlinear path under perfect foresight, in levels.

    With --data or --sample, it starts from the last smoothed state.

    \b
    Examples:
      soe foresight lower_bound --vs lowest=-99 --plot trap.png
      soe foresight lower_bound --shock thrift --size 5sd
      soe foresight rbc --extended-path --periods 40 --seed 7
    """
    from smallopen.api.paths import extended_path, foresight
    from smallopen.cli.subject import Subject

    if options.is_given("size") and not shock:
        raise click.UsageError("--size needs --shock to name the shock")
    if shock and (extended or table):
        raise click.UsageError("--shock cannot be used with --shocks or --extended-path")
    if options.is_given("seed") and not extended:
        raise click.UsageError("only --extended-path draws shocks, so --seed needs it")
    if options.is_given("seed") and table:
        notes.warn("--shocks gives every shock, so --seed changes nothing")

    subject = Subject.of(request)
    if extended:
        result = subject.call(extended_path, shocks=table, seed=seed, **choices)
    else:
        choices["size"], choices["deviations"] = size
        result = subject.call(foresight, shocks=table, shock=shock, **choices)
    destination.deliver(result, subject.request)
