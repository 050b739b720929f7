"""The commands for optimal policy: Ramsey, discretion, and the optimal simple rule."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from smallopen import notes
from smallopen.dynare.commands.stoch_simul import STOCH_SIMUL_OPTIONS, stoch_simul, unknown_results
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_steady_state
from smallopen.dynare.statement import Report, Statement
from smallopen.dynare.steps import shown
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError, Unknown, known, listing
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.model.symbols import Kind

if TYPE_CHECKING:
    from smallopen.policy.optimum import Optimum
    from smallopen.policy.planner_value import PlannerValue


def _solve_policy(command: syntax.Command, snapshot: Snapshot) -> Report:
    """stoch_simul under the planner, which also leaves the steady state and the objective."""
    simulation = stoch_simul(command, snapshot)
    leave_steady_state(snapshot, snapshot.steady)
    value = _leave_objective(snapshot)
    return lambda: [*simulation(), shown(value(), snapshot.options.prints)]


def _evaluate_objective(command: syntax.Command, snapshot: Snapshot) -> Report:
    value = _leave_objective(snapshot)
    return lambda: [value()]


def _leave_objective(snapshot: Snapshot) -> Lazy["PlannerValue"]:
    from smallopen.dynare.solving.planner_value import planner_value, value_fields

    value = Lazy(partial(planner_value, snapshot.frozen()))
    snapshot.workspace.scope.oo["planner_objective_value"] = Lazy(lambda: value_fields(value()))
    return value


def _unknown_objective(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    snapshot.workspace.scope.oo["planner_objective_value"] = unknown


def optimal_simple_rule(
    command: syntax.Command,
    snapshot: Snapshot,
    starts: int = 1,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> "Optimum":
    """The outcome of the osr command at which the snapshot stands."""
    from smallopen.policy.best_rule import box_of
    from smallopen.policy.simple_rules import WeightedCovariances

    workspace, options = snapshot.workspace, snapshot.options
    if command.option("order") and options.count("order", 1) != 1:
        notes.note("as in Dynare, osr works at order 1", options.place("order"))
    weights, bounds = _weights(command, workspace), _bounds(command, workspace)
    if held := [name for name in bounds if name in workspace.overrides]:
        notes.note(f"osr leaves {listing(held)} as set from outside the file")
    bounds = {name: ends for name, ends in bounds.items() if name not in held}
    start = {name: known(workspace.scope.parameters.get(name, math.nan)) for name in bounds}
    box = box_of(bounds, list(start.values()), command.position)
    loglinear = options.is_on("loglinear")
    problem = WeightedCovariances(snapshot, list(bounds), box, weights, loglinear, command.position)
    return problem.optimum(start, starts, jobs, scheduler)


def _osr(command: syntax.Command, snapshot: Snapshot) -> Report:
    """The best rule's parameters stay, and stoch_simul follows under them."""
    workspace, optimum = snapshot.workspace, optimal_simple_rule(command, snapshot.frozen())
    workspace.options.set("order", "1", command.position)
    for name, value in optimum.parameters.items():
        workspace.leave_parameter(name, value)
    workspace.scope.oo["osr"] = {
        "objective_function": optimum.value,
        "optim_params": dict(optimum.parameters),
        "error_indicator": 0.0,
    }
    simulation = stoch_simul(command, snapshot)
    return lambda: [shown(optimum, snapshot.options.prints), *simulation()]


def _required(command: syntax.Command, workspace: Workspace, keyword: str) -> PastCommand:
    past = workspace.last_command(keyword)
    if past is None or not (past.command.rows or past.command.arguments):
        raise InputError(f"osr needs {keyword} before it", command.position)
    return past


def _weights(command: syntax.Command, workspace: Workspace) -> dict[tuple[str, str], float]:
    """As in Dynare, the row `x, y 0.5` adds 0.5 Cov(x, y), and not twice that."""
    past, weights = _required(command, workspace, "optim_weights"), {}
    for row in past.command.rows:
        assert isinstance(row, syntax.FieldsRow) and row.fields[0]
        for name in row.names:
            workspace.scope.symbols.require(name.name, name.position, Kind.VARIABLE)
        pair = row.names[0].name, row.names[-1].name
        if pair in weights:
            raise InputError(f"{', '.join(dict.fromkeys(pair))} has a weight already", row.position)
        weights[pair] = past.scope.number(row.fields[0])
        if not math.isfinite(weights[pair]):
            raise InputError("this weight is not a finite number", row.position)
    return weights


def _bounds(command: syntax.Command, workspace: Workspace) -> dict[str, tuple[float, float]]:
    require = workspace.scope.symbols.require
    bounds = {
        require(name.name, name.position, Kind.PARAMETER).name: (-math.inf, math.inf)
        for name in _required(command, workspace, "osr_params").command.arguments
    }
    past = workspace.last_command("osr_params_bounds")
    for row in past.command.rows if past else ():
        assert past and isinstance(row, syntax.FieldsRow)
        if row.keyword or row.names[0].name not in bounds:
            raise InputError(f"{row.names[0].name} is not among osr_params", row.position)
        if len(row.fields) != 2 or None in row.fields:
            raise InputError("this row is written NAME, LOWER, UPPER", row.position)
        low, high = (past.scope.number(field) for field in row.fields if field)
        bounds[row.names[0].name] = low, high
    return bounds


def _stoch_simul_and(supported: str = "", without_effect: str = "") -> OptionRules:
    return replace(
        STOCH_SIMUL_OPTIONS,
        supported=f"{STOCH_SIMUL_OPTIONS.supported} {supported}",
        without_effect=f"{STOCH_SIMUL_OPTIONS.without_effect} {without_effect}",
    )


_PLANNER, _LATEX_NAME = "planner_discount instruments", "planner_discount_latex_name"
_RAMSEY = _stoch_simul_and(_PLANNER, f"{_LATEX_NAME} discretionary_tol")
_DISCRETION = _stoch_simul_and(f"{_PLANNER} discretionary_tol maxit", _LATEX_NAME)
_OSR = _stoch_simul_and(
    without_effect="""opt_algo optim silent_optimizer huge_number analytic_derivation
        analytic_derivation_mode"""
)
STATEMENTS = {
    "ramsey_model": Statement(options=OptionRules(_PLANNER, _LATEX_NAME), defaults={}),
    "ramsey_policy": Statement(_solve_policy, _RAMSEY, {}, unknown_results),
    "discretionary_policy": Statement(_solve_policy, _DISCRETION, {}, unknown_results),
    "evaluate_planner_objective": Statement(
        _evaluate_objective,
        OptionRules(without_effect="periods drop"),
        skipped=_unknown_objective,
        only_shows=True,
    ),
    "osr": Statement(_osr, _OSR, defaults={}),
    **dict.fromkeys(("osr_params", "osr_params_bounds", "optim_weights"), Statement()),
}
