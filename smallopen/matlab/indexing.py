"""Reading and writing parts of arrays."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, PartlyKnown, Value


def extent(base: Value, place: int, count: int) -> float:
    """What `end` means as subscript number `place` of `count`."""
    size = v.shape(base)
    return float(math.prod(size) if count == 1 else (*size, 1)[min(place, 2)])


def part(base: Value, subscripts: Sequence[Value]) -> Value:
    if isinstance(base, PartlyKnown):
        return PartlyKnown(_part(base.entries, subscripts))
    if isinstance(base, dict) and all(v.scalar(subscript) == 1 for subscript in subscripts):
        return base
    return v.simplest(_part(v.array(base), subscripts))


def with_part(base: Value, subscripts: Sequence[Value], value: Value) -> Value:
    """A copy of `base` after `base(subscripts) = value`, grown where it must be."""
    if isinstance(base, PartlyKnown):
        return PartlyKnown(_with_part(base.entries, subscripts, v.entries_of(value)))
    whole, value = v.array(base), v.in_full(value)
    if v.is_cell(whole) and not v.is_cell(value):
        value = v.cell_column([value])
    entries = v.array(value)
    if whole.shape == (0, 0):
        whole = whole.astype(entries.dtype)
    if v.is_text(whole) != v.is_text(entries) or v.is_cell(whole) != v.is_cell(entries):
        raise CannotEvaluate("it mixes numbers, text and cells in one array")
    return v.simplest(_with_part(whole, subscripts, entries))


def without_part(base: Value, subscripts: Sequence[Value]) -> Value:
    """A copy of `base` after `base(subscripts) = []`."""
    whole = v.array(base)
    if len(subscripts) == 1:
        kept = np.delete(v.flat(whole), _places(subscripts[0], whole.size))
        return v.simplest(kept[:, None] if whole.shape[1] == 1 < len(whole) else kept)
    rows, columns = subscripts
    if not (_is_colon(rows) or _is_colon(columns)):
        raise CannotEvaluate("it deletes what is neither whole rows nor whole columns")
    axis = 0 if _is_colon(columns) else 1
    return v.simplest(np.delete(whole, _places(subscripts[axis], whole.shape[axis]), axis))


def _is_colon(subscript: Value) -> bool:
    return isinstance(subscript, str) and subscript == ":"


def _places(subscript: Value, length: int) -> Array:
    """The places that a subscript picks, counting from 0."""
    if _is_colon(subscript):
        return np.arange(length)
    if v.array(subscript).dtype.kind == "b":
        return np.flatnonzero(v.flat(v.array(subscript)))
    numbers = v.flat(v.numeric(subscript))
    if not np.all((numbers >= 1) & (numbers % 1 == 0)):
        raise CannotEvaluate("an index is not a positive whole number")
    v.require_room(numbers.max(initial=0))
    places: Array = numbers.astype(int) - 1
    return places


def _within(subscript: Value, length: int) -> Array:
    places = _places(subscript, length)
    if places.max(initial=-1) >= length:
        raise CannotEvaluate(f"the index {places.max() + 1} is past the array's end at {length}")
    return places


def _part(whole: Array, subscripts: Sequence[Value]) -> Array:
    if not subscripts:
        return whole
    if len(subscripts) > 2:
        raise CannotEvaluate("it uses more than two dimensions")
    if len(subscripts) == 2:
        rows, columns = map(_within, subscripts, whole.shape)
        v.require_room(len(rows), len(columns))
        return np.asarray(whole[np.ix_(rows, columns)])
    columns, rows = np.divmod(_within(subscripts[0], whole.size), max(len(whole), 1))
    picked: Array = whole[rows, columns]
    if _is_colon(subscripts[0]):
        return picked[:, None]
    given = v.array(subscripts[0])
    layout = given.shape
    if given.dtype.kind == "b":
        layout = (1, picked.size) if len(given) == 1 else (picked.size, 1)
    if 1 in layout and 1 in whole.shape and whole.size != 1:
        layout = (1, picked.size) if len(whole) == 1 else (picked.size, 1)
    return picked.reshape(layout, order="F")


def _with_part(whole: Array, subscripts: Sequence[Value], entries: Array) -> Array:
    if len(subscripts) == 1:
        places = _places(subscripts[0], whole.size)
        needed, size = int(places.max(initial=-1)) + 1, whole.shape
        if needed > whole.size:
            if min(size) > 1:
                raise CannotEvaluate("it grows a matrix through a single index")
            size = (needed, 1) if size[1] == 1 < size[0] else (1, needed)
        grown = _grown(whole, size, entries)
        if entries.size not in (1, places.size):
            raise CannotEvaluate("the two sides of its assignment differ in size")
        grown[np.unravel_index(places, size, order="F")] = v.flat(entries)
        return grown
    if len(subscripts) != 2:
        raise CannotEvaluate("it uses more than two dimensions")
    lengths = whole.shape
    if lengths == (0, 0):
        lengths = entries.shape if all(map(_is_colon, subscripts)) else (entries.size,) * 2
    rows, columns = map(_places, subscripts, lengths)
    v.require_room(len(rows), len(columns))
    reach = [int(places.max(initial=-1)) + 1 for places in (rows, columns)]
    grown = _grown(whole, tuple(map(max, whole.shape, reach)), entries)
    layout = (len(rows), len(columns))
    if entries.size != 1 and [n for n in layout if n != 1] != [n for n in entries.shape if n != 1]:
        raise CannotEvaluate("the two sides of its assignment differ in size")
    grown[np.ix_(rows, columns)] = entries if entries.size == 1 else entries.reshape(layout)
    return grown


def _grown(whole: Array, size: tuple[int, ...], entries: Array) -> Array:
    v.require_room(*size)
    grown = np.zeros(size, np.result_type(whole, entries))
    if v.is_cell(grown):
        grown.fill(v.EMPTY)
    elif v.is_text(grown):
        grown.fill(" ")
    if whole.size:
        grown[: whole.shape[0], : whole.shape[1]] = whole
    return grown
