"""The macro language's values: booleans, reals, strings, tuples and arrays."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

from smallopen.language.macro import bounds
from smallopen.language.macro.bounds import MacroFault, require_within


class Collection:
    """`size` counts nested elements too: sharing lets a few steps build an enormous value."""

    def __init__(self, items: Iterable["Value"]) -> None:
        collected, self.size, self.depth = [], 0, 1
        for item in items:
            collected.append(item)
            self.size += 1 if isinstance(item, float) else 1 + size_of(item)
            if isinstance(item, Collection):
                self.depth = max(self.depth, item.depth + 1)
            if self.size > bounds.VALUE_SIZE:
                break
        require_within(self.size, bounds.VALUE_SIZE, "the size of this array")
        require_within(self.depth, bounds.NESTING, "the nesting of this array")
        self.items: tuple[Value, ...] = tuple(collected)


class Array(Collection):
    pass


class Tuple(Collection):
    pass


Value: TypeAlias = bool | float | str | Array | Tuple

_KINDS = {bool: "a boolean", float: "a real", str: "a string", Array: "an array", Tuple: "a tuple"}


def kind_of(value: Value) -> str:
    return _KINDS[type(value)]


def size_of(value: Value) -> int:
    if isinstance(value, Collection):
        return value.size
    return len(value) if isinstance(value, str) else 0


def identity(value: Value) -> Hashable:
    """What equal values share. Values of different kinds are never equal: true is not 1."""
    if isinstance(value, Collection):
        return isinstance(value, Array), tuple(map(identity, value.items))
    return (bool, value) if isinstance(value, bool) else value


def text_of(value: Value) -> str:
    """The value as @{...} writes it. Reals keep 15 digits, as in Dynare."""
    if isinstance(value, str):
        return value
    if isinstance(value, Collection):
        inside = ", ".join(map(text_of, value.items))
        return f"[{inside}]" if isinstance(value, Array) else f"({inside})"
    return str(value).lower() if isinstance(value, bool) else f"{value:.15g}"


def truth_of(value: Value) -> bool:
    if not isinstance(value, bool | float):
        raise MacroFault(f"a condition must be a boolean or a real, and this is {kind_of(value)}")
    return bool(value)


def real_of(value: Value, user: str) -> float:
    if not isinstance(value, float):
        raise MacroFault(f"{user} needs a real, not {kind_of(value)}")
    return value


def cast(kind: str, value: Value) -> Value:
    if kind == "string":
        return text_of(value)
    if kind in ("array", "tuple"):
        items = value.items if isinstance(value, Collection) else (value,)
        return Array(items) if kind == "array" else Tuple(items)
    if isinstance(value, Collection):
        if len(value.items) != 1:
            raise MacroFault(f"only {kind_of(value)} of one element can be cast to {kind}")
        return cast(kind, value.items[0])
    if kind == "bool" and isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        return bool(float(value)) if kind == "bool" else float(value)
    except ValueError:
        raise MacroFault(f'"{text_of(value)[:40]}" cannot be cast to {kind}') from None
