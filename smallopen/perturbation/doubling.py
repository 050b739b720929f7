"""The first-order rule by doubling: several times faster than QZ, but it gives no verdict.

Let f = W y[forward] be the model's `expectations`, of which there are often far fewer than forward
variables. Write the model as s = E s(-1) + Y f(+1), f = X s(-1) + F f(+1) for its states s. With
M = (I - X Y)⁻¹, each step doubles the span of time between s(-1) and f(+1):

    E ← E E + E Y M X E,    Y ← Y + E Y M F,    X ← X + F M X E,    F ← F M F.

F vanishes and X becomes the rule for f. It is returned only if it is the one stable solution.
"""

import math
from functools import cache

import numpy as np

from smallopen.arrays import Matrix
from smallopen.numerics.lapack import lapack
from smallopen.numerics.rounding import generic_numbers
from smallopen.numerics.schur import largest_root
from smallopen.perturbation.linear_model import STABLE_UP_TO, LinearModel

_MOST_STEPS = 18
_SMALL, _VANISHED = 1e-5, 1e-16
_WELL_CONDITIONED = 1e-9
_ACCURATE = 1e-14
_LARGE = 100
_MOST_SQUARINGS = 16
"""A power this high that has shrunk proves a root to be well inside the circle."""
_UNTRUSTED_POWER = 1e5
"""Past this norm, the rounding errors of a power can move its roots across the circle."""


def solve_by_doubling(
    model: LinearModel, stable_up_to: float = STABLE_UP_TO
) -> tuple[Matrix, Matrix] | None:
    """Return the rule and its `feedback`, or None where QZ has to decide.

    The model should be equilibrated.
    """
    if abs(stable_up_to - 1) > 2 * (STABLE_UP_TO - 1):
        return None
    states, forward, (loading, weights) = model.states, model.forward, model.expectations()
    s, width = len(states), len(states) + len(weights)
    right = np.concatenate([model.lag, loading, model.shock], axis=1)
    np.negative(right, out=right)

    # Any guess leads to the same rule. Zero keeps zeros exact, but can leave a singular matrix.
    guess = np.zeros((len(forward), s))
    solved = _solve(model.current, right)
    if solved is None:
        solved = _solve(model.current_given(guess := _generic_matrix(*guess.shape)), right)
    for _ in range(2):
        if solved is None:
            break
        on_states = solved[states]
        blocks = np.concatenate([on_states[:, :width], weights.dot(solved[forward, :width])])
        blocks[s:, :s] -= weights.dot(guess)
        change = _doubling_limit(blocks, s)
        if change is None:
            break
        # With f(+1) = change s put in, only a system in the expectations is left to solve.
        ahead = change @ on_states
        expected = _solve(_identity(width - s) - ahead[:, s:width], ahead)
        if expected is None:
            break
        solved += _times(solved[:, s:width], expected)
        on_forward, on_states = solved[forward], solved[states]
        guess = on_forward[:, :s]
        residual = _times(model.current, solved)
        residual += _times(loading, weights.dot(guess).dot(on_states))
        residual -= right
        if _is_accurate(residual, solved, width):
            on_news = on_forward[:, s:width]
            if _shrinks(weights.dot(on_news)) and _is_stable(on_states[:, :s], stable_up_to):
                rule = np.concatenate([solved[:, :s], solved[:, width:]], axis=1)
                return rule, on_news.dot(weights)
            break
        solved = _solve(model.current_given(guess), right)
    return None


def _is_accurate(residual: Matrix, solved: Matrix, width: int) -> bool:
    """The columns after `width` are the shocks', whose units must excuse no error in the others."""
    largest = max(_largest(solved), 1.0)
    if not _largest(residual) <= _ACCURATE * largest:
        return False
    return largest < _LARGE or _largest(residual[:, :width]) <= _ACCURATE * max(
        _largest(solved[:, :width]), _LARGE
    )


def _times(first: Matrix, second: Matrix) -> Matrix:
    """The product in LAPACK's column order, since adding arrays of unlike order is slow."""
    product: Matrix = second.T.dot(first.T).T
    return product


def _largest(matrix: Matrix) -> float:
    return float(np.abs(matrix).max(initial=0))


def _size(matrix: Matrix) -> float:
    """The Frobenius norm."""
    entries = matrix.ravel()
    return math.sqrt(entries.dot(entries))


def _solve(matrix: Matrix, right: Matrix) -> Matrix | None:
    """A⁻¹ B, or None unless A, whose entries are of like size, is well conditioned."""
    if not matrix.size:
        return right
    lu, pivots, failed = lapack.dgetrf(matrix)
    if failed or not lapack.dgecon(lu, lapack.dlange("1", matrix))[0] > _WELL_CONDITIONED:
        return None
    solved: Matrix = lapack.dgetrs(lu, pivots, right)[0] if right.size else right
    return solved


@np.errstate(all="ignore")
def _doubling_limit(blocks: Matrix, s: int) -> Matrix | None:
    """The limit of X, from the matrix [[E, Y], [X, F]] with s states, which is overwritten."""
    e, x, f = blocks[:s, :s], blocks[s:, :s], blocks[s:, s:]
    if not x.size:
        return x
    # At these sizes a slice costs as much as a product, so all are made once.
    products, update, identity = np.empty_like(blocks), np.empty_like(blocks), _identity(len(f))
    e_x, e_y, added_to_x = blocks[:, :s], blocks[:s], update[s:, :s]
    ee, corner, ey_f, xe_f = products[:s, :s], products[s:, s:], products[:, s:], products[s:]
    for _ in range(_MOST_STEPS):
        np.matmul(e_x, e_y, out=products)
        lu, pivots, failed = lapack.dgetrf(identity - corner)
        corner[...] = f
        np.matmul(ey_f, lapack.dgetri(lu, pivots)[0].dot(xe_f), out=update)
        e[...], f[...] = ee, 0.0
        blocks += update
        added = _size(added_to_x)
        if failed or not added < np.inf:
            return None
        # X can stand still for a few steps while a long lead or lag is being crossed.
        if added < _SMALL and _size(f) * _size(e) < _VANISHED:
            return x
    return None


@np.errstate(all="ignore")
def _shrinks(matrix: Matrix) -> bool:
    """Whether some power has a norm below one, which puts every root inside the circle."""
    for _ in range(_MOST_SQUARINGS):
        if not 0.5 <= (size := _size(matrix)) < _UNTRUSTED_POWER:
            return size < 0.5
        matrix = matrix.dot(matrix)
    return False


def _is_stable(transition: Matrix, limit: float) -> bool:
    return _shrinks(transition) or largest_root(transition) <= limit


@cache
def _identity(size: int) -> Matrix:
    return np.eye(size)


@cache
def _generic_matrix(rows: int, columns: int) -> Matrix:
    generic: Matrix = generic_numbers((rows, columns)) / np.sqrt(max(rows, columns, 1))
    return generic
