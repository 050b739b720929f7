"""Warnings of data whose mean or scale the model cannot have, as from wrong units.

A gap between a series' sample mean and the model's mean is judged by

    sqrt(s² + Σ (∂mean/∂θᵢ σᵢ)²),

where σᵢ is the prior's standard deviation, and s the standard error of a sample mean: the larger
of the one that the model implies and the one that the data show. So neither a persistent series
nor a constant that is yet to be estimated sets off a warning.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import SoeError
from smallopen.estimation.posterior import Point, Posterior
from smallopen.perturbation.moments import theoretical_moments, variance_shares
from smallopen.statespace.system import StateSpace

FEWEST_OBSERVATIONS = 8
SIGNIFICANT = 4.0
"""In standard errors."""
_FAR_IN_MEAN = 5.0
"""In standard deviations of the series or of the model, whichever are larger."""
_FAR_IN_SCALE = 20.0
_MOST_LAGS = 400
_BATCHES = 5


class PriorRange:
    """How far the priors let the observed series' means and trends move from their start."""

    def __init__(self, posterior: Posterior, values: Vector, point: Point) -> None:
        self._posterior, self._values, self._point = posterior, values, point

    def covers(self, gap: float, error: float, j: int, *, of_trend: bool = False) -> bool:
        """Whether chance and the priors together can account for this gap in series j."""
        if abs(gap) <= SIGNIFICANT * error:
            return True
        return abs(gap) <= SIGNIFICANT * math.hypot(error, self._deviations[int(of_trend), j])

    @cached_property
    def _deviations(self) -> Matrix:
        """Of the means and of the trends. It costs one solution for each parameter."""
        start = self._means(self._point)
        variances = np.zeros(start.shape)
        for at, item in enumerate(self._posterior.estimated):
            if not item.target.keyword:
                slopes = self._slopes(at, start)
                spread = min(item.prior.std if item.prior else math.inf, (item.high - item.low) / 2)
                variances[slopes != 0] += (slopes[slopes != 0] * spread) ** 2
        return np.sqrt(variances)

    def _slopes(self, at: int, start: Matrix) -> Matrix:
        size = 1e-4 * max(abs(self._values[at]), 1e-2)
        for step in (size, -size):
            moved = self._values.copy()
            moved[at] += step
            try:
                with notes.silenced():
                    change = self._means(self._posterior.solve(moved)) - start
            except SoeError:
                continue
            return np.where(np.abs(change) > 1e-10 * (1 + np.abs(start)), change / step, 0.0)
        return np.zeros(start.shape)

    def _means(self, point: Point) -> Matrix:
        posterior = self._posterior
        return np.array([-np.nanmean(posterior.gaps(point), axis=0), point.slopes])


def standard_error(series: Vector) -> float:
    """Of the mean: the larger of what an AR(1) implies and what the means of batches show."""
    centred, count = series - series.mean(), len(series)
    if not centred.any():
        return 0.0
    rho = centred[1:] @ centred[:-1] / (centred @ centred)
    # Kendall's correction of the bias towards zero.
    rho = min(max(rho + (1 + 3 * rho) / count, 0.0), 0.995)
    batches = np.array([batch.mean() for batch in np.array_split(series, _BATCHES)])
    by_batches = batches.var(ddof=1) / _BATCHES
    return math.sqrt(max(centred.var() * (1 + rho) / (1 - rho) / count, by_batches))


def warn_of_misfit(
    posterior: Posterior,
    point: Point,
    own_units: tuple[StateSpace, Vector],
    prior_range: PriorRange,
) -> None:
    """At most one warning for each stationary series. `own_units` is the rescaled system."""
    fit = _Fit(posterior, point, *own_units, prior_range)
    checks: list[Callable[[int], bool]] = [fit.wrong_period, fit.wrong_mean, fit.wrong_scale]
    for j in fit.judged:
        any(check(j) for check in checks)


