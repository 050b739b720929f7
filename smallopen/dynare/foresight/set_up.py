"""perfect_foresight_setup and its solver: paths between given initial and terminal conditions."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from smallopen import limits
from smallopen.arrays import Matrix
from smallopen.dynare.foresight.bounds import bounds_of
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks, write_shocks
from smallopen.dynare.foresight.files import path_source, read_path
from smallopen.dynare.foresight.system import PathSystem, path_system
from smallopen.dynare.options import Options
from smallopen.dynare.program import Program
from smallopen.dynare.solving import regimes
from smallopen.dynare.solving.complementarity import bounded_system
from smallopen.dynare.solving.homotopy import settle_at_endval
from smallopen.dynare.solving.points import adopt_parameters, inputs_of, require_values
from smallopen.dynare.solving.steady_state import given_steady_state
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Place, SteadyStateError, Unknown, UnsupportedError, known
from smallopen.language import syntax
from smallopen.matlab import values as v
from smallopen.model import graph as g
from smallopen.model.planner import DISCOUNT
from smallopen.perfect_foresight.review import AT_REST, warn_of_broken_bounds
from smallopen.perfect_foresight.solve import determined, solve_path
from smallopen.perfect_foresight.transition import Transition

SOLVER = "perfect_foresight_solver"


def set_up(program: Program, workspace: Workspace, periods: int) -> None:
    """Lay out initval, endval, histval, their files and the shocks as endo_simul and exo_simul."""
    system = path_system(program, workspace)
    functions, size = system.functions, len(system.functions.dated)
    require_path_size(periods, size)
    if workspace.options.is_on("endval_steady"):
        if workspace.initial_levels is None and workspace.history is None:
            workspace.initial_levels = dict(workspace.scope.levels)
        settle_at_endval(program, workspace)
    _adopt_closed_form(program, workspace, system)
    require_values(workspace.scope, functions.system, functions.dated)
    point = regimes.present_point(program, workspace)
    terminal = np.array(system.completed(point, {})[:size])
    path = np.repeat(terminal[:, None], functions.lag + periods + functions.lead, axis=1)
    if source := path_source(workspace):
        path = read_path(source, program, workspace, functions.system, periods)
    if workspace.history is not None:
        path[:, : functions.lag] = _history(workspace, system)
    elif not source and (initial := workspace.initial_levels) is not None:
        names = set(functions.dated) & set(system.compiled.system.names)
        levels = {name: known(initial.get(name, 0.0)) for name in names}
        path[:, : functions.lag] = np.array(system.completed(point, levels)[:size])[:, None]
    write_shocks(deterministic_shocks(workspace), Transition(functions, path, point))
    _store(workspace, system, path)
    if periods != workspace.options.count("periods", periods):
        # The caller has overruled the file.
        del workspace.options.settings["periods"]


def start_from(
    program: Program, workspace: Workspace, history: Mapping[tuple[str, int], float]
) -> None:
    """Take these starting values in place of initval and histval, even after a set-up."""
    workspace.history, workspace.initial_levels = dict(history), None
    if workspace.last_command("perfect_foresight_setup"):
        system, path = (
            path_system(program, workspace),
            stored_problem(program, workspace, None).path,
        )
        path[:, : system.functions.lag] = _history(workspace, system)
        _store(workspace, system, path)


def require_path_size(periods: int, variables: int) -> None:
    if periods < 1:
        raise InputError("the number of periods must be 1 or more")
    # The factors of the stacked Jacobian take tens of numbers for each unknown.
    limits.require_at_most(periods * variables, limits.PATH_CELLS / 10, "periods times variables")


def stored_problem(program: Program, workspace: Workspace, place: Place | None) -> Transition:
    """What endo_simul and exo_simul hold now, with the present parameters."""
    system = path_system(program, workspace)
    if "exo_simul" not in workspace.scope.oo or "endo_simul" not in workspace.scope.oo:
        raise InputError(f"{SOLVER} must come after perfect_foresight_setup", place)
    endo, exo = (stored_array(workspace, name) for name in ("endo_simul", "exo_simul"))
    functions, layout = system.functions, system.layout
    shocks = len(functions.dated) - len(functions.system.variables)
    periods = endo.shape[1] - layout.lag - layout.lead
    fits = len(endo) == len(layout.rows) and exo.shape == (endo.shape[1], shocks)
    if not fits or periods != workspace.options.count("periods", periods):
        raise UnsupportedError(
            "oo_.endo_simul or oo_.exo_simul no longer has the size that the periods need",
            place,
            hint="call perfect_foresight_setup again, and write only to parts of them",
        )
    if not layout.is_free_of_order(endo, workspace.paths_made):
        raise UnsupportedError(
            "oo_.endo_simul has values for auxiliary variables, whose order may not be soe's",
            place,
            hint="give the earlier periods in histval, or copy a whole column of an earlier path",
        )
    used = g.joint_mask(functions.residuals) & functions.system.graph.mask(g.PARAMETER, g.STEADY)
    names = {leaf.name for leaf in functions.system.graph.leaves_of(used)} - {DISCOUNT}
    require_values(
        workspace.scope, functions.system, filter(names.__contains__, functions.system.names)
    )
    point = system.completed(regimes.present_point(program, workspace), {})
    problem = Transition(
        functions, layout.path(endo, exo, np.array(point[: len(functions.dated)])), point
    )
    if workspace.options.is_on("endval_steady") and not bounded_system(program, workspace):
        hint = "give it before perfect_foresight_setup, and change no parameter after that"
        require_steady_state(
            problem, "endval_steady", workspace.options.place("endval_steady"), hint
        )
    if workspace.options.is_on("linear_approximation"):
        hint = "put steady; after the last initval or endval block"
        place = workspace.options.place("linear_approximation")
        require_steady_state(problem, "linear_approximation", place, hint)
        return replace(problem, functions=system.linear_functions)
    return problem


def solve_stored(
    program: Program, workspace: Workspace, problem: Transition, bounded: bool
) -> Transition:
    """Solve, and leave the path in the state. Bounds are imposed only if `bounded`."""
    if bounded:
        problem = replace(problem, bounds=bounds_of(program, workspace, problem))
    found = determined(solve_path(problem, homotopy=not workspace.options.is_on("no_homotopy")))
    with suppress(InputError):
        warn_of_broken_bounds(found, () if bounded else bounds_of(program, workspace, found))
    _store(workspace, path_system(program, workspace), found.path)
    return found


def _adopt_closed_form(program: Program, workspace: Workspace, system: PathSystem) -> None:
    """As in Dynare, steady_state_model gives the terminal values even where no `steady` asks."""
    compiled, scope = system.compiled, workspace.scope
    if program.structure.commands("calibration") and not workspace.last_command("steady"):
        adopt_parameters(scope, compiled.system, regimes.find_steady_state(program, workspace)[1])
    if closed := given_steady_state(program, workspace, compiled):
        inputs = inputs_of(program, compiled.system, closed)
        require_values(scope, compiled.system, (name for name in inputs if name != DISCOUNT))
        point = closed.apply(regimes.present_point(program, workspace))
        scope.levels.update(zip(compiled.system.variables, point, strict=False))
        adopt_parameters(scope, compiled.system, point)


def _history(workspace: Workspace, system: PathSystem) -> Matrix:
    """As in Dynare, whatever histval leaves out is zero."""
    functions = system.functions
    if workspace.initial_levels is not None:
        block = workspace.last_command("histval", "endval")
        raise InputError(
            "histval and endval cannot be used together",
            block.command.position if block else None,
            hint="with histval, give the terminal values in initval",
        )
    history = np.zeros((len(functions.dated), functions.lag))
    for (name, period), value in (workspace.history or {}).items():
        if -period < functions.lag and name in functions.dated:
            history[functions.system.slots[name], period - 1] = known(value)
    return history


def require_steady_state(problem: Transition, user: str, place: Place | None, hint: str) -> None:
    rest = problem.with_periods(1).at_rest(np.array(problem.point[: len(problem.path)]))
    residuals = np.nan_to_num(np.abs(rest.residuals(rest.levels.ravel())), nan=np.inf)
    if residuals.max() > AT_REST:
        equation = problem.functions.system.equations[int(residuals.argmax())]
        raise SteadyStateError(
            f"{user} needs a steady state, and {equation.label} does not hold", place, hint=hint
        )


def stored_array(workspace: Workspace, name: str) -> Matrix:
    """oo_.endo_simul or oo_.exo_simul."""
    value = v.computed(workspace.scope.oo[name])
    if isinstance(value, Unknown):
        raise value.error
    return np.atleast_2d(np.asarray(value, dtype=float))


def _store(workspace: Workspace, system: PathSystem, path: Matrix) -> None:
    endo, exo = system.layout.arrays(path)
    workspace.scope.oo.update(endo_simul=endo, exo_simul=exo)
    workspace.paths_made += (endo,)


def periods_of(command: syntax.Command, options: Options) -> int:
    if (periods := options.count("periods", 0)) < 1:
        message = f"{command.keyword} needs a number of periods"
        raise InputError(message, command.position, hint=f"write {command.keyword}(periods=200)")
    return periods
