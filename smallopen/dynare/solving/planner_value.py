"""The discounted sum of planner_objective, under the policy that the file last computed."""

import math
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks
from smallopen.dynare.scope import known
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.dynare.solving import regimes, stochastic
from smallopen.dynare.solving.commitment import compiled_ramsey
from smallopen.dynare.solving.planner import Planner, planner_of
from smallopen.dynare.solving.solution import named_solution
from smallopen.errors import InputError
from smallopen.perturbation.discounted import along_rule, discounted_sum
from smallopen.perturbation.expected_value import Argument, Expansion, Stacked
from smallopen.perturbation.results.solution import contents_of
from smallopen.perturbation.solve import Perturbation
from smallopen.policy.planner_value import PlannerValue


def planner_value(snapshot: Snapshot) -> PlannerValue:
    place = snapshot.command.position if snapshot.command else None
    planner = planner_of(snapshot.program, snapshot.workspace)
    last = snapshot.workspace.last_command(*Job.STOCHASTIC.value, *Job.FORESIGHT.value)
    if planner is None or last is None:
        raise InputError(
            "there is no optimal policy to evaluate here",
            place,
            hint="put ramsey_model and a command that solves it, or discretionary_policy, above",
        )
    if last.command.keyword in Job.FORESIGHT.value:
        order = None
    else:
        order = stochastic.default_order(replace(snapshot, command=last.command))
        order = order if planner.commits else 2
    if planner.discount >= 1:
        notes.warn(
            "the planner's objective has no finite sum, since planner_discount is not below 1",
            place,
        )
        return PlannerValue(order, math.nan, math.nan)
    if order is None:
        return _along_path(snapshot, planner)
    if order == 1:
        notes.note("at order 1 the planner's objective leaves out risk", place, hint="use order=2")
    elif order > 2:
        notes.warn(f"the planner's objective is evaluated at order 2, not {order}", place)
    return _expected(snapshot, planner, min(order, 2))


def _along_path(snapshot: Snapshot, planner: Planner) -> PlannerValue:
    """As in Dynare, the last period is taken to last for ever."""
    flow = snapshot.workspace.products["perfect_foresight_solver"].along(planner.problem.objective)
    weights = planner.discount ** np.arange(len(flow) + 1)
    for_ever = float(flow[-1]) / (1 - planner.discount)
    return PlannerValue(None, for_ever, float(weights @ np.append(flow, for_ever)))


def _expected(snapshot: Snapshot, planner: Planner, order: int) -> PlannerValue:
    found = regimes.find_rule(snapshot.program, snapshot.workspace, order if planner.commits else 1)
    level, slopes, curvature = planner.objective(found.compiled).expansion(found.point)
    rule, discount = found.rule, planner.discount
    if order == 1:
        curvature = np.zeros_like(curvature)
    variables = [Argument(False, row, 0) for row in range(len(slopes))]
    mean = Stacked(rule, variables).mean(Expansion(level, slopes, curvature))
    if math.isnan(mean):
        notes.warn("the objective has a unit root, and so no mean", planner.problem.position)
    value = discounted_sum(rule, along_rule(rule, level, slopes, curvature), discount)
    start = np.concatenate([_inherited_states(snapshot, found), _first_shocks(snapshot, found)])
    without_promises = None
    if planner.commits:
        fresh, multipliers = start.copy(), compiled_ramsey(planner).ramsey.multipliers
        dynamic = found.compiled.dynamic
        for j, row in enumerate(rule.states.tolist()):
            meaning = dynamic.meaning(dynamic.system.variables[row], -1)
            if meaning and meaning[0] in multipliers:
                fresh[j] = -rule.steady[row]
        without_promises = value.at(fresh)
    return PlannerValue(order, mean / (1 - discount), value.at(start), without_promises)


def _inherited_states(snapshot: Snapshot, found: Perturbation) -> Vector:
    for value in (snapshot.workspace.history or {}).values():
        known(value)
    start = contents_of(named_solution(snapshot, found, loglinear=False)).defaults.start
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
