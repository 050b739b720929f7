"""The edits that undo the mistakes which people make, for one line at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from smallopen.diagnosis.search.brackets import regroupings
from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import (
    Change,
    Edit,
    Line,
    Role,
    dated,
    number,
    operation,
    shift_of,
)
from smallopen.language.syntax import Call, Expression, Name, Number, Operation, names_in
from smallopen.model.symbols import Kind

_OTHER_OPERATOR = {"+": "-", "-": "+", "*": "/", "/": "*"}
_MOST_SWAPPED = 6
_FACTORS = (0.8, 1.25, 0.5, 2, 0.1, 10)
_USUAL_VALUES = (0.01, 0.5, 0.9, 0.99, 1.5)


def common(line: Line, draft: Draft) -> Iterator[Edit]:
    if line.number is not None:
        yield from (e for e in _typed_values(line, line.number, draft) if e.mistake != "value")
    else:
        yield from _signs(line, draft)
    if line.role in (Role.EQUATION, Role.LOCAL):
        yield from _dates(line, draft)


def rarer(line: Line, draft: Draft) -> Iterator[Edit]:
    if line.number is None:
        yield from _ratios(line)
        yield from _functions(line, draft)
        yield from _rates(line, draft)
        yield from regroupings(line, draft.own.values)
        yield from _surplus_terms(line, draft)
        yield from _swaps(line, draft)
    else:
        yield from (e for e in _typed_values(line, line.number, draft) if e.mistake == "value")


def _parts(line: Line, draft: Draft) -> list[Expression]:
    """The line's nodes, without those that spell a date."""
    dates = {
        inner
        for node in line.nodes
        if isinstance(node, Call) and node.name in draft.own.values
        for operand in node.operands
        for inner in (operand, *getattr(operand, "operands", ()))
    }
    return [node for node in line.nodes if node not in dates]


def _is(node: Expression | None, *operators: str) -> bool:
    return isinstance(node, Operation) and node.operator in operators


def _opens_a_sum(node: Expression, line: Line) -> bool:
    """Whether the node is a term with no sign before it."""
    parent = line.parents.get(node)
    if _is(node, "+", "-", "neg", "=") or parent is None:
        return not _is(node, "+", "-", "neg", "=")
    if isinstance(parent, Call):
        return True
    is_first = parent.operands[0] is node
    return parent.operator in (("+", "-") if is_first else ("=", "^"))


def _signs(line: Line, draft: Draft) -> Iterator[Edit]:
    for node in _parts(line, draft):
        match node:
            case Operation(operator="+" | "-"):
                other = Operation(node.position, _OTHER_OPERATOR[node.operator], node.operands)
                yield Edit.of("sign", line, node, other)
                if node.operator == "-" and _is(line.parents.get(node), "*", "/", "^"):
                    yield Edit.of("sign", line, node, operation("-", *node.operands[::-1]))
            case Operation(operator="neg"):
                yield Edit.of("sign", line, node, node.operands[0])
        first = node
        while isinstance(first, Operation) and first.operator in "*/":
            first = first.operands[0]
        if _opens_a_sum(node, line) and not _is(first, "neg"):
            yield Edit.of("lost minus", line, first, operation("neg", first))


def _dates(line: Line, draft: Draft) -> Iterator[Edit]:
    uses = draft.uses(line)
    for use in uses:
        shift = shift_of(use)
        for new in dict.fromkeys((shift + 1, shift - 1, -shift)):
            if new != shift:
                yield Edit.of("date", line, use, dated(use.name, new, use))
    for name in dict.fromkeys(use.name for use in uses):
        if len(own := [use for use in uses if use.name == name]) > 1:
            yield from (Edit("dates", moved(line, own, step)) for step in (1, -1))


def moved(line: Line, uses: Sequence[Name | Call], step: int) -> tuple[Change, ...]:
    return tuple(Change(line, use, dated(use.name, shift_of(use) + step, use)) for use in uses)


def _typed_values(line: Line, value: float, draft: Draft) -> Iterator[Edit]:
    """An override is in the wrong units only if converting it brings it nearer the file's value."""
    own = draft.formulas.replaced.get(line.name)
    values = [
        ("sign of a value", -value, True),
        ("percent", value / 100, value >= 0.1 and not 1 < value < 1.3),
        ("percent", 1 + value / 100, value > 1.5),
        ("annual", value / 4, value < 0.5),
        ("annual", abs(value) ** 0.25, 0.8 < value < 1.3),
        ("gross or net", value - 1, 1 < value < 1.3 and "rho" not in line.name),
        ("gross or net", 1 + value, 0 < value < 0.3),
        ("reciprocal", 1 / (value or 1), line.role is not Role.GIVEN),
        *(("value", value * factor, True) for factor in _FACTORS),
        *(("value", usual, True) for usual in _USUAL_VALUES),
    ]
    seen = {value}
    for mistake, exact, fits in values:
        if own is not None and mistake != "value" and abs(exact - own) > abs(value - own):
            continue
        if fits and (new := float(f"{exact:.10g}")) > 0 and new not in seen:
            seen.add(new)
            yield Edit.of(mistake, line, line.expression, number(new, line.expression))


