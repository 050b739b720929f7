"""From cells to numbers, whichever way the decimal mark is written."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from smallopen import notes
from smallopen.data.grid import Cell, Grid, Row, quoted

_MISSING = frozenset(
    {"", ".", "..", "na", "nan", "-nan", "n/a", "n.a.", "#n/a", "#na", "<na>", "null", "missing"}
)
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


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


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


@dataclass(frozen=True)
class NumberFormat:
    """The decimal marks of the unambiguous cells, and whether any of them groups thousands."""

    marks: frozenset[str]
    groups: bool

    @staticmethod
    def of(cells: Iterable[Cell]) -> "NumberFormat":
        marks, groups = set(), False
        for cell in cells:
            if isinstance(cell, str) and len(found := readings(cell)) == 1:
                (mark,) = found
                marks.add(mark)
                groups = groups or not _PLAIN[mark].fullmatch(cell)
        return NumberFormat(frozenset(marks), groups)


def read_column(
    grid: Grid, rows: list[Row], column: int, name: str, table: NumberFormat
) -> list[float]:
    """The column's numbers. 1,234 and 1.234 are read only as the other cells show they must be."""
    own = NumberFormat.of(row[column] for row in rows)
    marks = own.marks or table.marks
    values, warned = [], False
    for row in rows:
        cell = row[column]
        found = readings(cell)
        if is_missing(cell):
            values.append(math.nan)
            continue
        if not found or not all(map(math.isfinite, found.values())):
            raise grid.fault(
                row,
                column,
                f"{name} is {quoted(cell)}, which is not a finite number",
                "write a plain number, or for a missing value NaN, NA or nothing",
            )
        if len(set(found.values())) == 1:
            values.append(next(iter(found.values())))
            continue
        written = "," if "," in str(cell) else "."
        if not marks and written == ".":
            if grid.separator == ";" and not warned:
                notes.warn(
                    f"{grid.where(row, column)}: the point in {quoted(cell)} is taken for a"
                    " decimal point, not for a mark between thousands"
                )
            warned = True
            values.append(found["."])
        elif marks == {written} or (len(marks) == 1 and table.groups):
            values.append(found[next(iter(marks))])
        else:
            low, high = sorted(found.values(), key=abs)
            raise grid.fault(
                row,
                column,
                f"{name} is {quoted(cell)}, which could mean {low:g} or {high:g}",
                "save the numbers with a decimal point and no mark between thousands",
            )
    return values
