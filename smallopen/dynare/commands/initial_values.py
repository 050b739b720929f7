"""initval, endval and histval, and the statements that save and load such values."""

import math
import re
from os.path import isfile
from pathlib import PureWindowsPath

from smallopen import notes
from smallopen.dynare.options import OptionRules
from smallopen.dynare.program import Program
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, Statement, leaves_nothing
from smallopen.dynare.steps import Document
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, Unknown, known, listing
from smallopen.language import syntax
from smallopen.language.decoding import read_file
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.output.data import plain
from smallopen.output.result import Result


def _set_levels(block: syntax.Command, snapshot: Snapshot) -> None:
    """As in Dynare, what the block does not name keeps its value."""
    workspace = snapshot.workspace
    scope, workspace.steady_state_in_logs = workspace.scope, False
    if block.keyword == "endval":
        workspace.initial_levels = scope.levels.copy()
    for row in block.rows:
        assert isinstance(row, syntax.Assignment)
        if scope.symbols.kind_of(row.name) is Kind.PARAMETER:
            raise InputError(
                f"{row.name} is a parameter, but a variable or shock belongs here",
                row.position,
                hint=f"assign parameters outside {block.keyword}",
            )
        scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        scope.levels[row.name] = scope.value(row.value)
    _require_all_values(block, workspace)


def _set_history(block: syntax.Command, snapshot: Snapshot) -> None:
    workspace = snapshot.workspace
    workspace.history = {}
    for row in block.rows:
        assert isinstance(row, syntax.HistoryRow)
        workspace.scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        period = workspace.scope.number(row.period) if row.period else 0
        if not (period <= 0 and period % 1 == 0):
            raise InputError("a period in histval must be 0, -1, -2 and so on", row.position)
        workspace.history[row.name, int(period)] = workspace.scope.value(row.value)
    _require_all_values(block, workspace)


def _require_all_values(block: syntax.Command, workspace: Workspace) -> None:
    if block.option("all_values_required"):
        named = {getattr(row, "name", "") for row in block.rows}
        needed = workspace.scope.symbols.names(Kind.VARIABLE, Kind.SHOCK)
        if missing := [name for name in needed if name not in named]:
            raise InputError(
                f"{block.keyword} has all_values_required, but no value for {listing(missing)}",
                block.position,
            )


def _read_history(command: syntax.Command, snapshot: Snapshot) -> None:
    from smallopen.dynare.foresight.files import read_history

    program, workspace = snapshot.program, snapshot.workspace
    workspace.history = dict(
        program.cached(command, lambda: read_history(command, program, workspace))
    )


def unknown_history(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    names = snapshot.symbols.names(Kind.VARIABLE)
    snapshot.workspace.history = {(name, 0): unknown for name in names}


def _name_file_of_paths(command: syntax.Command, snapshot: Snapshot) -> None:
    """The set-up reads the file. The manual says that `steady` does too, but it does not."""
    statements = snapshot.program.statements
    later = statements[statements.index(command) :]
    if any(isinstance(s, syntax.Command) and s.keyword in ("steady", "stoch_simul") for s in later):
        notes.warn(
            "as in Dynare 5.3, the steady state takes no values from initval_file",
            command.position,
            hint="give its starting values and the levels of shocks in initval",
        )


def _save_values(command: syntax.Command, snapshot: Snapshot) -> Report:
    workspace, names = snapshot.workspace, snapshot.symbols.names
    name = PureWindowsPath(_file_named_by(command)).name
    workspace.folder.leave_unwritten([name], command.position)

    def report() -> list[Result]:
        if not name.isprintable() or name[:1] in ("", ".") or name.endswith((".mod", ".m", ".py")):
            raise InputError(f"the values cannot be saved as {name!r}", command.position)
        scope = snapshot.frozen().workspace.scope
        values = {n: known(scope.parameters.get(n, math.nan)) for n in names(Kind.PARAMETER)}
        values |= {n: known(scope.levels.get(n, 0.0)) for n in names(Kind.VARIABLE, *EXOGENOUS)}
        text = "".join(f"{symbol} {value:.17g}\n" for symbol, value in values.items())
        return [Document(name, text, {"values": plain(values)})]

    return report


def _load_values(command: syntax.Command, snapshot: Snapshot) -> None:
    program, workspace, symbols = snapshot.program, snapshot.workspace, snapshot.symbols
    values: dict[str, float | Unknown]
    try:
        workspace.require_up_to_date(_file_named_by(command), command.position)
        values = dict(program.cached(command, lambda: _read(command, program)))
    except SoeError as error:
        values = dict.fromkeys(symbols.names(), Unknown(error))
    for name, value in values.items():
        if symbols.kind_of(name) is Kind.PARAMETER:
            workspace.leave_parameter(name, value)
        elif symbols.kind_of(name) in (Kind.VARIABLE, *EXOGENOUS):
            workspace.scope.levels[name] = value
    if strangers := [name for name in values if not symbols.get(name)]:
        notes.warn(f"this model does not declare {listing(strangers)}", command.position)


def _file_named_by(command: syntax.Command) -> str:
    if len(command.options) != 1 or command.options[0].value:
        raise InputError(f"{command.keyword} takes a file's name in brackets", command.position)
    return command.options[0].name.strip("'\"")


def _read(command: syntax.Command, program: Program) -> dict[str, float]:
    name = _file_named_by(command)
    path = program.beside(name)
    # Unlike Path.is_file, isfile is False for a name that no file could have.
    file = program.look_up(("text", name), lambda: read_file(path) if isfile(path) else None)  # noqa: PTH113
    if file is None:
        hint = "soe run --output-dir writes it at a save_params_and_steady_state"
        raise InputError(f"there is no file {name}", command.position, hint=hint)
    values = {}
    for line in re.finditer(r"\S.*", file.text):
        try:
            symbol, number = line[0].split()
            values[symbol] = float(number)
        except ValueError:
            message = "this line must hold a name and a number"
            raise InputError(message, file.locate(line.start())) from None
    return values


_LEVELS = OptionRules(supported="all_values_required", refused="learnt_in")
_FILE = OptionRules(
    "datafile filename first_obs first_simulation_period last_obs nobs",
    refused="series last_simulation_period",
)
STATEMENTS = {
    "initval": Statement(_set_levels, _LEVELS),
    "endval": Statement(_set_levels, _LEVELS),
    "histval": Statement(_set_history, _LEVELS),
    "initval_file": Statement(_name_file_of_paths, _FILE, skipped=leaves_nothing),
    "histval_file": Statement(_read_history, _FILE, skipped=unknown_history),
    "save_params_and_steady_state": Statement(_save_values, only_shows=True),
    "load_params_and_steady_state": Statement(_load_values),
}
