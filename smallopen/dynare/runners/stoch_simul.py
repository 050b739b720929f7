"""stoch_simul: the rule, the moments, the responses, and with `periods` a simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.dynare.commands.initial_values import EFFECTS
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.solution import solution_of
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result
from smallopen.perturbation.results.analyses import require_size
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.replications import Replications
from smallopen.perturbation.results.solution import Solution, contents_of

_OMITTED_BY = {"nocorr": "correlation", "nodecomposition": "variance_decomposition"}


def run(snapshot: Snapshot) -> Sequence[Result]:
    solution, options, seed = (
        solution_of(snapshot),
        snapshot.workspace.options,
        snapshot.workspace.seed,
    )
    prints = not options.is_on("noprint")
    draws = not options.is_on("nograph") and options.words("graph_format") != ("none",)
    *overview, rule = solution.tables()
    printed = overview if options.is_on("nofunctions") else [*overview, rule]
    results: list[Result] = [Shown(solution, printed if prints else [])]
    if moments := _moments(solution, options, seed):
        results.append(Shown(moments, moments.tables() if prints else []))
    if options.count("irf", 1) and _has_impulse(solution):
        responses = solution.irf()
        results.append(Shown(responses, responses.tables() if prints else [], draws))
    if options.count("periods", 0):
        results += _simulations(snapshot, solution)
    if options.is_on("spectral_density"):
        notes.warn("soe computes no spectral density", options.place("spectral_density"))
    return results


def _moments(solution: Solution, options: Options, seed: int) -> Moments | None:
    periods, drop = options.count("periods", 0), options.count("drop", 100)
    if options.is_on("nomoments"):
        return None
    if not periods:
        found = solution.moments(seed=seed)
    elif periods > drop + 2:
        found = solution.moments(
            periods=periods - drop, seed=seed, pruning=options.is_on("pruning")
        )
    else:
        notes.warn(
            f"there are no moments: of the {periods} periods, the first {drop} are dropped",
            options.place("periods"),
            hint="raise periods, or lower drop",
        )
        return None
    hidden = {field for switch, field in _OMITTED_BY.items() if options.is_on(switch)}
    return replace(found, omitted=found.omitted | hidden)


def _has_impulse(solution: Solution) -> bool:
    solved = contents_of(solution)
    variances = dict(zip(solution.shocks, np.diag(solved.rule.covariance), strict=True))
    return any(variances[shock] for shock in solved.defaults.shocks or solution.shocks)


def _simulations(snapshot: Snapshot, solution: Solution) -> list[Result]:
    """As in Dynare, a path holds its burn-in, and only the first gives the moments."""
    workspace, command = snapshot.workspace, snapshot.command
    assert command is not None
    pruning, count = workspace.options.is_on("pruning"), workspace.options.count("simul_replic", 1)
    paths = solution.simulate(seed=workspace.seed, pruning=pruning)
    EFFECTS["stoch_simul"](command, snapshot.program, workspace)
    workspace.carried_out = command
    levels = np.array(list(paths.paths.values()))
    workspace.arrays["endo_simul"] = np.log(levels) if contents_of(solution).loglinear else levels
    if count < 2:
        return [Shown(paths)]
    require_size(count, levels.size, "replications")
    return [Shown(paths), Replications(solution, count, workspace.seed, pruning)]
