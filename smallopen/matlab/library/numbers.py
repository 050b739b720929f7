"""MATLAB's functions that work on each element of an array, and its constants."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table
from smallopen.matlab.operators import binary, elementwise, unary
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


def _positive(x: Any) -> Any:
    """A distribution's parameter, which gives NaN unless it is above zero."""
    return np.where(x > 0, x, np.nan)


def _normal_density(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return np.exp(-0.5 * ((x - mean) / std) ** 2) / (_positive(std) * math.sqrt(2 * math.pi))


def _normal_share(x: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return np.where(std == 0, x >= mean, _special("ndtr")((x - mean) / _positive(std)))


def _normal_quantile(share: Any, mean: Any = 0.0, std: Any = 1.0) -> Any:
    return mean + _positive(std) * _special("ndtri")(share)


def _gamma_density(x: Any, shape: Any, scale: Any = 1.0) -> Any:
    logarithm = _special("xlogy")(shape - 1, x / _positive(scale)) - x / scale
    return np.where(x < 0, 0.0, np.exp(logarithm - _special("gammaln")(_positive(shape))) / scale)


def _gamma_share(x: Any, shape: Any, scale: Any = 1.0) -> Any:
    return _special("gammainc")(_positive(shape), np.maximum(x, 0) / _positive(scale))


def _gamma_quantile(share: Any, shape: Any, scale: Any = 1.0) -> Any:
    return _special("gammaincinv")(_positive(shape), share) * _positive(scale)


def _beta_density(x: Any, a: Any, b: Any) -> Any:
    inside = x ** (a - 1) * (1 - x) ** (b - 1) / _special("beta")(_positive(a), _positive(b))
    return np.where((x < 0) | (x > 1), 0.0, inside)


def _gamma(x: Any) -> Any:
    return np.where((x < 0) & (x % 1 == 0), np.inf, _special("gamma")(x))


def _in_parts(function: Function) -> Function:
    """For complex numbers too, of which each part is rounded."""
    return lambda x: function(x.real) + 1j * function(x.imag) if x.dtype == complex else function(x)


def _of_one(function: Function) -> Function:
    """numpy would take a second argument as the place for the result."""
    return lambda x: function(x)


_SAME_IN_NUMPY = """exp expm1 cbrt sin cos tan atan sinh cosh tanh asinh abs sign real
    imag conj angle isnan isinf isfinite""".split()
_OF_ONE: dict[str, Function] = {
    **{name: getattr(np, name) for name in _SAME_IN_NUMPY},
    **{name: _beyond_reals(getattr(np, name), 0) for name in ("sqrt", "log", "log2", "log10")},
    **{name: _beyond_reals(getattr(np, name), -1, 1) for name in ("asin", "acos", "atanh")},
    **{name: _special(name) for name in ("erf", "erfc", "erfinv", "erfcinv", "gammaln")},
    "acosh": _beyond_reals(np.acosh, 1),
    "log1p": _beyond_reals(np.log1p, -1),
    **{name: _in_parts(getattr(np, name)) for name in ("floor", "ceil")},
    "fix": _in_parts(np.trunc),
    "gamma": _gamma,
    "psi": _special("psi"),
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
    "gammainc": lambda x, a: _special("gammainc")(a, x),
    "betainc": lambda x, a, b: _special("betainc")(a, b, x),
    "betaln": lambda a, b: _special("betaln")(a, b),
    "gampdf": _gamma_density,
    "gamcdf": _gamma_share,
    "gaminv": _gamma_quantile,
    "chi2cdf": lambda x, freedom: _gamma_share(x, freedom / 2, 2.0),
    "chi2inv": lambda share, freedom: _gamma_quantile(share, freedom / 2, 2.0),
    "betapdf": _beta_density,
    "betacdf": lambda x, a, b: _special("betainc")(a, b, np.clip(x, 0, 1)),
    "betainv": lambda share, a, b: _special("betaincinv")(a, b, share),
    "tcdf": lambda x, freedom: _special("stdtr")(freedom, x),
    "tinv": lambda share, freedom: _special("stdtrit")(freedom, share),
}
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^"}
_OPERATORS |= {"mtimes": "*", "and": "&", "or": "|", "eq": "==", "ne": "~="}
_OPERATORS |= {"lt": "<", "gt": ">", "le": "<=", "ge": ">=", "mpower": "^", "mldivide": "\\"}


def _of_scalar_or_array(on_float: Function, function: Function) -> Function:
    """Most calls are of one real number, for which numpy is slow."""

    def either(*given: Value) -> Value:
        if len(given) == 1 and type(given[0]) is float:
            try:
                return on_float(given[0])
            except (ArithmeticError, ValueError):
                pass
        return elementwise(function, *given)

    return either


_ON_FLOATS: dict[str, Function] = {
    **{name: getattr(math, name) for name in "exp log sqrt erf erfc sin cos isnan isinf".split()},
    "abs": abs,
    "normcdf": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    "normpdf": lambda x: math.exp(-x * x / 2) / math.sqrt(2 * math.pi),
}
NUMBERS: Table = {
    **{name: partial(elementwise, function) for name, function in _ELEMENTWISE.items()},
    **{name: _of_scalar_or_array(f, _ELEMENTWISE[name]) for name, f in _ON_FLOATS.items()},
    **{name: partial(binary, sign) for name, sign in _OPERATORS.items()},
    "uminus": partial(unary, "-"),
    "pi": lambda: math.pi,
    "eps": lambda x=1.0: np.spacing(np.abs(v.numeric(x))),
    "realmax": lambda: np.finfo(float).max,
    "realmin": lambda: np.finfo(float).tiny,
    **dict.fromkeys(("i", "j"), lambda: 1j),
}
