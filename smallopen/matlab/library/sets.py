"""MATLAB's functions that sort and compare lists, of numbers or of texts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table, along, is_row, vector
from smallopen.matlab.values import Array, Value


def _items(value: Value, as_texts: bool) -> list[Any]:
    v.require_room(10, *v.shape(value))
    return v.texts(value) if as_texts else v.flat(v.numeric(value)).tolist()


def _in_order(items: Sequence[Any]) -> list[Any]:
    return sorted(items, key=lambda item: (item != item, item))


def _listed(items: Sequence[Any], like: Sequence[Value], as_row: bool) -> Value:
    """Of the same kind as the arguments."""
    found = v.cell_column(items) if any(map(v.is_cell, like)) else np.array(items, float)[:, None]
    found = v.characters(found) if all(map(v.is_text, like)) else found
    return found.T if as_row else found


def _first_places(items: Sequence[Any]) -> dict[Any, int]:
    return {item: place for place, item in reversed(list(enumerate(items, 1)))}


def _places_of(items: Sequence[Any], among: Sequence[Any]) -> Array:
    first = _first_places(among)
    return np.array([first.get(item, 0) for item in items], float)[:, None]


def _sorted(value: Value, *given: Value) -> Value:
    if v.is_cell(value) and not given:
        order = np.argsort(v.texts(value), kind="stable").reshape(value.shape)
        return v.flat(value)[order], order + 1
    found, axis = along(value, *(x for x in given if not isinstance(x, str)))
    sign = {"ascend": 1, "descend": -1}[next((x for x in given if isinstance(x, str)), "ascend")]
    keys = (np.angle(found), np.abs(found)) if found.dtype.kind == "c" else (found,)
    missing = np.isnan(found).astype(float)
    order = np.lexsort([sign * key for key in (*keys, missing)], axis)
    return np.take_along_axis(v.array(value).reshape(found.shape), order, axis), order + 1


def _sorted_rows(value: Value, columns: Value = None) -> Value:
    found = v.numeric(value)
    by = np.arange(found.shape[1]) + 1 if columns is None else vector(columns).astype(int)
    keys = [np.sign(column) * found[:, abs(column) - 1] for column in by[::-1]]
    order = np.lexsort(keys)
    return v.array(value)[order], order[:, None] + 1


def _arranged(items: Sequence[Any], order: Value) -> list[Any]:
    distinct = list(dict.fromkeys(items))
    return {"sorted": _in_order(distinct), "stable": distinct}[order]


def _unique(value: Value, order: Value = "sorted") -> Value:
    items = _items(value, v.is_cell(value))
    found = _arranged(items, order)
    return (
        _listed(found, [value], is_row(value)),
        _places_of(found, items),
        _places_of(items, found),
    )


def _both(first: Value, second: Value) -> tuple[list[Any], list[Any]]:
    as_texts = v.is_cell(first) or v.is_cell(second)
    return _items(first, as_texts), _items(second, as_texts)


def _union(first: Value, second: Value, order: Value = "sorted") -> Value:
    left, right = _both(first, second)
    as_row = all(is_row(x) or v.shape(x) == (0, 0) for x in (first, second))
    return _listed(_arranged(left + right, order), [first, second], as_row)


def _intersection(first: Value, second: Value, order: Value = "sorted") -> Value:
    left, right = _both(first, second)
    found = _arranged(list(filter(set(right).__contains__, left)), order)
    listed = _listed(found, [first, second], is_row(first) and is_row(second))
    return listed, _places_of(found, left), _places_of(found, right)


def _set_difference(first: Value, second: Value, order: Value = "sorted") -> Value:
    left, right = _both(first, second)
    unwanted = set(right)
    found = _arranged([item for item in left if item not in unwanted], order)
    return _listed(found, [first, second], is_row(first)), _places_of(found, left)


def _is_member(wanted: Value, among: Value) -> Value:
    size = (1, 1) if v.is_cell(among) and not v.is_cell(wanted) else v.shape(wanted)
    places = _places_of(*_both(wanted, among)).reshape(size, order="F")
    return places > 0, places


SETS: Table = {
    "sort": _sorted,
    "sortrows": _sorted_rows,
    "unique": _unique,
    "union": _union,
    "intersect": _intersection,
    "setdiff": _set_difference,
    "ismember": _is_member,
}
