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
ARITIES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_OF_ONE, (1,)),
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
    if name not in ("normcdf", "normpdf"):
        return apply("log" if name == "ln" else name, *operands)
    x, mean, deviation = (*operands, number(0.0), number(1.0))[:3]
    score = apply("/", apply("-", x, mean), deviation)
    if name == "normcdf":
        return apply("*", number(0.5), apply("erfc", apply("/", score, number(-math.sqrt(2)))))
    bell = apply("exp", apply("*", number(-0.5), apply("*", score, score)))
    return apply("/", bell, apply("*", deviation, number(math.sqrt(2 * math.pi))))
