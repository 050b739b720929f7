"""load_params_and_steady_state, which reads a file of names and numbers."""

import re
from pathlib import Path

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Unknown
from smallopen.dynare.unwritten import require_not_stale, stem_of
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, listing
from smallopen.language import syntax
from smallopen.language.decoding import read_file
from smallopen.model.symbols import EXOGENOUS, Kind


def file_named_by(command: syntax.Command) -> str:
    if len(command.options) != 1 or command.options[0].value:
        raise InputError(f"{command.keyword} takes a file's name in brackets", command.position)
    return command.options[0].name.strip("'\"")


def pass_over_saving(command: syntax.Command, workspace: Workspace) -> None:
    workspace.leave_unwritten(frozenset({stem_of(file_named_by(command))}), command.position)


def load_values(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    symbols = workspace.scope.symbols
    values: dict[str, float | Unknown]
    try:
        require_not_stale(file_named_by(command), workspace.unwritten, command.position)
        values = dict(program.cached(command, lambda: _read(command, program)))
    except SoeError as error:
        values = dict.fromkeys(symbols.names(), Unknown(error))
    for name, value in values.items():
        if symbols.kind_of(name) is Kind.PARAMETER:
            workspace.set_parameter(name, value)
        elif symbols.kind_of(name) in (Kind.VARIABLE, *EXOGENOUS):
            workspace.scope.levels[name] = value
    if strangers := [name for name in values if not symbols.get(name)]:
        notes.warn(f"this model does not declare {listing(strangers)}", command.position)


def _read(command: syntax.Command, program: Program) -> dict[str, float]:
    name = file_named_by(command)
    path = (program.file.path.parent if program.file.path else Path()) / name
    try:
        if not path.is_file():
            raise FileNotFoundError
    except OSError:
        hint = "soe run --output-dir writes it at a save_params_and_steady_state"
        raise InputError(f"there is no file {name}", command.position, hint=hint) from None
    file, values = read_file(path), {}
    for line in re.finditer(r"\S.*", file.text):
        try:
            symbol, number = line[0].split()
            values[symbol] = float(number)
        except ValueError:
            message = "this line must hold a name and a number"
            raise InputError(message, file.locate(line.start())) from None
    return values
