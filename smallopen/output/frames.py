"""A table as a pandas frame. pandas is optional, and nothing else imports it."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from smallopen.output.table import Cell, Table

if TYPE_CHECKING:
    from pandas import DataFrame

_FREQUENCIES = {r"\d{4}Q[1-4]": "Q", r"\d{4}[M-]\d\d?": "M", r"\d{4}-\d\d-\d\d": "D", r"\d{4}": "Y"}
_DATED = ("period", "date", "origin", "year")
"""The names of the key columns that may hold dates."""


def frame_of(table: Table) -> DataFrame:
    """The table's keys are the index, in which dates such as 2019Q1 become pandas periods."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install 'smallopen[pandas]'") from None

    columns: list[Any] = [*map(list, zip(*table.rows, strict=True))] or [[]] * len(table.header)
    names = [word.replace("\n", " ") for word in table.header]
    levels = [
        _level(name, cells) for name, cells in zip(names[: table.keys], columns, strict=False)
    ]
    frame = pd.DataFrame(dict(enumerate(map(_values, columns[table.keys :]))))
    frame.columns = pd.Index(names[table.keys :])
    if levels:
        frame.index = pd.MultiIndex.from_arrays(levels) if levels[1:] else levels[0]
    return frame


def _values(cells: list[Cell]) -> list[Cell]:
    """In a column of numbers, what is empty or undefined is NaN."""
    if any(isinstance(cell, str) and cell for cell in cells):
        return cells
    return [float("nan") if cell in (None, "") else cell for cell in cells]


def _level(name: str, cells: list[Cell]) -> Any:
    import pandas as pd

    texts = [cell for cell in cells if isinstance(cell, str)]
    if name in _DATED and texts and len(texts) == len(cells):
        for pattern, frequency in _FREQUENCIES.items():
            if all(re.fullmatch(pattern, text) for text in set(texts)):
                with suppress(ValueError):
                    dates = [text.replace("M", "-") for text in texts]
                    return pd.PeriodIndex(dates, freq=frequency, name=name)
    return pd.Index(cells, name=name)
