"""The log posterior log p(θ) + log p(data | θ), as a function of the estimated values θ.

The likelihood is that of the model's first-order rule in state-space form, by the Kalman filter.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, Place, SoeError, counted, listing
from smallopen.estimation.covariances import EstimatedCovariance
from smallopen.estimation.priors import Estimated
from smallopen.language import syntax
from smallopen.model.covariances import Covariances
from smallopen.model.symbols import Kind
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation
from smallopen.statespace.kalman import Filter
from smallopen.statespace.square_root import Singular
from smallopen.statespace.system import Start, StateSpace

STATIONARY_UP_TO = 1 - 1e-6


@dataclass(frozen=True, eq=False)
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


@dataclass(frozen=True)
class LikelihoodSettings:
    """`covariances` are the shocks' and the measurement errors', where they are not estimated.

    `trends` give slopes by the series' column. `prior_tails` is the mass cut from each tail of a
    prior. `places` say where the command and each of its options stand, for messages.
    """

    covariances: Covariances
    start: Start
    loglinear: bool
    prefilter: bool
    stable_up_to: float | None
    trends: Mapping[int, syntax.Expression]
    prior_tails: float
    places: Mapping[str, Place]


@dataclass(frozen=True, eq=False)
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
        self._parameters = [(at, t.label) for at, t in enumerate(targets) if not t.keyword]
        self._filter = Filter(np.isfinite(sample.values), sample.presample)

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
        low, high = self.support
        if not ((values >= low) & (values <= high)).all():
            return -math.inf
        log_prior = self.log_prior(values)
        if log_prior == -math.inf:
            return -math.inf
        try:
            with notes.silenced(), np.errstate(all="ignore"):
                total = log_prior + self.log_likelihood(self.solve(values))
        except (SoeError, Singular, np.linalg.LinAlgError):
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self.model, self.estimated, self.sample, self.settings)

    def log_prior(self, values: Vector) -> float:
        pairs = zip(self.priors, values.tolist(), strict=False)
        return sum([prior.log_density(value) for prior, value in pairs], 0.0)

    def log_likelihood(self, point: Point) -> float:
        return self._filter.log_likelihood(point.space, self.gaps(point))

    def solve(self, values: Vector) -> Point:
        settings = self.settings
        shocks, errors = (_possible(part, values) for part in (self._shocks, self._errors))
        # The stationary start has no variance for a unit root, which therefore counts as unstable.
        is_stationary = settings.start is Start.STATIONARY
        bound = settings.stable_up_to or (STATIONARY_UP_TO if is_stationary else None)
        found = self.model.solve(self.parameters(values), covariance=shocks, stable_up_to=bound)
        rule, units = found.rule, found.units
        if settings.loglinear:
            rule, units = found.in_logs(self.variables, settings.places.get("loglinear")), None
        # As in Dynare, a unit root may lie as far inside the circle as a stable one may outside.
        unit_root_from = min(2 - (bound or 1.0), STATIONARY_UP_TO)
        space = StateSpace(rule, self.observed, errors, settings.start, unit_root_from, units)
        return Point(space, found, self._slopes(found))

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
        return np.outer(
            numbers - self.settings.prefilter * self.sample.numbers.mean(), point.slopes
        )

    def _slopes(self, found: Perturbation) -> Vector:
        slopes, system = np.zeros(len(self.observed)), found.compiled.system
        for column, expression in self.settings.trends.items():
            # A trend sees the parameters that steady_state_model has set.
            values = ((name, found.point[system.slots[name]]) for name in system.parameters)
            slopes[column] = self.model.value_of(expression, {n: x for n, x in values if x == x})
        return slopes


def _possible(covariance: EstimatedCovariance, values: Vector) -> Matrix:
    matrix = covariance.at(values)
    if matrix is None:
        raise InputError(
            f"{listing(covariance.names)} cannot have these variances and correlations",
            hint="a covariance matrix must be positive semi-definite; lower the correlations",
        )
    return matrix


@dataclass(frozen=True, eq=False)
class EstimationProblem:
    """`origin` says in words where `start` came from.

    It `is_given` if it is the caller's or a mode file's, and not the file's first guess.
    """

    posterior: Posterior
    start: Vector
    origin: str
    is_given: bool = False
