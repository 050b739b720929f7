"""The column that dates the rows, which must run forwards and leave no period out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from smallopen.data.grid import Cell, Grid, Row, quoted
from smallopen.data.numbers import readings

_HEADINGS = frozenset(
    """date dates time t period periods obs observation observation_date time_period year
    quarter month fecha periodo datum jahr""".split()
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_PER_YEAR = {"Q": 4, "M": 12, "S": 2}
_LETTERS = {"Q": "Q", "T": "Q", "M": "M", "S": "S", "H": "S"}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_CLOCK = r"(?:[T ]\d\d?:\d\d[\d:.]*(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?)?"
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL_DAYS = range(3_000, 80_000)
_SHORTEST_MONTH = 28


@dataclass(frozen=True)
class Period:
    """The `count`th period of a `unit`: Q, M or S as in labels, D for days, N for plain numbers."""

    unit: str
    count: int

    def __str__(self) -> str:
        if self.unit in _PER_YEAR:
            year, part = divmod(self.count, _PER_YEAR[self.unit])
            return f"{year}{self.unit}{part + 1}"
        return str(date.fromordinal(self.count) if self.unit == "D" else self.count)


def period_of(cell: Cell, *, day_first: bool = False) -> Period | None:
    """The period that a date, or a label such as 1991Q1, 1991-01 or Jan 1991, stands for."""
    if not isinstance(cell, str):
        return Period("D", cell.toordinal()) if isinstance(cell, date) else None
    text = cell.upper().strip("'")
    if found := re.fullmatch(r"(\d{4})[-:/. ]?([QTMSH])(\d\d?)", text):
        return _part_of_year(found[1], _LETTERS[found[2]], int(found[3]))
    if found := re.fullmatch(r"([QT])(\d)[-:/. ]?(\d{4})", text):
        return _part_of_year(found[3], "Q", int(found[2]))
    if found := re.fullmatch(r"(\d)[QT][-:/. ]?(\d{4})", text):
        return _part_of_year(found[2], "Q", int(found[1]))
    if found := re.fullmatch(r"(\d{4})[-:/. ](I{1,3}|IV)", text):
        return _part_of_year(found[1], "Q", _ROMAN[found[2]])
    if found := re.fullmatch(r"(\d{4})[-:/](\d\d?)", text):
        return _part_of_year(found[1], "M", int(found[2]))
    if found := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return _part_of_year(found[2], "M", int(found[1]))
    if found := re.fullmatch(r"(\d{1,4})[YA]", text):
        return Period("N", int(found[1]))
    if found := re.fullmatch(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_CLOCK}", text):
        return _day(found[1], int(found[2]), int(found[3]))
    if found := re.fullmatch(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d){_CLOCK}", text):
        month, day = (found[2], found[1]) if day_first else (found[1], found[2])
        return _day(found[3], int(month), int(day))
    found = re.fullmatch(r"(\d\d?)?[- ]?([A-Z]{3})[A-Z]*\.?[- ]?(?:(\d\d?),? )?(\d{4}|\d\d)", text)
    if found and found[2].lower() in _MONTHS:
        return _day(found[4], _MONTHS.index(found[2].lower()) + 1, int(found[1] or found[3] or 1))
    return None


def date_column(header: Row, rows: Sequence[Row], taken: Sequence[int]) -> int | None:
    """The first column that mostly holds dates, or else numbers under a heading such as year."""
    free = [c for c in range(max(len(row.cells) for row in [header, *rows])) if c not in taken]
    free.sort(key=lambda column: not is_date_heading(str(header[column])))
    # A column that says the same in every row, such as the day of a download, dates nothing.
    free = [c for c in free if len(rows) == 1 or len({row[c] for row in rows}) > 1]
    for column in free:
        dated = sum(
            bool(period_of(r[column]) or period_of(r[column], day_first=True)) for r in rows
        )
        if 2 * dated > len(rows):
            return column
    for column in free:
        heading = str(header[column]).lower()
        named = heading in _HEADINGS or (column == 0 and not heading)
        if named and 2 * sum(bool(readings(row[column])) for row in rows) > len(rows):
            return column
    return None


def is_date_heading(heading: str) -> bool:
    return heading.lower() in _HEADINGS


def read_dates(grid: Grid, header: Row, rows: Sequence[Row], column: int) -> list[Period] | None:
    """Each row's period. None for numbers that only tell the order, such as 1991.25."""
    if 2 * sum(bool(readings(row[column])) for row in rows) > len(rows):
        periods = _from_numbers(grid, header, rows, column)
    else:
        # Whether 01/04/1991 is in April shows in which reading spaces the rows evenly.
        both = [[period_of(row[column], day_first=way) for row in rows] for way in (False, True)]
        best = min(both, key=lambda found: (found.count(None), _irregularity(found)))
        if None in best:
            raise _undated(grid, rows[best.index(None)], column)
        periods = _coarsest([period for period in best if period])
    if periods:
        _require_consecutive(grid, rows, column, periods)
    return periods


def _part_of_year(year: str, unit: str, part: int) -> Period | None:
    parts = _PER_YEAR[unit]
    return Period(unit, int(year) * parts + part - 1) if 1 <= part <= parts else None


def _day(year: str, month: int, day: int) -> Period | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 40 else 1900
    try:
        return Period("D", date(century + int(year), month, day).toordinal())
    except ValueError:
        return None


