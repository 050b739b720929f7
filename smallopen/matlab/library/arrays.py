"""MATLAB's functions that make, measure and rearrange arrays."""

import math
from functools import partial

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table, axis_of, counting, is_row, vector
from smallopen.matlab.operators import unary
from smallopen.matlab.runtime import Function
from smallopen.matlab.values import Array, CannotEvaluate, Value


def size_from(given: tuple[Value, ...]) -> tuple[int, ...]:
    """The size that zeros(n), zeros(m, n, k) or zeros([m n]) asks for."""
    if any(map(v.is_text, given)):
        raise ValueError(given)
    lengths = [max(v.whole(float(n)), 0) for part in given for n in v.flat(v.numeric(part))] or [1]
    size = lengths * 2 if len(lengths) == 1 else lengths
    v.require_room(*size)
    return tuple(size)


def _filled(entry: Value, *given: Value) -> Value:
    return np.full(size_from(given), entry) if given else entry


def _identity(*given: Value) -> Value:
    rows, columns = size_from(given)
    return np.eye(rows, columns)


def _padded(found: Array, dimensions: int) -> Array:
    return found.reshape(found.shape + (1,) * (dimensions - found.ndim))


def _repeated(value: Value, *given: Value) -> Value:
    times = size_from(given)
    v.require_room(*times, *v.shape(value))
    found = _padded(v.array(value), len(times))
    return np.tile(found, times + (1,) * (found.ndim - len(times)))


def _evenly_spaced(first: Value, last: Value, count: Value = 100.0) -> Value:
    v.require_room(v.scalar(count))
    return last if count == 1 else np.linspace(v.scalar(first), v.scalar(last), int(count))


def _size(value: Value, dimension: Value = None, *, results: int) -> Value:
    size = v.shape(value)
    if dimension is not None:
        return (*size, 1)[min(axis_of(v.EMPTY, dimension), len(size))]
    if results < 2:
        return np.array(size)
    return (*(*size, *[1] * results)[: results - 1], math.prod(size[results - 1 :]))


def _reshaped(value: Value, *given: Value) -> Value:
    size = [-1 if 0 in v.shape(n) else v.whole(n) for n in given] if given[1:] else None
    return v.array(value).reshape(size or size_from(given), order="F")


def _squeezed(value: Value) -> Value:
    if len(v.shape(value)) == 2:
        return value
    return _padded(np.squeeze(value), 2)


def _permuted(value: Value, order: Value) -> Value:
    axes = vector(order).astype(int) - 1
    return _padded(v.array(value), len(axes)).transpose(axes.tolist())


def _diagonal(value: Value, offset: Value = 0.0) -> Value:
    found = v.numeric(value)
    if 1 not in found.shape:
        return np.diag(found, v.whole(offset))[:, None] if found.size else found
    v.require_room(*[found.size + abs(v.whole(offset))] * 2)
    return np.diag(vector(found), v.whole(offset))


def _find(value: Value, most: Value = None, end: Value = "first", *, results: int) -> Value:
    found = v.numeric(value)
    places: Array = np.flatnonzero(v.flat(found))
    if most is not None:
        places = {"first": places[: v.whole(most)], "last": places[-v.whole(most) :]}[end]
    places = places[None, :] if is_row(found) else places[:, None]
    if found.shape == (0, 0) or (found.size == 1 and not places.size):
        places = places.reshape(0, 0)
    if results < 2:
        return places + 1
    columns, rows = np.divmod(places, max(len(found), 1))
    return rows + 1, columns + 1, v.flat(found)[places]


def _subscripts(size: Value, places: Value, *, results: int) -> Value:
    lengths = _size(np.broadcast_to(0.0, size_from((size, 1.0))), results=max(results, 2))
    found = np.unravel_index(_counted_from_zero(places), lengths, "F")
    return tuple(each + 1 for each in found) if results > 1 else places


def _places(size: Value, *subscripts: Value) -> Value:
    lengths = _size(np.broadcast_to(0.0, size_from((size, 1.0))), results=len(subscripts))
    return np.ravel_multi_index(tuple(map(_counted_from_zero, subscripts)), lengths, order="F") + 1


def _counted_from_zero(places: Value) -> Array:
    if (v.numeric(places) % 1).any():
        raise CannotEvaluate("an index is not a whole number")
    return (v.numeric(places) - 1).astype(int)


def _shifted(value: Value, shifts: Value, dimension: Value = None) -> Value:
    found, by = v.array(value), [v.whole(shift) for shift in vector(shifts).tolist()]
    return np.roll(found, by, range(len(by)) if by[1:] else [axis_of(found, dimension)])


def _grid(indexing: Value, *given: Value, results: int) -> Value:
    axes = [vector(axis) for axis in (given * max(results, 2) if len(given) == 1 else given)]
    v.require_room(*map(len, axes))
    return tuple(np.meshgrid(*axes, indexing=indexing))


