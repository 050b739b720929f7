"""The first periods of the diffuse filter, forwards and in reverse, for the score.

Symbols are those of `update`, and the state has a further term D δ of infinite variance. If the
first j observations of a period fix δ₁, and E = Z D has G (j × j) with E₂ below it, then

    K = E₂ G⁻¹,    T = [-K, I],    T [y; x⁺] = T Z x + noise of variance T N T'

is free of δ₁. That is a usual update, and the fixing observations add -log |det G| to the density.

At the start A D = U, an orthonormal basis of the unit roots, and with Π = I - U U' the finite part
has the variance P = Π (A P A' + B Q B') Π. Both move with A, as U does.
"""

import numpy as np

from smallopen.arrays import Indices, Matrix, Vector
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.numerics.schur import bartels_stewart
from smallopen.statespace.diffuse import fixing_order
from smallopen.statespace.kalman import LostDigits, Step
from smallopen.statespace.system import StateSpace
from smallopen.statespace.update import Moments, Slopes, Update


class DiffusePeriods:
    """`state` has the moments after the first so many `periods`, which fix all that can be."""

    def __init__(self, space: StateSpace, step: Step, gaps: Matrix, presample: int) -> None:
        if space.units is not None:
            # Orthogonal projections in the file's units would lose the small variables.
            raise LostDigits
        directions, fixing = fixing_order(space, np.isfinite(gaps))
        p, self._step, self._shape = len(space.observed), step, gaps.shape
        self._start = _Start(step.loading[p:], step.noise[p:, p:], directions)
        self.state = Moments(np.zeros(len(directions)), self._start.variance)
        self.periods = len(fixing)
        self._parts: list[tuple[Indices, Indices, _Fixing]] = []
        for t, first in enumerate(fixing):
            series = np.append(first, np.setdiff1d(np.flatnonzero(np.isfinite(gaps[t])), first))
            rows = np.append(series, np.arange(p, len(step.noise)))
            observed, counts = gaps[t, series], t >= presample
            part = _Fixing(step.keeping(rows), self.state, directions, observed, len(first), counts)
            self.state, directions = part.state, part.directions
            self._parts.append((series, rows, part))
        self._unseen = directions.shape

    def reversed(self, later: Moments) -> tuple[Matrix, Matrix, Matrix]:
        """The derivatives by Z, N and the data, given those by the last state's moments."""
        by_loading, by_noise = np.zeros_like(self._step.loading), np.zeros_like(self._step.noise)
        by_gaps, by_directions, p = np.zeros(self._shape), np.zeros(self._unseen), self._shape[1]
        for t, (series, rows, part) in reversed(list(enumerate(self._parts))):
            (later, loading, noise, observed), by_directions = part.reversed(later, by_directions)
            by_loading[rows] += loading
            by_noise[rows[:, None], rows] += noise
            by_gaps[t, series] = observed
        by_transition, by_own_noise = self._start.reversed(later.variance, by_directions)
        by_loading[p:] += by_transition
        by_noise[p:, p:] += by_own_noise
        return by_loading, by_noise, by_gaps


class _Fixing:
    """One period, whose first `j` observations fix the first `j` of the `directions`."""

    def __init__(
        self, step: Step, state: Moments, directions: Matrix, observed: Vector, j: int, counts: bool
    ) -> None:
        self._step, self._earlier, self._fixing, self._counts = (
            step,
            directions,
            observed[:j],
            counts,
        )
        self._effects = effects = step.loading @ directions
        self._inverse = np.linalg.inv(effects[:j, :j])
        self._gain = effects[j:, :j] @ self._inverse
        self._turn = turn = np.hstack([-self._gain, np.eye(len(self._gain))])
        shift, k = self._gain @ self._fixing, len(observed) - j
        rest = Step(turn @ step.loading, turn @ step.noise @ turn.T)
        self._update = Update(rest, state, observed[j:] - shift[:k], counts)
        self.state = Moments(self._update.state.mean + shift[k:], self._update.state.variance)
        self.directions = turn[k:] @ effects[:, j:]

    def reversed(self, later: Moments, by_directions: Matrix) -> tuple[Slopes, Matrix]:
        """Also the derivatives by the directions that the period began with."""
        (loading, noise), turn, j = self._step, self._turn, len(self._fixing)
        rest = self._update.reversed(later)
        by_shift = np.concatenate([-rest.observations, later.mean])
        by_left = np.pad(by_directions, ((len(rest.observations), 0), (0, 0)))
        by_turn = rest.loading @ loading.T + 2 * rest.noise @ turn @ noise
        by_turn += by_left @ self._effects[:, j:].T
        by_gain = np.outer(by_shift, self._fixing) - by_turn[:, :j]
        by_effects = turn.T @ np.hstack([by_gain @ self._inverse.T, by_left])
        by_effects[:j, :j] -= self._counts * self._inverse.T
        slopes = Slopes(
            rest.state,
            turn.T @ rest.loading + by_effects @ self._earlier.T,
            turn.T @ rest.noise @ turn,
            np.concatenate([by_shift @ self._gain, rest.observations]),
        )
        return slopes, loading.T @ by_effects


class _Start:
    """P as `variance`, for the transition A, its noise B Q B', and the directions D."""

    def __init__(self, transition: Matrix, noise: Matrix, directions: Matrix) -> None:
        self._a, self._noise, self._directions = transition, noise, directions
        self._unit = transition @ directions
        self._stable = s = np.linalg.qr(self._unit, mode="complete")[0][:, directions.shape[1] :]
        self._inner = s.T @ transition @ s
        self.variance = s @ solve_lyapunov(self._inner, s.T @ noise @ s) @ s.T

    def reversed(self, by_variance: Matrix, by_directions: Matrix) -> tuple[Matrix, Matrix]:
        """The derivatives by A and by B Q B'."""
        a, u, s = self._a, self._unit, self._stable
        by_variance = (by_variance + by_variance.T) / 2
        by_noise = s @ solve_lyapunov(self._inner.T, s.T @ by_variance @ s) @ s.T
        by_a = 2 * by_noise @ a @ self.variance
        joint = a @ self.variance @ a.T + self._noise
        by_u = -2 * (by_variance + a.T @ by_noise @ a) @ s @ s.T @ joint @ u
        # D = U R⁻¹, where R = U'A U has the unit roots.
        roots = u.T @ a @ u
        through = np.linalg.solve(roots, by_directions.T).T
        by_roots = -u @ self._directions.T @ through
        by_a += by_roots @ u.T
        by_u += through + a.T @ by_roots
        if s.size and u.size:
            # A change dA turns U by S X, where (S'A S) X - X R = -S' dA U.
            by_a -= s @ bartels_stewart(self._inner.T, -roots.T, s.T @ by_u) @ u.T
        return by_a, by_noise
