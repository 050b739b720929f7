"""What a model expects next, with judgement, under another rule, and against the last round."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, overload

import numpy as np

from smallopen import notes
from smallopen.api.bounds import honours_bounds, require_simulation
from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.json_files import read_json
from smallopen.api.model import Model, source_of
from smallopen.api.reading import Choices, Reading, Scenarios, each_scenario, scenario_sources
from smallopen.api.smoothing import shown_as
from smallopen.arrays import Vector
from smallopen.data.dating import is_date_heading
from smallopen.data.frames import table_of_frame
from smallopen.data.table import Wanted
from smallopen.dynare.data_files import read_data
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.forecasting import horizon_of_forecast
from smallopen.dynare.walker import Job
from smallopen.errors import InputError, UnsupportedError, counted
from smallopen.estimation.draws import GivenPosterior
from smallopen.forecasting.at_bounds import USUAL_SAMPLES, Simulation, bounded_forecast
from smallopen.forecasting.basis import EarlierForecast
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.judgement import (
    By,
    Judgement,
    judgement_of,
    path_in,
    path_of,
    paths_in,
    reach,
)
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import Forecast
from smallopen.forecasting.revision import Since
from smallopen.model.shock_groups import GivenGroups
from smallopen.model.symbols import Kind
from smallopen.output.comparison import Comparison
from smallopen.output.provenance import record
from smallopen.output.result import Names, Result
from smallopen.perturbation.bounded import Bounded

Given: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]] | Mapping[str, Any]
"""Words such as "rate=4,4,,3" or files; or paths by name, as in a dict or a dated pandas frame."""
OldForecast: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Result

_USUAL_HORIZON = 8


@overload
def forecast(model: Model, *, vs: None = None, **choices: Any) -> Forecast: ...
@overload
def forecast(model: Model, *, vs: Scenarios, **choices: Any) -> Comparison[Forecast]: ...
def forecast(  # type: ignore[misc]
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
    periods: int | None = None,
    coverage: float | None = None,
    state_uncertainty: bool = False,
    given: Given | None = None,
    by: By | None = None,
    announce: Names | None = None,
    groups: str | None = None,
    group: GivenGroups | None = None,
    annual: bool = False,
    since: OldForecast | None = None,
    vs: Scenarios | None = None,
    label: str = "baseline",
    switch_at: str | int | None = None,
    bounds: bool | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> Forecast | Comparison[Forecast]:
    """A first-order forecast from the end of the data, or else from histval or the steady state.

    Values, groups and scenarios are as in `smooth`, and `switch_at` may also be "now".

    It follows the `given` paths, such as {"rate": [4, 4, None, 3]}, through the shocks `by`. Those
    in `announce` are known from the first period, and the others come as surprises. `since` is an
    earlier forecast or its JSON file, and the result then explains the change from it.

    With `bounds`, which are on where a file has occbin_constraints, the mean and the bands are
    those of `samples` paths that are drawn with `seed`.
    """
    request, earlier = DataRequest(data, sheet, sample, observe), Earlier.of(values, posterior)
    share = measurement_error_share
    sources = [earlier.applied_to(source_of(model), at=True)]
    sources += scenario_sources(sources[0], vs).values() if vs else ()
    bounds = honours_bounds(bounds, sources, variables)
    require_simulation(bounds, samples=samples, seed=seed)
    choices = Choices(
        Job.FORECAST, earlier, request, posterior, share, variables, state_uncertainty, bounds
    )

    def forecast_from(reading: Reading, name: str) -> Forecast:
        options, judgement = reading.snapshot.options, _judgement(reading, given, by, announce)
        usual = options.number("conf_sig" if posterior is None else "mh_conf_sig", 0.9)
        outlook = Outlook(
            _horizon(reading, periods, judgement),
            usual if coverage is None else coverage,
            judgement,
            round=True,
            since=None if since is None else _since(reading, since, name),
        )
        _note_what_is_not_used(reading, judgement)
        shown = shown_as(reading, groups, group, annual)
        if bounds:
            return bounded_forecast(
                reading.pasts(), outlook, shown, _paths_of(reading, samples, seed)
            )
        return forecast_of(reading.pasts(), outlook, shown)

    return each_scenario(model, vs, label, switch_at, choices, forecast_from)


def _note_what_is_not_used(reading: Reading, judgement: Judgement) -> None:
    keywords = (getattr(each, "keyword", "") for each in reading.snapshot.program.statements)
    if not judgement and "conditional_forecast" in keywords:
        notes.note(
            "this forecast does not follow the file's conditional_forecast_paths",
            hint="soe run carries out conditional_forecast; here, give paths with --given",
        )
    if reading.problem:
        sample, calendar = reading.problem.posterior.sample, reading.shown.calendar
        last = int(np.flatnonzero(np.isfinite(sample.values).any(axis=1))[-1])
        if last + 1 < len(calendar):
            notes.note(
                f"the data are empty after {calendar.name(last)}, and the forecast begins after "
                f"their last row, in {calendar.name(len(calendar))}",
                hint=f"to begin at once, add --sample :{calendar.label(last)}",
            )


def _paths_of(reading: Reading, samples: int | None, seed: int | None) -> Simulation:
    def solve(past: Past) -> Bounded:
        return reading.snapshot.bounded(past.dynamics.found, past.dynamics.in_logs)

    record(seed=seed or 0)
    draws = 1 if reading.draws is None else len(reading.draws)
    return Simulation(solve, USUAL_SAMPLES if samples is None else samples, draws, seed or 0)


def _horizon(reading: Reading, periods: int | None, judgement: Judgement) -> int:
    """The caller's, or else the file's, which is lengthened to hold the given paths."""
    snapshot, least = reading.snapshot, reach(judgement)
    if periods is None and snapshot.is_at("forecast"):
        return max(horizon_of_forecast(snapshot.options), least)
    if periods is None:
        return max(snapshot.options.count("forecast", 0) or _USUAL_HORIZON, least)
    if 0 < periods < least:
        name = next(condition.name for condition in judgement if condition.period >= periods)
        raise InputError(
            f"{name} is given beyond the forecast's {counted(periods, 'period')}",
            hint=f"use --periods {least} or more",
        )
    return periods


def _judgement(
    reading: Reading, given: Given | None, by: By | None, announce: Names | None
) -> Judgement:
    symbols = reading.snapshot.symbols
    variables, shocks = symbols.names(Kind.VARIABLE), symbols.names(Kind.SHOCK)
    paths: dict[str, Vector] = {}
    for name, path in _paths(reading, () if given is None else given, (*variables, *shocks)):
        if name in paths:
            raise InputError(f"--given has two paths for {name}")
        if symbols.kind_of(name) is Kind.KNOWN_SHOCK:
            raise UnsupportedError(
                f"--given is not supported for the varexo_det {name}",
                hint=f"declare it with varexo, and add --announce {name}",
            )
        paths[name] = path
    return judgement_of(paths, by, announce, variables, shocks)


def _paths(reading: Reading, given: Given, names: tuple[str, ...]) -> list[tuple[str, Vector]]:
    calendar = reading.shown.calendar

    def in_frame(frame: Any) -> list[tuple[str, Vector]]:
        wanted = Wanted([name for name in names if name in frame], True, names, sparse=True)
        return list(paths_in(table_of_frame(frame, wanted), calendar).items())

    if hasattr(given, "columns"):
        return in_frame(given)
    found = []
    if isinstance(given, Mapping):
        if any(key not in names and is_date_heading(key) for key in given):
            return in_frame(given)
        for name, items in given.items():
            if isinstance(items, Mapping):
                found += in_frame({"date": list(items), name: list(items.values())})
            elif hasattr(items, "to_frame"):
                found += in_frame(items.to_frame(name))
            else:
                found.append((name, path_of(name, items)))
        return found
    for item in [given] if isinstance(given, str | PathLike) else given:
        if isinstance(item, str) and "=" in item and item.partition("=")[0].strip().isidentifier():
            found.append(path_in(item))
        elif item in names:
            raise InputError(
                f"--given {item} lacks its values", hint=f"write --given {item}=4,4,,3"
            )
        else:
            table = read_data(Path(item), names, everything=True, sparse=True, reserved=names)
            found += paths_in(table, calendar).items()
    return found


def _since(reading: Reading, since: OldForecast, scenario: str) -> Since:
    if isinstance(since, str | PathLike):
        earlier = EarlierForecast.of(read_json(since), str(since), scenario)
    else:
        content = since.to_dict() if isinstance(since, Result) else since
        earlier = EarlierForecast.of(content, "the earlier forecast", scenario)
    return Since(earlier, means_are_estimated=bool(reading.inputs.data.fixed))
