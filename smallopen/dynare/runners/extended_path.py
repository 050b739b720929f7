from collections.abc import Sequence

from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    return [extended_path_of(snapshot, seed=snapshot.workspace.seed)]
