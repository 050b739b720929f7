"""The macro language's built-in functions."""

import math
from collections.abc import Callable, Sequence

from smallopen.errors import counted
from smallopen.language.macro.bounds import MacroFault
from smallopen.language.macro.values import Array, Collection, Tuple, Value, kind_of, real_of


def _normpdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return math.exp(-(((x - mean) / std) ** 2) / 2) / (std * math.sqrt(2 * math.pi))


def _normcdf(x: float, mean: float = 0.0, std: float = 1.0) -> float:
    return (1 + math.erf((x - mean) / std / math.sqrt(2))) / 2


def _whole(rounding: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: math.copysign(rounding(x), x) if math.isfinite(x) else x


def _length(value: Value) -> float:
    if not isinstance(value, str | Collection):
        raise MacroFault(f"{kind_of(value)} has no length")
    return float(len(value if isinstance(value, str) else value.items))


def _sum(value: Value) -> float:
    if not isinstance(value, Array):
        raise MacroFault(f"sum needs an array, not {kind_of(value)}")
    total = 0.0
    for item in value.items:
        total += real_of(item, "sum")
    return total


_OF_REALS: dict[str, Callable[..., float]] = {
    **{
        name: getattr(math, name)
        for name in "exp sin cos tan asin acos atan sqrt cbrt erf erfc gamma lgamma".split()
    },
    "log": lambda x: math.log(x) if x else -math.inf,
    "ln": lambda x: math.log(x) if x else -math.inf,
    "log10": lambda x: math.log10(x) if x else -math.inf,
    "sign": lambda x: (x > 0) - (x < 0),
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "trunc": _whole(math.trunc),
    "round": _whole(lambda x: math.trunc(abs(x)) + (abs(x) % 1 >= 0.5)),
    "max": max,
    "min": min,
    "mod": math.fmod,
    "normpdf": _normpdf,
    "normcdf": _normcdf,
}
_OF_ANY_VALUE: dict[str, Callable[[Value], Value]] = {
    "length": _length,
    "isempty": lambda value: not _length(value),
    "empty": lambda value: not _length(value),
    "sum": _sum,
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: isinstance(value, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, Tuple),
    "isarray": lambda value: isinstance(value, Array),
}
_ARITIES = {"max": (2,), "min": (2,), "mod": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}

BUILT_IN = _OF_REALS.keys() | _OF_ANY_VALUE.keys()


def call_built_in(name: str, arguments: Sequence[Value]) -> Value:
    arities = _ARITIES.get(name, (1,))
    if len(arguments) not in arities:
        wanted = " or ".join(counted(arity, "argument") for arity in arities)
        raise MacroFault(f"{name} takes {wanted}, not {len(arguments)}")
    if name in _OF_ANY_VALUE:
        return _OF_ANY_VALUE[name](arguments[0])
    try:
        return float(_OF_REALS[name](*(real_of(argument, name) for argument in arguments)))
    except OverflowError:
        return math.inf
    except (ValueError, ZeroDivisionError):
        return math.nan
