"""The formats that programs read: strict JSON and CSV, at full precision."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from smallopen.output.table import Cell, Table

FORMAT_VERSION = 1
_PIECE_LENGTH = 1 << 20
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


def json_pieces(content: Mapping[str, Any]) -> Iterator[str]:
    """One key a line, and a list of numbers on one line. `content` must be `plain`."""
    pieces = chain(_indented({"format_version": FORMAT_VERSION, **content}, "\n"), "\n")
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
    else:
        yield json.dumps(value, allow_nan=False)
        return
    for place, (label, item) in enumerate(items):
        yield f"{',' if place else marks[0]}{inner}{label}"
        yield from _indented(item, inner)
    yield newline + marks[1]


def csv_pieces(table: Table) -> Iterator[str]:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in chain([table.header], table.rows):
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
