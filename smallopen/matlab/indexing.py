"""Reading and writing parts of arrays."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, PartlyKnown, Value


def extent(base: Value, place: int, count: int) -> float:
    """What `end` means as subscript number `place` of `count`."""
    return float(_folded(v.shape(base), count)[place])


def position(whole: Array, subscripts: Sequence[Value]) -> tuple[int, int] | None:
    """The row and the column, in the commonest case: one element that is within a matrix."""
    if whole.ndim != 2 or not subscripts or type(first := subscripts[0]) is not float or first % 1:
        return None
    rows, columns = whole.shape
    if len(subscripts) == 1:
        place = int(first) - 1
        return (place % rows, place // rows) if 0 <= place < rows * columns else None
    if len(subscripts) > 2 or type(last := subscripts[1]) is not float or last % 1:
        return None
    is_within = 1 <= first <= rows and 1 <= last <= columns
    return (int(first) - 1, int(last) - 1) if is_within else None


def part(base: Value, subscripts: Sequence[Value]) -> Value:
    if isinstance(base, PartlyKnown):
        return PartlyKnown(_part(base.entries, subscripts))
    return v.simplest(_part(v.array(base), subscripts))


def with_part(base: Value, subscripts: Sequence[Value], value: Value) -> Value:
    """A copy of `base` after `base(subscripts) = value`, grown where it must be."""
    is_partly_known = isinstance(base, PartlyKnown)
    numbers = base.entries if is_partly_known else base
    is_real = is_partly_known or (type(base) is np.ndarray and base.dtype.kind == "f")
    if type(value) is float and is_real and (place := position(numbers, subscripts)):
        changed = numbers.copy()
        changed[place] = value
        return PartlyKnown(changed) if is_partly_known else changed
    if is_partly_known:
        return PartlyKnown(_with_part(numbers, subscripts, v.entries_of(value)))
    whole, value = v.array(base), v.in_full(value)
    if v.is_cell(whole) and not v.is_cell(value):
        value = v.cell_column([value])
    entries = v.array(value)
    if whole.shape == (0, 0):
        whole = whole.astype(entries.dtype).view(type(entries))
    if v.is_struct(whole) != v.is_struct(entries) or v.is_cell(whole) != v.is_cell(entries):
        raise CannotEvaluate("it mixes numbers, structs and cells in one array")
    if v.is_text(whole) != v.is_text(entries):
        raise CannotEvaluate("it mixes numbers and text in one array")
    if whole.dtype == bool and entries.dtype != bool:
        if np.isnan(entries).any():
            raise CannotEvaluate("it puts NaN into a logical array")
        entries = entries != 0
    changed = _with_part(whole, subscripts, entries)
    return v.struct_array(changed) if v.is_struct(whole) else v.simplest(changed)


def with_content(cells: Value, subscripts: Sequence[Value], content: Value) -> Value:
    """A copy of `cells` after `cells{subscripts} = content`. Loops mostly set or append one."""
    if v.is_cell(cells) and cells.ndim == 2:
        is_next = (
            len(subscripts) == 1 and type(at := subscripts[0]) is float and at == cells.size + 1
        )
        if is_next and len(cells) == 1 and cells.size < v.MOST_ELEMENTS:
            changed = np.empty((1, cells.size + 1), object)
            changed[:, :-1], changed[0, -1] = cells, content
            return changed
        if place := position(cells, subscripts):
            changed = cells.copy()
            changed[place] = content
            return changed
    return with_part(cells, subscripts, v.cell_column([content]))


def without_part(base: Value, subscripts: Sequence[Value]) -> Value:
    """A copy of `base` after `base(subscripts) = []`."""
    whole = v.array(base)
    if len(subscripts) == 1:
        if not (places := _within(subscripts[0], whole.size)).size:
            return base
        kept = np.delete(v.flat(whole), places)
        return v.simplest(kept[:, None] if whole.shape[1] == 1 < len(whole) else kept)
    whole = whole.reshape(_folded(whole.shape, len(subscripts)), order="F")
    places_by_axis = list(map(_within, subscripts, whole.shape))
    named = [axis for axis, subscript in enumerate(subscripts) if not _is_colon(subscript)]
    partial = [axis for axis in named if len(set(places_by_axis[axis])) < whole.shape[axis]]
    if len(partial) > 1:
        raise CannotEvaluate("it deletes what is neither whole rows nor whole columns")
    axis = (partial or named or [0])[0]
    return v.simplest(np.delete(whole, places_by_axis[axis], axis))


def _folded(size: tuple[int, ...], count: int) -> tuple[int, ...]:
    """The size as `count` subscripts see it: the last runs through all the dimensions left."""
    return (*(*size, *[1] * count)[: count - 1], math.prod(size[count - 1 :]))


def _is_colon(subscript: Value) -> bool:
    return isinstance(subscript, str) and subscript == ":"


def _places(subscript: Value, length: int) -> Array:
    """The places that a subscript picks, counting from 0."""
    if _is_colon(subscript):
        return np.arange(length)
    if type(subscript) is float and 1 <= subscript <= v.MOST_ELEMENTS and subscript % 1 == 0:
        return np.array([int(subscript) - 1])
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
    if whole.ndim == len(subscripts) == 2 and any(map(_is_colon, subscripts)):
        axis = int(_is_colon(subscripts[0]))
        chosen = _within(subscripts[axis], whole.shape[axis])
        v.require_room(len(chosen), whole.shape[1 - axis])
        return whole.take(chosen, axis)
    if len(subscripts) > 1:
        whole = whole.reshape(_folded(whole.shape, len(subscripts)), order="F")
        places = list(map(_within, subscripts, whole.shape))
        v.require_room(*map(len, places))
        block: Array = whole[np.ix_(*places)]
        return block
    linear = _within(subscripts[0], whole.size)
    picked: Array = (
        whole[np.unravel_index(linear, whole.shape, "F")] if whole.size else whole.ravel()
    )
    if _is_colon(subscripts[0]):
        return picked[:, None]
    given = v.array(subscripts[0])
    layout = given.shape
    if given.dtype.kind == "b":
        is_row = given.shape == (1, given.size)
        layout = (1, picked.size) if is_row else (picked.size, 1)
        layout = (picked.size,) * 2 if given.size == 1 else layout
    is_vector = [n == 1 for n in whole.shape].count(False) == 1
    if is_vector and len(layout) == 2 and 1 in layout:
        layout = tuple(1 if n == 1 else picked.size for n in whole.shape)
    return picked.reshape(layout, order="F")


def _with_part(whole: Array, subscripts: Sequence[Value], entries: Array) -> Array:
    if len(subscripts) == 1:
        return _with_elements(whole, _places(subscripts[0], whole.size), entries)
    size = _folded(whole.shape, len(subscripts))
    lengths = _lengths_taken(subscripts, entries) if whole.shape == (0, 0) else size
    places = list(map(_places, subscripts, lengths))
    layout = tuple(map(len, places))
    v.require_room(*layout)
    if entries.size != 1 and [n for n in layout if n != 1] != [n for n in entries.shape if n != 1]:
        if not entries.size and 0 in layout:
            return whole
        raise CannotEvaluate("the two sides of its assignment differ in size")
    reach = tuple(
        max(n, int(each.max(initial=-1)) + 1) for n, each in zip(size, places, strict=True)
    )
    if reach != size and len(size) < whole.ndim:
        raise CannotEvaluate("it grows an array through too few indices")
    grown = _grown(whole.reshape(size, order="F"), reach, entries)
    grown[np.ix_(*places)] = entries if entries.size == 1 else entries.reshape(layout)
    return grown.reshape(whole.shape, order="F") if len(size) < whole.ndim else grown


def _with_elements(whole: Array, places: Array, entries: Array) -> Array:
    if entries.size not in (1, places.size):
        raise CannotEvaluate("the two sides of its assignment differ in size")
    needed, size = int(places.max(initial=-1)) + 1, whole.shape
    if needed > whole.size:
        if min(size) > 1 or len(size) > 2:
            raise CannotEvaluate("it grows a matrix through a single index")
        size = (needed, 1) if size[1] == 1 < size[0] else (1, needed)
    grown = _grown(whole, size, entries)
    if places.size:
        grown[np.unravel_index(places, size, order="F")] = v.flat(entries)
    return grown


def _lengths_taken(subscripts: Sequence[Value], entries: Array) -> tuple[int, ...]:
    """In an array that does not exist yet, each colon takes its length from what is assigned."""
    spans = [_is_colon(x) or _places(x, 0).size != 1 for x in subscripts]
    given = iter(entries.shape if sum(spans) >= entries.ndim else np.squeeze(entries).shape)
    return tuple(next(given, 1) if is_span else 1 for is_span in spans)


def _grown(whole: Array, size: tuple[int, ...], entries: Array) -> Array:
    v.require_room(*size)
    grown = np.zeros(size, np.result_type(whole, entries))
    if grown.dtype.kind in "OU" and size != whole.shape:
        grown.fill(" " if v.is_text(grown) else {} if v.is_struct(whole) else v.EMPTY)
    if whole.size:
        grown[tuple(map(slice, whole.shape))] = whole
    return grown
