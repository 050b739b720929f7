"""Finding the table in a grid, which has a column or a row for a series, or a row for a value."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from smallopen.data.columns import table_of_columns
from smallopen.data.dating import is_date
from smallopen.data.grid import SAMPLED_ROWS, Grid, Row
from smallopen.data.numbers import is_number
from smallopen.data.rows import heading_of_records, table_of_records, turned
from smallopen.data.table import DataTable, Wanted
from smallopen.errors import InputError


@dataclass
class _Names:
    """Where the wanted names stand: along the row `header`, or down a column beside numbers."""

    header: Row | None = None
    along: int = 0
    heads_numbers: bool = False
    down: defaultdict[int, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    @property
    def column(self) -> int:
        return max(self.down, key=lambda column: len(self.down[column]), default=0)

    @property
    def are_headings(self) -> bool:
        down = len(self.down[self.column])
        return not down or (self.heads_numbers and self.along >= down)


def names_found(grid: Grid, wanted: Wanted) -> int:
    names = _find_names(grid, wanted)
    return max(names.along, len(names.down[names.column]))


def table_in(grid: Grid, wanted: Wanted) -> DataTable:
    names = _find_names(grid, wanted)
    if names.are_headings:
        return table_of_columns(grid, names.header or _above_numbers(grid, wanted), wanted)
    repeated = max(names.down[names.column].values()) > 1
    if repeated and (header := heading_of_records(grid, names.column, wanted)):
        return table_of_records(grid, header, names.column, wanted)
    return table_of_columns(*turned(grid, names.column, wanted), wanted)


def _find_names(grid: Grid, wanted: Wanted) -> _Names:
    names, under, is_first = _Names(), list[int](), True
    for count, row in enumerate(grid.rows if wanted.names else ()):
        if not names.heads_numbers:
            names.heads_numbers = any(is_number(row[column]) for column in under)
        if found := wanted.found_in(row.cells):
            along, numbers = len(set(found.values())), any(map(is_number, row.cells))
            if along == 1 and not is_first and (numbers or any(map(is_date, row.cells))):
                for column, name in found.items():
                    names.down[column][name] += 1
            # A title can be a name too, so the last of equals above the numbers is the heading.
            elif along > names.along or (along == names.along and not names.heads_numbers):
                names.header, names.along, names.heads_numbers = row, along, False
                under = list(found)
        is_first = is_first and not row.filled
        if names.heads_numbers and names.along == len(wanted.keys):
            break
        if found and count > SAMPLED_ROWS and names.down:
            seen = names.down[names.column]
            if len(seen) == len(wanted.keys) and max(seen.values()) > 1:
                break
    return names


def _above_numbers(grid: Grid, wanted: Wanted) -> Row:
    first = above = None
    for row in (row for row in grid.rows if row.filled):
        if any(map(is_number, row.cells)):
            if above is None:
                raise grid.places.fault(
                    row.number,
                    None,
                    "the numbers begin with no row of names above them",
                    "put each series in a column, under its name in the model",
                )
            return above
        first, above = first or row, row
    if first is None:
        raise InputError(f"{grid.places.file} is empty", wanted.place)
    return first