class _Fit:
    """The data's moments beside the model's. Each check warns, and says whether it did."""

    def __init__(
        self,
        posterior: Posterior,
        point: Point,
        space: StateSpace,
        units: Vector,
        prior_range: PriorRange,
    ) -> None:
        self.posterior, self.space, self.prior_range = posterior, space, prior_range
        sample, gaps = posterior.sample, posterior.gaps(point)
        self.names, self.gaps = sample.names, [column[np.isfinite(column)] for column in gaps.T]
        self.means = np.nanmean(sample.values, axis=0)
        self.per_year = 12 if sample.dates and "M" in sample.dates[0] else 4
        lags = max(1, min(len(gaps) - 1, _MOST_LAGS))
        with notes.silenced():
            moments = theoretical_moments(space.rule, posterior.observed, lags, None)
        self.signal, self.noise = (units * moments.std) ** 2, units**2 * np.diag(space.errors)
        self.autocorrelation = np.nan_to_num(moments.autocorrelation)
        self.expected = np.sqrt(self.signal + self.noise)
        self.judged = [
            j
            for j, own in enumerate(self.gaps)
            if len(own) >= FEWEST_OBSERVATIONS and 0 < self.expected[j] < math.inf
        ]

    def wrong_period(self, j: int) -> bool:
        """A rate a year where the model has one a quarter, or the other way round."""
        gap, spread = self.gaps[j].mean(), self.gaps[j].std() / self.expected[j]
        mean, modelled = self.means[j], self.means[j] - gap
        for factor in (self.per_year, 1 / self.per_year):
            # The rate may be a gross one.
            by_mean = any(_is_near(mean - one, factor * (modelled - one), 1.7) for one in (0, 1))
            by_mean = by_mean and _is_near(spread, factor, 2.0)
            if by_mean and not self.prior_range.covers(
                gap, self._model_error(j) * min(factor, 1), j
            ):
                found = f"averages {mean:.4g} in the data, but {modelled:.4g} in the model"
            elif self._stands_out(j, factor) and not self._is_mean_wrong(j):
                found = (
                    f"has a standard deviation of {self.gaps[j].std():.3g} in the data, but "
                    f"{self.expected[j]:.3g} in the model"
                )
            else:
                continue
            name, period = self.names[j], "quarter" if self.per_year == 4 else "month"
            data, model = ("year", period) if factor > 1 else (period, "year")
            notes.warn(
                f"{name} {found}, as if the data were a rate a {data} and the model's a {model}",
                hint=f"if so, use --observe '{name}={name}{'/' if factor > 1 else '*'}"
                f"{self.per_year}', and name the other series with --observe too",
            )
            return True
        return False

    def wrong_mean(self, j: int) -> bool:
        if not self._is_mean_wrong(j):
            return False
        name, mean = self.names[j], self.means[j]
        modelled, tiny = mean - self.gaps[j].mean(), 1e-9 * self.expected[j]
        if abs(modelled) < tiny:
            hint = (
                f"add a constant to its equation, or take the mean out with prefilter=1 or "
                f"--observe '{name}=demean({name})'"
            )
        elif abs(mean) < tiny:
            hint = "these data are demeaned: give them with their mean, or take out the constant"
        else:
            hint = "check its units, and the constant in its equation"
        mean, modelled = (0.0 if abs(x) < tiny else x for x in (mean, modelled))
        notes.warn(
            f"{name} averages {mean:.4g} in the data, but {modelled:.4g} in the model", hint=hint
        )
        return True

    def wrong_scale(self, j: int) -> bool:
        spread, expected = self.gaps[j].std(), self.expected[j]
        if _is_near(spread, expected, _FAR_IN_SCALE):
            return False
        notes.warn(
            f"{self.names[j]} has a standard deviation of {spread:.3g} in the data, "
            f"but {expected:.3g} in the model",
            hint="check whether one is in percent and the other is not",
        )
        return True

    def _is_mean_wrong(self, j: int) -> bool:
        gap, spread = self.gaps[j].mean(), self.gaps[j].std()
        if abs(gap) > _FAR_IN_MEAN * max(spread, self.expected[j]):
            return True
        # The starting values may have the shocks too small.
        by_model = self._model_error(j) * max(1.0, spread / self.expected[j])
        return not self.prior_range.covers(gap, max(by_model, standard_error(self.gaps[j])), j)

    def _model_error(self, j: int) -> float:
        """The standard deviation of the mean of so many periods, under the model."""
        count, autocorrelation = len(self.gaps[j]), self.autocorrelation[j]
        weights = (1 - np.arange(1, len(autocorrelation) + 1) / count).clip(0)
        variance = self.signal[j] * (1 + 2 * weights @ autocorrelation) + self.noise[j]
        return math.sqrt(max(variance, 0.0) / count)

    def _stands_out(self, j: int, factor: float) -> bool:
        """Whether series j alone is `factor` times as volatile as the model has it."""
        ratios = self._ratios_of_changes
        others = [ratios[i] for i in self.judged if i != j]
        if self.posterior.estimated and (not others or self._has_own_shock(j)):
            return False
        usual = float(np.median(others)) if len(others) > 1 else 1.0
        in_levels = self.gaps[j].std() / self.expected[j]
        return (
            all(_is_near(other, usual, 1.5) for other in others)
            and _is_near(ratios[j], factor * usual, 1.33)
            and _is_near(in_levels, factor * usual, 2.0)
        )

    @cached_property
    def _ratios_of_changes(self) -> dict[int, float]:
        """The data's standard deviation over the model's. That of changes is the better known."""
        variances = 2 * self.signal * (1 - self.autocorrelation[:, 0]) + 2 * self.noise
        return {j: np.diff(self.gaps[j]).std() / np.sqrt(variances[j]) for j in self.judged}

    def _has_own_shock(self, j: int) -> bool:
        """Whether one shock of another size could mend series j and leave the others alone."""
        name, estimated = self.names[j], self.posterior.estimated
        shares = np.nan_to_num(variance_shares(self.space.rule, self.posterior.observed, None))
        elsewhere = np.delete(shares, j, axis=0).max(axis=0)
        return any(item.target.names == (name,) for item in estimated) or bool(
            (shares[j] > 1 + self.per_year**2 * elsewhere).any()
        )


def _is_near(first: float, second: float, factor: float) -> bool:
    return bool(second and 1 / factor < first / second < factor)
