"""The formats that programs read: strict JSON and CSV, at full precision."""

import csv
import io
import json
import math
from collections.abc import Mapping
from typing import Any

from smallopen.output.table import Cell, Table

FORMAT_VERSION = 1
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


def write_json(content: Mapping[str, Any]) -> str:
    """One key a line, and a list of numbers on one line. `content` must be `plain`."""
    return _indented({"format_version": FORMAT_VERSION, **content}, "\n") + "\n"


def _indented(value: Any, newline: str) -> str:
    inner = newline + "  "
    if isinstance(value, dict) and value:
        items = (f"{json.dumps(key)}: {_indented(item, inner)}" for key, item in value.items())
        return f"{{{inner}{f',{inner}'.join(items)}{newline}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return f"[{inner}{f',{inner}'.join(_indented(item, inner) for item in value)}{newline}]"
    return json.dumps(value, allow_nan=False)


def write_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([_csv_cell(cell) for cell in row] for row in (table.header, *table.rows))
    return text.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
    return None if cell is None or not math.isfinite(cell) else cell + 0
