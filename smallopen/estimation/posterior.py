"""The log posterior log p(θ) + log p(data | θ), as a function of the estimated values θ.

The likelihood is that of the model's first-order rule in state-space form, by the Kalman filter.
Its gradient comes from one reverse pass: through the filter, the rule, and the steady state.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import InputError, Place, SoeError, counted, listing
from smallopen.estimation.covariances import EstimatedCovariance
from smallopen.estimation.priors import Estimated
from smallopen.estimation.trends import Trends
from smallopen.language import syntax
from smallopen.model.covariances import Covariances
from smallopen.model.symbols import Kind
from smallopen.perturbation.derivatives import Derivatives, through_logarithms
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation
from smallopen.perturbation.units import units_of_slopes
from smallopen.records import record, value_record
from smallopen.statespace.score import FastFilter, Score
from smallopen.statespace.square_root import Singular
from smallopen.statespace.system import Start, StateSpace

STATIONARY_UP_TO = 1 - 1e-6
_UNUSABLE = (SoeError, Singular, np.linalg.LinAlgError)


@record
class Sample:
    """`values` is periods × series, with NaN where missing, after any logarithm and demeaning.

    `first` is the first period's row in the data, counted from 1. The first `presample` periods
    only train the filter. From row n, prefilter, demean and detrend took `removed` + n `slopes`.
    """

    names: tuple[str, ...]
    values: Matrix
    removed: Vector
    first: int
    presample: int
    dates: tuple[str, ...] | None
    slopes: Vector | float = 0.0

    def removed_at(self, numbers: Vector) -> Matrix:
        """What was taken out of these rows of the data, or would be of later ones."""
        return self.removed + numbers[:, None] * self.slopes

    @property
    def numbers(self) -> Vector:
        return np.arange(self.first, self.first + len(self.values))

    @property
    def description(self) -> str:
        periods, missing = len(self.values) - self.presample, int(np.isnan(self.values).sum())
        span = f" ({self.dates[self.presample]} to {self.dates[-1]})" if self.dates else ""
        return (
            f"{len(self.names)} series over {counted(periods, 'period')}{span}"
            + f", after a presample of {self.presample}" * bool(self.presample)
            + f", with {counted(missing, 'missing value')}" * bool(missing)
        )

    def variances(self) -> Vector:
        """Each series' sample variance, or NaN if it has a single observation."""
        counts = np.isfinite(self.values).sum(axis=0)
        squares = np.nansum((self.values - np.nanmean(self.values, axis=0)) ** 2, axis=0)
        variances: Vector = squares / np.where(counts > 1, counts - 1, np.nan)
        return variances


@value_record
class LikelihoodSettings:
    """`covariances` are the shocks' and the measurement errors', where they are not estimated.

    `trends` give slopes by the series' column. `prior_tails` is the mass cut from each tail of a
    prior. `places` say where the command and each of its options stand, for messages. The
    diffuse filter fails at values that give more than `most_unit_roots`.
    """

    covariances: Covariances
    start: Start
    loglinear: bool
    prefilter: bool
    stable_up_to: float | None
    trends: Mapping[int, syntax.Expression]
    prior_tails: float
    places: Mapping[str, Place]
    most_unit_roots: float = math.inf


@record
class Point:
    """The model at one set of values. `slopes` are the observed series' trends per period."""

    space: StateSpace
    found: Perturbation
    slopes: Vector


