"""The cells of a sheet or of a text file, before anything is known of their meaning."""

import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import TypeAlias

from smallopen.errors import InputError
from smallopen.records import value_record

Cell: TypeAlias = str | float | date
SAMPLED_ROWS = 200
"""So many rows show how a table is laid out."""
_BLOCK = 4096
_LONGEST_QUOTE = 40
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\u200e\u200f\ufeff"))


@dataclass(slots=True)
class Row:
    """`number` is the one that an editor or a spreadsheet shows. An empty cell is ""."""

    number: int
    cells: Sequence[Cell]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else "" for cell in self.cells]


@value_record
class Places:
    """How messages name a cell. `turned` numbers the file's rows where they serve as columns."""

    file: str
    turned: Sequence[int] = ()
    lettered: bool = True

    def of(self, row: int, column: int | None = None) -> str:
        if self.turned:
            line = "" if column is None else f", row {self.turned[column]}"
            return f"{self.file}{line}, column {column_letters(row - 1)}"
        place = f"{self.file}, row {row}" if row else self.file
        if column is None or not self.lettered:
            return place
        return f"{place}, column {column_letters(column)}"

    def fault(
        self, row: int, column: int | None, message: str, hint: str | None = None
    ) -> InputError:
        return InputError(f"{self.of(row, column)}: {message}", hint=hint)


@value_record
class Grid:
    """`rows` can be gone through again, but need not be in memory. A sheet has no `separator`."""

    places: Places
    rows: Iterable[Row]
    separator: str | None = None


class Column:
    """Cells of one column. Text is packed in blocks, since a string costs 50 bytes by itself."""

    def __init__(self, places: Places, index: int, rows: "array[int]") -> None:
        """`rows` are the cells' row numbers, which columns share."""
        self.places, self.index, self.rows = places, index, rows
        self._full: list[str | list[Cell]] = []
        self._last: list[Cell] = []

    def append(self, cell: Cell) -> None:
        self._last.append(cell)
        if len(self._last) == _BLOCK:
            texts = [cell for cell in self._last if isinstance(cell, str)]
            self._full.append("\0".join(texts) if len(texts) == _BLOCK else self._last)
            self._last = []

    def blocks(self, start: int = 0) -> Iterator[Sequence[Cell]]:
        for block in (*self._full, self._last)[start:]:
            yield block.split("\0") if isinstance(block, str) else block

    def __iter__(self) -> Iterator[Cell]:
        return chain.from_iterable(self.blocks())

    def __getitem__(self, at: int) -> Cell:
        return next(self.blocks(at // _BLOCK))[at % _BLOCK]

    def where(self, at: int) -> str:
        return self.places.of(self.rows[at], self.index)

    def fault(self, at: int, message: str, hint: str | None = None) -> InputError:
        return self.places.fault(self.rows[at], self.index, message, hint)


def column_letters(column: int) -> str:
    """A, B, ..., Z, AA for 0, 1, ..., 25, 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def tidy(text: str) -> str:
    """The text without what cannot be seen, and with plain forms of full-width characters."""
    if text.isascii():
        return text.replace("\x00", "").strip()
    # Only these are folded: a footnote mark such as ¹ must not turn into a digit.
    plain = (
        unicodedata.normalize("NFKC", char) if char.isspace() or "！" <= char <= "～" else char
        for char in text.translate(_INVISIBLE)
    )
    return "".join(plain).replace("\u2212", "-").strip()


def quoted(cell: Cell) -> str:
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
