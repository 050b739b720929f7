"""Finding the table in a grid: its heading, its rows of observations and its dates."""

import re

import numpy as np

from smallopen import notes
from smallopen.data.dates import date_column, is_date_heading, period_of, read_dates
from smallopen.data.grid import Grid, Row, column_letters, quoted
from smallopen.data.numbers import NumberFormat, is_missing, read_column, readings
from smallopen.data.table import DataTable, Wanted
from smallopen.errors import InputError, counted

_REMARK = re.compile(r"(#(?![A-Z/0]+[!?]?$)|%|//|(?i:sources?|notes?)\b)")
_EMPTY_ROW_HINT = "write NaN in its cells if it is a period without data, or else remove it"


def names_found(grid: Grid, wanted: Wanted) -> int:
    return max((wanted.count_in(row.texts) for row in grid.rows), default=0)


def table_in(grid: Grid, wanted: Wanted) -> DataTable:
    at = _header_index(grid, wanted)
    header = grid.rows[at]
    places = wanted.locate(header.texts, grid.where(header))
    body = _body(grid, grid.rows[at + 1 :], list(places.values()))
    filled = [row for row in body if row.filled]
    if not filled:
        raise grid.fault(header, None, "there are no rows of values under these names")
    _require_even_rows(grid, header, filled, max(places.values(), default=0))
    dated = date_column(header, filled, list(places.values()))
    periods = None if dated is None else read_dates(grid, header, filled, dated)
    if dated is None:
        _warn_of_unread_dates(grid, header, filled, list(places.values()))
    if wanted.everything:
        places |= _other_series(grid, header, filled, [*places.values(), dated])
    rows = filled if periods else _undated_rows(grid, header, body, list(places.values()))
    number_format = NumberFormat.of(row[column] for row in rows for column in places.values())
    columns = {}
    for name, column in places.items():
        columns[name] = np.array(read_column(grid, rows, column, name, number_format))
        if np.isnan(columns[name]).all():
            raise grid.fault(header, column, f"{name} has no values")
    return DataTable(
        grid.file,
        columns,
        tuple(map(str, periods)) if periods else None,
        [row.number for row in rows],
        {name: column_letters(column) for name, column in places.items()},
    )


def _header_index(grid: Grid, wanted: Wanted) -> int:
    """The row with the most wanted names, or without any, the last one above the numbers."""
    filled = [i for i, row in enumerate(grid.rows) if row.filled]
    if not filled:
        raise InputError(f"{grid.file} is empty", wanted.place)
    counts = [wanted.count_in(grid.rows[i].texts) for i in filled]
    if most := max(counts):
        return filled[counts.index(most)]
    numeric = (n for n, i in enumerate(filled) if any(map(readings, grid.rows[i].cells)))
    first = next(numeric, 1)
    if first == 0:
        raise grid.fault(
            grid.rows[filled[0]],
            None,
            "the numbers begin with no row of names above them",
            "put each series in a column, under its name in the model",
        )
    return filled[first - 1]


def _body(grid: Grid, rows: list[Row], columns: list[int]) -> list[Row]:
    """The rows without remarks, and without the empty rows and the notes below the table."""
    rows = [row for row in rows if not _is_remark(grid, row, columns)]
    while rows and (not rows[-1].filled or _is_footnote(rows[-1], columns)):
        rows.pop()
    return rows


def _is_remark(grid: Grid, row: Row, columns: list[int]) -> bool:
    first = row[row.filled[0]] if row.filled else ""
    if not (isinstance(first, str) and _REMARK.match(first)) or is_missing(first):
        return False
    return not any(readings(row[column]) for column in columns)


def _is_footnote(row: Row, columns: list[int]) -> bool:
    cell = row[row.filled[0]]
    words = isinstance(cell, str) and len(re.findall(r"[^\W\d]{2,}", cell)) > 1
    return words and not period_of(cell) and all(row[column] == "" for column in columns)


def _require_even_rows(grid: Grid, header: Row, rows: list[Row], last_column: int) -> None:
    """In text, a separator too many or too few moves values under the wrong name."""
    if grid.separator is None:
        return
    named = header.filled[-1] + 1
    for row in rows:
        short = len(row.cells) < (named if grid.separator == " " else last_column + 1)
        if short or row.filled[-1] >= len(header.cells):
            raise grid.fault(
                row,
                None,
                f"this row has {counted(len(row.cells), 'cell')}, and row {header.number} has"
                f" {counted(named, 'name')}",
                "give each row a cell for each name; between commas, write a decimal point",
            )


def _warn_of_unread_dates(grid: Grid, header: Row, rows: list[Row], taken: list[int]) -> None:
    for column, heading in enumerate(header.texts):
        if column not in taken and is_date_heading(heading) and rows[0][column] != rows[-1][column]:
            notes.warn(
                f"{grid.where(rows[0], column)}: soe does not know dates like"
                f" {quoted(rows[0][column])}, so it takes the rows to be in order, oldest first",
                hint="write them as 1991Q1 or 1991-01-31 to have them checked",
            )


def _other_series(
    grid: Grid, header: Row, rows: list[Row], taken: list[int | None]
) -> dict[str, int]:
    found: dict[str, int] = {}
    for column in range(max(len(row.cells) for row in rows)):
        if column in taken or not any(readings(row[column]) for row in rows):
            continue
        name = header[column]
        if name == "" or not isinstance(name, str):
            raise grid.fault(header, column, "this column of numbers has no name")
        if header.cells.count(name) > 1:
            raise grid.fault(header, column, f"more than one column is named {quoted(name)}")
        if not is_date_heading(name):
            found[name] = column
    return found


def _undated_rows(grid: Grid, header: Row, body: list[Row], columns: list[int]) -> list[Row]:
    """The observations, where no dates tell an empty row from a period without data."""
    gaps = any(row[column] == "" for row in body if row.filled for column in columns)
    single = len(header.filled) == 1
    rows: list[Row] = []
    for row in body:
        if row.filled:
            rows.append(row)
        elif grid.separator and len(row.cells) > 1:
            notes.warn(
                f"{grid.where(row)}: this row of empty cells is taken for a period without data",
                hint=_EMPTY_ROW_HINT,
            )
            rows.append(row)
        elif single or (grid.separator is None and gaps):
            message = "this empty row could be a period without data, or no period at all"
            raise grid.fault(row, None, message, _EMPTY_ROW_HINT)
        elif grid.separator is None:
            notes.warn(f"{grid.where(row)}: this empty row is left out", hint=_EMPTY_ROW_HINT)
    return rows
