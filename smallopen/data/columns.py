"""A table with a column for each series: its rows of observations, among remarks and notes."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator
from itertools import dropwhile, islice

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices
from smallopen.data.dates import YEARS, oldest_first, order_in_doubt, read_dates
from smallopen.data.dating import (
    Dating,
    find_dating,
    is_date,
    is_date_heading,
    warn_of_unchecked_order,
    warn_of_unread_dates,
)
from smallopen.data.grid import SAMPLED_ROWS, Cell, Column, Grid, Row, quoted
from smallopen.data.numbers import is_missing, is_number, read_numbers
from smallopen.data.periods import Periods
from smallopen.data.table import DataTable, Wanted
from smallopen.errors import counted

_REMARK = re.compile(
    r"#(?![A-Z/0]+[!?]?$)|%|//|(?i:sources?|notes?|footnotes?|fuentes?|notas?|fontes?|quellen?)\b"
)
_FOOTNOTE_MARK = re.compile(r"(?:[*†©¹²³]+|\(?\w[)/]|\[\w\]|\w ?[=:]|\d\.? ) *[^\W\d]{2}")
_WORD = re.compile(r"[^\W\d]{2,}")
_EMPTY_ROW_HINT = "write NaN in its cells if it is a period without data, or else remove it"


def table_of_columns(grid: Grid, header: Row, wanted: Wanted) -> DataTable:
    places = grid.places
    series = wanted.locate(header.texts, places.of(header.number))
    sample = _sample(grid, header, series.values())
    dating = find_dating(header, sample, series.values())
    if dating is None:
        warn_of_unread_dates(places, header, sample, series.values())
    if wanted.everything:
        series |= _other_series(
            grid, header, [*series.values(), *(dating.columns if dating else ())]
        )
    numbers, indices = array("i"), list(series.values())
    columns = {name: Column(places, index, numbers) for name, index in series.items()}
    labels = Column(places, dating.column if dating else 0, numbers)
    rows = rows_below(grid, header)
    for row, label in (
        dated_rows(rows, dating, indices) if dating else _undated_rows(grid, header, indices)
    ):
        require_even(grid, header, row, max(indices, default=0))
        numbers.append(row.number)
        labels.append(label)
        for column in columns.values():
            column.append(row[column.index])
    periods, order = (
        _ordered(labels, dating, header[dating.column], wanted.sparse)
        if dating and numbers
        else (None, slice(None))
    )
    values = {}
    for name, found in zip(columns, read_numbers(columns.items(), grid.separator), strict=True):
        if np.isnan(found).all() and not wanted.sparse:
            raise places.fault(header.number, series[name], f"{name} has no values")
        values[name] = found[order]
    origin = np.asarray(numbers)[order]
    return DataTable(places, values, periods, {name: (origin, at) for name, at in series.items()})


def rows_below(grid: Grid, header: Row) -> Iterator[Row]:
    return dropwhile(lambda row: row.number <= header.number, grid.rows)


def dated_rows(
    rows: Iterable[Row], dating: Dating, columns: Collection[int]
) -> Iterator[tuple[Row, Cell]]:
    """The rows with a date or a value. Were another one a period, the dates would show the gap."""
    for row in rows:
        label = dating.label(row)
        if dating.is_date(label) or _holds_values(row, columns):
            yield row, label


def require_even(grid: Grid, header: Row, row: Row, last_column: int) -> None:
    """In text, a separator too many or too few moves values under the wrong name."""
    size = len(row.cells)
    if grid.separator is None or grid.places.turned or size == len(header.cells) or not row.filled:
        return
    named = header.filled[-1] + 1
    short = size < (named if grid.separator == " " else last_column + 1)
    if short or row.filled[-1] >= len(header.cells):
        raise grid.places.fault(
            row.number,
            None,
            f"this row has {counted(size, 'cell')}, and row {header.number} has"
            f" {counted(named, 'name')}",
            "give each row a cell for each name; between commas, write a decimal point",
        )


def _sample(grid: Grid, header: Row, columns: Collection[int]) -> list[Row]:
    """The first rows with values, if there are any, since notes may outnumber them."""
    for shows in (lambda row: _holds_values(row, columns or row.filled), lambda row: row.filled):
        if sample := list(islice(filter(shows, rows_below(grid, header)), SAMPLED_ROWS)):
            return sample
    raise grid.places.fault(header.number, None, "there are no rows of values under these names")


def _ordered(
    labels: Column, dating: Dating, heading: Cell, sparse: bool
) -> tuple[Periods | None, Indices]:
    dates = read_dates(labels, dating.numeric)
    if dating.numeric and (not isinstance(dates, Periods) or dates.unit == "N"):
        keys = dates.counts if isinstance(dates, Periods) else dates
        steps, is_calendar = np.diff(keys), keys.min() >= YEARS.start
        if 2 * (steps == 0).sum() >= len(steps) > 1:
            # A year on each of its rows.
            dates = keys
        # Quarters' numbers without their years, or a series that only happens to be called t.
        cycles = keys.max() <= 12 and 0 < (np.abs(steps) > 2).sum() == (np.abs(steps) != 1).sum()
        wanders = (steps < 0).any() and (steps > 0).any() and not is_calendar
        if wanders and (cycles or not isinstance(dates, Periods)):
            warn_of_unchecked_order(labels.where(0), labels[0])
            return None, np.arange(len(keys))
        # pandas leaves such numbers when it reverses a table, whichever way that then runs.
        if (steps < 0).any() and not is_calendar and (heading == "" or (keys % 1).any()):
            raise order_in_doubt(labels, int((steps < 0).argmax()))
    order = oldest_first(labels, dates, sparse)
    if (np.diff(order) < 0).any():
        notes.note(f"{labels.places.file} is sorted by its dates, with the oldest first")
    return Periods(dates.unit, dates.counts[order]) if isinstance(dates, Periods) else None, order


def _holds_values(row: Row, columns: Collection[int]) -> bool:
    """Whether the row has a number of a series, or is digits that were not told apart."""
    if any(is_number(row[column]) for column in columns):
        first = row[row.filled[0]]
        # A comma can cut a year off a note: Source: the central bank, 2024.
        return not (isinstance(first, str) and _is_note(first) and " " in first)
    text = " ".join(row.texts)
    return bool(re.search(r"\d", text)) and not _WORD.search(text) and not _is_remark(row, columns)


def _is_note(text: str) -> bool:
    return bool((_REMARK.match(text) and text[0].isalpha()) or _FOOTNOTE_MARK.match(text)) and (
        not is_date(text) and not text[0].isdigit()
    )


def _is_remark(row: Row, columns: Collection[int]) -> bool:
    first = row[row.filled[0]] if row.filled else ""
    if not (isinstance(first, str) and _REMARK.match(first)) or is_missing(first):
        return False
    return not any(is_number(row[column]) for column in columns)


def _is_footnote(row: Row, columns: Collection[int]) -> bool:
    """Of a row that has no values and stands below the last that has."""
    first = row[row.filled[0]]
    if not isinstance(first, str) or is_date(first) or any(map(is_number, row.cells[1:])):
        return False
    if _REMARK.match(first) or _FOOTNOTE_MARK.match(first):
        return not is_missing(first)
    if all(row[column] == "" for column in columns):
        least = 1 if row.filled == [0] and not re.search(r"\d", first) else 2
        return len(_WORD.findall(first)) >= least
    return not is_missing(first) and row.filled[0] in columns and len(first.split()) > 2


def _other_series(grid: Grid, header: Row, taken: Collection[int]) -> dict[str, int]:
    found: dict[int, str] = {}
    for row in rows_below(grid, header):
        for column, cell in enumerate(row.cells):
            if column in found or column in taken or not is_number(cell):
                continue
            if _is_remark(row, ()) or is_date_heading(name := header[column]):
                continue
            if name == "" or not isinstance(name, str):
                message = "this column of numbers has no name"
                raise grid.places.fault(header.number, column, message)
            if header.cells.count(name) > 1:
                message = f"more than one column is named {quoted(name)}"
                raise grid.places.fault(header.number, column, message)
            found[column] = name
    return {found[column]: column for column in sorted(found)}


def _undated_rows(grid: Grid, header: Row, columns: list[int]) -> Iterator[tuple[Row, Cell]]:
    """The observations, where no dates tell an empty row from a period without data."""
    last, gaps, in_notes = header.number, False, False
    for row in rows_below(grid, header):
        if any(is_number(row[column]) for column in columns) and _holds_values(row, columns):
            last, in_notes = row.number, False
        elif row.filled and not in_notes:
            in_notes = _is_footnote(row, columns) or _is_note(str(row[row.filled[0]]))
            if _is_remark(row, columns) and not str(row[row.filled[0]])[0].isalpha():
                in_notes = False
            elif not in_notes:
                last = row.number
        if grid.separator is None and last == row.number:
            gaps = gaps or any(row[column] == "" for column in columns)
    for row in rows_below(grid, header):
        if row.number > last:
            return
        if row.filled:
            if not _is_remark(row, columns):
                yield row, ""
        elif grid.separator and len(row.cells) > 1:
            where = grid.places.of(row.number)
            message = f"{where}: this row of empty cells is taken for a period without data"
            notes.warn(message, hint=_EMPTY_ROW_HINT)
            yield row, ""
        elif len(header.filled) == 1 or gaps:
            message = "this empty row may or may not be a period without data"
            raise grid.places.fault(row.number, None, message, _EMPTY_ROW_HINT)
        elif grid.separator is None:
            message = f"{grid.places.of(row.number)}: this empty row is left out"
            notes.warn(message, hint=_EMPTY_ROW_HINT)
