from collections.abc import Sequence

from smallopen.api.paths import foresight_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    result = foresight_of(snapshot)
    snapshot.workspace.carried_out = snapshot.command
    # Under `soe run` the file's rplot commands say what is drawn.
    return [Shown(result, [] if snapshot.workspace.options.is_on("noprint") else result.tables())]
