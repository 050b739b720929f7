from collections.abc import Sequence

import numpy as np

from smallopen.dynare.foresight.set_up import stored_array
from smallopen.dynare.foresight.system import path_system
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.errors import InputError
from smallopen.model.symbols import Kind
from smallopen.output.result import Result
from smallopen.perfect_foresight.result import PathPlot


def run(snapshot: Snapshot) -> Sequence[Result]:
    command, workspace, symbols = snapshot.command, snapshot.workspace, snapshot.symbols
    assert command
    names = [
        symbols.require(a.name, a.position, Kind.VARIABLE, Kind.SHOCK) for a in command.arguments
    ]
    if not names:
        raise InputError("rplot needs the names of what to draw", command.position)
    last = workspace.last_command("perfect_foresight_setup", "extended_path", *Job.FORESIGHT.value)
    if last and last.command.keyword == "extended_path":
        whole = workspace.products["extended_path"]
        return [PathPlot({symbol.name: whole.series(symbol.name) for symbol in names}, 1)]
    if "endo_simul" not in workspace.arrays:
        raise InputError("rplot must come after a command that makes a path", command.position)
    series = {}
    for symbol in names:
        is_variable = symbol.kind is Kind.VARIABLE
        rows = (
            stored_array(workspace, "endo_simul")
            if is_variable
            else stored_array(workspace, "exo_simul").T
        )
        series[symbol.name] = np.array(rows[symbols.names(symbol.kind).index(symbol.name)])
    history = path_system(snapshot.program, workspace).layout.lag if last else 0
    return [PathPlot(series, 1 - history)]
