"""Series that are MATLAB variables: those of a .mat file, or those that an .m file assigns."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from smallopen.data.grid import Places
from smallopen.data.periods import Periods, period_of
from smallopen.data.table import MOST_BYTES, DataTable, Wanted
from smallopen.errors import InputError, Place, UnsupportedError
from smallopen.language.decoding import read_bytes

_SAVE_AGAIN = "save it again with save -v7, or as CSV"


def read_mat(
    path: Path, place: Place | None = None, content: bytes | None = None
) -> dict[str, Any]:
    """The arrays of a .mat file by name. Text, and cells of text, are arrays of strings."""
    from scipy.io import loadmat

    content = read_bytes(path, MOST_BYTES, place) if content is None else content
    if content.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave", b"Octave-1")):
        raise UnsupportedError(
            f"{path} is in MATLAB's format 7.3 or in one of Octave's own, which soe cannot read",
            place,
            hint=_SAVE_AGAIN,
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            variables = loadmat(io.BytesIO(content))
    except Exception:
        # scipy tells of a damaged file with many kinds of error.
        raise InputError(
            f"{path} is damaged, or is not a .mat file", place, hint=_SAVE_AGAIN
        ) from None
    return {name: _plain(value) for name, value in variables.items() if not name.startswith("__")}


def table_of_variables(file: str, variables: Mapping[str, Any], wanted: Wanted) -> DataTable:
    """A value may be an exception, which is raised if its series is wanted."""
    variables = {**variables, **_columns_of_saved_dseries(variables)}
    names = [name for name in variables if not name.endswith("__")]
    chosen = {name: names[i] for name, i in wanted.locate(names, file).items()}
    if wanted.everything:
        others = (name for name in names if name not in chosen.values())
        chosen |= {name: name for name in others if _is_series(variables[name])}
    columns = {}
    for name, variable in chosen.items():
        value = variables[variable]
        if isinstance(value, Exception):
            raise value
        if not _is_series(value):
            raise InputError(f"{file}: {variable} is not a row or a column of real numbers")
        columns[name] = series = np.asarray(value, dtype=float).ravel()
        if np.isinf(series).any():
            raise InputError(f"{file}: {variable}({np.isinf(series).argmax() + 1}) is infinite")
        if np.isnan(series).all():
            raise InputError(f"{file}: {variable} has no values")
    lengths = {len(series): name for name, series in columns.items()}
    if len(lengths) > 1:
        raise InputError(
            f"{file}: {lengths[max(lengths)]} has {max(lengths)} values, and"
            f" {lengths[min(lengths)]} has {min(lengths)}",
            hint="make the series equally long, with NaN for the periods that one lacks",
        )
    return DataTable(Places(file), columns, _dates(variables, max(lengths, default=0)))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:
        parts = [np.asarray(part) for part in value.ravel()]
        if parts and all(part.dtype.kind == "U" and part.size == 1 for part in parts):
            return np.array([part.item() for part in parts])
    return value


def _is_series(value: Any) -> bool:
    array = np.asarray(value)
    return array.dtype.kind in "fiub" and 0 < array.size == max(array.shape, default=1)


def _columns_of_saved_dseries(variables: Mapping[str, Any]) -> dict[str, Any]:
    data, names = np.asarray(variables.get("DATA__")), np.ravel(variables.get("NAMES__", ()))
    if data.ndim != 2 or data.shape[1] != len(names):
        return {}
    return {str(name).strip(): column for name, column in zip(names, data.T, strict=True)}


def _dates(variables: Mapping[str, Any], length: int) -> Periods | None:
    start = np.ravel(variables.get("INIT__", ()))
    first = period_of(str(start[0])) if start.size == 1 else None
    return Periods(first.unit, first.number + np.arange(length)) if first else None
