"""Tables as plain text that fits 80 columns: a wide table goes on in blocks underneath."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby, zip_longest
from typing import NamedTuple

from smallopen.output.table import Table, printable

WIDTH = 80
_GAP = "  "
_NARROWEST_TEXT = 16
_AS_ZEROS = str.maketrans("123456789", "0" * 9)


class Lines(NamedTuple):
    """One or more lines without the last line feed, and their rich style on a terminal."""

    text: str
    style: str = ""


def text_lines(tables: Sequence[Table], heading: Sequence[str] = ()) -> Iterator[Lines]:
    yield from (Lines(printable(line), "bold") for line in heading)
    has_begun = bool(heading)
    for table in tables:
        if has_begun:
            yield Lines("")
        body = _body(table.described()) if table.rows else ()
        for lines in chain(_wrapped(table.title, "bold cyan"), body, _wrapped(table.note, "dim")):
            has_begun = True
            yield lines


def text_pieces(tables: Sequence[Table], heading: Sequence[str] = ()) -> Iterator[str]:
    return (f"{lines.text}\n" for lines in text_lines(tables, heading))


def _wrapped(text: str, style: str) -> list[Lines]:
    return [Lines(line, style) for line in textwrap.wrap(printable(text), WIDTH)]


class _Column(NamedTuple):
    """`parts` gives the cells in consecutive parts. Text that is wider than `width` wraps."""

    header: list[str]
    parts: Callable[[], Iterable[list[str]]]
    numeric: bool
    width: int
    place: int


def _column(table: Table, index: int) -> _Column:
    header = [printable(part) for part in table.header[index].split("\n")]
    if not table.is_numeric(index):
        cells = list(map(printable, table.formatted(index)))
        return _Column(header, lambda: [cells], False, max(map(len, header + cells)), index)
    # The width must be known before the first row, so a long column is formatted twice.
    shapes, only_part = set[str](), None
    for number, part in enumerate(table.formatted_parts(index)):
        shapes.update("\n".join(part).translate(_AS_ZEROS).split("\n"))
        only_part = None if number else part
    padding = _padding_to_point(shapes)

    def parts() -> Iterator[list[str]]:
        for part in [only_part] if only_part else table.formatted_parts(index):
            is_ragged = any(padding.values())
            yield [x + padding[x.translate(_AS_ZEROS)] for x in part] if is_ragged else part

    padded = [shape + spaces for shape, spaces in padding.items()]
    return _Column(header, parts, True, max(map(len, header + padded)), index)


def _padding_to_point(shapes: set[str]) -> dict[str, str]:
    """The spaces after numbers of each shape, such as -0.00, that align their decimal points."""
    tails = {shape: len(shape) - shape.index(".") if "." in shape else 0 for shape in shapes}
    longest = max(tails.values())
    return {x: " " * (longest - tail if x[-1:].isdigit() else 0) for x, tail in tails.items()}


def column_blocks(table: Table, width: int) -> list[list[tuple[int, int]]]:
    """The place and width of each column, in blocks that fit and that each begin with the keys."""
    return [[(column.place, column.width) for column in block] for block in _blocks(table, width)]


def _body(table: Table) -> Iterator[Lines]:
    for number, block in enumerate(_blocks(table, WIDTH)):
        yield from [Lines("")] * (number > 0)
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


def _block(columns: list[_Column]) -> Iterator[Lines]:
    layout = _GAP.join(f"%{'' if column.numeric else '-'}{column.width}s" for column in columns)
    for words in zip_longest(*(column.header for column in columns), fillvalue=""):
        yield Lines((layout % words).rstrip(), "bold")
    yield Lines(_GAP.join("-" * column.width for column in columns), "dim")
    for part in zip(*(column.parts() for column in columns), strict=True):
        yield Lines("\n".join([(layout % row).rstrip() for row in _rows_that_fit(columns, part)]))


def _rows_that_fit(columns: list[_Column], part: Sequence[list[str]]) -> Iterator[tuple[str, ...]]:
    """The rows of these columns' cells. Text that is too wide goes on in further rows."""
    rows, widths = zip(*part, strict=True), [column.width for column in columns]
    if all(max(map(len, cells)) <= width for cells, width in zip(part, widths, strict=True)):
        yield from rows
        return
    for row in rows:
        wrapped = (
            textwrap.wrap(cell, width) if len(cell) > width else [cell]
            for cell, width in zip(row, widths, strict=True)
        )
        yield from zip_longest(*wrapped, fillvalue="")
