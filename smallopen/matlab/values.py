"""MATLAB's values.

A real scalar is a float or a bool, a row of characters a str, a struct a dict, and a function a
`Handle`. All else is an array of two or more dimensions: of numbers, of characters, of objects for
a cell array, or a `StructArray`. No value is ever changed in place, so scopes can share them.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from smallopen.errors import SoeError, Unknown
from smallopen.records import value_record

T = TypeVar("T")
Value: TypeAlias = Any
Array: TypeAlias = NDArray[Any]

MOST_ELEMENTS = 10_000_000
LARGEST_FACTORISED = 1_500
EMPTY: Array = np.zeros((0, 0))

ANY_NAME = "*"
"""Among variables, the `Unknown` of every name that code which was not run may have set."""

_FROM_NUMPY = (np.ndarray, np.generic, complex)


class CannotEvaluate(Exception):
    """The evaluator cannot do this. The argument, if there is one, says why."""


class NeedsUnknown(Exception):
    """The code needs a value that is unknown."""

    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


class StructArray(np.ndarray[Any, Any]):
    """An array of dicts that all have the same fields. One of a single element is a plain dict."""


class Handle:
    """A function as a value."""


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

    @cached_property
    def simplest(self) -> Value:
        return simplest(self())


class PartialStruct(dict[str, Value]):
    """A struct that may have more fields than those known here. `name` is its path.

    `origin` is the object that it shows, for code that puts a copy of it back. `written` are the
    fields that code has set in this copy.
    """

    def __init__(self, name: str, fields: Mapping[str, Value], origin: Any = None) -> None:
        super().__init__(fields)
        self.name, self.origin = name, origin
        self.written: tuple[str, ...] = ()


COMPLETE = frozenset({float, bool, str, np.ndarray, dict, PartialStruct})
"""The commonest types of the values that need no more work."""


def with_field(struct: dict[str, Value], name: str, value: Value) -> dict[str, Value]:
    if not isinstance(struct, PartialStruct):
        return {**struct, name: value}
    changed = PartialStruct(struct.name, {**struct, name: value}, struct.origin)
    changed.written = tuple(dict.fromkeys((*struct.written, name)))
    return changed


def field_of(struct: Value, name: str) -> Value:
    if not isinstance(struct, dict):
        raise CannotEvaluate(f"it asks for the field {name} of what is not one struct")
    if (value := computed(struct.get(name))) is None:
        lacking = isinstance(struct, PartialStruct) and f"it does not have {struct.name}.{name}"
        raise CannotEvaluate(lacking or f"the struct has no field {name}")
    return value


def struct_array(structs: Array) -> Value:
    """From an array of dicts. A field that only some have is empty in the others."""
    names = dict.fromkeys((name for struct in structs.flat for name in struct), EMPTY)
    whole = (s if len(s) == len(names) else names | s for s in structs.flat)
    return simplest(cell_column(whole).reshape(structs.shape).view(StructArray))


def computed(value: Value) -> Value:
    """The value itself, where a variable or a field holds a `Lazy` one."""
    return value.simplest if isinstance(value, Lazy) else value


@value_record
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
    if type(value) in COMPLETE:
        return value
    value = computed(value)
    if isinstance(value, Unknown):
        raise NeedsUnknown(value)
    return value.numbers() if isinstance(value, PartlyKnown) else value


def require_room(*extents: float) -> None:
    if not math.prod(max(extent, 1) for extent in extents) <= MOST_ELEMENTS:
        raise CannotEvaluate(f"it makes an array of more than {MOST_ELEMENTS:,} elements")


def factorable(value: Value) -> Array:
    matrix = numeric(value)
    if matrix.ndim > 2:
        raise CannotEvaluate("it has an array of more than two dimensions where a matrix belongs")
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
    if isinstance(value, dict):
        return cell_column([value]).view(StructArray)
    raise CannotEvaluate("it uses a function as an array")


def numeric(value: Value) -> Array:
    """The value as an array of real or complex numbers."""
    found = array(value)
    if found.dtype.kind == "U":
        return np.ascontiguousarray(found).view(np.uint32).astype(float)
    if found.dtype.kind == "O":
        raise CannotEvaluate("it computes with a cell array or a struct")
    return found if found.dtype.kind in "fc" else found.astype(float)


def simplest(value: Value) -> Value:
    """What numpy gave, in the form that this module's heading describes. A vector is a row."""
    if not isinstance(value, _FROM_NUMPY):
        return float(value) if type(value) is int else value
    found: Array = value if isinstance(value, np.ndarray) else np.array([[value]])
    if found.ndim < 2:
        found = found.reshape(1, -1)
    while found.ndim > 2 and found.shape[-1] == 1:
        found = found[..., 0]
    kind = found.dtype.kind
    if kind == "U":
        is_row = found.shape in ((1, found.size), (0, 0))
        return "".join(found.flat) if is_row else found
    if kind == "O":
        return found.item() if found.size == 1 and type(found) is StructArray else found
    if kind in "iu" or (kind == "c" and not found.imag.any()):
        found = found.real.astype(float)
    return found.item() if found.size == 1 and found.dtype.kind in "fb" else found


