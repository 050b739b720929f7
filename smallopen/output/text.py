"""Tables as plain text that fits 80 columns: a wide table goes on in blocks underneath."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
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
        lines += _body(table.described()) if table.rows else []
        lines += [Line(line, "dim") for line in textwrap.wrap(printable(table.note), WIDTH)]
    return lines


def write_text(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    return "".join(f"{line.text}\n" for line in text_lines(tables, heading))


class _Column(NamedTuple):
    header: list[str]
    cells: list[str]
    numeric: bool
    width: int
    place: int

    def pad(self, text: str) -> str:
        return text.rjust(self.width) if self.numeric else text.ljust(self.width)


def _column(table: Table, index: int) -> _Column:
    numeric, cells = table.is_numeric(index), table.formatted(index)
    cells = _aligned_on_point(cells) if numeric else [printable(cell) for cell in cells]
    header = [printable(part) for part in table.header[index].split("\n")]
    return _Column(header, cells, numeric, max(map(len, header + cells)), index)


def _aligned_on_point(cells: list[str]) -> list[str]:
    tails = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
    longest = max(tails)
    return [
        cell + " " * (longest - tail if cell[-1:].isdigit() else 0)
        for cell, tail in zip(cells, tails, strict=True)
    ]


def column_blocks(table: Table, width: int) -> list[list[tuple[int, int]]]:
    """The place and width of each column, in blocks that fit and that each begin with the keys."""
    return [[(column.place, column.width) for column in block] for block in _blocks(table, width)]


def _body(table: Table) -> Iterator[Line]:
    for number, block in enumerate(_blocks(table, WIDTH)):
        yield from [Line("")] * (number > 0)
        yield from _block(block)


def _blocks(table: Table, width: int) -> list[list[_Column]]:
    columns = [_column(table, index) for index in range(len(table.header))]
    keys, rest = columns[: table.keys], columns[table.keys :]
    room = width + len(_GAP) - _span(keys)
    blocks = _packed(rest, room)
    # The same number of blocks, as even as they go, so that no column stands alone at the end.
    for narrower in range(room - 1, 0, -1) if len(blocks) > 1 else ():
        if len(evener := _packed(rest, room, narrower)) > len(blocks):
            break
        blocks = evener
    return [keys + _widened(block, room) for block in blocks]


def _span(columns: list[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns)


def _narrowed(column: _Column) -> _Column:
    least = max(_NARROWEST_TEXT, *map(len, column.header))
    return column if column.numeric else column._replace(width=min(column.width, least))


def _packed(columns: list[_Column], room: int, aim: int = WIDTH) -> list[list[_Column]]:
    """Blocks that fit. Columns under one heading, such as a variable's scenarios, stay together."""
    blocks: list[list[_Column]] = [[]]
    used = 0
    for _, members in groupby(columns, key=lambda column: column.header[0]):
        group = list(members)
        fits = _span([_narrowed(column) for column in group]) <= room
        for piece in [group] if fits else [[column] for column in group]:
            needed = _span([_narrowed(column) for column in piece])
            if used and used + needed > min(room, aim):
                blocks.append([])
                used = 0
            blocks[-1] += piece
            used += needed
    return blocks


def _widened(block: list[_Column], room: int) -> list[_Column]:
    """Columns of text take what room the others leave, and wrap beyond it."""
    fitted = [_narrowed(column) for column in block]
    for index, column in enumerate(block):
        spare = max(0, room - _span(fitted))
        fitted[index] = column._replace(width=min(column.width, fitted[index].width + spare))
    return fitted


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
