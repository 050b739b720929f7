"""An expression's value at rest, with its derivative by each dated variable (forward mode).

The search tries thousands of edits, and compiling each would cost a hundred times as much. An
edited tree shares most of its nodes with the written one, so only the new ones are computed.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from smallopen.diagnosis.search.edits import shift_of
from smallopen.language.syntax import Call, Expression, Name, Number, Operation
from smallopen.model.builtins import ARITIES, CONSTANTS, call_builtin
from smallopen.model.functions import compute

Slopes: TypeAlias = Mapping[tuple[str, int | None], float]
"""By a variable's name and lead. The lead None stands for steady_state(name)."""
_STEP = 1e-6


class Tangent(NamedTuple):
    value: float
    slopes: Slopes = MappingProxyType({})
    is_linear: bool = True
    names: frozenset[str] = frozenset()


class Tangents:
    """`variables` gives each one's lead when it is written with none: -1 if predetermined."""

    def __init__(
        self,
        values: Mapping[str, float],
        variables: Mapping[str, int] = {},
        locals: Mapping[str, Expression] = {},
    ) -> None:
        self.values, self._variables, self._locals = values, variables, locals
        self._known: dict[Expression, Tangent] = {}
        self._inherited: dict[Expression, Tangent] = {}
        self._changed: frozenset[str] = frozenset()

    def but(
        self, values: Mapping[str, float] = {}, locals: Mapping[str, Expression] = {}
    ) -> "Tangents":
        """With some names changed. What is known here and does not read them is kept."""
        other = Tangents(
            {**self.values, **values} if values else self.values,
            self._variables,
            {**self._locals, **locals} if locals else self._locals,
        )
        other._inherited, other._changed = self._known, frozenset([*values, *locals])
        return other

    @property
    def work(self) -> int:
        """How many nodes have been visited."""
        return len(self._known)

    def of(self, expression: Expression) -> Tangent:
        known, pending = self._known, [expression]
        while pending:
            node = pending[-1]
            if node not in known:
                kept = self._inherited.get(node)
                if kept is None or not self._changed.isdisjoint(kept.names):
                    operands = self._operands(node)
                    if missing := [operand for operand in operands if operand not in known]:
                        pending += missing
                        continue
                    kept = self._tangent(node, [known[operand] for operand in operands])
                known[node] = kept
            pending.pop()
        return known[expression]

    def _operands(self, node: Expression) -> Sequence[Expression]:
        if isinstance(node, Operation):
            return node.operands
        if isinstance(node, Name | Call) and node.name in self._locals:
            return (self._locals[node.name],)
        return node.operands if isinstance(node, Call) and node.name not in self.values else ()

    def _tangent(self, node: Expression, operands: list[Tangent]) -> Tangent:
        if isinstance(node, Operation):
            return _apply(node.operator, *operands)
        if not isinstance(node, Name | Call):
            return Tangent(node.value if isinstance(node, Number) else math.nan)
        name, word = node.name, node.name.lower()
        if name in self._locals:
            return operands[0]._replace(names=operands[0].names | {name})
        if name in self._variables:
            slopes: Slopes = {(name, self._variables[name] + shift_of(node)): 1.0}
            return Tangent(self.values[name], slopes, True, frozenset([name]))
        if name in self.values or not operands or isinstance(node, Name):
            value = self.values.get(name, CONSTANTS.get(word, math.nan))
            return Tangent(value, {}, True, frozenset([name]))
        if len(operands) in ARITIES.get(word, ()):
            return call_builtin(node, operands, _apply, Tangent)
        return _over_time(word, operands)


def _over_time(operator: str, operands: list[Tangent]) -> Tangent:
    inner = operands[-1]
    if operator == "steady_state":
        return _redated(inner, lambda _: None)._replace(is_linear=True)
    if operator == "diff":
        return _apply("-", inner, _redated(inner, lambda lead: lead - 1))
    if operator == "adl":
        return _redated(inner, lambda lead: lead - int(operands[0].value))
    return inner if operator == "expectation" else Tangent(math.nan)


def _redated(tangent: Tangent, move: Callable[[int], int | None]) -> Tangent:
    slopes: dict[tuple[str, int | None], float] = {}
    for (name, lead), slope in tangent.slopes.items():
        key = name, None if lead is None else move(lead)
        slopes[key] = slopes.get(key, 0.0) + slope
    return tangent._replace(slopes=slopes)


def _apply(operator: str, *operands: Tangent) -> Tangent:
    """The chain rule. Slopes that cancel stay as zeros, so they show what the text holds."""
    operator = "-" if operator == "=" else operator
    first, last = operands[0], operands[-1]
    values = [operand.value for operand in operands]
    value, names = compute(operator, *values), first.names | last.names
    if not first.slopes and not last.slopes:
        return Tangent(value, {}, True, names)
    slopes: dict[tuple[str, int | None], float] = {}
    for index, operand in enumerate(operands):
        if operand.slopes:
            weight = _partial(operator, values, index, value)
            for key, slope in operand.slopes.items():
                slopes[key] = slopes.get(key, 0.0) + weight * slope
    keeps_linear = operator in ("+", "-", "neg") or (operator in "*/" and not last.slopes)
    keeps_linear |= operator == "*" and not first.slopes
    return Tangent(value, slopes, keeps_linear and first.is_linear and last.is_linear, names)


def _partial(operator: str, values: list[float], index: int, result: float) -> float:
    match operator, index:
        case ("+", _) | ("-", 0):
            return 1.0
        case ("-", 1) | ("neg", _):
            return -1.0
        case "*", _:
            return values[1 - index]
        case "/", _:
            return compute("/", -result if index else 1.0, values[1])
        case "^", 0:
            return values[1] * compute("^", values[0], values[1] - 1) if values[1] else 0.0
        case "exp", _:
            return result
        case "log", _:
            return compute("/", 1.0, values[0])
    at = partial(compute, operator, *values[:index])
    x, rest, step = values[index], values[index + 1 :], _STEP * (abs(values[index]) or 1.0)
    return (at(x + step, *rest) - at(x - step, *rest)) / (2 * step)
