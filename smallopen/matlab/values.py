"""MATLAB's values.

A real scalar is a float or a bool, a row of characters a str, a struct a dict, and a function a
Python callable. All else is a two-dimensional array: of numbers, of characters, or of objects for
a cell array. No value is ever changed in place, so scopes can share them.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from smallopen.errors import SoeError, Unknown

T = TypeVar("T")
Value: TypeAlias = Any
Array: TypeAlias = NDArray[Any]

MOST_ELEMENTS = 4_000_000
LARGEST_FACTORISED = 600
EMPTY: Array = np.zeros((0, 0))


ANY_NAME = "*"
"""Among variables, the `Unknown` of every name that code which was not run may have set."""


class CannotEvaluate(Exception):
    """The evaluator cannot do this. The argument, if there is one, says why."""


class NeedsUnknown(Exception):
    """The code needs a value that is unknown."""

    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


class Lazy(Generic[T]):
    """A value that is computed when it is first asked for. A failure is remembered too.

    As a field of a struct, one that gives None stands for a field that turned out not to exist.
    """

    def __init__(self, compute: Callable[[], T]) -> None:
        self._compute: Callable[[], T] | None = compute
        self._outcome: Any = None

    def __call__(self) -> T:
        if self._compute:
            try:
                self._outcome = self._compute()
            except SoeError as error:
                self._outcome = error
            self._compute = None
        if isinstance(self._outcome, SoeError):
            raise self._outcome
        value: T = self._outcome
        return value


class PartialStruct(dict[str, Value]):
    """A struct that may have more fields than those known here. `name` is its path.

    `origin` is the object that it shows, for code that puts a copy of it back.
    """

    def __init__(self, name: str, fields: Mapping[str, Value], origin: Any = None) -> None:
        super().__init__(fields)
        self.name, self.origin = name, origin


def computed(value: Value) -> Value:
    """The value itself, where a variable or a field holds a `Lazy` one."""
    return simplest(value()) if isinstance(value, Lazy) else value


@dataclass(frozen=True)
class PartlyKnown:
    """An array of numbers, such as M_.params, in which single entries may be unknown."""

    entries: Array

    def numbers(self) -> Value:
        return simplest(np.reshape([in_full(x) for x in self.entries.flat], self.entries.shape))


def entries_of(value: Value) -> Array:
    """Numbers as the entries of a `PartlyKnown`."""
    if isinstance(value, PartlyKnown):
        return value.entries
    return cell_column([value]) if isinstance(value, Unknown) else numeric(value).astype(object)


def in_full(value: Value) -> Value:
    """The value, for code that needs all of it."""
    value = computed(value)
    if isinstance(value, Unknown):
        raise NeedsUnknown(value)
    return value.numbers() if isinstance(value, PartlyKnown) else value


def require_room(*extents: float) -> None:
    if not math.prod(max(extent, 1) for extent in extents) <= MOST_ELEMENTS:
        raise CannotEvaluate(f"it makes an array of more than {MOST_ELEMENTS:,} elements")


def factorable(value: Value) -> Array:
    matrix = numeric(value)
    if max(matrix.shape) > LARGEST_FACTORISED:
        raise CannotEvaluate(
            f"it factorises a matrix of more than {LARGEST_FACTORISED} rows or columns"
        )
    return matrix


def array(value: Value) -> Array:
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, str):
        return np.array(list(value), dtype="U1").reshape(1 if value else 0, len(value))
    if isinstance(value, float | int | complex):
        return np.array([[value]])
    raise CannotEvaluate("it uses a struct or a function as an array")


def numeric(value: Value) -> Array:
    """The value as an array of real or complex numbers."""
    found = array(value)
    if found.dtype.kind == "U":
        return np.ascontiguousarray(found).view(np.uint32).astype(float)
    if found.dtype.kind == "O":
        raise CannotEvaluate("it computes with a cell array")
    return found if found.dtype.kind in "fc" else found.astype(float)


def simplest(value: Value) -> Value:
    """What numpy gave, in the form that this module's heading describes. A vector is a row."""
    if not isinstance(value, np.ndarray | np.generic | complex):
        return float(value) if type(value) is int else value
    found = np.atleast_2d(value)
    if found.ndim > 2:
        raise CannotEvaluate("it makes an array of more than two dimensions")
    kind = found.dtype.kind
    if kind == "U":
        return "".join(found.flat) if len(found) == 1 or found.shape == (0, 0) else found
    if kind in "iu" or (kind == "c" and not found.imag.any()):
        found = found.real.astype(float)
    return found.item() if found.size == 1 and found.dtype.kind in "fb" else found


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def is_text(value: Value) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")


def cell_column(items: Iterable[Value]) -> Array:
    return np.fromiter(items, dtype=object).reshape(-1, 1)


def shape(value: Value) -> tuple[int, ...]:
    if isinstance(value, str):
        return (1 if value else 0, len(value))
    found = value.entries if isinstance(value, PartlyKnown) else in_full(value)
    return found.shape if isinstance(found, np.ndarray) else (1, 1)


def flat(found: Array) -> Array:
    """The elements in MATLAB's order, column by column."""
    return found.ravel(order="F")


def scalar(value: Value) -> float:
    if not isinstance(value, float | bool):
        raise CannotEvaluate("it has an array or text where one real number belongs")
    return float(value)


def whole(value: Value) -> int:
    if scalar(value) % 1 != 0:
        raise CannotEvaluate(f"it has {value:g} where a whole number belongs")
    return int(value)


def text(value: Value) -> str:
    if not isinstance(value, str):
        raise CannotEvaluate("it has something else where text belongs")
    return value


def texts(value: Value) -> list[str]:
    """The strings of a cell array, or the rows of a character array."""
    if is_cell(value):
        return [text(in_full(item)) for item in flat(value)]
    if isinstance(value, np.ndarray) and (is_text(value) or not value.size):
        return ["".join(row) for row in value]
    return [text(value)]


def is_true(value: Value) -> bool:
    numbers = numeric(value)
    if np.isnan(numbers).any():
        raise CannotEvaluate("it uses NaN as a condition")
    return bool(numbers.size and numbers.all())


def joined(parts: Sequence[Value], axis: int) -> Value:
    """[a; b] for axis 0, and [a, b] for axis 1."""
    if len(parts) == 1:
        return parts[0]
    require_room(sum(math.prod(shape(part)) for part in parts))
    if axis == 1 and parts and all(isinstance(part, str) for part in parts):
        return "".join(parts)
    if parts and all(type(part) is float for part in parts):
        return np.expand_dims(parts, 1 - axis)
    filled = [part for part in parts if 0 not in shape(part)]
    if any(map(is_cell, parts)):
        arrays = [part if is_cell(part) else cell_column([part]) for part in filled]
    elif len({is_text(part) for part in filled}) > 1:
        raise CannotEvaluate("it joins text with numbers")
    else:
        arrays = [array(part) for part in filled]
    if not arrays:
        return parts[0] if parts else EMPTY
    if len({part.shape[1 - axis] for part in arrays}) > 1:
        raise CannotEvaluate("the sizes of the arrays that it joins do not agree")
    return simplest(np.concatenate(arrays, axis))


def lazy_fields(names: str, compute: Callable[[], Mapping[str, Value]]) -> dict[str, Value]:
    """Fields of a struct that are all computed at once, when the first of them is read."""
    together = Lazy(compute)
    return {name: Lazy(partial(lambda key: together().get(key), name)) for name in names.split()}
