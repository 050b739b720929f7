from collections.abc import Sequence

import numpy as np

from smallopen.dynare.foresight.set_up import stored_array
from smallopen.dynare.foresight.system import path_system
from smallopen.dynare.snapshot import Case, Job
from smallopen.errors import InputError
from smallopen.model.symbols import Kind
from smallopen.output.result import Result
from smallopen.perfect_foresight.result import PathPlot


def run(case: Case) -> Sequence[Result]:
    command, state, symbols = case.command, case.state, case.symbols
    assert command
    names = [
        symbols.require(a.name, a.position, Kind.VARIABLE, Kind.SHOCK) for a in command.arguments
    ]
    if not names:
        raise InputError("rplot needs the names of what to draw", command.position)
    last = state.last_passed("perfect_foresight_setup", "extended_path", *Job.FORESIGHT.value)
    if last and last.command.keyword == "extended_path":
        whole = state.products["extended_path"]
        return [PathPlot({symbol.name: whole.series(symbol.name) for symbol in names}, 1)]
    if "endo_simul" not in state.arrays:
        raise InputError("rplot must come after a command that makes a path", command.position)
    series = {}
    for symbol in names:
        is_variable = symbol.kind is Kind.VARIABLE
        rows = (
            stored_array(state, "endo_simul") if is_variable else stored_array(state, "exo_simul").T
        )
        series[symbol.name] = np.array(rows[symbols.names(symbol.kind).index(symbol.name)])
    history = path_system(case.program, state).layout.lag if last else 0
    return [PathPlot(series, 1 - history)]
