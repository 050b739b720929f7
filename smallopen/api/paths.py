"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.model import Model, recipe_of
from smallopen.api.solving import long_names
from smallopen.arrays import Flags, Matrix, Vector
from smallopen.engine import open_ended
from smallopen.engine.path_review import bindings, warn_if_unsettled, warn_of_broken_bounds
from smallopen.engine.perturbation import perturb
from smallopen.engine.transition import Transition
from smallopen.errors import DeterminacyError, InputError, SoeError, UnsupportedError, counted
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.results.base import choose
from smallopen.results.foresight import ForesightPaths
from smallopen.results.layout import Layout, Names
from smallopen.script import paths
from smallopen.script.bounds import asks_for_bounds, bounds_of
from smallopen.script.case import Case, Job
from smallopen.script.known_shocks import apply_spells, spells_of
from smallopen.script.open_paths import open_problem
from smallopen.script.options import OptionRules
from smallopen.script.path_system import path_system
from smallopen.solvers.linear import cholesky_factor

_USUAL_PERIODS = 100
_USUAL_HORIZON = 200
EXTENDED_PATH_OPTIONS = OptionRules("periods solver_periods order lmmcp", refused="hybrid")
Shocks = Mapping[str, Any]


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
    recipe = recipe_of(model)
    with explained(recipe, Job.FORESIGHT):
        return foresight_of(recipe.case(Job.FORESIGHT), periods, shocks, variables)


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
    recipe = recipe_of(model)
    with explained(recipe, Job.EXTENDED_PATH):
        return extended_path_of(recipe.case(Job.EXTENDED_PATH), periods, shocks, variables, seed)


def foresight_of(
    case: Case,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
) -> ForesightPaths:
    selection, given = _selection(case, variables), _checked_shocks(case, shocks)
    if case.state.last_passed("perfect_foresight_setup", "endval", *Job.FORESIGHT.value):
        found = _between_given_ends(case, periods, given)
        periods = found.periods
    else:
        spells = spells_of(case.state)
        last = max([0, *(spell.last for spell in spells), *map(len, given.values())])
        periods = max(last, _USUAL_PERIODS) if periods is None else periods
        paths.require_path_size(periods, 1)
        problem = open_problem(case.program, case.state, max(periods, last))
        problem = replace(problem, bounds=bounds_of(case.program, case.state, problem))
        apply_spells(spells, problem)
        _impose(given, problem)
        if not last and case.state.history is None:
            notes.note(
                "nothing moves the model from its steady state",
                hint="give a table with --shocks, or periods and values in a shocks block",
            )
        found = open_ended.solve_open_ended(problem)
    binds = {binding.name: binding.binds for binding in bindings(found)}
    note = "Levels. Every shock is known in period 1."
    result = _result(case, found, found.levels[:periods], binds, selection)
    return replace(result, title="Paths under perfect foresight", note=note)


def extended_path_of(
    case: Case,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    seed: int = 0,
) -> ForesightPaths:
    program, state, options = case.program, case.state, case.state.options
    selection, given = _selection(case, variables), _checked_shocks(case, shocks)
    own = case.command if case.command and case.command.keyword == "extended_path" else None
    if own:
        EXTENDED_PATH_OPTIONS.check(own)
        if own.option("order") and options.count("order", 0):
            message = "extended_path with an order above 0 is not supported"
            raise UnsupportedError(message, options.place("order"), hint="use order=0")
    if periods is None:
        usual = options.count("periods", _USUAL_PERIODS) if own else _USUAL_PERIODS
        periods = max(map(len, given.values()), default=usual)
    problem = open_problem(program, state, options.count("solver_periods", _USUAL_HORIZON))
    functions, size = problem.functions, len(problem.variables)
    paths.require_path_size(periods, len(functions.dated))
    if not functions.looks_ahead:
        problem = problem.with_periods(1)
    bounds = bounds_of(program, state, problem)
    problem = replace(problem, bounds=bounds if not own or asks_for_bounds(state) else ())
    whole = problem.with_periods(periods)
    _impose(given, whole)
    if not given:
        factor = cholesky_factor(state.covariances.matrix(functions.dated[size:]))
        draws = np.random.default_rng(seed).standard_normal((periods, len(factor)))
        whole.path[size:, whole.inside] += factor @ draws.T
        if not factor.any():
            notes.warn("no shock has a variance", hint="set one with stderr in a shocks block")
    if spells := spells_of(state):
        message = "an extended path leaves out the periods and values of shocks blocks"
        notes.note(message, spells[0].place)
    steps = open_ended.extended_path(problem, whole.path[size:, whole.inside].T)
    levels = np.vstack([step.levels for step in steps])
    whole = whole.with_levels(levels)
    warn_of_broken_bounds(whole, () if problem.bounds else bounds)
    binds = {
        each[0].name: np.concatenate([binding.binds for binding in each])
        for each in zip(*map(bindings, steps), strict=True)
    }
    state.products["extended_path"] = whole
    source = "are as given" if given else f"are drawn with seed {seed}"
    note = f"Levels. The shocks {source}; each is a surprise, and no more are expected."
    return replace(_result(case, whole, levels, binds, selection), title="Extended path", note=note)


