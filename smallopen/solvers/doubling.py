"""The first-order rule by doubling: several times faster than QZ, but it gives no verdict.

Write the model as s = E s(-1) + Y f(+1), f = X s(-1) + F f(+1) for its states s and forward
variables f. Each step joins two such stretches of time into one twice as long, so F vanishes and
X becomes the rule. A result
is returned only with proof that it solves the model and is the only stable one.
"""

from functools import cache

import numpy as np
from scipy.linalg import lapack

from smallopen.arrays import Matrix
from smallopen.solvers.linear import solve_if_regular
from smallopen.solvers.linear_model import STABLE_UP_TO, LinearModel

_MOST_STEPS = 18
_VANISHED = 1e-17
_WELL_CONDITIONED = 1e-9
_ACCURATE = 1e-13
_MOST_SQUARINGS = 16
"""A power this high that has shrunk proves a root to be well inside the circle."""


def solve_by_doubling(
    model: LinearModel, stable_up_to: float = STABLE_UP_TO
) -> tuple[Matrix, Matrix] | None:
    """Return the rule and its `feedback`, or None where QZ has to decide."""
    if abs(stable_up_to - 1) > 2 * (STABLE_UP_TO - 1):
        return None
    s, forward = len(model.states), model.forward
    right = -np.hstack([model.lag, model.lead, model.shock])
    timed = slice(s + len(forward))

    def given(expected: Matrix, columns: slice = slice(None)) -> Matrix | None:
        return solve_if_regular(model.current_given(expected), right[:, columns], _WELL_CONDITIONED)

    # Any guess leads to the same rule. Zero keeps zeros exact, but can leave a singular matrix.
    guess = np.zeros((len(forward), s))
    solved = given(guess, timed)
    if solved is None:
        solved = given(guess := _generic_matrix(len(forward), s), timed)
    for _ in range(2):
        change = None if solved is None else _doubled(solved[model.states], solved[forward], guess)
        if change is None or (solved := given(guess := guess + change)) is None:
            return None
        gap = np.abs(solved[forward, :s] - guess).max(initial=0)
        if gap <= _ACCURATE * np.abs(guess).max(initial=1):
            feedback = solved[forward, s : timed.stop]
            if _shrinks(feedback) and _is_stable(solved[model.states, :s], stable_up_to):
                return np.hstack([solved[:, :s], solved[:, timed.stop :]]), feedback
            return None
    return None


def _doubled(of_states: Matrix, of_forward: Matrix, guess: Matrix) -> Matrix | None:
    """The limit of X, for the forward variables' distance from `guess` times the states."""
    n, s = guess.shape
    e, y = of_states[:, :s], of_states[:, s : s + n]
    x, f = of_forward[:, :s] - guess, of_forward[:, s : s + n]
    if not guess.size:
        return x
    identity = np.eye(n)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            *_, middle, failed = lapack.dgesv(identity - x @ y, np.hstack([x @ e, f]))
            ahead, behind = f @ middle, e @ y @ middle
            x, f = x + ahead[:, :s], ahead[:, s:]
            e, y = e @ e + behind[:, :s], y + behind[:, s:]
            rest = np.vdot(e, e) * np.vdot(f, f)
            if failed or not np.isfinite(rest):
                return None
            if rest < _VANISHED**2:
                return x
    return None


def _shrinks(matrix: Matrix) -> bool:
    """Whether some power has a norm below one, which puts every root inside the circle."""
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SQUARINGS):
            if np.vdot(matrix, matrix) < 0.25:
                return True
            matrix = matrix @ matrix
    return False


def _is_stable(transition: Matrix, limit: float) -> bool:
    return _shrinks(transition) or bool(np.abs(np.linalg.eigvals(transition)).max() <= limit)


@cache
def _generic_matrix(rows: int, columns: int) -> Matrix:
    """Fixed small numbers that stand in no special relation to any model."""
    counts = np.arange(1.0, rows * columns + 1).reshape(rows, columns)
    generic: Matrix = np.sin(counts * counts) / np.sqrt(max(rows, columns, 1))
    return generic
