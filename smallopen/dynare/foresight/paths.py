"""A nonlinear path as a command or a caller asks for it, and the result by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Matrix, Vector
from smallopen.dynare.foresight.bounds import asks_for_bounds, bounds_of, review_occbin_constraints
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks, write_shocks
from smallopen.dynare.foresight.open_paths import open_problem
from smallopen.dynare.foresight.reported import (
    Restore,
    reported_paths,
    unchanged,
    without_expectations,
)
from smallopen.dynare.foresight.set_up import (
    periods_of,
    require_path_size,
    set_up,
    solve_stored,
    stored_array,
    stored_problem,
)
from smallopen.dynare.foresight.system import path_system
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, counted
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.output.result import Names, Selection, choose, select_variables
from smallopen.perfect_foresight.open_ended import solve_open_ended
from smallopen.perfect_foresight.result import ForesightPaths, PathPlot
from smallopen.perfect_foresight.review import bindings, warn_if_not_determinate, warn_if_unsettled
from smallopen.perfect_foresight.transition import Transition

USUAL_PERIODS = 100
USUAL_HORIZON = 200
Shocks = Mapping[str, Any]


_GIVE_ENDS = ("perfect_foresight_setup", "endval", "initval_file", *FORESIGHT)


def checked_shocks(snapshot: Snapshot, shocks: Shocks | None) -> dict[str, Vector]:
    known = [name for kind in EXOGENOUS for name in snapshot.symbols.names(kind)]
    given = {}
    for name in choose(shocks or (), known, "shock"):
        try:
            given[name] = np.asarray((shocks or {})[name], dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"the values of the shock {name} must be numbers") from None
        if not (finite := np.isfinite(given[name])).all():
            raise InputError(f"the shock {name} has no value in period {finite.argmin() + 1}")
    return given


def impose(given: Mapping[str, Vector], problem: Transition) -> None:
    """Write into the path. After its given values, a shock is at its terminal value."""
    for name, values in given.items():
        if len(values) > problem.periods:
            raise InputError(
                f"{name} is given for {len(values)} periods, and the path has {problem.periods}",
                hint=f"use --periods {len(values)} or more",
            )
        series = problem.series(name)
        series[:] = problem.path[problem.functions.system.slots[name], -1]
        series[: len(values)] = values


class Chosen(NamedTuple):
    """The variables of a result, and the model that has the expressions among them."""

    selection: Selection
    model: Snapshot
    restore: Restore


def chosen_variables(
    snapshot: Snapshot, variables: Names | None, foreseen: bool = True, restore: Restore = unchanged
) -> Chosen:
    """Tables and plots follow the report block, the command's list, or the file's rplot commands.

    Unless the path is `foreseen`, its later values are not what was expected of them.
    """
    snapshot = snapshot.reporting(variables, sums=True)
    declared = snapshot.symbols.names(Kind.VARIABLE)
    commands = (s for s in snapshot.program.statements if isinstance(s, syntax.Command))
    plotted = (a.name for c in commands if c.keyword == "rplot" for a in c.arguments)
    listed = snapshot.listed_variables() or tuple(
        dict.fromkeys(n for n in plotted if n in declared)
    )
    selection = select_variables(declared, variables, listed)
    selection = without_expectations(selection, snapshot, foreseen, bool(variables))
    return Chosen(selection, snapshot, restore)


def result_of(
    found: Transition, levels: Matrix, binds: Mapping[str, Flags], chosen: Chosen
) -> ForesightPaths:
    (held, shown), snapshot, restore = chosen
    slots, reported = found.functions.system.slots, snapshot.structure.system.reported
    expressions, periods = [n for n in held if n in reported], np.arange(1, len(levels) + 1)
    paths, ends = reported_paths(snapshot, found, expressions, len(levels), restore)
    paths |= {n: restore(n, periods, levels[:, slots[n]].copy()) for n in held if n not in reported}
    return ForesightPaths(
        {n: paths[n] for n in held},
        shown,
        {n: ends[n] if n in reported else float(found.terminal[slots[n]]) for n in held},
        snapshot.structure.long_names.copy(),
        binding={name: tuple((np.flatnonzero(at) + 1).tolist()) for name, at in binds.items()},
    )


def _with_horizon(problem: Transition, periods: int, given: Mapping[str, Vector]) -> Transition:
    require_path_size(periods, len(problem.path))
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


def foresight_of(
    snapshot: Snapshot,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    restore: Restore = unchanged,
) -> ForesightPaths:
    """The path between the ends that the file gives, or without any one that goes on for ever."""
    chosen = chosen_variables(snapshot, variables, restore=restore)
    given = checked_shocks(snapshot, shocks)
    program, workspace = snapshot.program, snapshot.workspace
    snapshot.check_options(*FORESIGHT)
    if workspace.last_command(*_GIVE_ENDS):
        return report_path(snapshot, solve_between_ends(snapshot, periods, given), chosen)
    review_occbin_constraints(snapshot.structure, is_own_command=False)
    entries = deterministic_shocks(workspace)
    last = max([0, *(entry.last for entry in entries), *map(len, given.values())])
    periods = max(last, USUAL_PERIODS) if periods is None else periods
    require_path_size(periods, 1)
    problem = open_problem(program, workspace, max(periods, last))
    problem = replace(problem, bounds=bounds_of(program, workspace, problem))
    write_shocks(entries, problem)
    impose(given, problem)
    if not last and workspace.history is None:
        notes.note(
            "nothing moves the model from its steady state",
            hint="give a table with --shocks, or periods and values in a shocks block;"
            " --extended-path draws random shocks",
        )
    return named_path(solve_open_ended(problem), periods, chosen)


def solve_between_ends(
    snapshot: Snapshot, periods: int | None = None, given: Mapping[str, Vector] | None = None
) -> Transition:
    """Solve what the set-up has laid out, after a set-up if simul or the caller needs one."""
    program, workspace = snapshot.program, snapshot.workspace
    own = snapshot.command if snapshot.is_at(*FORESIGHT) else None
    review_occbin_constraints(snapshot.structure, is_own_command=bool(own))
    if own and own.keyword != "simul" and (named := own.option("datafile")):
        raise InputError("datafile is an option of perfect_foresight_setup", named.position)
    if own and own.keyword == "simul":
        set_up(
            program, workspace, periods_of(own, snapshot.options) if periods is None else periods
        )
    elif not own and not workspace.last_command("perfect_foresight_setup"):
        set_up(program, workspace, USUAL_HORIZON if periods is None else periods)
    problem = stored_problem(program, workspace, own.position if own else None)
    if periods is not None:
        problem = _with_horizon(problem, periods, given or {})
    impose(given or {}, problem)
    return solve_stored(program, workspace, problem, asks_for_bounds(workspace) or not own)


def report_path(
    snapshot: Snapshot, found: Transition, chosen: Chosen | None = None
) -> ForesightPaths:
    """The path between given ends, with warnings if it may rest on those ends."""
    place = snapshot.command.position if snapshot.command and snapshot.is_at(*FORESIGHT) else None
    warn_if_unsettled(found, snapshot.symbols.names(Kind.VARIABLE), place)
    warn_if_not_determinate(found, path_system(snapshot.program, snapshot.workspace).compiled)
    return named_path(found, found.periods, chosen or chosen_variables(snapshot, None))


def plot_of(command: syntax.Command, snapshot: Snapshot) -> PathPlot:
    """What rplot draws: rows of oo_.endo_simul, and columns of oo_.exo_simul."""
    workspace, symbols, series = snapshot.workspace, snapshot.symbols, {}
    if not command.arguments:
        raise InputError("rplot needs the names of what to draw", command.position)
    if "endo_simul" not in workspace.scope.oo:
        raise InputError("rplot must come after a command that makes a path", command.position)
    last = workspace.last_command("perfect_foresight_setup", "extended_path", *FORESIGHT)
    for argument in command.arguments:
        kind = symbols.require(argument.name, argument.position, Kind.VARIABLE, Kind.SHOCK).kind
        stored = stored_array(workspace, "endo_simul" if kind is Kind.VARIABLE else "exo_simul")
        rows = stored if kind is Kind.VARIABLE else stored.T
        series[argument.name] = np.array(rows[symbols.names(kind).index(argument.name)])
    if last and last.command.keyword == "extended_path":
        periods = len(stored_array(workspace, "exo_simul"))
        return PathPlot({name: path[-periods:] for name, path in series.items()}, 1)
    return PathPlot(series, 1 - path_system(snapshot.program, workspace).layout.lag if last else 1)


def named_path(found: Transition, periods: int, chosen: Chosen) -> ForesightPaths:
    binds = {binding.name: binding.binds for binding in bindings(found)}
    result = result_of(found, found.levels[:periods], binds, chosen)
    note = "Levels. Every shock is known in period 1."
    return replace(result, title="Paths under perfect foresight", note=note)
