"""conditional_forecast, its block of paths, and plot_conditional_forecast."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.forecasting import start_without_data
from smallopen.dynare.estimation.smoothing import at_parameter_set, values_of_set
from smallopen.dynare.foresight.deterministic_shocks import entries_of
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.statement import Report
from smallopen.dynare.steps import shown
from smallopen.errors import InputError, Unknown, counted, known
from smallopen.estimation import inference
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.history import Presentation
from smallopen.forecasting.judgement import Condition, reach
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import Forecast, fan_chart
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, PartialStruct, Value, cell_column, lazy_fields
from smallopen.model.symbols import Kind
from smallopen.output.chart import Chart
from smallopen.output.result import Result, Selection
from smallopen.output.table import Table
from smallopen.records import value_record

_FIELD = "conditional_forecast"
_USUAL_PERIODS, _USUAL_COVERAGE = 40, 0.8
_MODES = ("posterior_mode", "mle_mode")


@value_record
class _Left:
    """What the command leaves for plot_conditional_forecast."""

    periods: int
    forecast: Callable[[], Forecast]


@dataclass(frozen=True, eq=False)
class _Plot(Result):
    """Only a figure: the numbers are those of the forecast's own command."""

    forecast: Forecast
    names: tuple[str, ...]
    periods: int
    draws: bool

    def to_dict(self) -> dict[str, Any]:
        return {}

    def tables(self) -> list[Table]:
        return [Table("", [], [], "The figure goes to --plot, or to the folder of --output-dir.")]

    def flat_table(self) -> Table:
        return self.forecast.flat_table()

    def charts(self) -> list[Chart]:
        names = self.names or tuple(self.forecast.mean)
        return [fan_chart(self.forecast, names, self.periods)] if self.draws else []