def is_cell(value: Value) -> bool:
    return type(value) is np.ndarray and value.dtype.kind == "O"


def is_struct(value: Value) -> bool:
    return isinstance(value, dict | StructArray)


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
    if not isinstance(value, (float, bool)):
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


def name_text(value: Value) -> str:
    """Text, or a row of cells that make it up.

    Code for Dynare 4 builds it from M_.endo_names(i,:), which was text then and is a cell now.
    """
    is_row = type(value) is np.ndarray and is_cell(value) and value.shape == (1, value.size)
    return "".join(texts(value)) if is_row else text(value)


def texts(value: Value) -> list[str]:
    """The strings of a cell array, or the rows of a character array."""
    if is_cell(value):
        return [text(in_full(item)) for item in flat(value)]
    if isinstance(value, np.ndarray) and (is_text(value) or not value.size):
        return ["".join(row) for row in value]
    return [text(value)]


def is_true(value: Value) -> bool:
    if type(value) is bool or (type(value) is float and value == value):
        return bool(value)
    numbers = numeric(value)
    if np.isnan(numbers).any():
        raise CannotEvaluate("it uses NaN as a condition")
    return bool(numbers.size and numbers.all())


def joined(parts: Sequence[Value], axis: int) -> Value:
    """[a; b] for axis 0, [a, b] for axis 1, and so on."""
    if len(parts) == 1:
        return parts[0]
    kinds = set(map(type, parts))
    if kinds == {str} and axis == 1:
        if (length := sum(map(len, parts))) > MOST_ELEMENTS:
            require_room(length)
        return "".join(parts)
    if kinds == {float} and axis < 2:
        return np.array(parts).reshape((1, -1) if axis else (-1, 1))
    require_room(sum(math.prod(shape(part)) for part in parts))
    arrays = _of_one_kind(parts)
    # An empty array is left out, unless it has a size that fits.
    filled = [part for part in arrays if part.size] or [x for x in arrays if x.shape != (0, 0)]
    if not filled:
        return simplest(max(arrays, key=is_text)) if arrays else EMPTY
    depth = max(axis + 1, *(part.ndim for part in filled))
    filled = [part.reshape(part.shape + (1,) * (depth - part.ndim)) for part in filled]
    if len({part.shape[:axis] + part.shape[axis + 1 :] for part in filled}) > 1:
        if not filled[0].size:
            return EMPTY.astype(filled[0].dtype)
        raise CannotEvaluate("the sizes of the arrays that it joins do not agree")
    whole = np.concatenate(filled, axis)
    return struct_array(whole) if is_struct(filled[0]) else simplest(whole)


def characters(value: Value) -> Array:
    """Text, or the characters that numbers stand for."""
    if is_text(value):
        return array(value)
    codes = numeric(value)
    if not np.all((codes > 0) & (codes < 0xD800) & (codes % 1 == 0)):
        raise CannotEvaluate("it takes a number for a character that there is none of")
    return np.ascontiguousarray(codes.astype(np.uint32)).view("U1")


def _of_one_kind(parts: Sequence[Value]) -> list[Array]:
    if any(map(is_cell, parts)):
        kept = (part for part in parts if is_cell(part) or 0 not in shape(part))
        return [part if is_cell(part) else cell_column([part]) for part in kept]
    if len({is_struct(part) for part in parts if 0 not in shape(part)}) > 1:
        raise CannotEvaluate("it joins a struct with something else")
    return list(map(characters if any(map(is_text, parts)) else array, parts))


def lazy_fields(names: str, compute: Callable[[], Mapping[str, Value]]) -> dict[str, Value]:
    """Fields of a struct that are all computed at once, when the first of them is read."""
    together = Lazy(compute)
    return {name: Lazy(partial(lambda key: together().get(key), name)) for name in names.split()}
