"""The forecast command, and any forecast that starts without data."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from smallopen import limits
from smallopen.arrays import Matrix, Vector
from smallopen.dynare.estimation.smoothing import as_shown
from smallopen.dynare.options import DATA_COMMANDS, Options
from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import rule_left
from smallopen.dynare.solving import regimes
from smallopen.dynare.statement import Report
from smallopen.dynare.structs import estimates
from smallopen.errors import known, listing
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.dynamics import Dynamics
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.history import Presentation
from smallopen.forecasting.known_paths import ahead, with_known_paths
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import Forecast
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.model.symbols import Kind
from smallopen.output.result import Names, select_variables
from smallopen.perturbation.linear_model import STABLE_UP_TO
from smallopen.perturbation.results.analyses import starting_states
from smallopen.perturbation.results.layout import states_of
from smallopen.perturbation.results.solution import contents_of
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.simulation import simulate
from smallopen.perturbation.solve import Perturbation


def forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    frozen, options = snapshot.frozen(), snapshot.options
    outlook = Outlook(horizon_of_forecast(options), options.number("conf_sig", 0.9))

    def compute() -> Forecast:
        past, shown = start_without_data(frozen, None)
        return forecast_of([past], outlook, shown)

    found = Lazy(compute)
    listed = snapshot.listed_variables() or snapshot.symbols.names(Kind.VARIABLE)
    snapshot.workspace.scope.oo["forecast"] = Lazy(
        lambda: estimates.forecast_fields(found(), listed)
    )
    return lambda: as_shown(snapshot, [found()])


def horizon_of_forecast(options: Options) -> int:
    """As in Dynare, the periods of an earlier stoch_simul hold for forecast too."""
    return options.count("periods", 0) or 5


def start_without_data(snapshot: Snapshot, variables: Names | None) -> tuple[Past, Presentation]:
    """From histval or the steady state, under the rule that the last command left.

    If there is no such rule, the model is solved at the present values. As in Dynare, a model with
    a varexo_det keeps the order of that rule.
    """
    snapshot.check_options(*DATA_COMMANDS, "forecast", *STOCHASTIC)
    found = (snapshot.is_at("forecast") and rule_left(snapshot)) or snapshot.solve()
    order = found.rule.order if found.compiled.system.known_shocks else 1
    found, snapshot = replace(found, rule=found.rule.of_order(order)), snapshot.reporting(variables)
    program, workspace = snapshot.program, snapshot.workspace
    if program.structure.system.reported:
        levels = dict(zip(found.compiled.system.names, found.point, strict=True))
        steady = regimes.with_reported(program, workspace, levels)
        found = regimes.rule_around(program, workspace, *steady, order, found.rule.covariance)
    if paths := _known_paths(snapshot, found):
        lengths = {name: max(periods) for name, periods in paths.items()}
        found = with_known_paths(
            found, lengths, snapshot.options.number("qz_criterium", STABLE_UP_TO)
        )
    solved = contents_of(snapshot.solution(found))
    rule, layout, start = solved.rule, solved.layout, starting_states(solved)
    states = np.zeros(len(rule.states)) if start is None else start
    given = {(ahead(n, max(t, 0)), min(t, 0) - 1): x for n in paths for t, x in paths[n].items()}
    for place, meaning in enumerate(states_of(found)[0]):
        states[place] = given.get(meaning, states[place]) if meaning else states[place]

    observed, entries = snapshot.structure.observed, workspace.covariances.values
    past = Past.without_data(
        Dynamics(found, rule.of_order(1), layout.variables),
        states,
        layout.rows(observed),
        np.array([known(entries.get((name, name), 0.0)) for name in observed]),
    )
    if rule.second is not None:
        past = replace(
            past, curvature=partial(_curvature, rule, states, snapshot.options.is_on("pruning"))
        )
    selection = select_variables(layout.variables, variables, snapshot.listed_variables())
    origin = "the steady state" if start is None else "histval"
    note = (
        f"{'Logarithms' if solved.loglinear else 'Levels'}, at order {rule.order}, from {origin}."
    )
    note += " Future shocks are zero, and the band is that of order 1." * (rule.second is not None)
    note += f" The path of {listing(paths)} is known from the first period." * bool(paths)
    return past, Presentation(Calendar(), selection, layout.long_names, note)


def _known_paths(snapshot: Snapshot, found: Perturbation) -> dict[str, dict[int, float]]:
    """Each varexo_det's deviations from its steady state, by period, from shocks and histval."""
    system, workspace = found.compiled.system, snapshot.workspace
    if not system.known_shocks:
        return {}
    from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks

    steady = {name: found.point[system.slots[name]] for name in system.known_shocks}
    levels: dict[str, dict[int, float]] = {}
    for entry in deterministic_shocks(workspace):
        if entry.name in steady:
            limits.require_at_most(entry.last, limits.LEAD_OR_LAG, "the period", entry.place)
            own, periods = levels.setdefault(entry.name, {}), range(entry.first, entry.last + 1)
            for t, value in zip(periods, cycle(entry.values), strict=False):
                own[t] = value * (own.get(t, steady[entry.name]) if entry.multiplies else 1)
            own.pop(0, None)
    for (name, t), level in (workspace.history or {}).items():
        if name in steady and known(level) != steady[name]:
            levels.setdefault(name, {0: steady[name]})[t] = known(level)
    return {n: {t: x - steady[n] for t, x in own.items()} for n, own in levels.items() if own}


def _curvature(rule: Rule, states: Vector, pruning: bool, periods: int) -> Matrix:
    """What the terms above order 1 add to a path without shocks."""
    none = np.zeros((periods, 1, len(rule.covariance)))
    own, linear = (simulate(each, none, states, pruning)[:, 0] for each in (rule, rule.of_order(1)))
    return own - linear
