"""The Kalman filter over T periods at once, on the steady gain (Huber 2022), and its reverse.

Symbols are those of `update`. Let P solve P⁺ = P, with the gain K and Φ = A - K C. The first state
has the variance P + Δ: it is one of variance P plus an unknown δ ~ N(0, Δ). Given δ the gain never
changes, and the filter is the linear recursion a⁺ = Φ a + K y. Integrating δ out is exact:

    log L = Σ log N(v; 0, F) - ½ log |I + Δ S| + ½ s' V s,    V = (I + Δ S)⁻¹ Δ,
    S = Σₜ Φ'ᵗ C' F⁻¹ C Φᵗ,    s = Σₜ Φ'ᵗ C' F⁻¹ vₜ.

Every sum and recursion is taken by doubling, in about log₂ T products of matrices.

The score is the smoother's, averaged over δ given the data, which is N(V s, V). The smoother's
recursion r = C' F⁻¹ v + Φ' r⁺ is linear too. Nothing needs Φ to be stable, as it is not where the
growth rate of a stationary variable is observed.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from operator import add, ne
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.lapack import lapack
from smallopen.numerics.riccati import riccati_limit
from smallopen.numerics.rounding import EPSILON
from smallopen.statespace.kalman import LostDigits, Step
from smallopen.statespace.update import Gain, Moments, Slopes

_MOST_ERROR = 1e-7
"""For each of the bounds on what rounding may have added to the log likelihood."""
_NO_VARIANCE = 1e-12


class _Span(NamedTuple):
    """Φᵀ and S, for some number T of periods."""

    power: Matrix
    information: Matrix


class _Spread(NamedTuple):
    """Sums over so many `spans`, of what doubt about δ adds to second moments.

    With e the effect of δ on a at a span's start, and -λ that on r at its end, `state` is E e e',
    `cross` is E λ e', and `costate` is E λ λ' less the variance of r given δ.
    """

    state: Matrix
    cross: Matrix
    costate: Matrix
    spans: int

    def plus(self, other: "_Spread") -> "_Spread":
        return _Spread(*map(add, self, other))


def steady_run(step: Step, state: Moments, observed: Matrix) -> "SteadyRun":
    """`observed` is T × k, with none missing."""
    for gain in _steady_gains(step, len(state.mean)):
        with suppress(LostDigits):
            return SteadyRun(gain, state, observed)
    raise LostDigits


def _steady_gains(step: Step, n: int) -> Iterator[Gain]:
    k = len(step.noise) - n
    noise = step.noise[k:, k:]
    # If the observations reveal the shocks, P = 0 will do, unless it makes Φ explode.
    with suppress(LostDigits):
        gain = Gain(step, np.zeros((n, n)))
        if (gain.next_variance.diagonal() <= _NO_VARIANCE * noise.diagonal()).all():
            yield gain
    # From P = 0 the recursion may not start, or not leave. One period's noise is a safe start.
    first = Gain(step, noise)
    change = riccati_limit(*_one_period(first), first.next_variance - noise, noise.diagonal())
    yield Gain(step, noise + change)


def _one_period(gain: Gain) -> _Span:
    k = len(gain.precision)
    c, a = gain.step.loading[:k], gain.step.loading[k:]
    return _Span(a - gain.matrix.dot(c), c.T.dot(gain.precision).dot(c))


class SteadyRun:
    """`density` is the log density of `observed`, and `state` the state's moments after them."""

    def __init__(self, gain: Gain, state: Moments, observed: Matrix) -> None:
        periods, k = observed.shape
        self.gain, self._c = gain, gain.step.loading[:k]
        self._spans = {1: _one_period(gain)}
        sizes = np.abs(self._span(periods).information)
        rounding = EPSILON * (np.abs(state.variance) + np.abs(gain.variance))
        unsteady = periods * np.abs(gain.next_variance - gain.variance)
        _require_small(np.vdot(rounding + unsteady, sizes))
        self._powers = [self._span(2**j).power for j in range((periods - 1).bit_length())]

        forcing = np.concatenate([state.mean[None], observed[:-1].dot(gain.matrix.T)])
        self._means = means = _scan(forcing, [power.T for power in self._powers])
        missed = means[:-1].dot(self._powers[0].T) + forcing[1:] - means[1:]
        _require_small(math.sqrt(np.vdot(missed * sizes.diagonal(), missed)))
        self._errors = observed - means.dot(self._c.T)
        self._gap = state.variance - gain.variance
        self.density, self._evidence, self._doubt = self._integrated(periods)
        self._last = observed[-1]

    @property
    def state(self) -> Moments:
        gain, power = self.gain, self._span(len(self._errors)).power
        last = self._powers[0].dot(self._means[-1]) + gain.matrix.dot(self._last)
        carried = power.dot(self._doubt)
        return Moments(last + carried.dot(self._evidence), gain.variance + carried.dot(power.T))

    def density_of_first(self, periods: int) -> float:
        return self._integrated(periods)[0]

    def _integrated(self, periods: int) -> tuple[float, Vector, Matrix]:
        """log L, s and V of the first so many periods."""
        errors, gap, n = self._errors[:periods], self._gap, len(self._gap)
        weighted = errors.dot(self.gain.precision)
        evidence = _total(weighted.dot(self._c), self._powers[: (periods - 1).bit_length()])
        lu, pivots, failed = lapack.dgetrf(np.eye(n) + gap.dot(self._span(periods).information))
        diagonal = lu.diagonal().tolist()
        swaps = sum(map(ne, pivots.tolist(), range(n))) + sum([x < 0 for x in diagonal])
        if failed or swaps % 2:
            raise LostDigits
        doubt = lapack.dgetrs(lu, pivots, gap)[0]
        squares, explained = float(np.vdot(errors, weighted)), doubt.dot(evidence).dot(evidence)
        _require_small(EPSILON * squares / (1 + abs(squares - explained) / errors.size))
        determinant = sum(map(math.log, map(abs, diagonal)))
        density = periods * self.gain.constant - float(squares - explained + determinant) / 2
        return density, evidence, (doubt + doubt.T) / 2

    def reversed(self, later: Moments) -> Slopes:
        gain, doubt, c = self.gain, self._doubt, self._c
        periods, k = self._errors.shape
        power, information = self._span(periods)
        shift = doubt @ (self._evidence + later.mean @ power)
        moved = _path(shift, self._powers, periods)
        weighted = (self._errors - moved @ c.T) @ gain.precision
        forcing = weighted[::-1] @ c
        forcing[0] += later.mean @ self._powers[0]
        costates = _scan(forcing, self._powers)[::-1]
        by_means = np.hstack([weighted, np.vstack([costates[1:], later.mean])]).T

        # This is the variance of r after the last period.
        ahead, carried = np.outer(later.mean, later.mean) - 2 * later.variance, power @ doubt
        cross = ahead @ carried
        spread = self._by_period(_Spread(doubt - carried.T @ cross, cross, -ahead, 1), periods)
        on_errors = gain.precision @ c
        with_state = np.vstack([on_errors @ spread.state, spread.cross])
        second = by_means @ by_means.T
        second[:, :k] += with_state @ on_errors.T
        second[:k, :k] -= periods * gain.precision
        second[:k, k:] = second[k:, :k].T
        second[k:, k:] += spread.costate
        by_noise = gain.undone(gain.undone(second).T) / 2
        by_loading = gain.undone(by_means @ (self._means + moved) - with_state)

        kept = np.eye(len(doubt)) - doubt @ information
        through = power @ kept
        variance = information @ kept + through.T @ ahead @ through
        return Slopes(
            Moments(costates[0], (np.outer(costates[0], costates[0]) - variance) / 2),
            by_loading + 2 * by_noise @ gain.spread,
            by_noise,
            by_means[k:].T @ gain.matrix - weighted,
        )

    def _span(self, periods: int) -> _Span:
        if periods not in self._spans:
            (power, information), second = map(self._span, _parts(periods))
            self._spans[periods] = _Span(
                second.power.dot(power), information + power.T.dot(second.information).dot(power)
            )
        return self._spans[periods]

    def _by_period(self, whole: _Spread, periods: int) -> _Spread:
        """Split the longest spans in two, adding up those of one length, until all are periods."""
        pending = {periods: whole}
        while (longest := max(pending)) > 1:
            lengths = _parts(longest)
            parts = _split(pending.pop(longest), *map(self._span, lengths))
            for length, part in zip(lengths, parts, strict=True):
                pending[length] = part.plus(pending[length]) if length in pending else part
        return pending[1]