def _sparse(*given: Value) -> Value:
    """soe keeps every matrix in full."""
    if len(given) < 3:
        return _filled(0.0, *given) if given[1:] else v.numeric(*given)
    rows, columns = (v.flat(_counted_from_zero(places)) for places in given[:2])
    found = np.zeros(size_from(given[3:5] or (rows.max() + 1.0, columns.max() + 1.0)))
    if min(rows.min(initial=0), columns.min(initial=0)) < 0:
        raise CannotEvaluate("an index is not positive")
    np.add.at(found, (rows, columns), v.flat(v.numeric(given[2])))
    return found


def _are_equal(first: Value, *others: Value) -> bool:
    def same(a: Value, b: Value) -> bool:
        a, b = v.in_full(a), v.in_full(b)
        if isinstance(a, v.PartialStruct) or isinstance(b, v.PartialStruct):
            raise CannotEvaluate("it compares structs that soe does not have in full")
        if isinstance(a, dict) and isinstance(b, dict):
            return a.keys() == b.keys() and all(same(a[name], b[name]) for name in a)
        if "O" in (_kind(a), _kind(b)):
            is_alike = type(a) is type(b) and v.shape(a) == v.shape(b)
            return is_alike and all(map(same, a.flat, b.flat))
        return np.array_equal(v.numeric(a), v.numeric(b))

    return all(same(first, other) for other in others)


def _kind(value: Value) -> str:
    return "O" if isinstance(value, v.Handle) else str(v.array(value).dtype.kind)


def _class(value: Value) -> str:
    if isinstance(value, v.Handle) or v.is_struct(value):
        return "struct" if v.is_struct(value) else "function_handle"
    return {"O": "cell", "U": "char", "b": "logical"}.get(_kind(value), "double")


def _is_a(value: Value, name: Value) -> bool:
    return _class(value) == ("double" if name in ("numeric", "float") else v.text(name))


def _of_size(measure: Value) -> Function:
    """The size of M_.params is known even where some of its entries are not."""
    return Function(lambda frame, given, wanted: [v.simplest(measure(v.shape(*given)))], pure=True)


_FILLERS = {"zeros": 0.0, "ones": 1.0, "nan": math.nan, "NaN": math.nan, "inf": math.inf}
_FILLERS |= {"Inf": math.inf, "true": True, "false": False}

ARRAYS: Table = {
    **{name: partial(_filled, entry) for name, entry in _FILLERS.items()},
    **dict.fromkeys(("eye", "speye"), _identity),
    "cell": lambda *given: _repeated(v.cell_column([v.EMPTY]), *given or (0.0,)),
    "sparse": _sparse,
    "repmat": _repeated,
    "linspace": _evenly_spaced,
    "logspace": lambda first, last, count=50.0: 10 ** _evenly_spaced(first, last, count),
    "meshgrid": counting(partial(_grid, "xy")),
    "ndgrid": counting(partial(_grid, "ij")),
    "reshape": _reshaped,
    "squeeze": _squeezed,
    "permute": _permuted,
    "circshift": _shifted,
    "vec": lambda x: v.flat(v.array(x))[:, None],
    "diag": _diagonal,
    "tril": lambda x, offset=0.0: np.tril(v.factorable(x), v.whole(offset)),
    "triu": lambda x, offset=0.0: np.triu(v.factorable(x), v.whole(offset)),
    "transpose": partial(unary, ".'"),
    "fliplr": lambda x: v.array(x)[:, ::-1],
    "flipud": lambda x: v.array(x)[::-1],
    "flip": lambda x, dim=None: np.flip(v.array(x), axis_of(v.array(x), dim)),
    "horzcat": lambda *parts: v.joined(parts, 1),
    "vertcat": lambda *parts: v.joined(parts, 0),
    "cat": lambda dimension, *parts: v.joined(parts, axis_of(v.EMPTY, dimension)),
    "find": counting(_find),
    "ind2sub": counting(_subscripts),
    "sub2ind": _places,
    "size": counting(_size),
    "numel": _of_size(math.prod),
    "length": _of_size(lambda size: 0 if 0 in size else max(size)),
    "ndims": _of_size(len),
    "rows": _of_size(lambda size: size[0]),
    "columns": _of_size(lambda size: size[1]),
    "isempty": _of_size(lambda size: 0 in size),
    "isscalar": _of_size(lambda size: size == (1, 1)),
    "isvector": _of_size(lambda size: len(size) == 2 and 1 in size),
    "isrow": _of_size(lambda size: len(size) == 2 and size[0] == 1),
    "iscolumn": _of_size(lambda size: size[1:] == (1,)),
    "ismatrix": _of_size(lambda size: len(size) == 2),
    "nnz": lambda x: int(np.count_nonzero(v.numeric(x))),
    "isreal": lambda x: _kind(x) in "fbU",
    "isnumeric": lambda x: _kind(x) in "fc",
    "islogical": lambda x: _kind(x) == "b",
    **dict.fromkeys(("ischar", "isstr"), v.is_text),
    "iscell": v.is_cell,
    "isstruct": v.is_struct,
    "class": _class,
    "isa": _is_a,
    "isequal": _are_equal,
    "deal": counting(lambda *given, results: given * max(results, 1) if len(given) == 1 else given),
}
