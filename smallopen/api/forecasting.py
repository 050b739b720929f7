"""Forecasts, with given paths, with scenarios, and beside an earlier forecast."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from smallopen import notes
from smallopen.api.model import Model
from smallopen.api.scenarios import Scenarios, comparable, sources_of
from smallopen.api.with_data import each_history
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.data_request import Data, Observe
from smallopen.dynare.estimation.forecasting import horizon_of_forecast
from smallopen.dynare.estimation.given_paths import Given, given_judgement
from smallopen.dynare.estimation.histories import HistoryChoices, ModelHistory, shown_as
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.solving.honoured_bounds import honours_bounds, require_simulation
from smallopen.dynare.walker import Job
from smallopen.errors import InputError, counted
from smallopen.estimation.draws import GivenPosterior
from smallopen.forecasting.at_bounds import USUAL_SAMPLES, Simulation, bounded_forecast
from smallopen.forecasting.basis import EarlierForecast
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.judgement import (
    By,
    Judgement,
    reach,
)
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import Forecast
from smallopen.forecasting.revision import Since
from smallopen.model.shock_groups import GivenGroups
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import GivenValues, read_json
from smallopen.output.provenance import record
from smallopen.output.result import Names, Result
from smallopen.perturbation.bounded import Bounded

OldForecast: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Result

_USUAL_HORIZON = 8


@comparable
def forecast(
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
    label: str = BASELINE,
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
    chosen = DataChoices.of(
        data, sheet, sample, observe, measurement_error_share, values, posterior
    )
    sources = sources_of(model, vs, label, chosen.earlier, at=True)
    bounds = honours_bounds(bounds, sources.values(), variables)
    require_simulation(bounds, samples=samples, seed=seed)
    sources = {name: replace(source, bounds=bounds) for name, source in sources.items()}

    def forecast_from(history: ModelHistory, name: str) -> Forecast:
        options, symbols = history.snapshot.options, history.snapshot.symbols
        judgement = given_judgement(symbols, history.shown.calendar, given, by, announce)
        usual = options.number("conf_sig" if posterior is None else "mh_conf_sig", 0.9)
        outlook = Outlook(
            _horizon(history, periods, judgement),
            usual if coverage is None else coverage,
            judgement,
            is_full=True,
            since=None if since is None else _since(history, since, name),
        )
        _note_what_is_not_used(history, judgement)
        shown = shown_as(history, groups, group, annual)
        if bounds:
            return bounded_forecast(
                history.pasts(), outlook, shown, _paths_of(history, samples, seed)
            )
        return forecast_of(history.pasts(), outlook, shown)

    choices = HistoryChoices(Job.FORECAST, chosen, posterior, variables, state_uncertainty)
    return each_history(sources, switch_at, choices, forecast_from)


def _note_what_is_not_used(history: ModelHistory, judgement: Judgement) -> None:
    keywords = (getattr(each, "keyword", "") for each in history.snapshot.program.statements)
    if not judgement and "conditional_forecast" in keywords:
        notes.note(
            "this forecast does not follow the file's conditional_forecast_paths",
            hint="soe run carries out conditional_forecast; here, give paths with --given",
        )
    if history.problem:
        sample, calendar = history.problem.posterior.sample, history.shown.calendar
        last = int(np.flatnonzero(np.isfinite(sample.values).any(axis=1))[-1])
        if last + 1 < len(calendar):
            notes.note(
                f"the data are empty after {calendar.name(last)}, and the forecast begins after "
                f"their last row, in {calendar.name(len(calendar))}",
                hint=f"to begin right after the data, add --sample :{calendar.label(last)}",
            )


def _paths_of(history: ModelHistory, samples: int | None, seed: int | None) -> Simulation:
    def solve(past: Past) -> Bounded:
        return history.snapshot.bounded(past.dynamics.found, past.dynamics.in_logs)

    record(seed=seed or 0)
    draws = 1 if history.draws is None else len(history.draws)
    return Simulation(solve, USUAL_SAMPLES if samples is None else samples, draws, seed or 0)


def _horizon(history: ModelHistory, periods: int | None, judgement: Judgement) -> int:
    """The caller's, or else the file's, which is lengthened to hold the given paths."""
    snapshot, least = history.snapshot, reach(judgement)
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


def _since(history: ModelHistory, since: OldForecast, scenario: str) -> Since:
    if isinstance(since, str | PathLike):
        earlier = EarlierForecast.of(read_json(since), str(since), scenario)
    else:
        content = since.to_dict() if isinstance(since, Result) else since
        earlier = EarlierForecast.of(content, "the earlier forecast", scenario)
    return Since(earlier, means_are_estimated=bool(history.inputs.data.fixed))
