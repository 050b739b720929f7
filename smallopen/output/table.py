"""The neutral table, from which every text format is written."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, Literal, TypeAlias

from smallopen.model.labels import Labels
from smallopen.records import value_record

Cell: TypeAlias = str | int | float | None
UNDEFINED = "n/a"
CELLS_AT_ONCE = 50_000
"""So many numbers of a long result are turned into text together."""
_MOST_DECIMALS = 9
_LARGEST_IN_FULL = 1e9


@value_record
class Table:
    """The first `keys` columns name the row. None and NaN are undefined; "" is an empty cell.

    Floats are shown with `decimals` decimals: a fixed number, "common" for as many as give the
    column's largest value `digits` significant digits, or "own" for as many as give each value
    that. Scenarios stand side by side in one table unless `stacks` says one after the other.

    `labels` has long names and units for the names that head columns or stand in the first one.
    `whole` gives the table in full, where this one is cut down for reading.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    keys: int = 1
    decimals: int | Literal["common", "own"] = "own"
    digits: int = 5
    stacks: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)
    whole: Callable[[], "Table"] | None = None

    def in_full(self) -> "Table":
        return self.whole() if self.whole else self

    def with_digits(self, digits: int | None) -> "Table":
        """With so many significant digits, counted in a column's largest value if need be."""
        if digits is None:
            return self
        return replace(self, digits=digits, decimals="own" if self.decimals == "own" else "common")

    def described(self, long_names: bool | None = False) -> "Table":
        """With units, and with `long_names` if asked for, or at None if the labels prefer them."""
        labels = Labels.of(self.labels)
        is_long = labels.preferred if long_names is None else long_names
        if not (labels.units or (is_long and labels)) or not self.rows:
            return self

        heads = (word.split("\n")[0] for word in self.header)
        names = () if isinstance(self.rows, NumberedRows) else self.column(0)
        groups = [labels.keys() & heads, labels.keys() & set(names)]

        def named(name: str) -> str:
            among = next((group for group in groups if name in group), ())
            return labels.title(name, among) if is_long else name

        header = list(self.header[: self.keys])
        for name, *rest in (word.split("\n") for word in self.header[self.keys :]):
            unit = [labels.units[name]] if name in labels.units else []
            header.append("\n".join([named(name), *unit, *rest]))
        if not names:
            return replace(self, header=header, labels={})
        units = [labels.units.get(str(row[0]), "") for row in self.rows]
        added = int(any(units))
        rows = [
            [named(first) if isinstance(first, str) else first, *[unit] * added, *rest]
            for (first, *rest), unit in zip(self.rows, units, strict=True)
        ]
        header[1:1] = ["unit"] * added
        return replace(self, header=header, rows=rows, keys=self.keys + added, labels={})

    def column(self, index: int) -> list[Cell]:
        return [cell for part in self._column_parts(index) for cell in part]

    def is_numeric(self, index: int) -> bool:
        return isinstance(self.rows, NumberedRows) or not any(
            isinstance(cell, str) and cell for cell in self.column(index)
        )

    def formatted(self, index: int) -> list[str]:
        """A column's cells, rounded for reading."""
        return [text for part in self.formatted_parts(index) for text in part]

    def formatted_parts(self, index: int) -> Iterator[list[str]]:
        """The same in consecutive parts, so that a long column is never held as text in full."""
        decimals = self.decimals if isinstance(self.decimals, int) else None
        if self.decimals == "common":
            decimals = _decimals_for(self._largest_number(index), self.digits)
        return (_format_cells(part, decimals, self.digits) for part in self._column_parts(index))

    def _column_parts(self, index: int) -> Iterator[list[Cell]]:
        if isinstance(self.rows, NumberedRows):
            return self.rows.column_parts(index)
        return iter([[row[index] for row in self.rows]])

    def _largest_number(self, index: int) -> float:
        """In a column, and in those under the same heading, such as a variable's scenarios."""
        places = [index]
        if heading := self.header[index].rpartition("\n")[0]:
            places = [j for j, x in enumerate(self.header) if x.rpartition("\n")[0] == heading]
        parts = (part for j in places for part in self._column_parts(j))
        sizes = (abs(x) for part in parts for x in part if isinstance(x, float))
        return max(filter(math.isfinite, sizes), default=0.0)


class LazyRows(Sequence[Sequence[Cell]]):
    """Rows that are made as they are read: as lists, numbers take many times their size."""

    def __init__(
        self, count: Callable[[], int], rows: Callable[[], Iterator[Sequence[Cell]]]
    ) -> None:
        self._count, self._rows = count, rows

    def __len__(self) -> int:
        return self._count()

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return self._rows()

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


class NumberedRows(Sequence[Sequence[Cell]]):
    """Arrays of one length side by side, after a column that counts from `first`."""

    def __init__(self, arrays: Iterable[Any], first: int = 1) -> None:
        self.arrays = list(arrays)
        self.numbers = range(first, first + len(self.arrays[0]) if self.arrays else first)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return (list(row) for part in self.parts() for row in part)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        return [self.numbers[index], *(array[index].item() for array in self.arrays)]

    def parts(self) -> Iterator[Iterator[tuple[Cell, ...]]]:
        """The rows in consecutive parts."""
        columns = map(self.column_parts, range(1 + len(self.arrays)))
        return (zip(*cells, strict=True) for cells in zip(*columns, strict=True))

    def column_parts(self, index: int) -> Iterator[list[Cell]]:
        step = max(1, CELLS_AT_ONCE // (1 + len(self.arrays)))
        for start in range(0, len(self), step):
            span = slice(start, start + step)
            yield self.arrays[index - 1][span].tolist() if index else list(self.numbers[span])


def _format_cells(cells: list[Cell], decimals: int | None, digits: int) -> list[str]:
    """`format_cell` of each, with the usual case first: a float that shows a digit other than 0."""
    if decimals is None:
        return [format_cell(cell, None, digits) for cell in cells]
    usual, least = f".{decimals}f", 10.0**-decimals
    return [
        format(cell, usual)
        if type(cell) is float and least <= abs(cell) < _LARGEST_IN_FULL
        else format_cell(cell, decimals, digits)
        for cell in cells
    ]


def format_cell(cell: Cell, decimals: int | None = None, digits: int = 5) -> str:
    if cell is None or cell != cell:
        return UNDEFINED
    if not isinstance(cell, float) or math.isinf(cell):
        return str(cell)
    if decimals is None:
        decimals = _decimals_for(abs(cell), digits)
    if decimals is None or abs(cell) >= _LARGEST_IN_FULL:
        return f"{cell:.{digits - 1}e}"
    text = f"{cell:.{decimals}f}"
    return text if float(text) else text.lstrip("-")


def _decimals_for(size: float, digits: int) -> int | None:
    """None where an exponent reads better."""
    decimals = max(0, digits - 1 - math.floor(math.log10(size))) if size else 0
    return decimals if decimals <= _MOST_DECIMALS else None


def printable(text: str) -> str:
    """Users' text on one line, without the control characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else " " for char in text)
