"""MATLAB's operators."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, Value

_ROUNDING = 4 * np.finfo(float).eps
ON_FLOATS: dict[str, Callable[[Any, Any], Any]] = {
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
ON_FLOATS |= {f".{sign}": ON_FLOATS[sign] for sign in "*/^"}
"""Fast, but they raise where the answer is infinite or complex."""
_ARITHMETIC = frozenset("+ - * / .* ./".split())


def _power(base: Array, exponent: Array) -> Array:
    leaves_reals = np.any((base.real < 0) & (exponent.real % 1 > 0))
    result: Array = np.power(base.astype(complex) if leaves_reals else base, exponent)
    return result


_ELEMENTWISE: dict[str, Callable[[Any, Any], Any]] = {
    **ON_FLOATS,
    "^": _power,
    "\\": lambda a, b: b / a,
    "&": np.logical_and,
    "|": np.logical_or,
}


def unary(sign: str, operand: Value) -> Value:
    if sign == "-" and type(operand) is float:
        return -operand
    if sign == "~" and type(operand) is bool:
        return not operand
    if sign in ("'", ".'"):
        if _is_real_matrix(operand) and operand.size > 1:
            return operand.T
        if len(v.shape(operand)) > 2:
            raise CannotEvaluate("it transposes an array of more than two dimensions")
        turned = v.array(operand).T
        return v.simplest(turned.conj() if sign == "'" and turned.dtype.kind == "c" else turned)
    numbers = v.numeric(operand)
    return v.simplest(numbers == 0 if sign == "~" else -numbers if sign == "-" else numbers)


def binary(sign: str, left: Value, right: Value) -> Value:
    if type(left) is float and type(right) is float and sign in ON_FLOATS:
        try:
            return ON_FLOATS[sign](left, right)
        except (ArithmeticError, ValueError):
            pass  # The answer is infinite or complex, which numpy gives.
    if sign in _ARITHMETIC and (found := _on_real_matrices(sign, left, right)) is not None:
        return found.item() if found.size == 1 else found
    a, b = v.numeric(left), v.numeric(right)
    if sign == "*" and a.size != 1 and b.size != 1:
        v.require_room(max(len(a), a.size / 1000), b.shape[1])
        if a.shape[1] != len(b) or a.ndim + b.ndim > 4:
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


def _on_real_matrices(sign: str, left: Value, right: Value) -> Array | None:
    """The commonest cases, which need no conversion and no check. None for any other."""
    if type(left) is float:
        is_elementwise = sign != "/" and _is_real_matrix(right)
    elif not _is_real_matrix(left):
        return None
    elif not _is_real_matrix(right):
        is_elementwise = type(right) is float
    elif sign == "*":
        fits = left.shape[1] == len(right) and 0 < left.size * right.size <= v.MOST_ELEMENTS
        return left.dot(right) if fits else None
    else:
        is_elementwise = sign != "/" and left.shape == right.shape
    return ON_FLOATS[sign](left, right) if is_elementwise else None


def _is_real_matrix(value: Value) -> bool:
    return type(value) is np.ndarray and value.ndim == 2 and value.dtype.kind == "f"


def elementwise(function: Callable[..., Any], *operands: Value) -> Value:
    arrays = [v.numeric(operand) for operand in operands]
    if len({found.shape for found in arrays} - {(1, 1)}) > 1:
        # MATLAB lines dimensions up from the first, and numpy from the last.
        depth = max(found.ndim for found in arrays)
        arrays = [found.reshape(found.shape + (1,) * (depth - found.ndim)) for found in arrays]
        try:
            v.require_room(*np.broadcast_shapes(*(found.shape for found in arrays)))
        except ValueError:
            raise CannotEvaluate("the sizes of its arrays do not agree") from None
    return v.simplest(function(*arrays))


def span(*ends: Value) -> Value:
    """first:last or first:step:last."""
    if all(isinstance(end, str) for end in (ends[0], ends[-1])):
        return v.simplest(v.characters(span(*(v.simplest(v.numeric(end)) for end in ends))))
    if any(0 in v.shape(end) for end in ends):
        return np.zeros((1, 0))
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
    if len(matrix) != len(right) or matrix.ndim + right.ndim > 4:
        raise CannotEvaluate("the sizes of the matrices that it divides do not agree")
    v.factorable(matrix[: matrix.shape[1]])
    if not np.isfinite(matrix).all():
        return np.full((matrix.shape[1], right.shape[1]), np.nan)
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise CannotEvaluate("it divides by a singular matrix")
    if matrix.shape[0] == matrix.shape[1]:
        return np.linalg.solve(matrix, right)
    return np.linalg.lstsq(matrix, right)[0]
