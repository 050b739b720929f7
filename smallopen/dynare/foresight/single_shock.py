"""The nonlinear path after one shock, which starts from the steady state as a response does."""

import math
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.foresight.bounds import bounds_of, review_occbin_constraints
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks
from smallopen.dynare.foresight.open_paths import open_problem
from smallopen.dynare.foresight.paths import USUAL_PERIODS, chosen_variables, named_path
from smallopen.dynare.program import FORESIGHT
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, listing
from smallopen.language.lists import name_of
from smallopen.output.result import Names, choose
from smallopen.perfect_foresight.open_ended import solve_open_ended
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perfect_foresight.transition import Transition
from smallopen.perturbation.bounded import multiple_near
from smallopen.perturbation.responses import impulses
from smallopen.perturbation.results.responding import Size, target_of

_PROBE = 1e-3
"""The multiple of an impulse at which its impact is taken to be linear."""


def path_after_shock(
    snapshot: Snapshot,
    shock: str,
    size: Size | None,
    deviations: float,
    periods: int | None,
    variables: Names | None,
) -> ForesightPaths:
    """The shock is sized as in `Solution.irf`."""
    chosen, program = chosen_variables(snapshot, variables), snapshot.program
    snapshot.check_options(*FORESIGHT)
    review_occbin_constraints(snapshot.structure, is_own_command=False)
    if size is not None and deviations != 1:
        raise InputError("give the impulse as a size or in standard deviations, not both")
    workspace = replace(snapshot.workspace, history=None)
    if periods is None:
        has_own = workspace.last_command("perfect_foresight_setup", *FORESIGHT)
        periods = (has_own and snapshot.options.count("periods", 0)) or USUAL_PERIODS
    problem = open_problem(program, workspace, periods)
    problem = replace(problem, bounds=bounds_of(program, workspace, problem))
    names = problem.functions.dated[len(problem.variables) :]
    choose([shock], names, "shock")
    _note_what_is_left_out(snapshot, shock)
    covariance, place = workspace.covariances.matrix(names), names.index(shock)
    if size is None and not covariance[place, place]:
        hint = "give it one in a shocks block, or set the impulse with --size"
        raise InputError(f"{shock} has no variance, so it has no default size", hint=hint)
    if size is None or isinstance(size, float | int):
        impulse = deviations * impulses(covariance, [place], size)[0]
    else:
        impulse = impulses(covariance, [place], math.sqrt(covariance[place, place]) or 1.0)[0]
        impulse *= _multiple(snapshot, problem, impulse, shock, *target_of(size))
    note = f"Levels, from the steady state. {shock} moves by {impulse[place]:.6g} in period 1."
    return replace(named_path(_solved(problem, impulse), periods, chosen), note=note)


def _note_what_is_left_out(snapshot: Snapshot, shock: str) -> None:
    workspace = snapshot.workspace
    others = dict.fromkeys(e.name for e in deterministic_shocks(workspace) if e.name != shock)
    left_out = [f"the file's values of {listing(others)}"] * bool(others)
    blocks = workspace.past_commands("histval", "histval_file", "initval_file", "endval")
    left_out += dict.fromkeys(past.command.keyword for past in blocks)
    if left_out:
        notes.note(
            f"the path has {shock} alone and starts from the last steady state, so it follows "
            f"none of these: {listing(left_out)}"
        )


def _solved(problem: Transition, impulse: Vector) -> Transition:
    path = problem.path.copy()
    path[len(problem.variables) :, problem.inside.start] += impulse
    return solve_open_ended(replace(problem, path=path))


def _multiple(
    snapshot: Snapshot, problem: Transition, impulse: Vector, shock: str, item: str, move: float
) -> float:
    """That of the impulse which moves the variable or expression `item` so far in period 1."""
    chosen, name = chosen_variables(snapshot, [item]), name_of(item)

    def level(multiple: float) -> float:
        return float(
            named_path(_solved(problem.with_periods(1), multiple * impulse), 1, chosen)[name][0]
        )

    with notes.silenced():
        rest = level(0.0)
        probed = level(_PROBE) - rest
        if abs(probed) <= 1e-13 * (1 + abs(rest)):
            hint = "size the shock by another variable, or by a number"
            raise InputError(f"{name} does not move on impact after {shock}", hint=hint)
        multiple = multiple_near(lambda m: level(m) - rest, move, _PROBE * move / probed)
    if np.isnan(multiple):
        raise InputError(
            f"no size of {shock} moves {name} by {move:g} on impact",
            hint="ask for a smaller move, or for one in the other direction",
        )
    return multiple