def _coarsest(periods: list[Period]) -> list[Period]:
    """Days and months as the months, quarters or years that they stand for."""
    steps = sorted(abs(b.count - a.count) for a, b in pairwise(periods))
    units, usual = {period.unit for period in periods}, steps[(len(steps) - 1) // 2] if steps else 0
    if units == {"D"} and usual >= _SHORTEST_MONTH:
        days = (date.fromordinal(period.count) for period in periods)
        return _coarsest([Period("M", 12 * day.year + day.month - 1) for day in days])
    if units != {"M"}:
        return periods
    if unit := {3: "Q", 6: "S", 12: "N"}.get(usual):
        return [Period(unit, period.count // usual) for period in periods]
    if {period.count % 12 for period in periods} == {0, 1, 2, 3} and len(periods) > 4:
        # 1991:1 to 1991:4, and then 1992:1.
        return [Period("Q", p.count // 12 * 4 + p.count % 12) for p in periods]
    return periods


def _irregularity(found: Sequence[Period | None]) -> tuple[bool, int]:
    periods = _coarsest([period for period in found if period])
    daily = any(period.unit == "D" for period in periods)
    steps = [b.count - a.count for a, b in pairwise(periods)]
    return any(step <= 0 for step in steps), sum(step != 1 for step in steps) + daily


def _from_numbers(grid: Grid, header: Row, rows: Sequence[Row], column: int) -> list[Period] | None:
    numbers = []
    for row in rows:
        if not (found := readings(row[column])):
            raise _undated(grid, row, column)
        numbers.append(min(found.values(), key=abs))
    steps = [b - a for a, b in pairwise(numbers)]
    if any(number % 1 != 0 for number in numbers):
        return _from_fractions(numbers) or _in_order(grid, rows, column, steps)
    whole = list(map(int, numbers))
    if steps and all(n in _SERIAL_DAYS for n in whole) and min(map(abs, steps)) >= _SHORTEST_MONTH:
        days = (_SPREADSHEET_EPOCH + timedelta(n) for n in whole)
        return _coarsest([Period("D", day.toordinal()) for day in days])
    for unit, shift in (("Q", 10), ("M", 100)):
        parts = [_part_of_year(str(n // shift), unit, n % shift) for n in whole]
        if all(parts) and all(1500 < n // shift < 2500 for n in whole):
            return _coarsest([part for part in parts if part])
    for other, heading in enumerate(header.texts):
        # A year in one column and its quarter or month in another.
        if within := {"quarter": "Q", "qtr": "Q", "month": "M"}.get(heading.lower()):
            labels = (str(row[other]).upper().removesuffix(".0").lstrip("QM") for row in rows)
            parts = [period_of(f"{n}{within}{x}") for n, x in zip(whole, labels, strict=True)]
            if all(parts):
                return [part for part in parts if part]
    if max(whole) <= 12 and str(header[column]).lower() in ("quarter", "month"):
        year = next((c for c, text in enumerate(header.texts) if text.lower() == "year"), None)
        return None if year is None else _from_numbers(grid, header, rows, year)
    if 2 * steps.count(0) >= len(steps) > 1 or max(whole) > _SERIAL_DAYS.stop:
        return _in_order(grid, rows, column, steps)
    return [Period("N", n) for n in whole]


def _from_fractions(numbers: Sequence[float]) -> list[Period] | None:
    """Quarters written as 1991.0 to 1991.75, or as 1991.1 to 1991.4."""
    for hundredths in ([0, 25, 50, 75], [10, 20, 30, 40]):
        if {round(100 * (number % 1), 6) for number in numbers} == {*hundredths}:
            return [Period("Q", 4 * int(n) + hundredths.index(round(n % 1 * 100))) for n in numbers]
    return None


def _in_order(
    grid: Grid, rows: Sequence[Row], column: int, steps: Sequence[float]
) -> list[Period] | None:
    if steps and max(steps) <= 0 and min(steps) < 0:
        at = next(i for i, step in enumerate(steps) if step < 0)
        raise _backwards(grid, rows[at], rows[at + 1], column)
    return None


def _require_consecutive(
    grid: Grid, rows: Sequence[Row], column: int, periods: Sequence[Period]
) -> None:
    for (above, row), (last, period) in zip(pairwise(rows), pairwise(periods), strict=True):
        if period.unit != last.unit:
            raise grid.fault(row, column, f"{period} is another kind of date than {last} above it")
        if period.count < last.count:
            raise _backwards(grid, above, row, column)
        if period.count == last.count:
            raise grid.fault(row, column, f"{period} is here twice", "keep one row for each period")
        if period.count > last.count + 1 and period.unit != "D":
            raise grid.fault(
                row,
                column,
                f"the dates jump from {last} to {period}",
                "give each period a row with its date, even one in which every value is missing",
            )


def _backwards(grid: Grid, above: Row, row: Row, column: int) -> Exception:
    message = f"the dates run backwards, from {quoted(above[column])} to {quoted(row[column])}"
    return grid.fault(row, column, message, "sort the rows with the oldest first")


def _undated(grid: Grid, row: Row, column: int) -> Exception:
    cell = row[column]
    message = "this row has no date" if cell == "" else f"{quoted(cell)} is not a date"
    return grid.fault(row, column, message, "date the row, or remove it if it is no observation")
