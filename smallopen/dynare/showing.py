"""What noprint and nograph leave of the results of the commands that use data."""

from collections.abc import Iterable

from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def as_shown(snapshot: Snapshot, results: Iterable[Result]) -> list[Result]:
    options = snapshot.workspace.options
    # An earlier stoch_simul's noprint is not meant to hide an estimation.
    prints = not (snapshot.command and snapshot.command.option("noprint"))
    draws = not options.is_on("nograph") and options.words("graph_format") != ("none",)
    return [Shown(result, result.tables() if prints else [], draws) for result in results]
