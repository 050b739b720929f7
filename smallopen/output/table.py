"""The neutral table, from which every text format is written."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from smallopen.model.labels import Labels

Cell: TypeAlias = str | int | float | None
UNDEFINED = "n/a"
_MOST_DECIMALS = 9


@dataclass(frozen=True)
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
        groups = [labels.keys() & heads, labels.keys() & set(self.column(0))]

        def named(name: str) -> str:
            among = next((group for group in groups if name in group), ())
            return labels.title(name, among) if is_long else name

        header = list(self.header[: self.keys])
        for name, *rest in (word.split("\n") for word in self.header[self.keys :]):
            unit = [labels.units[name]] if name in labels.units else []
            header.append("\n".join([named(name), *unit, *rest]))
        units = [labels.units.get(str(row[0]), "") for row in self.rows]
        added = int(any(units))
        rows = [
            [named(first) if isinstance(first, str) else first, *[unit] * added, *rest]
            for (first, *rest), unit in zip(self.rows, units, strict=True)
        ]
        header[1:1] = ["unit"] * added
        return replace(self, header=header, rows=rows, keys=self.keys + added, labels={})

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.rows]

    def is_numeric(self, index: int) -> bool:
        return not any(isinstance(cell, str) and cell for cell in self.column(index))

    def _with_neighbours(self, index: int) -> Iterator[Cell]:
        """A column's cells, and those under the same heading, such as a variable's scenarios."""
        heading = self.header[index].rpartition("\n")[0]
        for j, word in enumerate(self.header):
            if j == index or (heading and word.rpartition("\n")[0] == heading):
                yield from self.column(j)

    def formatted(self, index: int) -> list[str]:
        """A column's cells, rounded for reading."""
        cells = self.column(index)
        decimals = self.decimals if isinstance(self.decimals, int) else None
        if self.decimals == "common":
            sizes = (
                abs(x)
                for x in self._with_neighbours(index)
                if isinstance(x, float) and math.isfinite(x)
            )
            decimals = _decimals_for(max(sizes, default=0.0), self.digits)
        return [format_cell(cell, decimals, self.digits) for cell in cells]


class LazyRows(Sequence[Sequence[Cell]]):
    """Rows that are made as they are read: as lists, numbers take many times their size."""

    def __init__(self, count: int, rows: Callable[[], Iterator[Sequence[Cell]]]) -> None:
        self._count, self._rows = count, rows

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return self._rows()

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


def numbered_rows(columns: Sequence[Any]) -> LazyRows:
    """Arrays of one length side by side, after a column that counts from 1."""
    count, step = len(columns[0]) if columns else 0, 4096

    def rows() -> Iterator[Sequence[Cell]]:
        for start in range(0, count, step):
            cells = (column[start : start + step].tolist() for column in columns)
            yield from map(list, zip(range(start + 1, count + 1), *cells, strict=False))

    return LazyRows(count, rows)


def format_cell(cell: Cell, decimals: int | None = None, digits: int = 5) -> str:
    if cell is None or cell != cell:
        return UNDEFINED
    if not isinstance(cell, float) or math.isinf(cell):
        return str(cell)
    if decimals is None:
        decimals = _decimals_for(abs(cell), digits)
    if decimals is None or abs(cell) >= 1e9:
        return f"{cell:.{digits - 1}e}"
    text = f"{cell:.{decimals}f}"
    return text if float(text) else text.lstrip("-")


def _decimals_for(size: float, digits: int) -> int | None:
    """None where an exponent reads better."""
    decimals = max(0, digits - 1 - math.floor(math.log10(size))) if size else 0
    return decimals if decimals <= _MOST_DECIMALS else None


def printable(text: str) -> str:
    """Users' text on one line, without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text)
