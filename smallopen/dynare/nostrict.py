"""What `nostrict` in a file's first line lets pass, as the statements that put it right."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from smallopen import notes
from smallopen.dynare.program import names_read_by
from smallopen.errors import listing
from smallopen.language import syntax
from smallopen.model.builtins import ARITIES, CONSTANTS
from smallopen.model.lowering import holds_a_date
from smallopen.model.symbols import Kind, Symbols


def made_strict(statements: Sequence[syntax.Statement]) -> list[syntax.Statement]:
    """Undeclared names in equations become shocks. Unused variables go, and so do stray values."""
    commands = [s for s in statements if isinstance(s, syntax.Command)]
    models = [command for command in commands if command.keyword in ("model", "model_replace")]
    if not models:
        return list(statements)
    symbols, place = Symbols(statements), models[0].position
    shocks = {use.name: use.position for use in _undeclared(models, symbols)}
    objectives = [command for command in commands if command.keyword == "planner_objective"]
    used = set(names_read_by((*models, *objectives)))
    unused = [name for name in symbols.names(Kind.VARIABLE) if name not in used]
    mended = [_without_stray_values(s, {*symbols.names(), *shocks}) for s in statements]
    if shocks:
        notes.warn(f"nostrict declares {listing(shocks)} with varexo", next(iter(shocks.values())))
        declared = tuple(syntax.Declared(at, name, None, ()) for name, at in shocks.items())
        mended.insert(mended.index(models[0]), syntax.Declaration(place, "varexo", (), declared))
    if unused:
        notes.warn(f"nostrict drops {listing(unused)}, which no equation holds", place)
        names = tuple(syntax.Name(place, name) for name in unused)
        mended.insert(mended.index(models[-1]) + 1, syntax.Command(place, "var_remove", (), names))
    return mended


def _undeclared(
    models: Sequence[syntax.Command], symbols: Symbols
) -> Iterator[syntax.Name | syntax.Call]:
    rows = [row for block in models for row in block.rows]
    known = {*symbols.names(), *(row.name for row in rows if isinstance(row, syntax.Local))}
    for row in rows:
        assert isinstance(row, syntax.Equation | syntax.Local)
        sides = (row.value,) if isinstance(row, syntax.Local) else (row.left, row.right)
        for use in (use for side in sides if side for use in syntax.names_in(side)):
            is_built_in = use.name.lower() in (
                CONSTANTS if isinstance(use, syntax.Name) else ARITIES
            )
            is_variable = isinstance(use, syntax.Name) or holds_a_date(use)
            if is_variable and not is_built_in and use.name not in known:
                yield use


def _without_stray_values(statement: syntax.Statement, declared: set[str]) -> syntax.Statement:
    if not isinstance(statement, syntax.Command) or statement.keyword not in ("initval", "endval"):
        return statement
    rows = [row for row in statement.rows if isinstance(row, syntax.Assignment)]
    strays = [row for row in rows if row.name not in declared]
    for row in strays:
        notes.warn(f"nostrict passes over {row.name}, which is not declared", row.position)
    return replace(statement, rows=tuple(row for row in statement.rows if row not in strays))
