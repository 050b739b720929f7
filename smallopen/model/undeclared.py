"""Every undeclared name of a file at once, so that one run shows them all."""

from collections.abc import Iterator, Sequence

from smallopen.errors import Diagnostic, InputError, SoeError, diagnostic, did_you_mean
from smallopen.language import syntax
from smallopen.model.builtins import CONSTANTS
from smallopen.model.symbols import Symbols

_SET_DECLARED_NAMES = ("initval", "endval", "histval")
_LIST_DECLARED_NAMES = ("stoch_simul", "varobs", "predetermined_variables", "estimation")
_MOST_ADDED = 30


def add_undeclared_names(error: SoeError, statements: Sequence[syntax.Statement]) -> None:
    """If the error is about one undeclared name, add those of the file's other blocks to it."""
    if not isinstance(error, InputError) or not error.message.endswith(" is not declared"):
        return
    try:
        declared = Symbols(statements).names()
    except SoeError:
        return
    told = {note.message.split()[0] for note in (error.diagnostic, *error.related)}
    known, added = {*declared, *CONSTANTS, *told}, list[Diagnostic]()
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
