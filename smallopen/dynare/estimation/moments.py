"""The moments of the data, in the terms in which the model's were asked for."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.dynare.data_files import read_data
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.sample import sample_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, listing
from smallopen.estimation.data_moments import DataMoments, data_moments
from smallopen.estimation.posterior import Sample
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.perturbation.results.analyses import filter_for
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.percent import Percent

_FILTERS = ("hp_filter", "one_sided_hp_filter", "bandpass_filter")


def series_to_compare(snapshot: Snapshot, request: DataRequest, in_logs: bool) -> Sample:
    """The observed series, or without varobs the columns that have a variable's name."""
    snapshot = replace(snapshot, workspace=snapshot.workspace.copy())
    options = snapshot.options
    if options.is_on("logdata") and not in_logs:
        raise InputError(
            "the data are in logarithms, and the model's moments are not",
            options.place("logdata"),
            hint="add --loglinear",
        )
    if not in_logs:
        options.settings.pop("loglinear", None)
    elif not options.is_on("loglinear"):
        options.set("loglinear", None, snapshot.structure.statements[0].position)
    if not request.rows and not snapshot.structure.observed:
        request = replace(request, observe=_variables_among_columns(snapshot, request))
    return sample_of(snapshot, request)


def trending_series(snapshot: Snapshot) -> set[str]:
    """Those that observation_trends names."""
    block = snapshot.workspace.last_command("observation_trends")
    rows = block.command.rows if block else ()
    return {row.names[0].name for row in rows if isinstance(row, syntax.FieldsRow)}


def moments_beside(
    found: Moments, solved: Solved, sample: Sample, choices: Mapping[str, Any], trending: set[str]
) -> DataMoments:
    """With the filter, the lags and the units that the `choices` gave to the model's moments."""
    columns = dict(zip(sample.names, sample.values[sample.presample :].T, strict=True))
    series = {name: values for name, values in columns.items() if name in found.std}
    if not series:
        raise InputError(f"the data have only {listing(columns)}, which --vars leaves out")
    given = [choices.get(name) for name in _FILTERS]
    if given == [None] * len(given):
        given = [getattr(solved.defaults, name) for name in _FILTERS]
    filter_ = filter_for(given[0] or 0, given[1] or 0, given[2] or ())[0]
    note = f"The data are {sample.description}."
    slopes = dict(zip(sample.names, sample.removed_at(np.arange(2)).T, strict=True))
    kept = [name for name in series if name in trending and not np.ptp(slopes[name])]
    if kept and filter_ is None:
        notes.warn(
            f"the data's moments of {listing(kept)} include the trend of observation_trends, "
            "and the model's do not",
            hint=f"remove it, as in --observe '{kept[0]}=detrend({kept[0]})', or use a filter",
        )
    if any(solved.measurement_errors.get(name) for name in series):
        note += " The model's moments leave out the measurement errors."
    moments = data_moments(
        series, np.size(next(iter(found.autocorrelation.values()))), filter_, note
    )
    if choices.get("percent"):
        return replace(moments, std=Percent.of(solved, series).scaled(moments.std))
    return moments


def _variables_among_columns(snapshot: Snapshot, request: DataRequest) -> list[str]:
    variables, data = snapshot.symbols.names(Kind.VARIABLE), request.data
    columns: Any = () if data is None else data
    if isinstance(data, str | PathLike):
        with notes.silenced():
            columns = read_data(Path(data), variables, everything=True, sheet=request.sheet).columns
    if names := [name for name in variables if name in columns]:
        return names
    raise InputError(
        "the file has no varobs, and no column of the data has the name of a variable",
        hint="say what each series is with --observe, as in --observe 'y=100*log(GDP)'",
    )
