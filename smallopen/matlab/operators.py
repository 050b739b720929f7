"""MATLAB's operators."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, Value

_ROUNDING = 4 * np.finfo(float).eps
_ON_FLOATS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "~=": operator.ne,
}


def _power(base: Array, exponent: Array) -> Array:
    leaves_reals = np.any((base.real < 0) & (exponent.real % 1 > 0))
    result: Array = np.power(base.astype(complex) if leaves_reals else base, exponent)
    return result


_ELEMENTWISE: dict[str, Callable[[Any, Any], Any]] = {
    **_ON_FLOATS,
    "^": _power,
    "\\": lambda a, b: b / a,
    "&": np.logical_and,
    "|": np.logical_or,
}


def unary(sign: str, operand: Value) -> Value:
    if sign == "-" and type(operand) is float:
        return -operand
    if sign in ("'", ".'"):
        turned = v.array(operand).T
        return v.simplest(turned.conj() if sign == "'" and turned.dtype.kind == "c" else turned)
    numbers = v.numeric(operand)
    return v.simplest(numbers == 0 if sign == "~" else -numbers if sign == "-" else numbers)


def binary(sign: str, left: Value, right: Value) -> Value:
    if type(left) is float and type(right) is float and sign in _ON_FLOATS:
        try:
            return _ON_FLOATS[sign](left, right)
        except (ArithmeticError, ValueError):
            pass  # The answer is infinite or complex, which numpy gives.
    a, b = v.numeric(left), v.numeric(right)
    if sign == "*" and a.size != 1 and b.size != 1:
        v.require_room(len(a), b.shape[1])
        v.require_room(a.size * b.shape[1] / 100)
        if a.shape[1] != len(b):
            raise CannotEvaluate("the sizes of the matrices that it multiplies do not agree")
        return v.simplest(a @ b)
    if sign == "/" and b.size != 1:
        return v.simplest(_solved(b.T, a.T).T)
    if sign == "\\" and a.size != 1:
        return v.simplest(_solved(a, b))
    if sign == "^" and (a.size != 1 or b.size != 1):
        v.require_room(abs(v.whole(right)))
        return v.simplest(np.linalg.matrix_power(v.factorable(a), v.whole(right)))
    if sign in ("<", ">", "<=", ">="):
        a, b = a.real, b.real
    return elementwise(_ELEMENTWISE[sign.lstrip(".")], a, b)


def elementwise(function: Callable[..., Any], *operands: Value) -> Value:
    arrays = [v.numeric(operand) for operand in operands]
    try:
        v.require_room(*np.broadcast_shapes(*(found.shape for found in arrays)))
    except ValueError:
        raise CannotEvaluate("the sizes of its arrays do not agree") from None
    return v.simplest(function(*arrays))


def span(*ends: Value) -> Value:
    """first:last or first:step:last."""
    first, last = v.scalar(ends[0]), v.scalar(ends[-1])
    step = v.scalar(ends[1]) if len(ends) == 3 else 1.0
    steps = (last - first) / step if step else -1.0
    if steps < 0:
        return np.zeros((1, 0))
    v.require_room(steps)
    slack = _ROUNDING * max(abs(first), abs(last)) / abs(step)
    numbers = first + step * np.arange(math.floor(steps + min(slack, 0.5)) + 1)
    return v.simplest(np.minimum(numbers, last) if step > 0 else np.maximum(numbers, last))


def _solved(matrix: Array, right: Array) -> Array:
    if np.linalg.matrix_rank(v.factorable(matrix)) < matrix.shape[1]:
        raise CannotEvaluate("it divides by a singular matrix")
    if matrix.shape[0] == matrix.shape[1]:
        return np.linalg.solve(matrix, right)
    return np.linalg.lstsq(matrix, right)[0]
