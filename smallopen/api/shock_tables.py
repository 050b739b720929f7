"""Reading a table of shocks."""

import csv
from pathlib import Path

from smallopen.errors import InputError, Location
from smallopen.language.decoding import read_file


def read_shocks(path: Path) -> dict[str, list[float]]:
    """The columns of a CSV file by name, without a column that only numbers the periods."""
    lines = read_file(path).text.splitlines()
    rows = [(number, row) for number, row in enumerate(csv.reader(lines), 1) if any(row)]
    if len(rows) < 2:
        raise InputError(f"{path} needs a row of shock names and at least one row of values")
    columns: dict[str, list[float]] = {name.strip(): [] for name in rows[0][1]}
    for number, row in rows[1:]:
        try:
            for column, cell in zip(columns.values(), row, strict=True):
                column.append(float(cell))
        except ValueError:
            where = Location(str(path), number, 1, lines[number - 1])
            raise InputError(f"this row needs {len(columns)} numbers", where) from None
    columns.pop("period", None)
    return columns
