"""Tables with the series' names down a column: dates across the top, or one value to a row."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from smallopen import notes
from smallopen.data.columns import require_even, rows_below
from smallopen.data.dates import YEARS, coarsest, number_in, read_dates, require_consecutive
from smallopen.data.dating import are_calendar_numbers, find_dating, is_date, is_date_heading
from smallopen.data.grid import SAMPLED_ROWS, Cell, Column, Grid, Row, quoted
from smallopen.data.numbers import is_missing, is_number, read_numbers
from smallopen.data.periods import Periods, folded, part_of_year
from smallopen.data.table import DataTable, Wanted
from smallopen.errors import InputError, counted, listing

_VALUE_HEADINGS = """VALUE VALUES OBS_VALUE OBSERVATION_VALUE DATA_VALUE VAL VALOR VALEUR VALORE
    WERT WAARDE""".split()
_SAMPLED_HEADINGS = 16
_LEFT = "put the series' names to the left of all dates"


def turned(grid: Grid, column: int, wanted: Wanted) -> tuple[Grid, Row]:
    """The rows of dates and of the series named in `column`, as columns; and their heading."""
    heads: list[Row] = []
    dates: list[Row] = []
    series: list[Row] = []
    above: list[Row] = []
    for row in grid.rows:
        cells = row.cells[column + 1 :]
        is_named = wanted.found_in([row[column]]) and any(map(is_number, cells))
        if not is_named and _are_dates(cells):
            heads = [*(h for h in heads[-1:] if h.number == row.number - 1), row]
        elif is_named or (wanted.everything and (heads or series) and any(map(is_number, cells))):
            if not series:
                dates = heads or [r for r in above if r[row.filled[-1]] != ""][:1]
            elif heads and heads[-1].cells[column + 1 :] != dates[-1].cells[column + 1 :]:
                message = (
                    f"this series stands under other dates than that of row {series[0].number}"
                )
                raise grid.places.fault(
                    row.number, column, message, "give all the series the same row of dates"
                )
            if not dates:
                raise grid.places.fault(
                    row.number,
                    None,
                    "the series stand in rows, with no row of dates above them",
                    "add the dates, or put each series in a column under its name",
                )
            require_even(grid, dates[-1], row, dates[-1].filled[-1])
            series.append(row)
        elif len(above) < SAMPLED_ROWS:
            above.append(row)
    if not series:
        raise InputError(f"{grid.places.file} has no values to the right of the names", hint=_LEFT)
    for at, cell in enumerate(dates[-1].cells[:column]):
        if (is_date(cell) or number_in(cell) >= YEARS.start) and is_number(series[0][at]):
            raise grid.places.fault(dates[-1].number, at, "this date is left of the names", _LEFT)
    names = [str(row[column]) for row in series]
    for name in wanted.names:
        if len(twice := [series[at].number for at in wanted.candidates(name, names)]) > 1:
            message = f"rows {listing(map(str, twice))} are each named {name}"
            raise InputError(f"{grid.places.file}: {message}", hint="keep one row for each series")
    rows, width = [*dates, *series], max(len(row.cells) for row in series)
    # Columns such as a unit or a code can stand between the names and the first date.
    dated = (c for c in range(column + 1, width) if any(_may_be_date(row[c]) for row in dates))
    body = [Row(c + 1, [row[c] for row in rows]) for c in range(next(dated, column + 1), width)]
    header = Row(column + 1, [*["date"] * len(dates), *names])
    places = replace(grid.places, turned=[row.number for row in rows])
    return Grid(places, body, grid.separator), header


def heading_of_records(grid: Grid, column: int, wanted: Wanted) -> Row | None:
    """The last full row of words above the first series. There is none if dates stand there."""
    above: list[Row] = []
    for row in grid.rows:
        if not any(is_number(cell) or is_date(cell) for cell in row.cells):
            above = [*above[-SAMPLED_ROWS:], row] if row[column] != "" else above
        elif wanted.found_in([row[column]]):
            numbers = [c for c in row.filled if is_number(row[c])]
            last = max(numbers, default=row.filled[-1])
            full = [each for each in above if each.filled[-1] >= min(last, column + 1)]
            if full and (len(numbers) <= 1 or full[-1].filled[-1] >= last):
                return full[-1]
            if len(numbers) > 1:
                return None
            hint = "add a row such as date,series,value"
            raise grid.places.fault(row.number, None, "these rows have no headings above", hint)
    return None


def table_of_records(grid: Grid, header: Row, column: int, wanted: Wanted) -> DataTable:
    """Long format: each row has a date, a series' name in `column`, and a value."""
    places = grid.places
    spelt = list(dict.fromkeys(row.texts[column] for row in _records(grid, header, column)))
    chosen = {spelt[at]: name for name, at in wanted.locate(spelt, places.file).items()}
    if wanted.everything:
        chosen |= {text: text for text in spelt if text not in chosen}
    of_first = (row for row in _records(grid, header, column) if row[column] == next(iter(chosen)))
    sample = list(islice(of_first, SAMPLED_ROWS))
    named = [c for c, text in enumerate(header.texts) if _is_value_heading(text)]
    dating = find_dating(header, sample, [column, *named])
    if dating is None:
        raise places.fault(
            sample[0].number,
            None,
            f"{sample[0][column]} has several rows, and no dates that soe can read tell them apart",
            "give each row a date such as 1991Q1 or 1991-01-31",
        )
    value = _value_column(grid, header, sample, named, [column, *dating.columns])
    labels, owners = Column(places, dating.column, array("i")), array("i")
    columns = {name: Column(places, value, array("i")) for name in chosen.values()}
    numbers = {text: number for number, text in enumerate(chosen)}
    for row in rows_below(grid, header):
        label, text = dating.label(row), str(row[column])
        if text in chosen and (dating.is_date(label) or any(map(is_number, row.cells))):
            require_even(grid, header, row, value)
            owners.append(numbers[text])
            for each, cell in ((labels, label), (columns[chosen[text]], row[value])):
                each.rows.append(row.number)
                each.append(cell)
        elif text == "" and is_number(row[value]) and dating.is_date(label):
            raise places.fault(
                row.number, column, "this value has no name", "name each row's series"
            )
    periods = read_dates(labels, dating.numeric)
    if not isinstance(periods, Periods):
        raise labels.fault(0, f"{quoted(labels[0])} is not a date", "write it as 1991Q1 or 1991M1")
    counts, firsts, slots = np.unique(periods.counts, return_index=True, return_inverse=True)
    require_consecutive(labels, periods, firsts)
    series, origins = {}, {}
    for number, (name, values) in enumerate(
        zip(columns, read_numbers(columns.items(), grid.separator), strict=True)
    ):
        own = np.flatnonzero(np.asarray(owners) == number)
        in_order = own[np.argsort(slots[own], kind="stable")]
        for at in in_order[1:][np.diff(slots[in_order]) == 0][:1].tolist():
            message = f"{name} has a second value for {periods.label(at)}"
            raise labels.fault(at, message, "keep the rows of one country, unit and release")
        if np.isnan(values).all():
            raise InputError(f"{places.file}: {name} has no values")
        if periods.unit == "D" and coarsest(Periods("D", periods.counts[own])).unit != "D":
            message = f"{name} is not daily, and is dated by other days than the other series"
            raise labels.fault(int(own[0]), message, "write all dates as 1991Q1 or 1991M1")
        if (absent := np.setdiff1d(np.arange(len(counts)), slots[own])).size:
            notes.note(
                f"in {places.file}, {name} is missing in {counted(len(absent), 'period')} without"
                f" a row, the first being {periods.label(firsts[absent[0]])}"
            )
        series[name], rows = np.full(len(counts), np.nan), np.asarray(labels.rows)[firsts]
        series[name][slots[own]], rows[slots[own]] = values, columns[name].rows
        origins[name] = (rows, value)
    return DataTable(places, series, Periods(periods.unit, counts), origins)


