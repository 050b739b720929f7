"""The primitive operations of the expression graph, as numbers compute them."""

import math
import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from smallopen.model.external import External

COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_SAME_IN_MATH_AND_NUMPY = (
    "exp log log10 sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh".split()
)
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def _normal_quantile(probability: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(probability)


ON_FLOATS: dict[str, Callable[..., Any]] = {
    **_OPERATORS,
    **{name: getattr(math, name) for name in (*_SAME_IN_MATH_AND_NUMPY, "erf", "erfc")},
    "^": math.pow,
    "abs": abs,
    "norminv": _normal_quantile,
    "sign": lambda x: math.copysign(1.0, x) if abs(x) > 0 else x,
    "max": lambda a, b: a if a > b or a != a else b,
    "min": lambda a, b: a if a < b or a != a else b,
    "scaled_power": lambda scale, x, power: scale * math.pow(x, power),
}
"""Fast, but they raise where IEEE arithmetic gives an infinity or NaN."""


def _special(name: str) -> Callable[[Any], Any]:
    def function(x: Any) -> Any:
        from scipy import special

        return getattr(special, name)(x)

    return function


@cache
def on_arrays() -> dict[str, Callable[..., Any]]:
    """The same operations for numpy's arrays and scalars. They never raise."""
    return {
        **_OPERATORS,
        **{name: getattr(np, name) for name in (*_SAME_IN_MATH_AND_NUMPY, "abs", "sign")},
        "erf": _special("erf"),
        "erfc": _special("erfc"),
        "norminv": _special("ndtri"),
        "^": np.power,
        "max": np.maximum,
        "min": np.minimum,
        "scaled_power": lambda scale, x, power: scale * np.power(x, np.where(scale, power, 0.0)),
    }


def compute(operation: str, *operands: float) -> float:
    """One operation in IEEE arithmetic: NaN outside its domain, never an exception."""
    if isinstance(operation, External):
        return float(operation(*operands))
    try:
        return float(ON_FLOATS[operation](*operands))
    except (ArithmeticError, ValueError):
        with np.errstate(all="ignore"):
            return float(on_arrays()[operation](*map(np.float64, operands)))