class Posterior:
    """Values are in the order of `estimated`. The same values always give the same result."""

    def __init__(
        self,
        model: ParametricModel,
        estimated: Sequence[Estimated],
        sample: Sample,
        settings: LikelihoodSettings,
    ) -> None:
        self.model, self.estimated = model, tuple(estimated)
        self.sample, self.settings = sample, settings
        self.names = tuple(item.name for item in estimated)
        self.priors = [item.prior for item in estimated if item.prior]
        symbols, targets = model.structure.symbols, [item.target for item in estimated]
        self.variables = symbols.names(Kind.VARIABLE)
        self.observed = np.array([self.variables.index(name) for name in sample.names])
        self._shocks = EstimatedCovariance(settings.covariances, symbols.names(Kind.SHOCK), targets)
        self._errors = EstimatedCovariance(settings.covariances, sample.names, targets)
        self._trends = Trends(model, settings.trends, len(sample.names))
        self._parameters = [(at, t.label) for at, t in enumerate(targets) if not t.keyword]
        self._filter = FastFilter(np.isfinite(sample.values), sample.presample, settings.start)
        # The stationary start has no variance for a unit root, which therefore counts as unstable.
        is_stationary = settings.start is Start.STATIONARY
        self._bound = settings.stable_up_to or (STATIONARY_UP_TO if is_stationary else None)

    @cached_property
    def support(self) -> tuple[Vector, Vector]:
        """The least and greatest values that count: within the bounds, and not in a far tail."""
        mass = self.settings.prior_tails
        natural = {"stderr": (0.0, math.inf), "corr": (-1.0, 1.0), "": (-math.inf, math.inf)}
        ends = [
            item.prior.without_tails(mass) if item.prior else natural[item.target.keyword]
            for item in self.estimated
        ]
        low, high = np.array(ends).reshape(-1, 2).T
        given_low, given_high = np.array([(i.low, i.high) for i in self.estimated]).reshape(-1, 2).T
        return np.maximum(low, given_low), np.minimum(high, given_high)

    def __call__(self, values: Vector) -> float:
        """The log posterior, less a constant. It is -inf wherever the model cannot be used."""
        if (log_prior := self._log_prior_in_support(values)) > -math.inf:
            with suppress(*_UNUSABLE), notes.silenced(), np.errstate(all="ignore"):
                total = log_prior + self.log_likelihood(self.solve(values))
                return total if math.isfinite(total) else -math.inf
        return -math.inf

    def with_gradient(self, values: Vector) -> tuple[float, Vector | None]:
        """The same number and its gradient, or None for a gradient that only differences give."""
        if (log_prior := self._log_prior_in_support(values)) > -math.inf:
            with notes.silenced(), np.errstate(all="ignore"):
                try:
                    derivatives, point = self.differentiated(values)
                    value, score = self._filter.with_score(point.space, self.gaps(point))
                except _UNUSABLE:
                    return -math.inf, None
                if not math.isfinite(value):
                    return -math.inf, None
                with suppress(*_UNUSABLE):
                    gradient = score and self._gradient(values, derivatives, point, score)
                    if gradient is not None and np.isfinite(gradient).all():
                        return log_prior + value, gradient
                return log_prior + value, None
        return self(values), None

    def gradient_cost(self, values: Vector) -> float:
        """About how many evaluations `with_gradient` takes there; infinite if it gives none."""
        if self.with_gradient(values)[1] is None:
            return math.inf
        with notes.silenced():
            return 2 + self.differentiated(values)[0].extra_solutions

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self.model, self.estimated, self.sample, self.settings)

    def log_prior(self, values: Vector) -> float:
        pairs = zip(self.priors, values.tolist(), strict=False)
        return sum([prior.log_density(value) for prior, value in pairs], 0.0)

    def log_likelihood(self, point: Point) -> float:
        return self._filter.log_likelihood(point.space, self.gaps(point))

    def solve(self, values: Vector, order: int = 1) -> Point:
        shocks, errors = (_possible(part, values) for part in (self._shocks, self._errors))
        theta = self.parameters(values)
        return self._point(
            self.model.solve(theta, order, covariance=shocks, stable_up_to=self._bound), errors
        )

    def differentiated(self, values: Vector) -> tuple[Derivatives, Point]:
        """`solve`, with the derivatives by those of the values that are parameters."""
        shocks, errors = (_possible(part, values) for part in (self._shocks, self._errors))
        theta = self.parameters(values)
        derivatives = self.model.derivatives(theta, covariance=shocks, stable_up_to=self._bound)
        return derivatives, self._point(derivatives.found, errors)

    def _point(self, found: Perturbation, errors: Matrix) -> Point:
        settings = self.settings
        rule = found.rule
        units = units_of_slopes(found) if settings.start is Start.DIFFUSE else found.units
        if settings.loglinear:
            rule, units = found.in_logs(self.variables, settings.places.get("loglinear")), None
        # As in Dynare, a unit root may lie as far inside the circle as a stable one may outside.
        unit_root_from = min(2 - (self._bound or 1.0), STATIONARY_UP_TO)
        space = StateSpace(
            rule,
            self.observed,
            errors,
            settings.start,
            unit_root_from,
            units,
            settings.most_unit_roots,
        )
        return Point(space, found, self._trends.slopes(found))

    def covariance_slopes(self, values: Vector) -> tuple[Tensor, Tensor]:
        """Those of the shocks' and of the measurement errors' matrix, by each of the values."""
        return self._shocks.slopes(values), self._errors.slopes(values)

    def parameters(self, values: Vector) -> dict[str, float]:
        """Those of the values that are parameters, and not standard deviations or correlations."""
        numbers = values.tolist()
        return {name: numbers[at] for at, name in self._parameters}

    def gaps(self, point: Point) -> Matrix:
        """The data less what the model expects of them in the long run."""
        gaps = self.sample.values
        if not self.settings.prefilter:
            gaps = gaps - point.space.rule.steady[self.observed]
        return gaps - self.trend(point, self.sample.numbers) if self.settings.trends else gaps

    def trend(self, point: Point, numbers: Vector) -> Matrix:
        """The trends in these rows of the data. Under prefilter their sample mean is zero."""
        return np.outer(self._trend_periods(numbers), point.slopes)

    def _log_prior_in_support(self, values: Vector) -> float:
        low, high = self.support
        return self.log_prior(values) if ((values >= low) & (values <= high)).all() else -math.inf

    def _gradient(
        self, values: Vector, derivatives: Derivatives, point: Point, score: Score
    ) -> Vector:
        gradient = self._shocks.gradient(values, score.covariance)
        gradient += self._errors.gradient(values, score.errors)
        if self.priors:
            pairs = zip(self.priors, values.tolist(), strict=True)
            gradient += [prior.slope(value) for prior, value in pairs]
        if not self._parameters:
            return gradient
        by_first, by_steady = score.first, np.zeros(len(score.first))
        if not self.settings.prefilter:
            by_steady[self.observed] = -score.gaps.sum(axis=0)
        if self.settings.loglinear:
            rules = point.found.rule, point.space.rule
            by_first, by_steady = through_logarithms(*rules, by_first, by_steady)
        by_point = None
        if self.settings.trends:
            by_slopes = -self._trend_periods(self.sample.numbers) @ score.gaps
            by_point = self._trends.by_point(point.found, by_slopes)
        by_parameters = derivatives.gradient(by_first, by_steady, by_point)
        gradient[[at for at, _ in self._parameters]] += by_parameters
        return gradient

    def _trend_periods(self, numbers: Vector) -> Vector:
        periods: Vector = numbers - self.settings.prefilter * self.sample.numbers.mean()
        return periods


def _possible(covariance: EstimatedCovariance, values: Vector) -> Matrix:
    matrix = covariance.at(values)
    if matrix is None:
        raise InputError(
            f"{listing(covariance.names)} cannot have these variances and correlations",
            hint="a covariance matrix must be positive semi-definite; lower the correlations",
        )
    return matrix


@record
class EstimationProblem:
    """`origin` says in words where `start` came from.

    It `is_given` if it is the caller's or a mode file's, and not the file's first guess.
    """

    posterior: Posterior
    start: Vector
    origin: str
    is_given: bool = False
