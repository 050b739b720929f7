"""The language's built-in functions, written once for graph nodes and for plain numbers."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from smallopen.errors import InputError, counted
from smallopen.language import syntax

T = TypeVar("T")

CONSTANTS = {"inf": math.inf, "nan": math.nan}
_OF_ONE = """exp log ln log10 sqrt cbrt sign abs sin cos tan asin acos atan sinh cosh tanh asinh
    acosh atanh erf erfc""".split()
_DISTRIBUTIONS = "normcdf normpdf norminv logncdf lognpdf logninv".split()
RESERVED = frozenset(
    """exp log ln log10 sqrt cbrt sign abs sin cos tan asin acos atan erf max min normcdf
    normpdf""".split()
)
"""The functions whose names no version of Dynare lets a file declare."""
FROM_MATLAB = ("norminv", "logncdf", "lognpdf", "logninv", "erfinv", "erfcinv")
"""Dynare leaves these to MATLAB, and in an equation they need an `external_function`."""
ARITIES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys([*_OF_ONE, "erfinv", "erfcinv"], (1,)),
    **dict.fromkeys(_DISTRIBUTIONS, (1, 2, 3)),
    "max": (2,),
    "min": (2,),
    "normcdf": (1, 3),
    "normpdf": (1, 3),
}


def call_builtin(
    call: syntax.Call, operands: Sequence[T], apply: Callable[..., T], number: Callable[[float], T]
) -> T:
    """A built-in function in terms of primitive operations, which `apply` carries out."""
    name = call.name.lower()
    if len(operands) not in ARITIES[name]:
        *fewer, most = ARITIES[name]
        takes = " or ".join([*map(str, fewer), counted(most, "argument")])
        raise InputError(f"{call.name} takes {takes}, not {len(operands)}", call.position)
    if name in ("erfinv", "erfcinv"):
        tail = apply("-", number(1.0), operands[0]) if name == "erfinv" else operands[0]
        quantile = apply("norminv", apply("*", number(0.5), tail))
        return apply("/", quantile, number(-math.sqrt(2)))
    if name not in _DISTRIBUTIONS:
        return apply("log" if name == "ln" else name, *operands)
    x, mean, deviation = (*operands, *(number(0.0), number(1.0))[len(operands) - 1 :])
    in_logs = name.startswith("logn")
    if name.endswith("inv"):
        quantile = apply("+", mean, apply("*", deviation, apply("norminv", x)))
        return apply("exp", quantile) if in_logs else quantile
    score = apply("/", apply("-", apply("log", x) if in_logs else x, mean), deviation)
    if name.endswith("cdf"):
        return apply("*", number(0.5), apply("erfc", apply("/", score, number(-math.sqrt(2)))))
    bell = apply("exp", apply("*", number(-0.5), apply("*", score, score)))
    density = apply("/", bell, apply("*", deviation, number(math.sqrt(2 * math.pi))))
    return apply("/", density, x) if in_logs else density
