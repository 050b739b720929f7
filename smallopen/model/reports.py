"""Reported variables: the rows of a report block, and the expressions that a caller lists.

Each is one more variable, with the equation NAME = EXPRESSION. Nothing else depends on it, so the
model's own steady state and solution stay as they are.

A running sum has no steady state. So `a + cumsum(b)` becomes two variables, NAME = a and
`steps_of(NAME)` = b, and whoever has their paths adds them up.
"""

from collections.abc import Iterable, Sequence

from smallopen.errors import InputError, did_you_mean
from smallopen.language import syntax
from smallopen.language.lists import name_of, start_of_expression
from smallopen.language.parser import parse_expression
from smallopen.language.source import Position, Source, SourceFile
from smallopen.model import graph as g
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind, Symbol
from smallopen.model.system import Equation
from smallopen.records import record

_TAGS = ("long_name", "unit")
_SUM = "cumsum"
_Part = syntax.Expression | None


@record
class Reported:
    """Without an `expression`, the row only lists a variable that there is, and may label it."""

    name: str
    expression: syntax.Expression | None
    position: Position
    long_name: str | None = None
    unit: str | None = None

    @property
    def reads(self) -> set[str]:
        return {x.name for x in syntax.names_in(self.expression)} if self.expression else set()


def steps_of(name: str) -> str:
    """The variable whose running sum is to be added to this one."""
    return f"<steps of {name}>"


def has_sum(row: Reported, structure: Structure) -> bool:
    return _SUM in row.reads and not structure.symbols.get(_SUM)


def block_rows(blocks: Iterable[syntax.Command]) -> list[Reported]:
    rows: dict[str, Reported] = {}
    for block in blocks:
        for option in block.options:
            raise InputError(f"report has no option {option.name}", option.position)
        for row in map(_block_row, block.rows):
            if rows.setdefault(row.name, row) is not row:
                raise InputError(f"the report block has {row.name} twice", row.position)
    return list(rows.values())


def _block_row(row: syntax.Row) -> Reported:
    assert isinstance(row, syntax.ReportRow)
    for tag in row.tags.keys() - _TAGS:
        hint = did_you_mean(tag, _TAGS) or "a row may have a long_name and a unit"
        raise InputError(f"a row of the report block has no tag {tag}", row.position, hint=hint)
    is_listed = isinstance(row.value, syntax.Name) and row.value.name == row.name
    expression = None if is_listed else row.value
    return Reported(row.name, expression, row.position, *map(row.tags.get, _TAGS))


def listed_row(item: str) -> Reported:
    """The row that an item of a list stands for."""
    source = Source.of_file(SourceFile("expression", item + "\n"))
    start = start_of_expression(item)
    expression = parse_expression(syntax.Text(Position(source, start), item[start:]))
    return Reported(name_of(item), expression, Position(source, 0))


def needed_by(names: Iterable[str], rows: Sequence[Reported]) -> list[Reported]:
    """The rows of these names, and the earlier ones that they read."""
    needed, kept = set(names), []
    for row in reversed(rows):
        if row.name in needed:
            kept.append(row)
            needed |= row.reads
    return kept[::-1]


def with_reported(plain: Structure, rows: Iterable[Reported]) -> Structure:
    """The model with these rows as further variables. A row may read those before it."""
    structure = plain.copy()
    symbols, equations, sums = structure.symbols, {}, set[str]()
    for row in rows:
        if row.expression is None:
            symbols.require(row.name, row.position, Kind.VARIABLE)
            symbols.relabel(row.name, row.long_name, row.unit)
            continue
        _require_new_name(row, structure)
        for name in sorted(row.reads & sums):
            message = f"{name} holds a cumsum, so no other expression can read it"
            raise InputError(message, row.position, hint=f"write out the expression of {name}")
        parts: dict[str, _Part] = {row.name: row.expression}
        if has_sum(row, structure):
            parts[row.name], parts[steps_of(row.name)] = _around_sums(row.expression, structure)
            sums.add(row.name)
        for name, part in parts.items():
            right = structure.lower(part) if part else structure.graph.zero
            left = structure.graph.leaf(g.VARIABLE, name)
            equations[name] = Equation(left, right, row.position, tags={"name": row.name})
        for name in parts:
            symbols.add(Symbol(name, Kind.VARIABLE, row.position))
        symbols.relabel(row.name, row.long_name, row.unit)
    structure.system = plain.system.reporting(equations, after=len(plain.system.variables))
    return structure


def _require_new_name(row: Reported, structure: Structure) -> None:
    symbol = structure.symbols.get(row.name)
    if symbol or row.name in structure.locals:
        kind = symbol.kind.value if symbol else Kind.LOCAL.value
        raise InputError(
            f"an expression cannot be called {row.name}, which is already a {kind}",
            row.position,
            hint="give it another name",
        )


def _around_sums(expression: syntax.Expression, structure: Structure) -> tuple[_Part, _Part]:
    """The a and b of `expression` = a + cumsum(b). None stands for zero."""
    stack: list[tuple[_Part, _Part]] = []
    for item in syntax.operands_first(expression):
        start = len(stack) - len(getattr(item, "operands", ()))
        operands = stack[start:]
        is_sum = isinstance(item, syntax.Call) and item.name == _SUM
        if any(steps for _, steps in operands):
            stack[start:] = [_linear_in_sums(item, operands, structure)]
        elif is_sum and len(operands) != 1:
            raise InputError("cumsum takes 1 argument", item.position)
        else:
            stack[start:] = [(None, operands[0][0]) if is_sum else (item, None)]
    return stack[0]


def _linear_in_sums(
    item: syntax.Expression, operands: list[tuple[_Part, _Part]], structure: Structure
) -> tuple[_Part, _Part]:
    operator, zero = getattr(item, "operator", ""), syntax.Number(item.position, 0.0)

    def applied(*parts: _Part) -> syntax.Operation:
        return syntax.Operation(item.position, operator, tuple(part or zero for part in parts))

    def is_constant(level: _Part, steps: _Part) -> bool:
        return not steps and not structure.lower(level or zero).mask & structure.graph.mask(
            *g.DATED
        )

    (level, steps), (other, other_steps) = operands[0], operands[-1]
    if operator in ("+", "-", "neg"):
        return applied(*(a for a, _ in operands)), applied(*(b for _, b in operands))
    if operator in ("*", "/") and is_constant(other, other_steps):
        return applied(level, other), applied(steps, other)
    if operator == "*" and is_constant(level, steps):
        return applied(level, other), applied(level, other_steps)
    raise InputError(
        "a cumsum can only be added to other terms, and scaled by constants",
        item.position,
        hint="put the function inside, as in 100*cumsum(log(pi))",
    )