def conditional_forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, it leaves the values of its parameter_set, and the rule at them.

    The controlled shocks are zero wherever they have no path to deliver.
    """
    options, workspace = Options(), snapshot.workspace
    options.take(command)
    shocks = _controlled_shocks(command, options, snapshot)
    judgement = _judgement(command, shocks, snapshot)
    periods = options.count("periods", _USUAL_PERIODS)
    if periods < reach(judgement):
        raise InputError(
            f"the paths last {counted(reach(judgement), 'period')}, and periods is {periods}",
            options.place("periods") or command.position,
            hint="raise periods",
        )
    start = _start(command, options, snapshot)
    outlook = Outlook(periods, options.number("conf_sig", _USUAL_COVERAGE), judgement, shocks)

    def forecast(outlook: Outlook) -> Forecast:
        past, presentation = start()
        return forecast_of([past], outlook, presentation)

    found, frozen = Lazy(lambda: forecast(outlook)), snapshot.frozen()

    def fields() -> dict[str, Value]:
        first = _period_zero(start()[0], frozen)
        means = {name: found().shocks[name][: reach(judgement), None] for name in shocks}
        return {
            "cond": _moments(found(), first),
            "uncond": _moments(forecast(replace(outlook, judgement=())), first),
            "controlled_exo_variables": PartialStruct(
                f"oo_.{_FIELD}.controlled_exo_variables", {"Mean": means}
            ),
        }

    known_fields = lazy_fields("cond uncond controlled_exo_variables", fields)
    left = _Left(periods, found)
    workspace.scope.oo[_FIELD] = PartialStruct(
        f"oo_.{_FIELD}", {**known_fields, "instruments": cell_column(shocks)}, left
    )
    return lambda: [shown(found(), prints=True)]


def plot_conditional_forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    options, stored = Options(), snapshot.workspace.scope.oo.get(_FIELD)
    options.take(command)
    if isinstance(stored, Unknown):
        raise stored.error
    if not isinstance(left := getattr(stored, "origin", None), _Left):
        raise InputError(f"{command.keyword} must come after {_FIELD}", command.position)
    if not 1 <= (periods := options.count("periods", left.periods)) <= left.periods:
        message = f"periods must be from 1 to the forecast's {left.periods}"
        raise InputError(message, options.place("periods"))
    names, draws = snapshot.listed_variables(), snapshot.options.draws
    return lambda: [_Plot(left.forecast(), names, periods, draws)]


def _controlled_shocks(
    command: syntax.Command, options: Options, snapshot: Snapshot
) -> tuple[str, ...]:
    place = options.place("controlled_varexo") or command.position
    names = options.words("controlled_varexo")
    if not names or len(set(names)) < len(names):
        raise InputError(f"{_FIELD} needs controlled_varexo, with each shock once", place)
    return tuple(snapshot.symbols.require(name, place, Kind.SHOCK).name for name in names)


def _judgement(
    command: syntax.Command, shocks: tuple[str, ...], snapshot: Snapshot
) -> list[Condition]:
    """The variables, in the order of their declaration, each bring one of the shocks in turn."""
    block = snapshot.workspace.last_command(f"{_FIELD}_paths")
    if block is None:
        raise InputError(f"{_FIELD} needs a block {_FIELD}_paths above it", command.position)
    values: dict[tuple[str, int], float] = {}
    for entry in entries_of(block, (Kind.VARIABLE,)):
        if entry.first < 1:
            raise InputError("the periods of a path count from 1", entry.place)
        periods = range(entry.first - 1, entry.last)
        own = entry.values * (len(periods) // len(entry.values))
        values |= {(entry.name, t): value for t, value in zip(periods, own, strict=True)}
    named = {name for name, _ in values}
    names = [name for name in snapshot.symbols.names(Kind.VARIABLE) if name in named]
    if len(names) != len(shocks):
        raise InputError(
            f"controlled_varexo has {counted(len(shocks), 'shock')}, "
            f"for {counted(len(names), 'path')}",
            command.position,
            hint="name one shock for each path",
        )
    pairs = list(zip(names, shocks, strict=True))
    return [
        Condition(name, t, value, tuple(e for y, e in pairs if (y, t) in values), on_impact=True)
        for (name, t), value in values.items()
    ]


def _start(
    command: syntax.Command, options: Options, snapshot: Snapshot
) -> Lazy[tuple[Past, Presentation]]:
    """From histval or the steady state under the calibration, and else from the end of the data."""
    workspace, place = snapshot.workspace, options.place("parameter_set") or command.position
    usual = next((name for name in _MODES if name in workspace.parameter_sets), "")
    if not (name := (options.text("parameter_set") or usual).lower()):
        hint = "add parameter_set=calibration"
        raise InputError(f"{_FIELD} needs a parameter_set", place, hint=hint)
    settings.refuse_announced_paths(snapshot)
    workspace.leave_estimates(values_of_set(name, workspace, place))
    frozen, _ = leave_rule(command, snapshot)
    problem = None if name == "calibration" else at_parameter_set(command, frozen.frozen(), name)
    variables = snapshot.symbols.names(Kind.VARIABLE)
    selection = Selection(variables, variables)

    def start() -> tuple[Past, Presentation]:
        if problem is None:
            past, presentation = start_without_data(frozen, variables)
            return past, replace(presentation, selection=selection)
        posterior, draws = problem().posterior, problem().start[None]
        presentation = inference.presentation(posterior, draws, problem().origin, selection, True)
        return next(inference.pasts(posterior, draws)), presentation

    return Lazy(start)


def _period_zero(past: Past, snapshot: Snapshot) -> Vector:
    """As in Dynare, a variable that histval omits is zero."""
    variables, history = past.dynamics.variables, snapshot.workspace.history
    if len(past):
        last: Vector = past.levels(past.gaps)[-1]
        return last
    if history is None:
        return past.dynamics.rule.steady[: len(variables)]
    levels = np.array([known(history.get((name, 0), 0.0)) for name in variables])
    return np.log(levels) if past.dynamics.in_logs else levels


def _moments(found: Forecast, first: Vector) -> dict[str, Value]:
    """Each path begins in period 0."""
    means, bands = {}, {}
    for name, level in zip(found.mean, first, strict=True):
        means[name] = np.append(level, found.mean[name])[:, None]
        bands[name] = np.array([np.append(level, end[name]) for end in (found.lower, found.upper)])
    return {"Mean": means, "ci": bands}
