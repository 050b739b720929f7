"""The forecast command, and any forecast that starts without data."""

from dataclasses import replace

import numpy as np

from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.smoothing import as_shown
from smallopen.dynare.options import DATA_COMMANDS, Options
from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import rule_left
from smallopen.dynare.solving import regimes
from smallopen.dynare.statement import Report
from smallopen.dynare.structs import estimates
from smallopen.errors import known
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.dynamics import Dynamics
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.history import Presentation
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import Forecast
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.output.result import Names, select_variables
from smallopen.perturbation.results.analyses import starting_states
from smallopen.perturbation.results.solution import contents_of


def forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    frozen, options = snapshot.frozen(), snapshot.options
    outlook = Outlook(horizon_of_forecast(options), options.number("conf_sig", 0.9))

    def compute() -> Forecast:
        past, shown = start_without_data(frozen, None)
        return forecast_of([past], outlook, shown)

    found, listed = Lazy(compute), snapshot.listed_variables()
    snapshot.workspace.scope.oo["forecast"] = Lazy(
        lambda: estimates.forecast_fields(found(), listed)
    )
    return lambda: as_shown(snapshot, [found()])


def horizon_of_forecast(options: Options) -> int:
    """As in Dynare, the periods of an earlier stoch_simul hold for forecast too."""
    return options.count("periods", 0) or 5


def start_without_data(snapshot: Snapshot, variables: Names | None) -> tuple[Past, Presentation]:
    """From histval or the steady state, under the rule that the last command left.

    If there is no such rule, the model is solved at the present values.
    """
    snapshot.check_options(*DATA_COMMANDS, "forecast", *STOCHASTIC)
    settings.refuse_announced_paths(snapshot)
    found = (snapshot.is_at("forecast") and rule_left(snapshot)) or snapshot.solve()
    found, snapshot = replace(found, rule=found.rule.of_order(1)), snapshot.reporting(variables)
    if snapshot.structure.system.reported:
        program, workspace = snapshot.program, snapshot.workspace
        levels = dict(zip(found.compiled.system.names, found.point, strict=True))
        steady = regimes.with_reported(program, workspace, levels)
        found = regimes.rule_around(program, workspace, *steady, 1, found.rule.covariance)
    solved = contents_of(snapshot.solution(found))
    layout, start = solved.layout, starting_states(solved)
    observed, entries = snapshot.structure.observed, snapshot.workspace.covariances.values
    past = Past.without_data(
        Dynamics(found, solved.rule, layout.variables),
        np.zeros(len(solved.rule.states)) if start is None else start,
        layout.rows(observed),
        np.array([known(entries.get((name, name), 0.0)) for name in observed]),
    )
    selection = select_variables(layout.variables, variables, snapshot.listed_variables())
    origin = "the steady state" if start is None else "histval"
    note = f"{'Logarithms' if solved.loglinear else 'Levels'}, at order 1, from {origin}."
    return past, Presentation(Calendar(), selection, layout.long_names, note)
