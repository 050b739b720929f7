"""The stable solution of a linear rational-expectations model, by ordered QZ (Klein 2000)."""

from enum import Enum

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.linear import solve_if_regular
from smallopen.numerics.qz import left_null_space, ordered_qz
from smallopen.numerics.schur import with_unit_roots_joined
from smallopen.perturbation.doubling import solve_by_doubling
from smallopen.perturbation.linear_model import STABLE_UP_TO, LinearModel, SparseModel
from smallopen.records import record

_ZERO = 1e-11
"""In the scaled pencil, a pivot below this is zero."""
_RANK_CONDITION = 1e-10
_LARGEST_RESIDUAL = 1e-6
_NO_ROOTS = np.zeros(0, dtype=complex)


class Verdict(Enum):
    UNIQUE = "unique"
    INDETERMINATE = "indeterminate"
    EXPLOSIVE = "explosive"
    RANK_FAILURE = "rank failure"
    SINGULAR = "singular"


@record
class FirstOrder:
    """y = rule [y(-1)[states]; u]. The rule is there only when the verdict is UNIQUE.

    `roots` are sorted by modulus; as many must be unstable as there are forward variables.
    `feedback` is how the forward variables answer news about their own next values.
    """

    verdict: Verdict
    roots: Vector
    unstable: int = 0
    rule: Matrix | None = None
    feedback: Matrix | None = None


def find_first_order(model: SparseModel, stable_up_to: float = STABLE_UP_TO) -> FirstOrder:
    """Like `solve_first_order`, but quicker, and a UNIQUE verdict may come without its roots."""
    scaled, units = model.equilibrated()
    found = solve_by_doubling(scaled, stable_up_to)
    if found is None:
        return solve_first_order(model.dense(), stable_up_to)
    rule = _in_own_units(found[0], units, scaled)
    return FirstOrder(Verdict.UNIQUE, _NO_ROOTS, len(scaled.forward), rule, found[1])


def roots_of(transition: Matrix, feedback: Matrix) -> Vector:
    """A solved model's roots by modulus: the states' own, and the inverses of the feedback's."""
    stable, inverse = (np.linalg.eigvals(m).astype(complex) for m in (transition, feedback))
    return _sorted_ratios(
        np.concatenate([stable, np.ones(len(inverse))]),
        np.concatenate([np.ones(len(stable)), inverse]),
    )


def solve_first_order(model: LinearModel, stable_up_to: float = STABLE_UP_TO) -> FirstOrder:
    """Return the stable solution y = G y(-1)[states] + H u of

        lag y(-1)[states] + current y + lead E y(+1)[forward] + shock u = 0,

    or the Blanchard-Kahn verdict that there is none or many. For n variables, s states and m
    shocks, the rule [G, H] is n × (s + m). With [Z₁; Z₂] the stable columns from the QZ of
    `_pencil`, E y(+1)[forward] = Z₂ Z₁⁻¹ y[states], which leaves a linear system for y.
    """
    scaled, units = SparseModel.of(model).equilibrated()
    pencil = _pencil(scaled)
    if pencil is None:
        return FirstOrder(Verdict.SINGULAR, _NO_ROOTS)
    alpha, beta, basis = _ordered_qz(*pencil, stable_up_to)
    roots = _sorted_ratios(alpha, beta)
    unstable, n_states = int((np.abs(roots) > stable_up_to).sum()), len(model.states)
    if ((np.abs(alpha) < _ZERO) & (np.abs(beta) < _ZERO)).any():
        return FirstOrder(Verdict.SINGULAR, roots, unstable)
    if unstable != len(model.forward):
        too_few = unstable < len(model.forward)
        return FirstOrder(Verdict.INDETERMINATE if too_few else Verdict.EXPLOSIVE, roots, unstable)
    on_states, on_forward = basis[:n_states, :n_states], basis[n_states:, :n_states]
    if n_states and np.linalg.svdvals(on_states)[-1] < _RANK_CONDITION:
        return FirstOrder(Verdict.RANK_FAILURE, roots, unstable)
    expected = np.linalg.solve(on_states.T, on_forward.T).T
    right = -np.hstack([scaled.lag, scaled.shock, scaled.lead])
    solved = solve_if_regular(scaled.current_given(expected), right)
    if solved is None or not _is_consistent(solved[model.forward, :n_states], expected):
        return FirstOrder(Verdict.RANK_FAILURE, roots, unstable)
    rule, on_news = np.split(solved, [n_states + model.shock.shape[1]], axis=1)
    rule = _in_own_units(rule, units, model)
    return FirstOrder(Verdict.UNIQUE, roots, unstable, rule, on_news[model.forward])


def _in_own_units(rule: Matrix, units: Vector, model: LinearModel) -> Matrix:
    rule = np.multiply(rule, units[:, None], order="C")
    rule[:, : len(model.states)] /= units[model.states]
    return rule


def _ratios(alpha: Vector, beta: Vector) -> Vector:
    finite = np.abs(beta) > _ZERO * np.abs(alpha)
    return with_unit_roots_joined(np.where(finite, alpha / np.where(finite, beta, 1.0), np.inf))


def _sorted_ratios(alpha: Vector, beta: Vector) -> Vector:
    roots = _ratios(alpha, beta)
    return roots[np.argsort(np.abs(roots), kind="stable")]


def _is_consistent(found: Matrix, expected: Matrix) -> bool:
    gap = np.abs(found - expected).max(initial=0)
    return bool(gap <= _LARGEST_RESIDUAL * np.abs(expected).max(initial=1))


def _pencil(model: LinearModel) -> tuple[Matrix, Matrix] | None:
    """Return E, D with D w(+1) = E w for w = [y(-1)[states]; y[forward]].

    Variables with neither lead nor lag are rotated out first. None if they are not determined.
    """
    n, n_states = len(model.current), len(model.states)
    is_state, is_forward = np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
    is_state[model.states] = is_forward[model.forward] = True
    both = is_state[model.forward]
    later = np.hstack([model.current[:, model.states], model.lead])
    sooner = -np.hstack([model.lag, model.current[:, model.forward] * ~both])
    static = np.flatnonzero(~is_state & ~is_forward)
    if len(static):
        free_of_static, least_pivot = left_null_space(model.current[:, static])
        if least_pivot < _ZERO:
            return None
        later, sooner = free_of_static @ later, free_of_static @ sooner
    identity = np.eye(later.shape[1])
    as_state = identity[np.searchsorted(model.states, model.forward[both])]
    as_forward = identity[n_states + np.flatnonzero(both)]
    return np.vstack([sooner, as_forward]), np.vstack([later, as_state])


def _ordered_qz(sooner: Matrix, later: Matrix, limit: float) -> tuple[Vector, Vector, Matrix]:
    """The roots as alpha / beta, and an orthogonal basis whose first columns are the stable."""
    if not len(sooner):
        return np.zeros(0, dtype=complex), np.zeros(0), sooner
    try:
        return ordered_qz(sooner, later, lambda a, b: np.abs(_ratios(a, b)) <= limit)
    except np.linalg.LinAlgError:
        # Reordering fails when the pencil is singular; 0/0 is how the caller learns that.
        return np.zeros(1, dtype=complex), np.zeros(1), sooner
