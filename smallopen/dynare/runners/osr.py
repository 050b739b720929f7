"""osr: the best simple rule, and then what stoch_simul gives under it."""

from collections.abc import Sequence

from smallopen.api.optimizing import optimum_of_osr
from smallopen.dynare.runners import stoch_simul
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    optimum = optimum_of_osr(snapshot)
    tables = [] if snapshot.workspace.options.is_on("noprint") else optimum.tables()
    return [Shown(optimum, tables), *stoch_simul.run(snapshot)]
