"""The other places at which an expression's brackets could stand.

Between one pair of brackets, an expression is a chain `x op x op ... x` whose operands are names,
numbers, calls or bracketed groups. An edit regroups one chain, and precedence gives its tree.
"""

from collections.abc import Collection, Iterator
from typing import TypeAlias

from smallopen.diagnosis.search.edits import Edit, Line, operation
from smallopen.language.syntax import Call, Expression, Operation
from smallopen.model.spelling import BINDING, needs_brackets

_Chain: TypeAlias = list[Expression | str]
_MOST_OPERANDS_PASSED = 6


def regroupings(line: Line, dated_names: Collection[str]) -> Iterator[Edit]:
    """One pair of brackets added or dropped, or one bracket moved."""
    known = {(n.operator, n.operands): n for n in line.nodes if isinstance(n, Operation)}
    for node in line.nodes:
        parent = line.parents.get(node)
        if not _is_link(node):
            continue
        if _is_link(parent) and node not in _groups(parent):
            continue
        for chain in _rechained(_chain(node), dated_names, known):
            if (new := _tree(chain, known)) is not node:
                yield Edit.of("bracket", line, *_narrowed(node, new))


def _is_link(node: Expression | None) -> bool:
    return isinstance(node, Operation) and node.operator in BINDING and len(node.operands) == 2


def _is_call(node: object, dated_names: Collection[str]) -> bool:
    return isinstance(node, Call) and node.name not in dated_names and len(node.operands) == 1


def _groups(node: Expression | None) -> list[Expression]:
    """The operands that are written in brackets of their own."""
    assert isinstance(node, Operation)
    return [
        operand
        for index, operand in enumerate(node.operands)
        if needs_brackets(node, index, operand)
        or (
            index
            and isinstance(operand, Operation)
            and BINDING.get(operand.operator) == BINDING[node.operator]
        )
    ]


def _chain(root: Expression) -> _Chain:
    chain: _Chain = []
    pending: list[tuple[Expression | str, bool]] = [(root, False)]
    while pending:
        item, is_group = pending.pop()
        if isinstance(item, Operation) and _is_link(item) and not is_group:
            left, right = ((operand, operand in _groups(item)) for operand in item.operands)
            pending += [right, (item.operator, False), left]
        else:
            chain.append(item)
    return chain


def _tree(chain: _Chain, known: dict[tuple[str, tuple[Expression, ...]], Operation]) -> Expression:
    """The chain by precedence, with the written nodes wherever they are the same."""
    operands: list[Expression] = []
    operators: list[str] = []
    for item in [*chain, ""]:
        if not isinstance(item, str):
            operands.append(item)
            continue
        while operators and BINDING[operators[-1]] >= BINDING.get(item, 0):
            operator, pair = operators.pop(), tuple(operands[-2:])
            operands[-2:] = [known.get((operator, pair)) or operation(operator, *pair)]
        operators.append(item)
    return operands[0]


def _rechained(
    chain: _Chain,
    dated_names: Collection[str],
    known: dict[tuple[str, tuple[Expression, ...]], Operation],
) -> Iterator[_Chain]:
    reach = 2 * _MOST_OPERANDS_PASSED

    def grouped(chain: _Chain, first: int, last: int, call: Call | None = None) -> _Chain:
        inner = _tree(chain[first : last + 1], known)
        inner = Call(call.position, call.name, (inner,)) if call else inner
        return [*chain[:first], inner, *chain[last + 1 :]]

    for at in range(0, len(chain), 2):
        for last in range(at + 2, len(chain), 2):
            if last - at <= reach or last == len(chain) - 1:
                yield grouped(chain, at, last)
        item = chain[at]
        call = item if isinstance(item, Call) and _is_call(item, dated_names) else None
        if isinstance(item, str) or not (call or _is_link(item)):
            continue
        inner = _chain(call.operands[0] if call else item)
        opened, end = [*chain[:at], *inner, *chain[at + 1 :]], at + len(inner) - 1
        if not call:
            yield opened
        for last in range(at, min(end + reach + 1, len(opened)), 2):
            if last != end:
                yield grouped(opened, at, last, call)
        for first in range(max(at - reach, 0), end + 1, 2):
            if first != at:
                yield grouped(opened, first, end, call)


def _narrowed(old: Expression, new: Expression) -> tuple[Expression, Expression]:
    """The smallest parts of the two that differ."""
    while isinstance(old, Operation) and isinstance(new, Operation):
        pairs = [(a, b) for a, b in zip(old.operands, new.operands, strict=False) if a is not b]
        if old.operator != new.operator or len(pairs) != 1:
            break
        old, new = pairs[0]
    return old, new