def _parts(periods: int) -> tuple[int, int]:
    """The greatest power of two below `periods`, and the rest."""
    first = 1 << (periods - 1).bit_length() - 1
    return first, periods - first


def _split(whole: _Spread, first: _Span, second: _Span) -> tuple[_Spread, _Spread]:
    """The second part starts at Φ₁ e, and the first ends at S₂ Φ₁ e + Φ₂' λ."""
    (state, cross, costate, count), (power, information) = whole, second
    moved, later_cross = first.power @ state, cross @ first.power.T
    own_cross = information @ moved + power.T @ cross
    own_costate = own_cross @ first.power.T @ information - count * information
    own_costate += (information @ later_cross.T + power.T @ costate) @ power
    return (
        _Spread(state, own_cross, own_costate, count),
        _Spread(moved @ first.power.T, later_cross, costate, count),
    )


def _scan(forcing: Matrix, powers: list[Matrix]) -> Matrix:
    """The rows x[t] = x[t - 1] M + forcing[t], given M, M², M⁴ and so on."""
    rows = forcing.copy()
    for level, power in enumerate(powers):
        rows[1 << level :] += rows[: -(1 << level)].dot(power)
    return rows


def _total(rows: Matrix, powers: list[Matrix]) -> Matrix:
    """Σₜ rows[t] Mᵗ. The rows are overwritten."""
    for level in reversed(range(len(powers))):
        rows, later = rows[: 1 << level], rows[1 << level :]
        rows[: len(later)] += later.dot(powers[level])
    total: Matrix = rows[0]
    return total


def _path(start: Matrix, powers: list[Matrix], periods: int) -> Matrix:
    """The rows Mᵗ start."""
    rows = np.empty((1 << len(powers), len(start)))
    rows[0] = start
    for level, power in enumerate(powers):
        np.matmul(rows[: 1 << level], power.T, out=rows[1 << level : 2 << level])
    return rows[:periods]


def _require_small(error: float) -> None:
    if not error < _MOST_ERROR:
        raise LostDigits
