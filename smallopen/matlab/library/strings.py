"""MATLAB's functions of text."""

import math
import posixpath
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.display import formatted, number_to_text
from smallopen.matlab.library.calling import Table
from smallopen.matlab.values import Array, CannotEvaluate, Value

_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf)")


def _each(change: Callable[[str], str], value: Value) -> Value:
    if isinstance(value, str):
        return change(value)
    if v.is_cell(value):
        return v.cell_column(map(change, v.texts(value))).reshape(value.shape, order="F")
    return stacked(*map(change, v.texts(value)))


def _tested(test: Callable[[str], Value], value: Value) -> Value:
    """A number or a truth for a text, or for each text of a cell array."""
    found = [test(item) for item in v.texts(value)]
    return np.reshape(found, value.shape if v.is_cell(value) else (-1, 1), order="F")


def _as_cells(value: Value) -> Array:
    return v.array(value) if v.is_cell(value) else v.cell_column([value])


def _same(key: Callable[[str], object], first: Value, second: Value) -> Value:
    def same(a: Value, b: Value) -> bool:
        a, b = v.in_full(a), v.in_full(b)
        both = v.is_text(a) and v.is_text(b)
        return both and list(map(key, v.texts(a))) == list(map(key, v.texts(b)))

    if isinstance(first, str) and isinstance(second, str):
        return key(first) == key(second)
    if v.is_cell(second):
        first, second = second, first
    if v.is_cell(first) and v.is_text(second) and not isinstance(second, str):
        raise CannotEvaluate("it compares a cell array with the rows of a character array")
    left, right = _as_cells(first), _as_cells(second)
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise CannotEvaluate("it compares two lists of text of different sizes")
    left, right = np.broadcast_arrays(left, right)
    return np.array(list(map(same, left.flat, right.flat)), bool).reshape(left.shape)


def _same_start(key: Callable[[str], str], first: Value, second: Value, length: Value) -> Value:
    count = v.whole(length)
    # A text that is too short equals nothing.
    return _same(lambda x: key(x[:count]) if len(x) >= count else object(), first, second)


def _matching(name: Value, names: Value, exact: Value = None) -> Value:
    (start,) = v.texts(name)
    if exact:
        start = start.rstrip()
        hits = [n for n, item in enumerate(v.texts(names), 1) if item.rstrip() == start]
    else:
        hits = [n for n, item in enumerate(v.texts(names), 1) if item.startswith(start)]
    return hits[0] if len(hits) == 1 else np.array(hits, float)[:, None]


def stacked(*given: Value, keeps_empty: bool = True) -> Value:
    parts = (part if v.is_cell(part) else v.simplest(v.characters(part)) for part in given)
    rows = [row for part in parts for row in v.texts(part) if row or keeps_empty]
    width = max(map(len, rows), default=0)
    v.require_room(len(rows), width)
    return v.joined([row.ljust(width) for row in rows], 0) if rows else ""


def _concatenated(*given: Value) -> Value:
    """strcat, which drops the spaces that end a text but not those that end a cell's."""
    if not any(map(v.is_cell, given)):
        return v.joined([v.text(part).rstrip() for part in given], 1)
    cells = [x if v.is_cell(x) else v.cell_column(v.texts(x)) for x in given]
    v.require_room(100, *np.broadcast_shapes(*(cell.shape for cell in cells)))
    cells = list(np.broadcast_arrays(*cells))
    rows = zip(*(cell.flat for cell in cells), strict=True)
    texts = (v.joined(list(map(v.text, row)), 1) for row in rows)
    return v.cell_column(texts).reshape(cells[0].shape)


def _replaced(whole: Value, old: Value, new: Value) -> Value:
    v.require_room(sum(len(x) + x.count(v.text(old)) * len(v.text(new)) for x in v.texts(whole)))
    return _each(lambda text: text.replace(old, new) if old else text, whole)


