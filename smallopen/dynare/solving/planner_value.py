"""The discounted sum of planner_objective, under the policy that the file last computed."""

import math
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks
from smallopen.dynare.program import FORESIGHT, STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import rule_left
from smallopen.dynare.solving.planner import planner_of
from smallopen.errors import InputError, known
from smallopen.matlab.values import Value
from smallopen.perturbation.expected_value import Expansion
from smallopen.perturbation.results.solution import contents_of
from smallopen.perturbation.solve import Perturbation
from smallopen.policy.planner_value import PlannerValue, expected_value, value_along_path


def planner_value(snapshot: Snapshot) -> PlannerValue:
    """As in Dynare, the objective and the discount are the present ones, and the policy is not."""
    program, workspace = snapshot.program, snapshot.workspace
    place = snapshot.command.position if snapshot.command else None
    planner, last = planner_of(program, workspace), workspace.last_command(*STOCHASTIC, *FORESIGHT)
    if planner is None or last is None:
        raise InputError(
            "there is no optimal policy to evaluate here",
            place,
            hint="put ramsey_model and a command that solves it, or discretionary_policy, above",
        )
    found = None if last.command.keyword in FORESIGHT else rule_left(snapshot)
    order = None if found is None else found.rule.order if planner.commits else 2
    if planner.discount >= 1:
        notes.warn(
            "the planner's objective has no finite sum, since planner_discount is not below 1",
            place,
        )
        return PlannerValue(order, math.nan, math.nan)
    if found is None or order is None:
        from smallopen.dynare.foresight.set_up import stored_problem

        path = stored_problem(program, workspace, place)
        return value_along_path(path.along(planner.problem.objective), planner.discount)
    if order == 1:
        notes.note("at order 1 the planner's objective leaves out risk", place, hint="use order=2")
    elif order > 2:
        notes.warn(f"the planner's objective is evaluated at order 2, not {order}", place)
    found, size = replace(found, rule=found.rule.of_order(2)), len(found.compiled.system.variables)
    point = found.point[:size] + planner.point(found.compiled)[size:]
    objective = Expansion(*planner.objective(found.compiled).expansion(point))
    start = np.concatenate([_inherited_states(snapshot, found), _first_shocks(snapshot, found)])
    multipliers = planner.ramsey.ramsey.multipliers if planner.commits else None
    value = expected_value(found, objective, planner.discount, min(order, 2), start, multipliers)
    if math.isnan(value.unconditional):
        notes.warn("the objective has a unit root, and so no mean", planner.problem.position)
    return value


def value_fields(value: PlannerValue) -> dict[str, Value]:
    """oo_.planner_objective_value."""
    fresh = value.conditional if value.without_promises is None else value.without_promises
    by_start = {"steady_initial_multiplier": value.conditional, "zero_initial_multiplier": fresh}
    conditional = value.conditional if value.order is None else by_start
    return {"unconditional": value.unconditional, "conditional": conditional}


def _inherited_states(snapshot: Snapshot, found: Perturbation) -> Vector:
    for value in (snapshot.workspace.history or {}).values():
        known(value)
    start = contents_of(snapshot.solution(found, loglinear=False)).defaults.start
    return np.array(start) if start else np.zeros(len(found.rule.states))


def _first_shocks(snapshot: Snapshot, found: Perturbation) -> Vector:
    """The shocks of period 1, less their steady state."""
    system = found.compiled.system
    shocks = np.zeros(len(system.shocks))
    for entry in deterministic_shocks(snapshot.workspace):
        usable = entry.name in system.shocks and entry.first <= 1 <= entry.last
        if usable:
            steady = found.point[system.slots[entry.name]]
            value = entry.values[min(1 - entry.first, len(entry.values) - 1)]
            level = value * steady if entry.multiplies else value
            shocks[system.shocks.index(entry.name)] = level - steady
        if not usable or entry.last > 1:
            notes.warn("the planner's objective counts only varexo values in period 1", entry.place)
    return shocks
