"""Finding the column, or the two, that date a table's rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from smallopen import notes
from smallopen.data.dates import YEARS, number_in, periods_of_numbers
from smallopen.data.grid import Cell, Places, Row, quoted
from smallopen.data.numbers import is_number
from smallopen.data.periods import PER_YEAR, folded, part_of_year, period_of

_PART_HEADINGS = {
    **dict.fromkeys("QUARTER QTR TRIMESTRE QUARTAL KWARTAAL".split(), "Q"),
    **dict.fromkeys("MONTH MES MOIS MESE MONAT MAAND".split(), "M"),
}
_HEADINGS = {
    *"""DATE DATES TIME T PERIOD PERIODS OBS OBSERVATION OBSERVATION_DATE TIME_PERIOD REF_DATE YEAR
    YEARS FECHA PERIODO PERIODE DATUM ZEIT JAHR JAAR ANO ANIO ANNEE ANNO""".split(),
    *_PART_HEADINGS,
}


@dataclass
class Dating:
    """`column` holds the dates, or the years where `part` holds the quarters or months.

    `unit` is that of parts that are bare numbers. `least` tells a year from a footnote's number.
    """

    column: int
    numeric: bool = False
    part: int | None = None
    unit: str = ""
    least: float = -np.inf
    _year: str = ""

    @property
    def columns(self) -> list[int]:
        return [self.column] if self.part is None else [self.column, self.part]

    def label(self, row: Row) -> Cell:
        """The row's date. A year that is written once holds for the rows after it."""
        cell = row[self.column]
        if self.part is None:
            return cell
        part = _text(row[self.part])
        if is_number(cell) or (cell != "" and part):
            self._year = _text(cell)
        return f"{self._year} {self.unit * part.isdecimal()}{part}" if part else cell

    def is_date(self, label: Cell) -> bool:
        if self.numeric:
            return is_number(label) and (self.least < 0 or number_in(label) >= self.least)
        return is_date(label)


def is_date(cell: Cell) -> bool:
    return bool(period_of(cell) or period_of(cell, True))


def is_date_heading(heading: Cell) -> bool:
    return folded(str(heading)).replace(" ", "_") in _HEADINGS


def find_dating(header: Row, rows: Sequence[Row], taken: Collection[int]) -> Dating | None:
    """From a sample of the observations: labels, else years beside quarters, else numbers."""
    width = max(len(row.cells) for row in [header, *rows])
    free = [column for column in range(width) if column not in taken]
    free.sort(key=lambda column: not is_date_heading(header[column]))
    cells = {column: [row[column] for row in rows] for column in free}
    # A column that says the same in every row, such as the day of a download, dates nothing.
    varying = [column for column in free if len(rows) == 1 or len(set(cells[column])) > 1]
    labelled = [column for column in varying if _mostly(list(map(is_date, cells[column])))]
    numbers = {c: [number_in(cell) for cell in cells[c] if is_number(cell)] for c in varying}
    numeric = [column for column in varying if 2 * len(numbers[column]) > len(rows)]
    calendar = [column for column in numeric if are_calendar_numbers(numbers[column])]

    def by_numbers(column: int) -> Dating:
        are_large = np.median(numbers[column]) >= YEARS.start + len(rows) or column in calendar
        return Dating(column, numeric=True, least=YEARS.start if are_large else -np.inf)

    for column in varying:
        if column in calendar and is_date_heading(header[column]):
            return by_numbers(column)
        # One that repeats, such as the day of a release, is the last choice among labels.
        if column in labelled and 2 * len(set(cells[column])) > len(rows):
            return Dating(column)
    years = [column for column in free if _are_years(cells[column])]
    for year, part in ((year, part) for year in years for part in varying if part != year):
        unit = _unit_of_parts(header[part], cells[part], abs(part - year) == 1)
        if unit is not None:
            return Dating(year, part=part, unit=unit)
    if labelled:
        return Dating(labelled[0])
    for column in numeric:
        is_unnamed = column == 0 and header[column] == ""
        if column in calendar or is_unnamed or is_date_heading(header[column]):
            return by_numbers(column)
    return None


def are_calendar_numbers(numbers: Sequence[float]) -> bool:
    """Whether numbers such as 1991, 19911 or 1991.25 mostly go from one period to the next."""
    if len(numbers) < 3 or not min(numbers) >= YEARS.start:
        return False
    periods = periods_of_numbers(np.array(numbers))
    if periods is None or periods.counts.max() >= YEARS.stop * PER_YEAR.get(periods.unit, 1):
        return False
    return _mostly((np.abs(np.diff(periods.counts)) == 1).tolist())


def warn_of_unread_dates(
    places: Places, header: Row, rows: Sequence[Row], taken: Collection[int]
) -> None:
    """Under a heading such as date, or in the first column, where they look like dates."""
    first = min(row.filled[0] for row in rows)
    for column in range(len(header.cells)):
        cells = [row[column] for row in rows]
        if column in taken or len(set(cells)) == 1:
            continue
        if is_date_heading(header[column]) or (column == first and _look_like_dates(cells)):
            row = next((row for row in rows if not is_date(row[column])), rows[0])
            warn_of_unchecked_order(places.of(row.number, column), row[column])
            return


def warn_of_unchecked_order(where: str, cell: Cell) -> None:
    notes.warn(
        f"{where}: soe does not know dates like {quoted(cell)}, so it takes the periods to be in"
        " order, oldest first",
        hint="write them as 1991Q1 or 1991-01-31 to have them checked",
    )


def _look_like_dates(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    if _mostly(list(map(is_number, filled))):
        numbers = np.array([number_in(cell) for cell in filled if is_number(cell)])
        steps = np.diff(numbers)
        if not steps.size:
            return False
        in_order = (steps >= 0).all() or (steps <= 0).all()
        years = YEARS.start < numbers.min() and numbers.max() < YEARS.stop
        return bool((years and in_order and np.abs(steps).max() <= 1) or (steps == -1).all())
    return _mostly([bool(re.search(r"\d", str(cell)) or part_of_year(cell)) for cell in filled])


def _are_years(cells: Sequence[Cell]) -> bool:
    filled = [_text(cell) for cell in cells if cell != ""]
    return _mostly([len(text) == 4 and text.isdecimal() and int(text) in YEARS for text in filled])


def _unit_of_parts(heading: Cell, cells: Sequence[Cell], is_beside: bool) -> str | None:
    """Nothing for labels such as Q1, Q or M for bare numbers, and None for any other column."""
    if _mostly([part_of_year(cell) is not None for cell in cells]):
        return ""
    numbers = [int(text) for text in map(_text, cells) if text.isdecimal() and len(text) < 3]
    if 2 * len(numbers) <= len(cells):
        return None
    if unit := _PART_HEADINGS.get(folded(str(heading))):
        return unit
    cycles = (unit for unit in "QM" if set(numbers) == set(range(1, PER_YEAR[unit] + 1)))
    in_turn = _mostly((np.abs(np.diff(numbers)) == 1).tolist())
    return next(cycles, None) if in_turn and (is_beside or is_date_heading(heading)) else None


def _text(cell: Cell) -> str:
    return str(cell).removesuffix(".0")


def _mostly(facts: Sequence[bool]) -> bool:
    return 2 * sum(facts) > len(facts)