def _between_given_ends(case: Case, periods: int | None, given: Mapping[str, Vector]) -> Transition:
    program, state = case.program, case.state
    own = case.command if case.command and case.command.keyword in Job.FORESIGHT.value else None
    if own:
        paths.check_options(own)
    if own and own.keyword == "simul" and periods is None:
        paths.carry_out_setup(own, program, state)
    elif own.keyword == "simul" if own else not state.last_passed("perfect_foresight_setup"):
        paths.set_up(program, state, _USUAL_HORIZON if periods is None else periods)
    place = own.position if own else None
    problem = paths.stored_problem(program, state, place)
    if periods is not None:
        problem = _with_horizon(problem, periods, given)
    _impose(given, problem)
    found = paths.solve_stored(program, state, problem, asks_for_bounds(state) or not own)
    warn_if_unsettled(found, case.symbols.names(Kind.VARIABLE), place)
    _warn_if_not_determinate(case, found)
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


def _checked_shocks(case: Case, shocks: Shocks | None) -> dict[str, Vector]:
    known = [name for kind in EXOGENOUS for name in case.symbols.names(kind)]
    given = {}
    for name in choose(shocks or (), known, "shock"):
        try:
            given[name] = np.asarray((shocks or {})[name], dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"the values of the shock {name} must be numbers") from None
        if not (finite := np.isfinite(given[name])).all():
            raise InputError(f"the shock {name} has no value in period {finite.argmin() + 1}")
    return given


def _impose(given: Mapping[str, Vector], problem: Transition) -> None:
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


def _warn_if_not_determinate(case: Case, found: Transition) -> None:
    """Terminal conditions pick one path even where the model itself has many, or none."""
    compiled = path_system(case.program, case.state).compiled
    ends = dict(zip(found.functions.system.names, found.point, strict=True))
    ends |= dict(zip(found.functions.dated, found.path[:, -1].tolist(), strict=True))
    point = [ends[name] for name in compiled.system.names]
    if not found.functions.looks_ahead or not np.abs(compiled.static.residuals(point)).max() < 1e-8:
        return
    with suppress(SoeError):
        try:
            perturb(compiled, point, np.zeros((len(compiled.system.shocks),) * 2), 1)
        except DeterminacyError as error:
            notes.warn(
                "the model has no unique stable solution near its terminal steady state, so this"
                " path may rest on the horizon and the terminal values",
                details=[error.message],
            )


def _selection(case: Case, variables: Names | None) -> tuple[Sequence[str], Sequence[str]]:
    """Tables and plots follow the command's list, or else the file's rplot commands."""
    declared = case.symbols.names(Kind.VARIABLE)
    commands = (s for s in case.program.statements if isinstance(s, syntax.Command))
    plotted = (a.name for c in commands if c.keyword == "rplot" for a in c.arguments)
    listed = case.listed_variables() or tuple(dict.fromkeys(n for n in plotted if n in declared))
    return Layout(declared, (), ()).select(variables, listed)


def _result(
    case: Case,
    found: Transition,
    levels: Matrix,
    binds: Mapping[str, Flags],
    selection: tuple[Sequence[str], Sequence[str]],
) -> ForesightPaths:
    held, shown = selection
    slots = found.functions.system.slots
    return ForesightPaths(
        {name: levels[:, slots[name]].copy() for name in held},
        shown,
        {name: float(found.terminal[slots[name]]) for name in held},
        long_names(case),
        binding={name: tuple((np.flatnonzero(at) + 1).tolist()) for name, at in binds.items()},
    )
