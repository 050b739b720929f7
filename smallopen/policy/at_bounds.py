"""Unconditional moments and losses when bounds are honoured, with their standard errors.

The same shocks drive the piecewise-linear and the linear solution, and

    estimate = the linear solution's exact value + the mean of (bounded - linear) over the paths.

Only the effect of the bounds is simulated, so an estimate is exact where none binds. Each shock's
draws depend on the seed and its name alone. All scenarios and parameter values therefore have
common random numbers, and their differences are more precise than their levels.

An `Estimates` vector has the estimate from all samples, and then one for each group of samples that
is left out. Any function of such vectors has the jackknife's standard error.
"""

import math
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import InputError, UnsupportedError
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.bounded import METHOD, Wording
from smallopen.perturbation.expected_value import Argument, Expansion
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.results.analyses import require_size
from smallopen.perturbation.results.binding import Tally
from smallopen.perturbation.simulation import simulate
from smallopen.perturbation.solve import Perturbation
from smallopen.perturbation.stationary import stationary_part
from smallopen.records import value_record

Estimates: TypeAlias = Vector
_MOST_GROUPS = 50
_ROUNDING = 1e-12
_UNSETTLED = 0.25
"""The share of a slow state's variance that the burn-in may leave out without a note."""


@value_record
class Samples:
    """`samples` paths of `periods` periods, each after `drop` more from the steady state."""

    samples: int = 200
    periods: int = 200
    drop: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        if self.samples < 2 or self.periods < 1 or min(self.drop, self.seed) < 0:
            raise InputError(
                "a standard error needs 2 samples or more of 1 period or more, and the burn-in "
                "and the seed must not be negative"
            )

    @property
    def groups(self) -> int:
        return min(self.samples, _MOST_GROUPS)

    @property
    def note(self) -> str:
        return (
            f"The effect of bounds is simulated {METHOD}: {self.samples:,} samples of "
            f"{self.periods:,} periods, with seed {self.seed} for all."
        )


def standard_error(estimates: Sequence[float] | Estimates) -> float:
    left_out = np.asarray(estimates[1:]) - estimates[0]
    return math.sqrt((len(left_out) - 1) * left_out.var())


def refuse_utility() -> UnsupportedError:
    return UnsupportedError(
        "a utility cannot be ranked with bounds: the piecewise-linear method leaves out "
        "precaution, and with it the effect of risk on welfare",
        hint="judge by a loss, as in --loss 'pi^2 + 0.25*x^2', or use --no-bounds",
    )


class BoundedSample:
    """A solution's paths with and without its bounds. Each method gives what the bounds add."""

    def __init__(self, model: ParametricModel, found: Perturbation, samples: Samples) -> None:
        self._samples, bounded = samples, model.bounded(found)
        system, length = found.compiled.system, samples.drop + samples.periods
        rule = found.rule.keeping(np.arange(len(system.variables)))
        require_size(length * samples.samples, len(rule.steady), "samples times periods")
        draws = _draws(system.shocks, length, samples.samples, samples.seed)
        shocks = draws @ cholesky_factor(rule.covariance).T
        paths = bounded.simulate(shocks, wording=Wording(1 - samples.drop, first_sample=1))
        self._shocks = shocks[samples.drop :]
        self._both = paths.gaps[samples.drop :], simulate(rule, shocks)[samples.drop :]
        self.binding = Tally(bounded.names).add(paths.binds[samples.drop :]).bindings()
        slowest = np.abs(np.linalg.eigvals(stationary_part(rule).transition)).max(initial=0)
        if bounded.names and slowest ** (2 * samples.drop + samples.periods) > _UNSETTLED:
            notes.note(
                "a state is so persistent that the samples understate its variance, and the "
                "standard error does not include that bias",
                hint="if that state affects the bound, raise --drop",
            )

    def mean(self, row: int) -> Estimates:
        return self._added([self._by_group(paths[:, :, row]) for paths in self._both])

    def covariance(self, first: int, second: int, lag: int = 0) -> Estimates:
        self._require_longer_than(lag)
        found = []
        for paths in self._both:
            now, before = paths[lag:, :, first], paths[: len(paths) - lag, :, second]
            found.append(
                self._by_group(now * before) - self._by_group(now) * self._by_group(before)
            )
        return self._added(found)

    def flows(
        self, expansions: Sequence[Expansion], arguments: Sequence[Argument]
    ) -> list[Estimates]:
        """The means of quadratic functions of dated variables and shocks."""
        shifts = [argument.shift for argument in arguments] or [0]
        self._require_longer_than(max(shifts) - min(shifts))
        length, found = len(self._shocks) - max(shifts) + min(shifts), []
        for paths in self._both:
            values = np.empty((len(arguments), length, paths.shape[1]))
            for place, (is_shock, number, shift) in enumerate(arguments):
                series = (self._shocks if is_shock else paths)[:, :, number]
                values[place] = series[shift - min(shifts) :][:length]
            halves = (np.tensordot(each.curvature / 2, values, 1) for each in expansions)
            slopes = (
                x.slope[:, None, None] + half for x, half in zip(expansions, halves, strict=True)
            )
            found.append([self._by_group((slope * values).sum(axis=0)) for slope in slopes])
        return list(map(self._added, zip(*found, strict=True)))

    def _added(self, both: Sequence[Estimates]) -> Estimates:
        added: Estimates = both[0] - both[1]
        return added * (np.abs(added) > _ROUNDING * np.abs(both[1]))

    def _by_group(self, values: Matrix) -> Estimates:
        """The mean of periods × samples."""
        groups = np.arange(values.shape[1]) % self._samples.groups
        sums, counts = np.bincount(groups, values.mean(axis=0)), np.bincount(groups)
        means: Estimates = (sums.sum() - np.append(0, sums)) / (counts.sum() - np.append(0, counts))
        return means

    def _require_longer_than(self, lag: int) -> None:
        if lag >= self._samples.periods:
            raise InputError(f"a lag of {lag} needs longer samples", hint="raise --periods")


@lru_cache(maxsize=2)
def _draws(shocks: tuple[str, ...], periods: int, samples: int, seed: int) -> Tensor:
    """Standard normals, as periods × samples × shocks."""
    draws = np.empty((periods, samples, len(shocks)))
    for place, name in enumerate(shocks):
        random = np.random.default_rng([seed, zlib.crc32(name.encode())])
        draws[:, :, place] = random.standard_normal((samples, periods)).T
    return draws
