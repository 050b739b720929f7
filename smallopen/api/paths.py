"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.model import Model, source_of
from smallopen.arrays import Vector
from smallopen.dynare.foresight import set_up as paths
from smallopen.dynare.foresight.bounds import asks_for_bounds, bounds_of
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks, write_shocks
from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.foresight.open_paths import open_problem
from smallopen.dynare.foresight.paths import (
    USUAL_HORIZON,
    USUAL_PERIODS,
    Shocks,
    checked_shocks,
    chosen_variables,
    impose,
    result_of,
)
from smallopen.dynare.foresight.system import path_system
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.errors import InputError, counted
from smallopen.model.symbols import Kind
from smallopen.perfect_foresight import open_ended
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perfect_foresight.review import bindings, warn_if_not_determinate, warn_if_unsettled
from smallopen.perfect_foresight.transition import Transition
from smallopen.perturbation.results.layout import Names

_GIVE_ENDS = ("perfect_foresight_setup", "endval", "initval_file", *Job.FORESIGHT.value)


def foresight(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
) -> ForesightPaths:
    """The nonlinear path, in levels, when all shocks are known in period 1.

    `shocks` holds values from period 1 on, by name, which replace the file's for those shocks.
    """
    source = source_of(model)
    with explained(source, Job.FORESIGHT):
        return foresight_of(source.snapshot(Job.FORESIGHT), periods, shocks, variables)


def extended_path(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    seed: int = 0,
) -> ForesightPaths:
    """A nonlinear sample path, on which each shock is a surprise and no more are expected.

    The shocks are drawn from the file's covariance matrix, unless `shocks` gives them.
    """
    source = source_of(model)
    with explained(source, Job.EXTENDED_PATH):
        return extended_path_of(
            source.snapshot(Job.EXTENDED_PATH), periods, shocks, variables, seed
        )


def foresight_of(
    snapshot: Snapshot,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
) -> ForesightPaths:
    selection, given = chosen_variables(snapshot, variables), checked_shocks(snapshot, shocks)
    if snapshot.workspace.last_command(*_GIVE_ENDS):
        found = _between_given_ends(snapshot, periods, given)
        periods = found.periods
    else:
        entries = deterministic_shocks(snapshot.workspace)
        last = max([0, *(entry.last for entry in entries), *map(len, given.values())])
        periods = max(last, USUAL_PERIODS) if periods is None else periods
        paths.require_path_size(periods, 1)
        problem = open_problem(snapshot.program, snapshot.workspace, max(periods, last))
        problem = replace(problem, bounds=bounds_of(snapshot.program, snapshot.workspace, problem))
        write_shocks(entries, problem)
        impose(given, problem)
        if not last and snapshot.workspace.history is None:
            notes.note(
                "nothing moves the model from its steady state",
                hint="give a table with --shocks, or periods and values in a shocks block;"
                " --extended-path draws random shocks",
            )
        found = open_ended.solve_open_ended(problem)
    binds = {binding.name: binding.binds for binding in bindings(found)}
    note = "Levels. Every shock is known in period 1."
    result = result_of(snapshot, found, found.levels[:periods], binds, selection)
    return replace(result, title="Paths under perfect foresight", note=note)


def _between_given_ends(
    snapshot: Snapshot, periods: int | None, given: Mapping[str, Vector]
) -> Transition:
    program, workspace = snapshot.program, snapshot.workspace
    own = (
        snapshot.command
        if snapshot.command and snapshot.command.keyword in Job.FORESIGHT.value
        else None
    )
    if own:
        paths.check_options(own)
    if own and own.keyword == "simul" and periods is None:
        paths.carry_out_setup(own, program, workspace)
    elif own.keyword == "simul" if own else not workspace.last_command("perfect_foresight_setup"):
        paths.set_up(program, workspace, USUAL_HORIZON if periods is None else periods)
    place = own.position if own else None
    problem = paths.stored_problem(program, workspace, place)
    if periods is not None:
        problem = _with_horizon(problem, periods, given)
    impose(given, problem)
    found = paths.solve_stored(program, workspace, problem, asks_for_bounds(workspace) or not own)
    warn_if_unsettled(found, snapshot.symbols.names(Kind.VARIABLE), place)
    warn_if_not_determinate(found, path_system(program, workspace).compiled)
    return found


def _with_horizon(problem: Transition, periods: int, given: Mapping[str, Vector]) -> Transition:
    paths.require_path_size(periods, len(problem.path))
    for row, name in enumerate(problem.functions.dated):
        late = np.flatnonzero(problem.series(name)[periods:] != problem.path[row, -1])
        if row >= len(problem.variables) and len(late) and name not in given:
            last = periods + late[-1] + 1
            raise InputError(
                f"the file sets {name} in period {last}, and the path has only "
                f"{counted(periods, 'period')}",
                hint=f"use --periods {last} or more",
            )
    return problem.with_periods(periods)
