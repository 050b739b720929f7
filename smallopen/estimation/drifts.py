"""Warnings about series in levels: a drift that the filter cannot see, or a far-off level.

The filter works in deviations from the steady state. So it knows of no constant in an equation
that does not hold there, and its wide start expects each level near the steady state's.
"""

import math
from itertools import compress

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Matrix
from smallopen.compiler.static import StaticFunctions
from smallopen.errors import listing
from smallopen.estimation.misfit import FEWEST_OBSERVATIONS, SIGNIFICANT, PriorRange, standard_error
from smallopen.estimation.posterior import Point, Posterior
from smallopen.model.system import made_static
from smallopen.statespace.diffuse import drifting_variables
from smallopen.statespace.system import WIDE_VARIANCE, Start, StateSpace

_RESIDUAL, _RESIDUAL_SHARE = 1e-5, 1e-8
"""A residual counts above Dynare's tolerance, and above this share of the equation's terms."""
_LONG_RUN = 4096


def warn_of_drifts(posterior: Posterior, point: Point, prior_range: PriorRange) -> None:
    space = point.space
    drifting = np.zeros(len(space.rule.steady), dtype=bool)
    if space.start is not Start.STATIONARY:
        drifting, unseen = drifting_variables(space, np.isfinite(posterior.sample.values))
        if names := list(compress(posterior.variables, unseen)):
            notes.note(
                f"the observed series do not reveal the level of {listing(names)}, which has a "
                "unit root, so only its changes are meaningful"
            )
    has_warned = _warn_of_residual(posterior, point, drifting)
    for j in np.flatnonzero(drifting[space.observed]).tolist():
        if space.start is Start.WIDE:
            _warn_of_far_level(posterior, point, j)
        if not has_warned:
            _warn_of_growth(posterior, point, j, prior_range)


def _warn_of_residual(posterior: Posterior, point: Point, drifting: Flags) -> bool:
    """nocheck, diffuse_filter or a [static] tag lets an equation fail in the steady state."""
    found = point.found
    system, graph = found.compiled.system, found.compiled.system.graph
    functions = found.compiled.static
    if system.equations != system.steady_equations:
        sides = made_static([equation.residual for equation in system.equations])
        functions = StaticFunctions(sides, functions.unknowns, system.slots)
    residuals = np.abs(functions.residuals(found.point))
    if (residuals <= _RESIDUAL).all():
        return False
    allowed = np.maximum(_RESIDUAL, _RESIDUAL_SHARE * functions.term_sizes(found.point))
    levels = set(compress(system.variables, drifting))
    for row in np.flatnonzero(residuals > allowed).tolist():
        equation = system.equations[row]
        leaves = graph.leaves_of(equation.residual.mask)
        what = f"{equation.label} is off by {residuals[row]:.4g} in the steady state"
        if not (names := [leaf.name for leaf in leaves if leaf.shift and leaf.name in levels]):
            notes.warn(
                f"{what}, which nocheck hides; the filter takes the equation to hold there",
                equation.position,
                hint="correct steady_state_model",
            )
            return True
        observed = list(compress(posterior.sample.names, drifting[posterior.observed]))
        # With observation_trends, the file has given the drift to the filter in the proper way.
        if observed and not posterior.settings.trends:
            notes.warn(
                f"{what}, so the filter ignores this drift of {names[0]}",
                equation.position,
                hint=f"take the drift out of the equation, and give it to {listing(observed)} in "
                "an observation_trends block",
            )
            return True
    return False


def _warn_of_far_level(posterior: Posterior, point: Point, j: int) -> None:
    gaps, name = posterior.gaps(point)[:, j], posterior.sample.names[j]
    first = int(np.isfinite(gaps).argmax())
    if abs(gaps[first]) > SIGNIFICANT * math.sqrt(WIDE_VARIANCE + point.space.errors[j, j]):
        level = posterior.sample.values[first, j]
        notes.warn(
            f"{name} starts at {level:.4g} in the data, but lik_init=2 starts the filter at "
            f"{level - gaps[first]:.4g}, with a variance of only {WIDE_VARIANCE:g}",
            posterior.settings.places.get("lik_init"),
            hint="use diffuse_filter in place of lik_init=2, or else the estimates will take this "
            "distance for a huge shock",
        )


def _warn_of_growth(posterior: Posterior, point: Point, j: int, prior_range: PriorRange) -> None:
    """The mean change of a series with one unit root is zero, apart from its trend."""
    changes = np.diff(posterior.gaps(point)[:, j])
    changes = changes[np.isfinite(changes)]
    on_states, on_shocks = _long_run_effects(point.space, j)
    has_one_root = np.allclose(on_states[0], on_states[1], rtol=0.1, atol=1e-6)
    if len(changes) < FEWEST_OBSERVATIONS or not has_one_root:
        return
    by_model = math.sqrt(on_shocks @ point.space.rule.covariance @ on_shocks / len(changes))
    gap, slope = changes.mean(), point.slopes[j]
    if not prior_range.covers(gap, max(by_model, standard_error(changes)), j, of_trend=True):
        name = posterior.sample.names[j]
        notes.warn(
            f"{name} changes by {gap + slope:.4g} a period on average in the data, but by "
            f"{slope:.4g} in the model",
            hint=f"give {name} its drift in an observation_trends block",
        )


@np.errstate(all="ignore")
def _long_run_effects(space: StateSpace, j: int) -> tuple[Matrix, Matrix]:
    """Of the states on series j at two far horizons, and of the shocks at the first.

    The two differ where the growth rate has a unit root too, and may then be anything.
    """
    a, b, c, _ = space.matrices()
    far = np.linalg.matrix_power(a, _LONG_RUN)
    return np.array([c[j] @ far, c[j] @ far @ far]), c[j] @ far @ b
