"""MATLAB's functions of text, and Dynare's for finding a name in a list."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.numbers import Function
from smallopen.matlab.values import CannotEvaluate, Value

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*\d{0,2}(?:\.\d{1,2})?[diufeEgGs])")


def _each(change: Callable[[str], str], value: Value) -> Value:
    if v.is_cell(value):
        return v.cell_column(map(change, v.texts(value))).reshape(value.shape, order="F")
    return change(v.text(value))


def _same(key: Callable[[str], str], first: Value, second: Value) -> Value:
    if v.is_cell(second):
        first, second = second, first
    if v.is_cell(second) or (v.is_text(second) and not isinstance(second, str)):
        raise CannotEvaluate("it compares two lists of text")

    def same(item: Value) -> bool:
        return isinstance(item, str) and isinstance(second, str) and key(item) == key(second)

    if not v.is_cell(first):
        return same(first)
    return np.array([same(v.in_full(item)) for item in first.flat], bool).reshape(first.shape)


def _matching(name: Value, names: Value, exact: Value = None) -> Value:
    (start,) = v.texts(name)
    hits = [
        item.rstrip() == start.rstrip() if exact else item.startswith(start)
        for item in v.texts(names)
    ]
    return np.flatnonzero(hits)[:, None] + 1


def _places_in(wanted: Value, names: Value) -> Value:
    places = {name.rstrip(): i for i, name in enumerate(v.texts(names), 1)}
    if missing := [name for name in v.texts(wanted) if name.rstrip() not in places]:
        raise CannotEvaluate(f"{missing[0]} is not in the list")
    return np.array([places[name.rstrip()] for name in v.texts(wanted)])[:, None]


def _is_member(wanted: Value, among: Value) -> Value:
    if v.is_cell(among):
        items, pool, layout = v.texts(wanted), v.texts(among), (1, 1)
        size = wanted.shape if v.is_cell(wanted) else layout
    else:
        items, pool = (v.flat(v.numeric(x)).tolist() for x in (wanted, among))
        size = v.shape(wanted)
    first = {item: place for place, item in reversed(list(enumerate(pool, 1)))}
    places = np.reshape([first.get(item, 0) for item in items], size, order="F")
    return places > 0, places


def _stacked(*given: Value) -> Value:
    rows = [row for part in given for row in v.texts(part)]
    width = max(map(len, rows), default=0)
    v.require_room(len(rows), width)
    return v.joined([row.ljust(width) for row in rows], 0)


def _concatenated(*given: Value) -> Value:
    return v.joined([v.text(part).rstrip() for part in given], 1)


def _replaced(whole: Value, old: Value, new: Value) -> Value:
    v.require_room(len(v.text(whole)) + whole.count(v.text(old)) * len(v.text(new)))
    return whole.replace(old, new) if old else whole


def formatted(form: Value, *given: Value) -> str:
    """sprintf, where the arguments fill the format exactly once."""
    items = [x for part in given for x in ([part] if v.is_text(part) else v.flat(v.numeric(part)))]
    pieces = _CONVERSION.split(v.text(form).replace("\\n", "\n").replace("\\t", "\t"))
    if len(items) != sum(piece != "%%" for piece in pieces[1::2]) or "%" in "".join(pieces[::2]):
        raise CannotEvaluate("its format and its arguments do not match one to one")
    remaining = iter(items)
    for i in range(1, len(pieces), 2):
        item: Value = () if pieces[i] == "%%" else next(remaining)
        if pieces[i][-1] in "diu":
            item = v.whole(float(item))
        pieces[i] %= v.text(item) if pieces[i][-1] == "s" else item
    return v.text(v.joined(pieces, 1))


def _number_to_text(value: Value, form: Value = None) -> Value:
    if isinstance(value, str):
        return value
    number = v.scalar(value)
    if isinstance(form, str):
        return formatted(form, number).strip()
    if form is None and number % 1 == 0:
        return str(int(number))
    digits = form or max(math.floor(math.log10(abs(number))) + 5, 5)
    return f"{number:.{min(int(digits), 16)}g}"


STRINGS: dict[str, Function] = {
    "strcmp": partial(_same, str),
    "strcmpi": partial(_same, str.lower),
    "strmatch": _matching,
    "varlist_indices": _places_in,
    "ismember": _is_member,
    "char": _stacked,
    "strvcat": _stacked,
    "cellstr": lambda x: v.cell_column(row.rstrip() for row in v.texts(x)),
    "deblank": partial(_each, str.rstrip),
    "strtrim": partial(_each, str.strip),
    "upper": partial(_each, str.upper),
    "lower": partial(_each, str.lower),
    "strcat": _concatenated,
    "strrep": _replaced,
    "sprintf": formatted,
    "num2str": _number_to_text,
    "int2str": lambda x: str(v.whole(x)),
    "str2double": lambda x: float(v.text(x)),
}
