"""Reading a table of shocks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from smallopen import notes
from smallopen.dynare.data_files import read_data
from smallopen.errors import InputError

_EARLIEST_YEAR = 1000


def read_shocks(path: Path, names: Sequence[str] = ()) -> dict[str, list[float]]:
    """Every column of numbers but the dates, spelt as in `names` where only letter case differs."""
    table = read_data(path, names, everything=True)
    if not table.columns:
        raise InputError(f"{table.file} needs a row of shock names and at least one row of values")
    if table.dates and table.dates[0].isdigit() and 1 < int(table.dates[0]) < _EARLIEST_YEAR:
        raise InputError(
            f"{table.file}, row {table.row_numbers[0]}: the periods begin at {table.dates[0]}",
            hint="the first row is period 1, so add rows for the periods before this one",
        )
    if table.dates and table.dates[0] == "0":
        notes.note(f"{table.file} counts its rows from 0, and the first is taken for period 1")
    for name, column in table.columns.items():
        if np.isnan(column).any():
            raise InputError(
                f"{table.where(name, int(np.isnan(column).argmax()))}: a value is missing",
                hint="write 0 for a period without a shock",
            )
    return {name: column.tolist() for name, column in table.columns.items()}
