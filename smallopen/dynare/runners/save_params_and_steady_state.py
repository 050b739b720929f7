"""save_params_and_steady_state: a file that load_params_and_steady_state reads."""

import math
from collections.abc import Sequence
from pathlib import PureWindowsPath

from smallopen.dynare.commands.saved_values import file_named_by
from smallopen.dynare.scope import known
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.steps import Document
from smallopen.errors import InputError
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.output.data import plain
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command is not None
    name = PureWindowsPath(file_named_by(snapshot.command)).name
    if not name.isprintable() or name[:1] in ("", ".") or name.endswith((".mod", ".m", ".py")):
        raise InputError(f"the values cannot be saved as {name!r}", snapshot.command.position)
    scope, names = snapshot.workspace.scope, snapshot.symbols.names
    values = {n: known(scope.parameters.get(n, math.nan)) for n in names(Kind.PARAMETER)}
    values |= {n: known(scope.levels.get(n, 0.0)) for n in names(Kind.VARIABLE, *EXOGENOUS)}
    text = "".join(f"{symbol} {value:.17g}\n" for symbol, value in values.items())
    return [Document(name, text, {"values": plain(values)})]
