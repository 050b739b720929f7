"""Evaluating expressions as the user wrote them, to show which part of one went wrong."""

import math
from collections.abc import Mapping

from smallopen.language import syntax
from smallopen.language.syntax import Expression
from smallopen.model.builtins import ARITIES, CONSTANTS, call_builtin
from smallopen.model.functions import compute
from smallopen.model.spelling import spelt
from smallopen.records import value_record


def evaluate(
    expression: Expression, named: Mapping[str, float], offsets: Mapping[Expression, float] = {}
) -> dict[Expression, float]:
    """Every node's value at rest, where dates do not matter. `offsets` are added to those nodes."""
    values: dict[Expression, float] = {}
    for node in syntax.operands_first(expression):
        values[node] = _value(node, values, named) + offsets.get(node, 0.0)
    return values


def value_of(expression: Expression, named: Mapping[str, float]) -> float:
    return evaluate(expression, named)[expression]


def _value(
    node: Expression, values: Mapping[Expression, float], named: Mapping[str, float]
) -> float:
    if isinstance(node, syntax.Number):
        return node.value
    if isinstance(node, syntax.Operation):
        return compute(node.operator, *(values[operand] for operand in node.operands))
    if isinstance(node, syntax.Text):
        return math.nan
    word = node.name.lower()
    if node.name in named or isinstance(node, syntax.Name):
        return named.get(node.name, CONSTANTS.get(word, math.nan))
    operands = [values[operand] for operand in node.operands]
    if len(operands) in ARITIES.get(word, ()):
        return call_builtin(node, operands, compute, float)
    if operands and word in ("steady_state", "expectation", "adl", "diff"):
        return 0.0 * operands[-1] if word == "diff" else operands[-1]
    return math.nan


@value_record
class Origin:
    """An operation that is undefined although its operands are not. `culprit` is the operand."""

    operation: Expression
    culprit: Expression
    value: float
    reason: str

    def __str__(self) -> str:
        return f"{spelt(self.operation)} {self.reason}"


def origin_of_nan(
    expression: Expression, named: Mapping[str, float], defined: Mapping[str, Expression] = {}
) -> Origin | None:
    """Follow an undefined value down to where it arose, through the names that are `defined`."""
    node, values, entered = expression, evaluate(expression, named), set[str]()
    while not math.isfinite(values[node]):
        if isinstance(node, syntax.Name | syntax.Call) and node.name in named:
            if node.name not in defined or node.name in entered:
                return None
            entered.add(node.name)
            node = defined[node.name]
            values = evaluate(node, named)
        elif not isinstance(node, syntax.Call | syntax.Operation) or not node.operands:
            return None
        elif undefined := [x for x in node.operands if not math.isfinite(values[x])]:
            node = undefined[0]
        else:
            return _origin(node, values)
    return None


def _origin(
    node: syntax.Call | syntax.Operation, values: Mapping[Expression, float]
) -> Origin | None:
    operation = node.operator if isinstance(node, syntax.Operation) else node.name.lower()
    if isinstance(node, syntax.Call) and operation not in ARITIES:
        return None
    culprit = node.operands[-1 if operation == "/" else 0]
    value = values[culprit]
    size = "zero" if value == 0 else "a negative number"
    if operation == "/" and value == 0:
        reason = "divides by zero"
    elif operation in ("log", "ln", "log10", "sqrt"):
        reason = f"takes the {'root' if operation == 'sqrt' else 'logarithm'} of {size}"
    elif operation == "^" and value <= 0:
        reason = f"raises {size} to the power {values[node.operands[1]]:.4g}"
    else:
        reason = "is undefined" if math.isnan(values[node]) else "overflows"
    return Origin(node, culprit, value, reason)
