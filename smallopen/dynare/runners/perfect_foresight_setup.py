from collections.abc import Sequence

from smallopen.dynare.foresight.set_up import carry_out_setup
from smallopen.dynare.snapshot import Snapshot
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command
    carry_out_setup(snapshot.command, snapshot.program, snapshot.workspace)
    snapshot.workspace.carried_out = snapshot.command
    return []