def _ratios(line: Line) -> Iterator[Edit]:
    for node in line.nodes:
        if not (isinstance(node, Operation) and node.operator in ("*", "/")):
            continue
        left, right = node.operands
        other = Operation(node.position, _OTHER_OPERATOR[node.operator], node.operands)
        yield Edit.of("operator", line, node, other)
        if node.operator == "/":
            yield Edit.of("ratio", line, node, operation("/", right, left))
            # In a*b/c and in b/c^d, a reader sees the ratio b/c.
            above = (
                left.operands[1] if isinstance(left, Operation) and left.operator in "*/^" else left
            )
            below = (
                right.operands[0]
                if isinstance(right, Operation) and right.operator == "^"
                else right
            )
            if (above, below) != (left, right):
                yield Edit("ratio", (Change(line, above, below), Change(line, below, above)))


def _functions(line: Line, draft: Draft) -> Iterator[Edit]:
    may_gain_one = line.role is not Role.EQUATION or not draft.is_linear
    for node in _parts(line, draft):
        if isinstance(node, Call) and node.name in ("exp", "log") and len(node.operands) == 1:
            other = Call(node.position, "log" if node.name == "exp" else "exp", node.operands)
            yield Edit.of("surplus function", line, node, node.operands[0])
            yield Edit.of("surplus function", line, node, other)
        elif may_gain_one and not _is(node, "=") and not _begins_a_longer_sum(node, line):
            for function in ("exp", "log"):
                yield Edit.of("function", line, node, Call(node.position, function, (node,)))


def _begins_a_longer_sum(node: Expression, line: Line) -> bool:
    parent = line.parents.get(node)
    return _is(node, "+", "-") and _is(parent, "+", "-") and line.parents[node].operands[0] is node


def _rates(line: Line, draft: Draft) -> Iterator[Edit]:
    """Gross for net, a share for its complement, percent for a fraction, annual for quarterly."""
    for node in _parts(line, draft):
        one = number(1, node)
        name = (
            node.name if isinstance(node, Name | Call) and node.name in draft.own.values else None
        )
        if isinstance(node, Operation) and node.operator in ("+", "-"):
            for unit, rate in (node.operands, node.operands[::-1]):
                if isinstance(unit, Number) and unit.value == 1:
                    yield Edit.of("rate", line, node, rate)
        if (
            isinstance(node, Call)
            or name
            or _is(node, "/")
            or (node is line.expression and line.role is not Role.EQUATION)
        ):
            yield Edit.of("rate", line, node, operation("+", one, node))
            yield Edit.of("rate", line, node, operation("-", node, one))
            yield Edit.of("rate", line, node, operation("-", one, node))
            yield Edit.of("reciprocal", line, node, operation("/", one, node))
        for mistake, factor in (("percent in a formula", 100), ("annual in a formula", 4)):
            if isinstance(node, Number) and node.value:
                yield Edit.of(mistake, line, node, number(node.value / factor, node))
                yield Edit.of(mistake, line, node, number(node.value * factor, node))
            elif name and name not in draft.variables:
                yield Edit.of(mistake, line, node, operation("/", node, number(factor, node)))


def _surplus_terms(line: Line, draft: Draft) -> Iterator[Edit]:
    for node in _parts(line, draft):
        if isinstance(node, Operation) and node.operator in ("+", "-", "*", "/", "^"):
            yield Edit.of("surplus term", line, node, node.operands[0])
            if node.operator in "+*":
                yield Edit.of("surplus term", line, node, node.operands[1])


def _swaps(line: Line, draft: Draft) -> Iterator[Edit]:
    """Two parameters, each in the place of the other."""
    names = [node for node in line.nodes if isinstance(node, Name)]
    counts, kind_of = Counter(node.name for node in names), draft.written.symbols.kind_of
    once = [n for n in names if counts[n.name] == 1 and kind_of(n.name) is Kind.PARAMETER]
    for a, b in combinations(once[:_MOST_SWAPPED], 2):
        yield Edit("swap", (Change(line, a, b), Change(line, b, a)))


def other_names(line: Line, draft: Draft, names: Callable[[str], Sequence[str]]) -> Iterator[Edit]:
    """One of `names(old)` in the place of a name of the same kind."""
    kind_of = draft.written.symbols.kind_of
    for node in _parts(line, draft):
        if isinstance(node, Name | Call) and node.name in draft.own.values:
            is_variable = node.name in draft.variables
            for name in names(node.name):
                if name != node.name and (kind_of(name) is Kind.VARIABLE) == is_variable:
                    mistake = "variable" if is_variable else "parameter"
                    yield Edit.of(mistake, line, node, dated(name, shift_of(node), node))


def lost_terms(line: Line, draft: Draft, terms: Sequence[Expression]) -> Iterator[Edit]:
    """One of `terms` added to a side or to a bracket, or taken from it."""
    root = line.expression
    last = root.operands[-1] if isinstance(root, Operation) and root.operator == "=" else root
    sums = [
        node
        for node in _parts(line, draft)
        if node is last or (_is(node, "+", "-") and not _is(line.parents.get(node), "+", "-", "="))
    ]
    for node in sums:
        for term in terms:
            for sign in "+-":
                yield Edit.of("lost term", line, node, operation(sign, node, term))


def lost_factors(line: Line, draft: Draft, names: Sequence[str]) -> Iterator[Edit]:
    for node in _parts(line, draft):
        parent = line.parents.get(node)
        if not _is(node, "=", "neg") and (parent is None or _is(parent, "+", "-", "=")):
            held = {use.name for use in names_in(node)}
            for name in (name for name in names if name not in held):
                yield Edit.of("lost factor", line, node, operation("*", dated(name, 0, node), node))
                yield Edit.of("lost factor", line, node, operation("/", node, dated(name, 0, node)))
