"""Excel workbooks."""

import io
import re
import warnings
from datetime import date, datetime
from typing import Any

from smallopen.data.grid import Cell, Grid, Row, tidy
from smallopen.data.layout import names_found
from smallopen.data.table import Wanted
from smallopen.errors import InputError, did_you_mean, listing

_MOST_CELLS = 5_000_000
_RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})?:([A-Z]{1,3})([0-9]{1,7})?")


def read_workbook(
    file: str, content: bytes, wanted: Wanted, sheet: str | None, cell_range: str | None
) -> Grid:
    """The sheet that is asked for, or else the first, or else the only one with the series."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _chosen_grid(file, content, wanted, sheet, cell_range)
    except (InputError, MemoryError):
        raise
    except Exception:
        # A damaged workbook fails in the zip, XML or openpyxl code, each with its own errors.
        raise InputError(
            f"{file} is damaged, or is no .xlsx workbook",
            wanted.place,
            hint="save it again as .xlsx or as CSV",
        ) from None


def _chosen_grid(
    file: str, content: bytes, wanted: Wanted, sheet: str | None, cell_range: str | None
) -> Grid:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    titles = [page.title for page in values.worksheets]

    def grid_of(title: str) -> Grid:
        name = f"{file}, sheet {title}" if len(titles) > 1 else file
        rows = _rows(name, values[title], formulas[title])
        return Grid(name, _within(rows, cell_range, wanted) if cell_range else rows)

    if sheet is not None:
        return grid_of(_title(file, sheet, titles, wanted))
    first = grid_of(titles[0])
    if names_found(first, wanted) == len(wanted.names):
        return first
    grids = {titles[0]: first} | {title: grid_of(title) for title in titles[1:]}
    counts = {title: names_found(grid, wanted) for title, grid in grids.items()}
    best = [title for title in titles if counts[title] == max(counts.values())]
    if len(best) > 1 and best[0] != titles[0]:
        raise InputError(
            f"{file} has these series on the sheets {listing(best)}",
            wanted.place,
            hint="choose one with the option xls_sheet, or make it the first",
        )
    return grids[best[0]]


def _title(file: str, sheet: str, titles: list[str], wanted: Wanted) -> str:
    for number, title in [*enumerate(titles, 1)]:
        if sheet.lower() == title.lower() or (sheet == str(number) and sheet not in titles):
            return title
    raise InputError(
        f"{file} has no sheet {sheet}",
        wanted.place,
        hint=did_you_mean(sheet, titles) or f"its sheets are {listing(titles)}",
    )


def _rows(name: str, values: Any, formulas: Any) -> list[Row]:
    # Some programs write a wrong size into the sheet.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, size = [], 0
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (computed, written) in enumerate(pairs, 1):
        size += len(computed) + 1
        if size > _MOST_CELLS:
            raise InputError(f"{name} has more cells than soe's limit of {_MOST_CELLS:,}")
        rows.append(Row(number, tuple(map(_cell, computed, written))))
    return rows


def _cell(computed: Any, written: object) -> Cell:
    value = computed.value
    if value is None:
        # A formula that no spreadsheet has worked out is not a missing value; one giving "" is.
        return "" if written is None or computed.data_type == "str" else tidy(str(written))
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def _within(rows: list[Row], cell_range: str, wanted: Wanted) -> list[Row]:
    from openpyxl.utils import column_index_from_string

    found = _RANGE.fullmatch(re.sub(r"[\s$]", "", cell_range.upper()))
    if not found:
        raise InputError(f"{cell_range} is not a range of cells such as B2:D200", wanted.place)
    left, right = sorted(column_index_from_string(found[side]) for side in (1, 3))
    top, bottom = sorted((int(found[2] or 1), int(found[4] or len(rows))))
    return [
        Row(row.number, ("",) * (left - 1) + row.cells[left - 1 : right])
        for row in rows
        if top <= row.number <= bottom
    ]
