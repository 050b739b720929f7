"""The file behind --shocks: a table of shocks, or a result that holds some."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.data.tables import is_workbook
from smallopen.dynare.data_files import read_data
from smallopen.errors import InputError, SoeError
from smallopen.model.shock_groups import INITIAL_STATE
from smallopen.output.json_files import read_json

_EARLIEST_YEAR = 1000


def read_shocks(path: Path, names: Sequence[str] = ()) -> dict[str, list[float]]:
    """Every column of numbers but the dates, spelt as in `names` where only letter case differs.

    Of what soe smooth wrote, or the JSON of a forecast, only the shocks are taken.
    """
    if path.suffix.lower() == ".json":
        return _in_result(read_json(path), path)
    if is_workbook(path):
        with suppress(SoeError):
            return _smoothed(
                read_data(path, names, everything=True, sheet="Smoothed shocks").columns, path
            )
    table = read_data(path, names, everything=True)
    if any(heading.endswith(f" from {INITIAL_STATE}") for heading in table.columns):
        return _smoothed({n: table.columns[n] for n in names if n in table.columns}, path)
    if not table.columns:
        raise InputError(f"{table.file} needs a row of shock names and at least one row of values")
    start = int(table.periods.counts[0]) if table.periods and table.periods.unit == "N" else 1
    if 1 < start < _EARLIEST_YEAR:
        rows, _ = next(iter(table.origins.values()), ([0], 0))
        raise InputError(
            f"{table.places.of(int(rows[0]))}: the periods begin at {start}",
            hint="the first row is period 1, so add rows for the periods before this one",
        )
    if start == 0:
        notes.note(f"{table.file} counts its rows from 0, and the first is taken for period 1")
    for name, column in table.columns.items():
        if np.isnan(column).any():
            raise InputError(
                f"{table.where(name, int(np.isnan(column).argmax()))}: a value is missing",
                hint="write 0 for a period without a shock",
            )
    return {name: column.tolist() for name, column in table.columns.items()}


def _in_result(content: Any, path: Path) -> dict[str, list[float]]:
    if isinstance(content, Mapping) and "scenarios" in content:
        raise InputError(f"{path} holds several scenarios", hint="write it again without --vs")
    try:
        if "smoothed_shocks" in content:
            return _smoothed(content["smoothed_shocks"], path)
        return _as_lists(content["shocks"])
    except (TypeError, LookupError, ValueError, AttributeError):
        hint = "give a table with a column for each shock, or what soe smooth or soe forecast wrote"
        raise InputError(f"{path} holds no shocks", hint=hint) from None


def _smoothed(shocks: Mapping[str, Any], path: Path) -> dict[str, list[float]]:
    found = _as_lists(shocks)
    notes.note(
        f"the smoothed shocks in {path} are used, but not the smoothed initial state",
        hint="soe smooth --vs SCENARIO --switch-at DATE keeps that state",
    )
    return found


def _as_lists(shocks: Mapping[str, Any]) -> dict[str, list[float]]:
    return {name: np.asarray(path, dtype=float).ravel().tolist() for name, path in shocks.items()}
