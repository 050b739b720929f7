"""The cells of a sheet or of a text file, before anything is known of their meaning."""

import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

from smallopen.errors import InputError

Cell: TypeAlias = str | float | date
_LONGEST_QUOTE = 40
_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\u200e\u200f\ufeff"))


@dataclass(frozen=True)
class Row:
    """`number` is the one that an editor or a spreadsheet shows. An empty cell is ""."""

    number: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else "" for cell in self.cells]


@dataclass(frozen=True)
class Grid:
    """`separator` is None for a sheet."""

    file: str
    rows: list[Row]
    separator: str | None = None

    def where(self, row: Row, column: int | None = None) -> str:
        place = f"{self.file}, row {row.number}"
        return place if column is None else f"{place}, column {column_letters(column)}"

    def fault(
        self, row: Row, column: int | None, message: str, hint: str | None = None
    ) -> InputError:
        return InputError(f"{self.where(row, column)}: {message}", hint=hint)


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
