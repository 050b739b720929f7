"""The text of an observed series' formula: the columns that it reads, and one way to spell it."""

import re
from typing import NamedTuple

from smallopen.language import syntax
from smallopen.model.builtins import ARITIES

OVER_TIME = ("diff", "cumsum", "demean", "detrend")
FUNCTIONS = (*OVER_TIME, *ARITIES)
_PART = re.compile(r"""'([^']*)'|"([^"]*)"|([^.'"]+)""")
_BINDING = {"+": 2, "-": 2, "*": 3, "/": 3, "neg": 4, "^": 5, "==": 0, "!=": 0}
_COMPARISON, _ATOM = 1, 6


class Heading(NamedTuple):
    """A column's name, and the sheet that stands before it, as in USA.r."""

    name: str
    sheet: str | None = None

    def __str__(self) -> str:
        return self.name if self.sheet is None else f"{self.sheet}.{self.name}"


def heading_of(node: syntax.Expression) -> Heading | None:
    """The column that a name, a quoted text or a lag reads. A function is none."""
    if isinstance(node, syntax.Text):
        return Heading(node.value)
    if not isinstance(node, syntax.Name | syntax.Call):
        return None
    if isinstance(node, syntax.Call) and (node.name.lower() in FUNCTIONS or lead_of(node) is None):
        return None
    first, *rest = ("".join(groups) for groups in _PART.findall(node.name))
    return Heading(".".join(rest), first) if rest else Heading(first)


def headings_in(formula: syntax.Expression) -> list[Heading]:
    return list(filter(None, map(heading_of, syntax.operands_first(formula))))


def lead_of(call: syntax.Call) -> int | None:
    """The -4 of GDP(-4), or None if the brackets hold anything but a whole number."""
    match call.operands:
        case [syntax.Number(value=value)] if value.is_integer():
            return int(value)
        case [syntax.Operation(operator="neg", operands=[syntax.Number(value=value)])]:
            return -int(value) if value.is_integer() else None
    return None


def spelled(formula: syntax.Expression) -> str:
    """The same text however the formula was spaced or bracketed. Estimates store it."""
    texts: list[tuple[str, int]] = []
    for node in syntax.operands_first(formula):
        count = len(node.operands) if isinstance(node, syntax.Call | syntax.Operation) else 0
        operands = [texts.pop() for _ in range(count)][::-1]
        texts.append(_spelled(node, operands))
    return texts[0][0]


def _spelled(node: syntax.Expression, operands: list[tuple[str, int]]) -> tuple[str, int]:
    """A node's text, and how tightly its operator binds."""
    match node:
        case syntax.Number(value=value):
            return repr(value).removesuffix(".0"), _ATOM
        case syntax.Text(value=text):
            return f'"{text}"', _ATOM
        case syntax.Name(name=name):
            return name, _ATOM
        case syntax.Call(name=name):
            return f"{name}({','.join(text for text, _ in operands)})", _ATOM
    binding = _BINDING.get(node.operator, _COMPARISON)
    least = (binding + (node.operator == "^"), binding + 1)[-len(operands) :]
    parts = [f"({x})" if own < at else x for (x, own), at in zip(operands, least, strict=True)]
    return "-" + parts[0] if node.operator == "neg" else node.operator.join(parts), binding
