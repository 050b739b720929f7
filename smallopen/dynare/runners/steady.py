"""steady: the steady state, from which later commands start."""

from collections.abc import Sequence

from smallopen.dynare.commands.initial_values import move_to_steady_state
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.regimes import system_to_solve
from smallopen.dynare.solving.solution import named_steady_state
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command is not None
    point = move_to_steady_state(snapshot.command, snapshot.program, snapshot.workspace)
    snapshot.workspace.carried_out = snapshot.command
    found = named_steady_state(
        snapshot, system_to_solve(snapshot.program, snapshot.workspace).system, point
    )
    return [Shown(found, [] if snapshot.workspace.options.is_on("noprint") else found.tables())]
