"""Tables as plain text that fits 80 columns: a wide table goes on in blocks underneath."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from smallopen.output.table import Table, printable

WIDTH = 80
_GAP = "  "
_NARROWEST_TEXT = 16


class Line(NamedTuple):
    """A line of output, and the rich style that it has on a terminal."""

    text: str
    style: str = ""


def text_lines(tables: Sequence[Table], heading: Sequence[str] = ()) -> list[Line]:
    lines = [Line(printable(line), "bold") for line in heading]
    for table in tables:
        lines += [Line("")] * bool(lines)
        lines += [Line(line, "bold cyan") for line in textwrap.wrap(printable(table.title), WIDTH)]
        lines += _body(table) if table.rows else []
        lines += [Line(line, "dim") for line in textwrap.wrap(printable(table.note), WIDTH)]
    return lines


def write_text(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    return "".join(f"{line.text}\n" for line in text_lines(tables, heading))


class _Column(NamedTuple):
    header: list[str]
    cells: list[str]
    numeric: bool
    width: int

    def pad(self, text: str) -> str:
        return text.rjust(self.width) if self.numeric else text.ljust(self.width)


def _column(table: Table, index: int) -> _Column:
    numeric, cells = table.is_numeric(index), table.formatted(index)
    cells = _aligned_on_point(cells) if numeric else [printable(cell) for cell in cells]
    header = [printable(part) for part in table.header[index].split("\n")]
    return _Column(header, cells, numeric, max(map(len, header + cells)))


def _aligned_on_point(cells: list[str]) -> list[str]:
    tails = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
    longest = max(tails)
    return [
        cell + " " * (longest - tail if cell[-1:].isdigit() else 0)
        for cell, tail in zip(cells, tails, strict=True)
    ]


def _body(table: Table) -> Iterator[Line]:
    columns = [_column(table, index) for index in range(len(table.header))]
    keys, rest = columns[: table.keys], columns[table.keys :]
    block = keys.copy()
    for column in rest:
        room = WIDTH - sum(other.width + len(_GAP) for other in block)
        needed = column.width if column.numeric else min(column.width, _NARROWEST_TEXT)
        if needed > room and len(block) > len(keys):
            yield from _block(block)
            yield Line("")
            block = keys.copy()
            room = WIDTH - sum(other.width + len(_GAP) for other in block)
        if not column.numeric:
            column = column._replace(width=min(column.width, max(room, _NARROWEST_TEXT)))
        block.append(column)
    yield from _block(block)


def _block(columns: list[_Column]) -> Iterator[Line]:
    height = max(len(column.header) for column in columns)
    for level in range(height):
        words = [(column.header + [""] * height)[level] for column in columns]
        yield Line(_joined(columns, words), "bold")
    yield Line(_GAP.join("-" * column.width for column in columns), "dim")
    for cells in zip(*(column.cells for column in columns), strict=True):
        wrapped = [
            textwrap.wrap(cell, column.width) if len(cell) > column.width else [cell]
            for column, cell in zip(columns, cells, strict=True)
        ]
        for level in range(max(map(len, wrapped))):
            yield Line(_joined(columns, [p[level] if level < len(p) else "" for p in wrapped]))


def _joined(columns: list[_Column], texts: list[str]) -> str:
    return _GAP.join(column.pad(text) for column, text in zip(columns, texts, strict=True)).rstrip()
