"""The observations that the file's options select, as the filter sees them."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from smallopen import notes
from smallopen.data.frames import table_of_frame
from smallopen.data.table import DataTable, Wanted
from smallopen.dynare.data_files import read_data
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, SoeError, UnsupportedError, counted, listing
from smallopen.estimation.posterior import Sample
from smallopen.model.symbols import Kind

Data: TypeAlias = str | PathLike[str] | Mapping[str, Any]
"""A data file, or the series by name, as in a dict or a pandas frame."""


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


def sample_of(snapshot: Snapshot, data: Data | None) -> Sample:
    names, options = observed_in(snapshot), snapshot.options
    table = _read(snapshot, data, names)
    source = table.file
    rows = _chosen_rows(options, table.rows, source)
    if data is None and not options.place("nobs"):
        rows = _as_long_as_before(rows, options, source)
    values = np.column_stack([table.columns[name][rows] for name in names])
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
    dates = table.periods.labels(rows) if table.periods else None
    return Sample(names, values - removed, removed, rows.start + 1, presample, dates)


def _read(snapshot: Snapshot, data: Data | None, names: tuple[str, ...]) -> DataTable:
    options = snapshot.options
    if data is not None and not isinstance(data, str | PathLike):
        return table_of_frame(data, Wanted(names, reserved=snapshot.symbols.names()))
    named = options.text("datafile")
    if data is None and named is None:
        raise InputError("there are no data", hint="name a file with --data, or with datafile=")
    if data is None:
        snapshot.workspace.require_up_to_date(named or "", options.place("datafile"))
    path = snapshot.program.beside(named or "") if data is None else Path(data)
    # A sheet and a range describe the file's own workbook, or another that stands in for it.
    is_workbook = data is None or path.suffix.lower().startswith((".xls", ".ods"))
    return read_data(
        path,
        names,
        reserved=snapshot.symbols.names(),
        sheet=options.text("xls_sheet") if is_workbook else None,
        cell_range=options.text("xls_range") if is_workbook else None,
        place=options.place("datafile") if data is None else None,
    )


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


def _as_long_as_before(rows: slice, options: Options, source: str) -> slice:
    """A command without nobs sets that option to its sample's length, which then holds."""
    count = rows.stop - rows.start
    with suppress(SoeError), notes.silenced():
        count = min(count, options.earlier_nobs() if options.earlier_nobs else count)
    if count < rows.stop - rows.start:
        notes.warn(
            f"as in Dynare, this takes only {counted(count, 'period')} of {source}, "
            "as many as the last command with data had",
            options.place("datafile"),
            hint=f"to take them all, add nobs={rows.stop - rows.start}",
        )
    return slice(rows.start, rows.start + count)
