"""Faults of a model that show before any number is computed."""

from collections.abc import Iterator, Sequence
from typing import Any

from smallopen.errors import (
    Diagnostic,
    InputError,
    Place,
    SoeError,
    counted,
    diagnostic,
    did_you_mean,
    listing,
)
from smallopen.language import syntax
from smallopen.model.builtins import CONSTANTS
from smallopen.model.structure import Structure
from smallopen.model.symbols import Symbols
from smallopen.model.system import System

_SET_DECLARED_NAMES = ("initval", "endval", "histval")
_LIST_DECLARED_NAMES = ("stoch_simul", "varobs", "predetermined_variables", "estimation")
_MOST_ADDED = 30


class NotSquare(InputError):
    """The equations of `system` cannot be paired with its variables."""

    def __init__(self, message: str, place: Place, system: System) -> None:
        super().__init__(message, place)
        self.system = system

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args, {"diagnostic": self.diagnostic, "related": self.related}


def require_square(structure: Structure, system: System) -> None:
    """There must be one equation for each variable, and each variable must be in one."""
    blocks = structure.commands("model")
    if not blocks or not system.equations:
        raise InputError(
            "the file has no equations",
            blocks[0].position if blocks else None,
            hint="write them between model; and end;",
        )
    if len(system.equations) != len(system.variables):
        equations = counted(len(system.equations), "equation")
        message = f"the model has {equations} for {counted(len(system.variables), 'variable')}"
        raise NotSquare(message, blocks[0].position, system)
    if absent := system.absent_variables():
        raise NotSquare(f"no equation holds {listing(absent)}", blocks[0].position, system)
    if len(system.steady_equations) != len(system.equations):
        raise InputError(
            "the equations tagged [static] and [dynamic] differ in number", blocks[0].position
        )


def add_undeclared_names(error: SoeError, statements: Sequence[syntax.Statement]) -> None:
    """To an error about one undeclared name, add the file's others, so that one run shows all."""
    if not isinstance(error, InputError) or not error.message.endswith(" is not declared"):
        return
    try:
        declared = Symbols(statements).names()
    except SoeError:
        return
    reported = {note.message.split()[0] for note in (error.diagnostic, *error.related)}
    known, added = {*declared, *CONSTANTS, *reported}, list[Diagnostic]()
    for use in _uses(statements):
        if use.name not in known and len(added) < _MOST_ADDED:
            known.add(use.name)
            hint = did_you_mean(use.name, declared)
            added.append(
                diagnostic("error", f"{use.name} is not declared", use.position, hint=hint)
            )
    error.related += tuple(added)


def _uses(
    statements: Sequence[syntax.Statement],
) -> Iterator[syntax.Name | syntax.Assignment | syntax.HistoryRow]:
    """The places outside the equations where only a declared name can stand."""
    helpers = set[str]()
    for command in (s for s in statements if isinstance(s, syntax.Command)):
        if command.keyword in _LIST_DECLARED_NAMES:
            yield from command.arguments
        for row in command.rows:
            if isinstance(row, syntax.ShockRow):
                yield from row.names
            elif not isinstance(row, syntax.Assignment | syntax.HistoryRow):
                continue
            elif command.keyword in _SET_DECLARED_NAMES:
                yield row
            elif command.keyword == "steady_state_model":
                names = (x for x in syntax.names_in(row.value) if isinstance(x, syntax.Name))
                yield from (name for name in names if name.name not in helpers)
                helpers.add(row.name)