def _may_be_date(cell: Cell) -> bool:
    return bool(re.search(r"\d", str(cell)) or part_of_year(cell))


def _are_dates(cells: Sequence[Cell]) -> bool:
    """Whether a row's last cells are dates, years or quarters, and so no values."""
    last = list(islice((cell for cell in reversed(cells) if cell != ""), _SAMPLED_HEADINGS))
    numbers = [number_in(cell) for cell in last if is_number(cell)]
    if 2 * len(numbers) <= len(last):
        return 2 * sum(bool(is_date(cell) or part_of_year(cell)) for cell in last) > len(last)
    years = all(number % 1 == 0 and int(number) in YEARS for number in numbers)
    if years and len(set(numbers)) > 1 and np.abs(np.diff(numbers)).max() == 1:
        return True
    return are_calendar_numbers(numbers)


def _is_value_heading(text: str) -> bool:
    return folded(text).replace(" ", "_") in _VALUE_HEADINGS


def _records(grid: Grid, header: Row, column: int) -> Iterator[Row]:
    rows = (row for row in rows_below(grid, header) if row[column] != "")
    return (row for row in rows if any(is_number(cell) or is_date(cell) for cell in row.cells))


def _value_column(
    grid: Grid, header: Row, sample: list[Row], named: list[int], taken: list[int]
) -> int:
    others = [c for c in header.filled if c not in taken and not is_date_heading(header[c])]
    numeric = [c for c in others if any(is_number(row[c]) for row in sample)]
    found = named or numeric or [c for c in others if all(is_missing(row[c]) for row in sample)]
    if len(found) != 1:
        headings = listing(quoted(header[c]) for c in found)
        raise grid.places.fault(
            header.number,
            None,
            f"the values could be those under {headings}" if found else "no column holds values",
            "give the column of values, and no other, the heading value",
        )
    return found[0]
