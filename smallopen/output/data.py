"""The formats that programs read: strict JSON and CSV, at full precision."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from smallopen.output.table import CELLS_AT_ONCE, Cell, NumberedRows, Table

FORMAT_VERSION = 1
_PIECE_LENGTH = 1 << 18
_NEGATIVE_ZERO = re.compile(r"-0\.0(?=[,\n])")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def plain(value: Any) -> Any:
    """Arrays, numbers and containers as JSON holds them, with None for what is not finite."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        import numpy as np

        if value.dtype.kind == "f" and np.isfinite(value).all():
            return (value + 0.0).tolist()
        return plain(value.tolist())
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return value + 0.0 if math.isfinite(value) else None
    return value


def with_lists(content: Mapping[str, Any]) -> dict[str, Any]:
    """Content that is `plain` but for some arrays, with those as lists too."""

    def converted(item: Any) -> Any:
        if isinstance(item, dict):
            return with_lists(item)
        if isinstance(item, list) and item and isinstance(item[0], dict):
            return list(map(converted, item))
        return plain(item) if hasattr(item, "tolist") else item

    return {key: converted(item) for key, item in content.items()}


def json_pieces(content: Mapping[str, Any]) -> Iterator[str]:
    """One key a line, and a list of numbers on one line.

    `content` must be `plain`, but for arrays of one dimension as the values of keys.
    """
    return batched(chain(_indented({"format_version": FORMAT_VERSION, **content}, "\n"), "\n"))


def batched(pieces: Iterable[str]) -> Iterator[str]:
    """The same text in fewer pieces, each of which is worth a write."""
    batch, size = list[str](), 0
    for piece in pieces:
        batch.append(piece)
        if (size := size + len(piece)) > _PIECE_LENGTH:
            yield "".join(batch)
            batch, size = [], 0
    yield "".join(batch)


def _indented(value: Any, newline: str) -> Iterator[str]:
    inner = newline + "  "
    if isinstance(value, dict) and value:
        marks, items = "{}", [(f"{json.dumps(key)}: ", item) for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        marks, items = "[]", [("", item) for item in value]
    elif hasattr(value, "tolist"):
        yield from _array_pieces(value)
        return
    else:
        yield json.dumps(value, allow_nan=False)
        return
    for place, (label, item) in enumerate(items):
        yield f"{',' if place else marks[0]}{inner}{label}"
        yield from _indented(item, inner)
    yield newline + marks[1]


def _array_pieces(array: Any) -> Iterator[str]:
    yield "["
    for start in range(0, len(array), CELLS_AT_ONCE):
        part = json.dumps(plain(array[start : start + CELLS_AT_ONCE]), allow_nan=False)
        yield ", " * bool(start) + part[1:-1]
    yield "]"


def csv_pieces(table: Table) -> Iterator[str]:
    rows = table.rows
    if isinstance(rows, NumberedRows) and all(map(_is_finite, rows.arrays)):
        return chain(_csv_rows([table.header]), _csv_numbers(rows))
    return _csv_rows(chain([table.header], rows))


def _is_finite(array: Any) -> bool:
    import numpy as np

    return bool(np.isfinite(array).all())


def _csv_numbers(rows: NumberedRows) -> Iterator[str]:
    """Finite numbers need no quotes, and no test of each cell."""
    layout = ",".join(["%r"] * (1 + len(rows.arrays))) + "\n"
    for part in rows.parts():
        yield _NEGATIVE_ZERO.sub("0.0", "".join([layout % row for row in part]))


def _csv_rows(rows: Iterable[Iterable[Cell]]) -> Iterator[str]:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow([_csv_cell(cell) for cell in row])
        if text.tell() > _PIECE_LENGTH:
            yield text.getvalue()
            text.truncate(text.seek(0))
    yield text.getvalue()


def write_csv(table: Table) -> str:
    return "".join(csv_pieces(table))


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
    return None if cell is None or not math.isfinite(cell) else cell + 0
