"""The extended path, on which each period's shocks come as a surprise."""

from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.foresight.bounds import asks_for_bounds, bounds_of, review_occbin_constraints
from smallopen.dynare.foresight.deterministic_shocks import deterministic_shocks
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
from smallopen.dynare.foresight.reported import Restore, unchanged
from smallopen.dynare.foresight.set_up import require_path_size
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import UnsupportedError
from smallopen.model.symbols import Kind
from smallopen.numerics.linear import cholesky_factor
from smallopen.output.result import Names
from smallopen.perfect_foresight import open_ended
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perfect_foresight.review import warn_of_broken_bounds
from smallopen.perfect_foresight.transition import Transition


def extended_path_of(
    snapshot: Snapshot,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    seed: int = 0,
    restore: Restore = unchanged,
) -> tuple[ForesightPaths, Transition]:
    """The result, and the whole path with its shocks."""
    program, workspace, options = snapshot.program, snapshot.workspace, snapshot.options
    chosen = chosen_variables(snapshot, variables, foreseen=False, restore=restore)
    given = checked_shocks(snapshot, shocks)
    own = (
        snapshot.command
        if snapshot.command and snapshot.command.keyword == "extended_path"
        else None
    )
    review_occbin_constraints(snapshot.structure, is_own_command=bool(own))
    if own:
        snapshot.check_options("extended_path")
        if own.option("order") and options.count("order", 0):
            message = "extended_path with an order above 0 is not supported"
            raise UnsupportedError(message, options.place("order"), hint="use order=0")
    if periods is None:
        usual = options.count("periods", USUAL_PERIODS) if own else USUAL_PERIODS
        periods = max(map(len, given.values()), default=usual)
    problem = open_problem(program, workspace, options.count("solver_periods", USUAL_HORIZON))
    functions, size = problem.functions, len(problem.variables)
    require_path_size(periods, len(functions.dated))
    if not functions.looks_ahead:
        problem = problem.with_periods(1)
    bounds = bounds_of(program, workspace, problem)
    problem = replace(problem, bounds=bounds if not own or asks_for_bounds(workspace) else ())
    whole = problem.with_periods(periods)
    impose(given, whole)
    if not given:
        factor = cholesky_factor(workspace.covariances.matrix(functions.dated[size:]))
        draws = np.random.default_rng(seed).standard_normal((periods, len(factor)))
        whole.path[size:, whole.inside] += factor @ draws.T
        if not factor.any():
            notes.warn("no shock has a variance", hint="set one with stderr in a shocks block")
    if entries := deterministic_shocks(workspace):
        message = "an extended path leaves out the periods and values of shocks blocks"
        notes.note(message, entries[0].place)
    if block := workspace.last_command("endval"):
        message = "an extended path starts from the steady state after this endval, or from histval"
        notes.note(message, block.command.position)
    levels, binds = open_ended.extended_path(problem, whole.path[size:, whole.inside].T)
    whole = whole.with_levels(levels)
    warn_of_broken_bounds(whole, () if problem.bounds else bounds)
    source = "are as given" if given else f"are drawn with seed {seed}"
    note = f"Levels. The shocks {source}; each is a surprise, and no more are expected."
    result = result_of(whole, levels, binds, chosen)
    return replace(result, title="Extended path", note=note), whole


def path_fields(snapshot: Snapshot, whole: Transition) -> dict[str, Matrix]:
    """oo_.endo_simul, which begins with period 0, and oo_.exo_simul, which does not."""
    size, shocks = len(whole.variables), len(snapshot.symbols.names(Kind.SHOCK))
    endo, exo = whole.path[:size, : whole.inside.stop], whole.path[size:, whole.inside]
    return {"endo_simul": endo, "exo_simul": exo[:shocks].T}
