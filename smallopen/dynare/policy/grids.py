"""The values of --grid: lists, and ranges written FIRST:LAST:POINTS."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from smallopen import limits, notes
from smallopen.dynare.source import ModelSource, Value, macro_text, number_for
from smallopen.errors import InputError, SoeError

MOST_POINTS = 5_000_000
_ITEM = re.compile(r"""(?:\([^)]*\)|\[[^\]]*\]|"[^"]*"|[^,])+""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def grid_values(name: str, given: str | Iterable[Value]) -> list[Value]:
    if isinstance(given, str):
        is_range = ":" in given and not any(mark in given for mark in '["')
        given = _evenly_spaced(name, given) if is_range else _ITEM.findall(given)
    elif not isinstance(given, Iterable):
        given = [given]
    values = list(dict.fromkeys(map(_plain, given)))
    if not values or "" in values:
        raise InputError(f"the grid of {name} lacks a value")
    return values


def macros_to_start_from(source: ModelSource, grid: Mapping[str, str]) -> dict[str, str]:
    """The first value of each macro variable of the grid, if the file cannot be read without."""
    with notes.collected():
        try:
            if source.program:
                return {}
        except SoeError:
            pass
        first = {name: macro_text(grid_values(name, text)[0]) for name, text in grid.items()}
        first = {name: value for name, value in first.items() if name.isidentifier()}
        read = replace(source, macros={**source.macros, **first}).program.macro_names
    return {name: value for name, value in first.items() if name in read}


def _plain(value: Value) -> Value:
    """A number as Python's own, whole where it can be, and anything else as text."""
    text = macro_text(value).strip()
    if not _NUMBER.fullmatch(text):
        return text
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _evenly_spaced(name: str, text: str) -> list[float]:
    *ends, count = text.split(":")
    if len(ends) != 2 or not count.strip().isdecimal() or float(count) < 2:
        raise InputError(
            f"cannot read the grid {name}={text}",
            hint="write FIRST:LAST:POINTS with 2 points or more, as in 1.1:5:40, or a list, "
            "as in 0,0.5,1",
        )
    limits.require_at_most(float(count), MOST_POINTS, "the grid's size")
    # In exact arithmetic, so that 0:1:11 holds 0.3 and not 0.30000000000000004.
    first, last = (Fraction(repr(number_for(name, end))) for end in ends)
    step = (last - first) / (int(count) - 1)
    return [float(first + step * i) for i in range(int(count))]
