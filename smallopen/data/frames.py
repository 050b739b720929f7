"""Series in memory, as in a dict or a pandas frame, which are read as a file's cells are."""

import math
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np

from smallopen.data.grid import Cell, Grid, Places, Row, tidy
from smallopen.data.layout import table_in
from smallopen.data.table import DataTable, Wanted, key_of
from smallopen.errors import InputError, listing


def table_of_frame(data: Mapping[str, Any], wanted: Wanted) -> DataTable:
    keys = list(getattr(data, "columns", data))
    headings = [_cell(key) for key in keys]
    found = [keys[at] for at in wanted.found_in(headings)]
    lengths = {_length(data[key]) for key in found}
    if len(lengths) > 1 or None in lengths:
        raise InputError("the series must be lists of numbers, all of one length")
    length = lengths.pop() if lengths else next((_length(data[key]) for key in keys), None)
    columns = [
        [heading, *map(_cell, data[key])]
        for key, heading in zip(keys, headings, strict=True)
        if length is not None and _length(data[key]) == length
    ]
    columns = _with_index(columns, [data[key] for key in found] or [data])
    rows = [Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True))]
    named = {key for row in rows for key in wanted.found_in(row.cells).values()}
    if absent := [name for name in wanted.names if key_of(name) not in named]:
        raise InputError(f"the data have no series {listing(absent)}")
    return table_in(Grid(Places("the data", lettered=False), rows), wanted)


def _length(values: Any) -> int | None:
    try:
        return len(values) if np.ndim(values) == 1 else None
    except ValueError:
        return None


def _with_index(columns: list[list[Cell]], series: list[Any]) -> list[list[Cell]]:
    """With a column for each level of the series' pandas index."""
    indexes = [each.index for each in series if hasattr(getattr(each, "index", None), "nlevels")]
    # Whole numbers without a name are mostly what is left of the rows' first positions.
    dated = [index for index in indexes if index.dtype.kind not in "iu" or index.name]
    if not all(index.equals(dated[0]) for index in dated):
        raise InputError("the series have different dates", hint="join them in one frame")
    for index in (dated or indexes)[:1]:
        levels = [
            [_cell(name or "index"), *map(_cell, index.get_level_values(level))]
            for level, name in enumerate(index.names)
            if not any(name == column[0] for column in columns)
        ]
        return [*levels, *columns] if dated else [*columns, *levels]
    return columns


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if hasattr(value, "freqstr") and hasattr(value, "start_time"):
        # A pandas Period keeps its own label: the first quarter of a fiscal year is Q1.
        return str(value) if value.freqstr[0] in "QMYA" else _cell(value.start_time)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, date) and value == value:
        return value.date() if isinstance(value, datetime) else value
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan if str(value) in ("None", "<NA>", "NaT") else tidy(str(value))
