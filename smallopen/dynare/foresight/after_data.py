"""Nonlinear paths that start from the last smoothed state."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from smallopen.arrays import Indices, Vector
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.histories import prepared_draws
from smallopen.dynare.foresight.reported import Restore
from smallopen.dynare.foresight.set_up import start_from
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.estimation import inference
from smallopen.forecasting.past import Past
from smallopen.perfect_foresight.result import ForesightPaths


def path_after_data(
    source: ModelSource,
    job: Job,
    request: DataRequest,
    error_share: float | None,
    solve: Callable[[Snapshot, Restore], ForesightPaths],
) -> ForesightPaths:
    """The path that `solve` finds once the file's starting values are the smoothed ones."""
    snapshot = snapshot_at(source, Job.SMOOTHING)
    inputs = DataChoices(request, error_share).inputs(snapshot)
    problem, draws = prepared_draws(_before_the_path(snapshot), inputs, None)
    posterior, past = problem.posterior, next(inference.pasts(problem.posterior, draws))
    if not snapshot.is_at(*FORESIGHT, "extended_path"):
        values = {item.target: x for item, x in zip(posterior.estimated, draws[0], strict=True)}
        snapshot.workspace.leave_estimates({**(inputs.values or {}), **values})
    else:
        snapshot = snapshot_at(source, job)
    start_from(snapshot.program, snapshot.workspace, _history(past))
    found = solve(snapshot, partial(_restored, past, posterior.settings.loglinear))

    count, calendar = len(next(iter(found.paths.values()))), inference.calendar_of(posterior.sample)
    note = f" The path starts from the smoothed state of {calendar.name(len(past) - 1)}."
    dates = calendar.labels(count)[len(past) :]
    return replace(found, note=found.note + note, dates=dates)


def _restored(past: Past, in_logs: bool, name: str, periods: Indices, values: Vector) -> Vector:
    """With the variable's trend and removed mean. Period 1 is the first after the data."""
    if name not in past.dynamics.variables:
        return values
    positions = np.maximum(len(past) - 1 + periods, 0)
    added = past.trend(positions.max() + 1)[positions, past.dynamics.variables.index(name)]
    restored: Vector = values * np.exp(added) if in_logs else values + added
    return restored


def _before_the_path(snapshot: Snapshot) -> Snapshot:
    """The model that is smoothed has neither endval nor the shocks set for given periods."""
    workspace = snapshot.workspace.copy()
    workspace.withdrawn_shocks = frozenset(range(len(workspace.past)))
    workspace.scope.levels = dict(workspace.initial_levels or workspace.scope.levels)
    return replace(snapshot, workspace=workspace)


def _history(past: Past) -> dict[tuple[str, int], float]:
    """Every level by name and period, as in histval. Before the data it is the steady state."""
    found = past.dynamics.found
    system, gaps = found.compiled.dynamic.system, past.gaps
    rule, declared = past.dynamics.rule, found.compiled.system
    levels = np.where(
        rule.steady == found.rule.steady, rule.steady + gaps, np.exp(rule.steady + gaps)
    )
    paths = dict(zip(system.variables, np.vstack([found.rule.steady, levels]).T, strict=True))
    for name in declared.shocks + declared.known_shocks:
        own = (
            past.shocks[:, declared.shocks.index(name)]
            if name in declared.shocks
            else 0 * gaps[:, 0]
        )
        paths[name] = found.point[declared.slots[name]] + np.append(0, own)
    lags = len(past) + len(rule.states)
    return {
        (name, -lag): float(path[max(len(past) - lag, 0)])
        for name, path in paths.items()
        for lag in range(lags + 1)
    }
