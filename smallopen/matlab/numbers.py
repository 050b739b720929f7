"""MATLAB's functions of numbers. One with several results returns them as a tuple."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.operators import binary, elementwise
from smallopen.matlab.values import Array, CannotEvaluate, Value

Function = Callable[..., Value]


def _beyond_reals(function: Function, lowest: float, highest: float = math.inf) -> Function:
    """`function`, whose value is complex outside the given range."""

    def extended(x: Array) -> Any:
        outside = np.any((x.real < lowest) | (x.real > highest))
        if outside and lowest != 0:
            raise CannotEvaluate("an inverse trigonometric function leaves the real numbers")
        return function(x.astype(complex) if outside else x)

    return extended


def _special(name: str) -> Function:
    def function(*operands: Array) -> Any:
        from scipy import special

        return getattr(special, name)(*operands)

    return function


def _round(x: Array, digits: Any = 0.0) -> Any:
    scaled = x * 10.0**digits
    return np.trunc(scaled + np.copysign(0.49999999999999994, scaled)) / 10.0**digits


def _remainder(function: Function) -> Function:
    """As in MATLAB, a quotient that is whole but for rounding leaves nothing."""

    def remainder(x: Array, y: Array) -> Any:
        nearest = np.round(x / y)
        exact = (y % 1 != 0) & (np.abs(x / y - nearest) < np.finfo(float).eps * np.abs(nearest))
        return np.where(exact, 0.0, function(x, y))

    return remainder


def _normal_density(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return np.exp(-0.5 * ((x - mean) / std) ** 2) / (std * math.sqrt(2 * math.pi))


def _normal_share(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return _special("ndtr")((x - mean) / std)


def _normal_quantile(share: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return mean + std * _special("ndtri")(share)


def _of_one(function: Function) -> Function:
    """numpy would take a second argument as the place for the result."""
    return lambda x: function(x)


_SAME_IN_NUMPY = """exp expm1 cbrt sin cos tan atan sinh cosh tanh asinh abs sign floor ceil real
    imag conj angle isnan isinf isfinite""".split()
_OF_ONE: dict[str, Function] = {
    **{name: getattr(np, name) for name in _SAME_IN_NUMPY},
    **{name: _beyond_reals(getattr(np, name), 0) for name in ("sqrt", "log", "log2", "log10")},
    **{name: _beyond_reals(getattr(np, name), -1, 1) for name in ("asin", "acos", "atanh")},
    **{name: _special(name) for name in ("erf", "erfc", "erfinv", "erfcinv", "gamma", "gammaln")},
    "acosh": _beyond_reals(np.acosh, 1),
    "log1p": _beyond_reals(np.log1p, -1),
    "fix": np.trunc,
    "double": lambda x: x,
    "full": lambda x: x,
    "logical": lambda x: x != 0,
    "not": lambda x: x == 0,
    "factorial": lambda x: np.round(_special("gamma")(x + 1)),
}
_ELEMENTWISE: dict[str, Function] = {
    **{name: _of_one(function) for name, function in _OF_ONE.items()},
    "round": _round,
    "mod": _remainder(lambda x, y: np.where(y == 0, x, np.mod(x, y))),
    "rem": _remainder(np.fmod),
    "atan2": lambda y, x: np.atan2(y, x),
    "hypot": lambda x, y: np.hypot(x, y),
    "xor": lambda x, y: np.logical_xor(x, y),
    "complex": lambda x, y: x + 1j * y,
    "beta": lambda x, y: _special("beta")(x, y),
    "nthroot": lambda x, n: np.where((x < 0) & (n % 2 == 1), -((-x) ** (1 / n)), x ** (1 / n)),
    "normpdf": _normal_density,
    "normcdf": _normal_share,
    "norminv": _normal_quantile,
    "lognpdf": lambda x, *rest: np.where(x <= 0, 0.0, _normal_density(np.log(x), *rest) / x),
    "logncdf": lambda x, *rest: _normal_share(np.log(np.maximum(x, 0)), *rest),
    "logninv": lambda *given: np.exp(_normal_quantile(*given)),
}
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^"}
_OPERATORS |= {"mtimes": "*", "and": "&", "or": "|", "eq": "==", "ne": "~="}


def axis_of(found: Array, dimension: Value = None) -> int:
    """The axis asked for, or else the first whose length is not 1."""
    return int(len(found) == 1) if dimension is None else {1: 0, 2: 1}[v.whole(dimension)]


def _reduced(function: Function) -> Function:
    def reduce(value: Value, dimension: Value = None) -> Value:
        found = v.numeric(value)
        if isinstance(dimension, str) and dimension == "all":
            return function(found)
        if dimension is None and found.shape == (0, 0):
            found = found.reshape(0, 1)
        return function(found, axis=axis_of(found, dimension), keepdims=True)

    return reduce


def _accumulated(function: Function) -> Function:
    return lambda x, dim=None: function(v.numeric(x), axis=axis_of(v.numeric(x), dim))


def _variance(value: Value, weight: Value = 0.0, dimension: Value = None) -> Value:
    found = v.numeric(value)
    axis = axis_of(found, dimension)
    lost = 0 if found.shape[axis] == 1 else {0: 1, 1: 0}[0 if weight is v.EMPTY else weight]
    return np.var(found, axis=axis, ddof=lost, keepdims=True)


def _extreme(sign: float, value: Value, other: Value = v.EMPTY, dimension: Value = None) -> Value:
    """max for the sign 1, and min for -1. Both pass over NaN."""
    found = v.numeric(value)
    if v.shape(other) != (0, 0):
        if "c" in (found.dtype.kind, v.numeric(other).dtype.kind):
            raise CannotEvaluate("it compares complex numbers")
        return elementwise(np.fmax if sign > 0 else np.fmin, found, other)
    if not found.size:
        return v.EMPTY, v.EMPTY
    axis = axis_of(found, dimension)
    merit = sign * (np.abs(found) if found.dtype.kind == "c" else found)
    best = np.argmax(np.where(np.isnan(merit), -np.inf, merit), axis, keepdims=True)
    return np.take_along_axis(found, best, axis), best + 1


def _difference(value: Value, times: Value = 1.0, dimension: Value = None) -> Value:
    found = v.numeric(value)
    v.require_room(found.size * v.whole(times) / 10)
    return np.diff(found, v.whole(times), axis_of(found, dimension))


def _norm(value: Value, kind: Value = 2.0) -> Value:
    found = v.numeric(value)
    kind = math.inf if kind in ("inf", "Inf") else kind
    if min(found.shape) <= 1:
        return np.linalg.norm(v.flat(found), 2 if kind == "fro" else kind)
    return np.linalg.norm(v.factorable(found), kind)


def _inverse(value: Value) -> Value:
    rows, columns = v.factorable(value).shape
    if rows != columns:
        raise CannotEvaluate("it inverts a matrix that is not square")
    return binary("\\", value, np.eye(rows))


def _cholesky(value: Value, side: Value = "upper") -> Value:
    found = v.factorable(value)
    return np.linalg.cholesky(found, upper={"upper": True, "lower": False}[side])


def _eigenvalues(value: Value) -> Value:
    found = v.factorable(value)
    symmetric = np.array_equal(found, found.conj().T)
    return (np.linalg.eigvalsh if symmetric else np.linalg.eigvals)(found)[:, None]


def _kronecker(left: Value, right: Value) -> Value:
    v.require_room(*v.shape(left), *v.shape(right))
    return np.kron(v.numeric(left), v.numeric(right))


def _vector(value: Value) -> Array:
    found = v.numeric(value)
    if min(found.shape) > 1:
        raise CannotEvaluate("it has a matrix where a vector belongs")
    return v.flat(found)


def _polynomial(coefficients: Value, x: Value) -> Value:
    v.require_room(*v.shape(coefficients), math.prod(v.shape(x)) / 10)
    return np.polyval(_vector(v.factorable(coefficients)), v.numeric(x))


NUMBERS: dict[str, Function] = {
    **{name: partial(elementwise, function) for name, function in _ELEMENTWISE.items()},
    **{name: partial(binary, sign) for name, sign in _OPERATORS.items()},
    **{name: _reduced(getattr(np, name)) for name in "sum prod mean median any all".split()},
    "cumsum": _accumulated(np.cumsum),
    "cumprod": _accumulated(np.cumprod),
    "var": _variance,
    "std": lambda *given: np.sqrt(_variance(*given)),
    "max": partial(_extreme, 1.0),
    "min": partial(_extreme, -1.0),
    "diff": _difference,
    "norm": _norm,
    "dot": lambda a, b: np.vdot(_vector(a), _vector(b)),
    "inv": _inverse,
    "det": lambda a: np.linalg.det(v.factorable(a)),
    "trace": lambda a: np.trace(v.numeric(a)),
    "rank": lambda a: np.linalg.matrix_rank(v.factorable(a)),
    "chol": _cholesky,
    "eig": _eigenvalues,
    "kron": _kronecker,
    "roots": lambda p: np.roots(_vector(v.factorable(p)))[:, None],
    "polyval": _polynomial,
    "pi": lambda: math.pi,
    "eps": lambda x=1.0: np.spacing(np.abs(v.numeric(x))),
    "realmax": lambda: np.finfo(float).max,
    "realmin": lambda: np.finfo(float).tiny,
    **dict.fromkeys(("i", "j"), lambda: 1j),
}
