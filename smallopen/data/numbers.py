"""From cells to numbers, whichever way the decimal mark is written."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.data.grid import Cell, Column, quoted
from smallopen.records import value_record

_MISSING = frozenset(
    """. .. ... .... … : na nan -nan n/a n.a. n.a #n/a #na <na> null none missing nd n.d. n/d
    """.split()
) | {"", "not available"}
_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")
    for mark in ".,"
}
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}([{other} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_SIMPLE_BLOCK = re.compile(r"(?:[+-]?[0-9]*+\.?[0-9]*+(?:[eE][+-]?[0-9]++)?\0)*+")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float)
    return bool(_PLAIN["."].fullmatch(cell) or (cell and not cell[0].isalpha() and readings(cell)))


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(".,", cell) if isinstance(cell, float) else {}
    found = {}
    for mark in ".,":
        if _PLAIN[mark].fullmatch(cell):
            found[mark] = float(cell.replace(mark, ".").lower().replace("d", "e"))
        elif grouped := _GROUPED[mark].fullmatch(cell):
            found[mark] = float(cell.replace(grouped[1], "").replace(mark, "."))
    return found


@value_record
class NumberFormat:
    """The decimal marks of the unambiguous cells, and whether any of them groups thousands."""

    marks: frozenset[str]
    groups: bool

    @staticmethod
    def of(column: Column) -> "NumberFormat":
        marks, groups = set[str](), False
        for block in column.blocks():
            if (text := _simple(block)) and ("." in marks or "." not in text):
                continue
            for cell in block:
                if isinstance(cell, str) and len(found := readings(cell)) == 1:
                    (mark,) = found
                    marks.add(mark)
                    groups = groups or not _PLAIN[mark].fullmatch(cell)
        return NumberFormat(frozenset(marks), groups)


def read_numbers(columns: Iterable[tuple[str, Column]], separator: str | None) -> list[Vector]:
    """Each named column. 1,234 and 1.234 are read only as the other cells show they must be."""
    own = [(name, column, NumberFormat.of(column)) for name, column in columns]
    marks = frozenset(mark for *_, each in own for mark in each.marks)
    groups = any(each.groups for *_, each in own)
    return [
        _values(column, name, NumberFormat(each.marks or marks, groups), separator == ";")
        for name, column, each in own
    ]


def _simple(block: Sequence[Cell]) -> str:
    """The block as one text, if it has no mark but a decimal point. Most have none."""
    text = "\0".join([cell if isinstance(cell, str) else "?" for cell in block]) + "\0"
    return text if _SIMPLE_BLOCK.fullmatch(text) else ""


def _values(column: Column, name: str, usual: NumberFormat, doubts_point: bool) -> Vector:
    values, end = np.empty(len(column.rows)), 0
    doubts_point = doubts_point and not usual.marks
    for block in column.blocks():
        start, end = end, end + len(block)
        if usual.marks <= {"."} and not doubts_point and _simple(block):
            with suppress(ValueError):
                values[start:end] = [float(str(cell) or "nan") for cell in block]
                if not np.isinf(values[start:end]).any():
                    continue
        for at, cell in enumerate(block, start):
            values[at] = _value(column, at, cell, name, usual)
            if doubts_point and isinstance(cell, str) and len({*readings(cell).values()}) > 1:
                doubts_point = False
                notes.warn(
                    f"{column.where(at)}: the point in {quoted(cell)} is taken for a"
                    " decimal point, not for a mark between thousands"
                )
    return values


def _value(column: Column, at: int, cell: Cell, name: str, usual: NumberFormat) -> float:
    if isinstance(cell, float):
        return cell
    if is_missing(cell):
        return math.nan
    found = readings(cell)
    if not found or not all(map(math.isfinite, found.values())):
        raise column.fault(
            at,
            f"{name} is {quoted(cell)}, which is not a finite number",
            "write a plain number, or for a missing value NaN, NA or nothing",
        )
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    written = "," if "," in str(cell) else "."
    if not usual.marks and written == ".":
        return found["."]
    if usual.marks == {written} or (len(usual.marks) == 1 and usual.groups):
        return found[next(iter(usual.marks))]
    low, high = sorted(found.values(), key=abs)
    raise column.fault(
        at,
        f"{name} is {quoted(cell)}, which could mean {low:g} or {high:g}",
        "save the numbers with a decimal point and no mark between thousands",
    )
