"""The product moments that the model implies: in closed form, or from one long simulation."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from smallopen import limits
from smallopen.arrays import Matrix, Vector
from smallopen.errors import ConvergenceError, UnsupportedError
from smallopen.estimation.moments import observed_moments
from smallopen.estimation.posterior import Posterior
from smallopen.moment_matching.products import Product, in_each_period
from smallopen.numerics.linear import cholesky_factor
from smallopen.perturbation.simulation import simulate
from smallopen.records import record

_BOUND = 2.0
"""In standard deviations: where bounded shocks are cut off."""


@record
class ExactMoments:
    """For GMM: first and second moments of the pruned system, centred under prefilter."""

    posterior: Posterior
    products: Sequence[Product]
    order: int

    def __post_init__(self) -> None:
        if self.order > 2:
            hint = "use order=2, or mom_method=SMM"
            raise UnsupportedError(f"GMM at order {self.order} is not supported", hint=hint)
        for product in (product for product in self.products if product.degree > 2):
            raise UnsupportedError(
                f"GMM takes first and second moments, but {product.label} is of a higher degree",
                product.place,
                hint="use mom_method=SMM",
            )

    @property
    def method(self) -> str:
        return "GMM"

    @property
    def relative_variance(self) -> float:
        """The sampling variance of these moments, as a share of that of the data's."""
        return 0.0

    def __call__(self, values: Vector) -> Vector:
        names = self.posterior.sample.names
        terms = [
            sorted((f.shift, names.index(f.name)) for f in product.factors for _ in range(f.power))
            for product in self.products
        ]
        lags = max(own[-1][0] - own[0][0] for own in terms)
        means, covariances, _ = observed_moments(self.posterior, values, self.order, lags)
        means = means * (not self.posterior.settings.prefilter)
        found = []
        for own in terms:
            (earlier, j), (later, i) = own[0], own[-1]
            second = covariances[later - earlier, i, j] + means[i] * means[j]
            found.append(second if len(own) == 2 else means[i])
        return np.array(found)


@record
class SimulatedMoments:
    """For SMM: averages over `multiple` times as many periods as the data have, after `burn_in`.

    Every simulation takes the same draws, so that the moments are smooth in the values.
    """

    posterior: Posterior
    products: Sequence[Product]
    order: int
    multiple: float
    burn_in: int
    seed: int
    pruning: bool
    bounded: bool

    @property
    def method(self) -> str:
        return "SMM"

    @property
    def relative_variance(self) -> float:
        return 1 / self.multiple

    def __call__(self, values: Vector) -> Vector:
        posterior, space = self.posterior, self.posterior.solve(values, self.order).space
        rule, p = space.rule.keeping(space.observed), len(space.observed)
        shocks = self._draws[:, p:] @ cholesky_factor(rule.covariance).T
        errors = self._draws[:, :p] @ cholesky_factor(space.errors).T
        paths = simulate(rule, shocks[:, None], pruning=self.pruning)[:, 0, :p]
        with np.errstate(over="ignore", invalid="ignore"):
            series = (rule.steady[:p] + paths + errors)[self.burn_in :]
            if posterior.settings.prefilter:
                series -= series.mean(axis=0)
            if np.isfinite(series).all():
                by_period = in_each_period(self.products, posterior.sample.names, series)
                found: Vector = np.nanmean(by_period, axis=0)
                if np.isfinite(found).all():
                    return found
        raise ConvergenceError("the simulation explodes", hint="add pruning to the command")

    @cached_property
    def _draws(self) -> Matrix:
        """For the measurement errors, and then for the shocks."""
        posterior = self.posterior
        periods = self.burn_in + round(self.multiple * len(posterior.sample.values))
        width = len(posterior.observed) + len(posterior.model.structure.system.shocks)
        cells = periods * (width + len(posterior.variables) + len(self.products))
        limits.require_at_most(cells, limits.PATH_CELLS, "the size of the simulation")
        draws = np.random.default_rng(self.seed).standard_normal((periods, width))
        return draws.clip(-_BOUND, _BOUND) if self.bounded else draws


ModelMoments = ExactMoments | SimulatedMoments
