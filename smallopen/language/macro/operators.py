"""What the macro language's operators do to each kind of value."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from smallopen.language.macro import bounds
from smallopen.language.macro.bounds import MacroFault, require_within
from smallopen.language.macro.values import (
    Array,
    Collection,
    Tuple,
    Value,
    cast,
    identity,
    kind_of,
    real_of,
    text_of,
    truth_of,
)


def prefixed(symbol: str, value: Value) -> Value:
    if symbol == "!":
        return not truth_of(value)
    if symbol in ("+", "-"):
        number = real_of(value, f"the sign {symbol}")
        return number if symbol == "+" else -number
    return cast(symbol.strip("() \t").lower(), value)


def binary(symbol: str, left: Value, right: Value) -> Value:
    if symbol in ("==", "!="):
        return (identity(left) == identity(right)) == (symbol == "==")
    action = _ACTIONS.get((type(left), type(right)), {}).get(symbol)
    if action is None:
        is_text = symbol == "+" and str in (type(left), type(right))
        raise MacroFault(
            f"{symbol} cannot be used between {kind_of(left)} and {kind_of(right)}",
            "(string) x turns x into a string" if is_text else None,
        )
    return action(left, right)


def is_member(item: Value, collection: Value) -> bool:
    if not isinstance(collection, Collection):
        raise MacroFault(f"in needs an array or a tuple after it, not {kind_of(collection)}")
    return identity(item) in map(identity, collection.items)


def real_range(first: float, step: float, last: float) -> Array:
    if step and (last - first) / step > 0:
        require_within((last - first) / step, bounds.VALUE_SIZE, "the length of this range")

    def steps(value: float) -> Iterator[float]:
        # Adding up, and not multiplying, decides the last element as Dynare does.
        while (step > 0 and value <= last) or (step < 0 and value >= last):
            yield value
            value += step

    return Array(steps(first))


def indexed(value: Value, indices: Sequence[Value]) -> Value:
    """The elements at the indices, which count from 1. One element is not put in an array."""
    if not indices:
        return value
    if not isinstance(value, str | Collection):
        raise MacroFault(f"{kind_of(value)} cannot be indexed")
    items = value if isinstance(value, str) else value.items
    chosen = []
    for group in indices:
        for index in group.items if isinstance(group, Array) else (group,):
            number = real_of(index, "an index")
            if not number.is_integer() or not 1 <= number <= len(items):
                raise MacroFault(
                    f"the index {text_of(number)} is not a whole number from 1 to {len(items)}"
                )
            chosen.append(items[int(number) - 1])
    if isinstance(value, str):
        return "".join(map(text_of, chosen))
    return chosen[0] if len(chosen) == 1 else Array(chosen)


def _divide(left: float, right: float) -> float:
    return left / right if right else left * math.copysign(math.inf, right)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf
    except ValueError:
        return math.nan if base else math.inf


def _joined(left: str, right: str) -> str:
    require_within(len(left) + len(right), bounds.VALUE_SIZE, "the length of this string")
    return left + right


def _among(array: Array, other: Array, wanted: bool) -> list[Value]:
    present = set(map(identity, other.items))
    return [item for item in array.items if (identity(item) in present) == wanted]


def _union(left: Array, right: Array) -> Array:
    added = {identity(item): item for item in _among(right, left, False)}
    return Array((*left.items, *added.values()))


def _product(left: Array, right: Array) -> Array:
    def parts(item: Value) -> tuple[Value, ...]:
        return item.items if isinstance(item, Tuple) else (item,)

    return Array(Tuple(parts(a) + parts(b)) for a in left.items for b in right.items)


def _repeated_product(array: Array, times: float) -> Array:
    if not times.is_integer() or times < 1:
        raise MacroFault("the power of an array must be a positive whole number")
    require_within(times, bounds.NESTING, "the power of this array")
    result = array
    for _ in range(int(times) - 1):
        result = _product(result, array)
    return result


_Actions = dict[str, Callable[[Any, Any], Value]]
_ORDERINGS: _Actions = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_ACTIONS: dict[tuple[type, type], _Actions] = {
    (float, float): {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": _divide,
        "^": _power,
        **_ORDERINGS,
    },
    (str, str): {"+": _joined, **_ORDERINGS},
    (Array, Array): {
        "+": lambda left, right: Array(left.items + right.items),
        "-": lambda left, right: Array(_among(left, right, False)),
        "&": lambda left, right: Array(_among(right, left, True)),
        "|": _union,
        "*": _product,
    },
    (Array, float): {"^": _repeated_product},
}