def _found_in(whole: Value, part: Value) -> Value:
    if v.is_cell(whole):
        found = (v.simplest(_found_in(text, part)) for text in v.texts(whole))
        return v.cell_column(found).reshape(whole.shape, order="F")
    places = [match.start() + 1 for match in re.finditer(f"(?={re.escape(part)})", whole)]
    return np.array(places, float) if whole and part else v.EMPTY


def _split(whole: Value, separator: Value = " ") -> Value:
    pattern = "|".join(re.escape(formatted(x.replace("%", "%%"))) for x in v.texts(separator))
    return v.cell_column(re.split(f"(?:{pattern})+", v.text(whole))).T


def _joined(parts: Value, separator: Value = " ") -> Value:
    between = formatted(v.text(separator).replace("%", "%%"))
    return v.joined([piece for part in v.texts(parts) for piece in (between, part)][1:] or [""], 1)


def _to_number(text: str) -> float:
    plain = text.strip().lower().replace(",", "").replace("d", "e")
    if plain.endswith(("i", "j")):
        raise CannotEvaluate("it reads a complex number from text")
    return float(plain) if _NUMBER.fullmatch(plain) else math.nan


def _whole_to_text(value: Value) -> Value:
    if type(value) is float and value.is_integer():
        return str(int(value))
    numbers = v.numeric(value)
    return number_to_text(v.simplest(np.trunc(numbers + np.copysign(0.5, numbers))))


def _matrix_to_text(value: Value, digits: Value = 15.0) -> str:
    found = v.factorable(value)
    if v.array(value).dtype.kind != "f":
        raise TypeError(value)
    rows = ";".join(formatted(f"%.{v.whole(digits)}g ", row[None]).strip() for row in found)
    return rows if found.size == 1 else f"[{rows}]"


def _file_parts(name: Value) -> Value:
    folder, file = posixpath.split(v.text(name).replace("\\", "/"))
    return folder, *posixpath.splitext(file)


def _blanks(count: Value) -> str:
    v.require_room(v.whole(count))
    return " " * v.whole(count)


STRINGS: Table = {
    "strcmp": partial(_same, str),
    "strcmpi": partial(_same, str.lower),
    "strncmp": partial(_same_start, str),
    "strncmpi": partial(_same_start, str.lower),
    "strmatch": _matching,
    "strfind": _found_in,
    "contains": lambda x, parts: _tested(lambda t: any(p in t for p in v.texts(parts)), x),
    "startsWith": lambda x, parts: _tested(lambda t: t.startswith(tuple(v.texts(parts))), x),
    "endsWith": lambda x, parts: _tested(lambda t: t.endswith(tuple(v.texts(parts))), x),
    **dict.fromkeys(("char", "str2mat", "setstr"), stacked),
    "strvcat": partial(stacked, keeps_empty=False),
    "cellstr": lambda x: x if v.is_cell(x) else v.cell_column(map(str.rstrip, v.texts(x))),
    "deblank": partial(_each, str.rstrip),
    "strtrim": partial(_each, str.strip),
    "upper": partial(_each, str.upper),
    "lower": partial(_each, str.lower),
    "isspace": lambda x: np.isin(v.numeric(x), (9, 10, 11, 12, 13, 32)) & v.is_text(x),
    "strcat": _concatenated,
    "strrep": _replaced,
    "strsplit": _split,
    "strjoin": _joined,
    "blanks": _blanks,
    "newline": lambda: "\n",
    "sprintf": formatted,
    "num2str": number_to_text,
    "int2str": _whole_to_text,
    "mat2str": _matrix_to_text,
    "str2double": lambda x: _tested(_to_number, x) if v.is_text(x) or v.is_cell(x) else math.nan,
    "filesep": lambda: "/",
    "fullfile": lambda *parts: re.sub("/+", "/", "/".join(filter(None, map(v.text, parts)))),
    "fileparts": _file_parts,
}
