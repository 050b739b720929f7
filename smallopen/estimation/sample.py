"""The observations that the file's options select, as the filter sees them."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.dynare.data_files import read_data
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.unwritten import require_not_stale
from smallopen.errors import InputError, UnsupportedError, counted, listing
from smallopen.model.symbols import Kind

Data: TypeAlias = str | PathLike[str] | Mapping[str, Any]
"""A data file, or the series by name, as in a dict or a pandas frame."""


@dataclass(frozen=True, eq=False)
class Sample:
    """`values` is periods × series, with NaN where missing, after any logarithm and demeaning.

    `removed` are the means that prefilter took out. `first` is the first period's row in the data,
    counted from 1. The first `presample` periods only train the filter.
    """

    names: tuple[str, ...]
    values: Matrix
    removed: Vector
    first: int
    presample: int
    dates: tuple[str, ...] | None

    @property
    def numbers(self) -> Vector:
        return np.arange(self.first, self.first + len(self.values))

    @property
    def description(self) -> str:
        periods, missing = len(self.values) - self.presample, int(np.isnan(self.values).sum())
        span = f" ({self.dates[self.presample]} to {self.dates[-1]})" if self.dates else ""
        return (
            f"{len(self.names)} series over {counted(periods, 'period')}{span}"
            + f", after a presample of {self.presample}" * bool(self.presample)
            + f", with {counted(missing, 'missing value')}" * bool(missing)
        )

    def variances(self) -> Vector:
        """Each series' sample variance, or NaN if it has a single observation."""
        counts = np.isfinite(self.values).sum(axis=0)
        squares = np.nansum((self.values - np.nanmean(self.values, axis=0)) ** 2, axis=0)
        variances: Vector = squares / np.where(counts > 1, counts - 1, np.nan)
        return variances


def observed_in(snapshot: Snapshot) -> tuple[str, ...]:
    commands = snapshot.program.structure.commands("varobs")
    if len(commands) > 1:
        raise InputError("a file can have only one varobs", commands[1].position)
    if not commands or not commands[0].arguments:
        raise InputError(
            "the file names no observed variables", hint="list them, as in: varobs y pi r;"
        )
    names: list[str] = []
    for argument in commands[0].arguments:
        if argument.name in names:
            raise InputError(f"varobs names {argument.name} twice", argument.position)
        names.append(snapshot.symbols.require(argument.name, argument.position, Kind.VARIABLE).name)
    return tuple(names)


def beside_model(snapshot: Snapshot, name: str) -> Path:
    """A file that the model names, which is taken from the model's own folder."""
    model = snapshot.program.file.path
    return (model.parent if model else Path()) / name.replace("\\", "/")


def sample_of(snapshot: Snapshot, data: Data | None) -> Sample:
    names, options = observed_in(snapshot), snapshot.workspace.options
    whole, dates, source = _read(snapshot, data, names)
    rows = _chosen_rows(options, len(whole), source)
    values = whole[rows]
    if empty := [n for n, column in zip(names, values.T, strict=True) if np.isnan(column).all()]:
        raise InputError(f"{source} has no observation of {listing(empty)} in the sample")
    takes_logs = options.is_on("loglinear") and not options.is_on("logdata")
    for t, j in np.argwhere(np.isinf(values) | (takes_logs & (values <= 0)))[:1].tolist():
        raise InputError(
            f"in {source}, observation {rows.start + t + 1} of {names[j]} is {values[t, j]:g}"
            + ", which has no logarithm" * takes_logs,
            options.place("loglinear") if takes_logs else None,
            hint="if the data are in logarithms already, add logdata" if takes_logs else None,
        )
    values = np.log(values) if takes_logs else values
    removed = np.nanmean(values, axis=0) * options.is_on("prefilter")
    presample = options.count("presample", 0)
    if presample >= len(values):
        raise InputError(
            f"presample leaves nothing of the {counted(len(values), 'period')}",
            options.place("presample"),
        )
    return Sample(
        names, values - removed, removed, rows.start + 1, presample, dates and dates[rows]
    )


def _read(
    snapshot: Snapshot, data: Data | None, names: tuple[str, ...]
) -> tuple[Matrix, tuple[str, ...] | None, str]:
    options = snapshot.workspace.options
    if data is not None and not isinstance(data, str | PathLike):
        return _given_series(data, names), None, "the data"
    named = options.text("datafile")
    if data is None and named is None:
        raise InputError("there are no data", hint="name a file with --data, or with datafile=")
    if data is None:
        require_not_stale(named or "", snapshot.workspace.unwritten, options.place("datafile"))
    path = beside_model(snapshot, named or "") if data is None else Path(data)
    # A sheet and a range describe the file's own workbook, or another that stands in for it.
    is_workbook = data is None or path.suffix.lower().startswith(".xls")
    table = read_data(
        path,
        names,
        reserved=snapshot.symbols.names(),
        sheet=options.text("xls_sheet") if is_workbook else None,
        cell_range=options.text("xls_range") if is_workbook else None,
        place=options.place("datafile") if data is None else None,
    )
    return np.column_stack([table.columns[name] for name in names]), table.dates, table.file


def _given_series(data: Mapping[str, Any], names: tuple[str, ...]) -> Matrix:
    if absent := [name for name in names if name not in data]:
        raise InputError(f"the data have no series {listing(absent)}")
    try:
        columns = np.array([np.asarray(data[name], dtype=float) for name in names])
    except (TypeError, ValueError):
        columns = np.zeros(0)
    if columns.ndim != 2:
        raise InputError("the series must be lists of numbers, all of one length")
    return columns.T


def _chosen_rows(options: Options, length: int, source: str) -> slice:
    for name in ("first_obs", "nobs"):
        if len(options.numbers(name)) > 1:
            raise UnsupportedError(
                f"a range in {name} (recursive estimation) is not supported", options.place(name)
            )
    first = options.count("first_obs", 1)
    if not 1 <= first <= length:
        raise InputError(
            f"first_obs is {first}, but {source} has {counted(length, 'period')}",
            options.place("first_obs"),
        )
    count = options.count("nobs", length - first + 1)
    if not 1 <= count <= length - first + 1:
        raise InputError(
            f"nobs is {count}, but {source} has {counted(length - first + 1, 'period')}"
            + f" from first_obs={first} on" * (first > 1),
            options.place("nobs"),
        )
    return slice(first - 1, first - 1 + count)
