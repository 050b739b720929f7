"""MATLAB's functions that make, measure and rearrange arrays, cells and structs."""

import math
from functools import partial

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.numbers import Function, axis_of
from smallopen.matlab.operators import unary
from smallopen.matlab.values import CannotEvaluate, Value


def _size_from(given: tuple[Value, ...]) -> tuple[int, int]:
    """The size that zeros(n), zeros(m, n) or zeros([m n]) asks for."""
    lengths = [max(v.whole(float(n)), 0) for part in given for n in v.flat(v.numeric(part))] or [1]
    if any(length != 1 for length in lengths[2:]):
        raise CannotEvaluate("it makes an array of more than two dimensions")
    rows, columns = (lengths * 2)[:2]
    v.require_room(rows, columns)
    return rows, columns


def _filled(entry: Value, *given: Value) -> Value:
    return np.full(_size_from(given), entry)


def _repeated(value: Value, *given: Value) -> Value:
    times = _size_from(given)
    v.require_room(*times, *v.shape(value))
    return np.tile(v.array(value), times)


def _evenly_spaced(first: Value, last: Value, count: Value = 100.0) -> Value:
    v.require_room(v.scalar(count))
    return last if count == 1 else np.linspace(v.scalar(first), v.scalar(last), int(count))


def _size(value: Value, dimension: Value = None, *, results: int) -> Value:
    size = v.shape(value)
    if dimension is not None:
        return 1 if v.whole(dimension) > 2 else {1: size[0], 2: size[1]}[v.whole(dimension)]
    return (*size, *[1] * results) if results > 1 else np.array(size)


def _reshaped(value: Value, *given: Value) -> Value:
    size = [-1 if 0 in v.shape(n) else v.whole(n) for n in given] if given[1:] else None
    return v.array(value).reshape(size or _size_from(given), order="F")


def _diagonal(value: Value, offset: Value = 0.0) -> Value:
    found = v.numeric(value)
    if 1 not in found.shape:
        return np.diag(found, v.whole(offset))[:, None]
    v.require_room(*[found.size + abs(v.whole(offset))] * 2)
    return np.diag(v.flat(found), v.whole(offset))


def _find(value: Value, most: Value = None, end: Value = "first", *, results: int) -> Value:
    found = v.numeric(value)
    places = np.flatnonzero(v.flat(found))
    if most is not None:
        places = {"first": places[: v.whole(most)], "last": places[-v.whole(most) :]}[end]
    places = places[None, :] if len(found) == 1 else places[:, None]
    return (places % len(found) + 1, places // len(found) + 1) if results > 1 else places + 1


def _sorted(value: Value, *given: Value) -> Value:
    found = v.numeric(value)
    axis = axis_of(found, next((x for x in given if not isinstance(x, str)), None))
    sign = {"ascend": 1, "descend": -1}[next((x for x in given if isinstance(x, str)), "ascend")]
    keys = (np.angle(found), np.abs(found)) if found.dtype.kind == "c" else (found,)
    missing = np.isnan(found).astype(float)
    order = np.lexsort([sign * key for key in (*keys, missing)], axis)
    return np.take_along_axis(found, order, axis), order + 1


def _are_equal(first: Value, *others: Value) -> bool:
    return all(np.array_equal(v.numeric(first), v.numeric(other)) for other in others)


def _struct(*given: Value) -> Value:
    if any(map(v.is_cell, given)):
        raise CannotEvaluate("it makes an array of structs")
    return dict(zip(map(v.text, given[::2]), given[1::2], strict=True))


def _is_field(struct: Value, name: Value) -> bool:
    """Of a struct that is known in part, only the fields that it has can be told."""
    if isinstance(struct, dict) and (field := v.computed(struct.get(v.text(name)))) is not None:
        return type(struct) is dict or v.in_full(field) is not None
    return v.text(name) in _fields(struct)


def _fields(value: Value) -> dict[str, Value]:
    if type(value) is not dict:
        raise CannotEvaluate("it asks for the fields of what soe does not have in full")
    return value


def _cell_to_matrix(value: Value) -> Value:
    return v.joined([v.joined([v.in_full(item) for item in row], 1) for row in value], 0)


def _kind(value: Value) -> str:
    return "O" if isinstance(value, dict) or callable(value) else str(v.array(value).dtype.kind)


_FILLERS = {"zeros": 0.0, "ones": 1.0, "nan": math.nan, "NaN": math.nan, "inf": math.inf}
_FILLERS |= {"Inf": math.inf, "true": True, "false": False}

COUNTING_RESULTS: dict[str, Function] = {"size": _size, "find": _find}
"""The functions whose first result depends on how many are asked for."""

ARRAYS: dict[str, Function] = {
    **{name: partial(_filled, entry) for name, entry in _FILLERS.items()},
    "eye": lambda *given: np.eye(*_size_from(given)),
    "cell": lambda *given: _repeated(v.cell_column([v.EMPTY]), *given or (0.0,)),
    "repmat": _repeated,
    "linspace": _evenly_spaced,
    "reshape": _reshaped,
    "diag": _diagonal,
    "tril": lambda x, offset=0.0: np.tril(v.numeric(x), v.whole(offset)),
    "triu": lambda x, offset=0.0: np.triu(v.numeric(x), v.whole(offset)),
    "transpose": partial(unary, ".'"),
    "fliplr": lambda x: v.array(x)[:, ::-1],
    "flipud": lambda x: v.array(x)[::-1],
    "flip": lambda x, dim=None: np.flip(v.array(x), axis_of(v.array(x), dim)),
    "horzcat": lambda *parts: v.joined(parts, 1),
    "vertcat": lambda *parts: v.joined(parts, 0),
    "sort": _sorted,
    "numel": lambda x: math.prod(v.shape(x)),
    "length": lambda x: 0 if 0 in v.shape(x) else max(v.shape(x)),
    "rows": lambda x: v.shape(x)[0],
    "columns": lambda x: v.shape(x)[1],
    "nnz": lambda x: int(np.count_nonzero(v.numeric(x))),
    "isempty": lambda x: 0 in v.shape(x),
    "isscalar": lambda x: v.shape(x) == (1, 1),
    "isvector": lambda x: 1 in v.shape(x),
    "isreal": lambda x: _kind(x) in "fbU",
    "isnumeric": lambda x: _kind(x) in "fc",
    "islogical": lambda x: _kind(x) == "b",
    "ischar": v.is_text,
    "iscell": v.is_cell,
    "isstruct": lambda x: isinstance(x, dict),
    "isequal": _are_equal,
    "struct": _struct,
    "isfield": _is_field,
    "getfield": lambda x, name: v.in_full(x[v.text(name)]),
    "fieldnames": lambda x: v.cell_column(_fields(x)),
    "cell2mat": _cell_to_matrix,
    "deal": lambda *given: given,
}
