"""A mixture of Student-t densities in n dimensions, with one component for each peak.

Component i has the weight wᵢ, and its points are x = μᵢ + Lᵢ z for a standard t vector z. Its
responsibility for a point is rᵢ(x) = wᵢ tᵢ(x) / Σⱼ wⱼ tⱼ(x).
"""

import math
from functools import cached_property

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.numerics.curvature import Density
from smallopen.records import record

_TRIES_TO_START = 200


@record
class Mixture:
    """`centres` has a row μᵢ, and `factors` a lower triangular Lᵢ, for each of the `weights`."""

    weights: Vector
    centres: Matrix
    factors: Tensor

    @property
    def freedom(self) -> int:
        """With about n degrees, a draw's distance varies a little more than a normal one's."""
        return int(self.centres.shape[1]) + 4

    @cached_property
    def inverses(self) -> Tensor:
        units = np.linalg.norm(self.factors, axis=2)
        inverses: Tensor = np.linalg.inv(self.factors / units[:, :, None]) / units[:, None, :]
        return inverses

    @cached_property
    def log_volumes(self) -> Vector:
        volumes: Vector = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return volumes

    @cached_property
    def _constants(self) -> Vector:
        n, freedom = self.centres.shape[1], self.freedom
        constant = math.lgamma((freedom + n) / 2) - math.lgamma(freedom / 2)
        constant -= n / 2 * math.log(freedom * math.pi)
        constants: Vector = constant + np.log(self.weights) - self.log_volumes
        return constants

    def standardised(self, x: Vector) -> Matrix:
        """The z of each component."""
        z: Matrix = (self.inverses @ (x - self.centres)[:, :, None])[:, :, 0]
        return z

    def at(self, x: Vector) -> tuple[float, Vector]:
        """The log density, and the logarithms of the responsibilities."""
        distances = np.square(self.standardised(x)).sum(axis=1)
        terms = self._constants - (self.freedom + len(x)) / 2 * np.log1p(distances / self.freedom)
        total = float(np.logaddexp.reduce(terms))
        return total, terms - total

    def draw(self, random: np.random.Generator) -> Vector:
        component = pick(random, self.weights)
        z = random.standard_normal(self.centres.shape[1])
        z *= math.sqrt(self.freedom / random.chisquare(self.freedom))
        x: Vector = self.centres[component] + self.factors[component] @ z
        return x


def pick(random: np.random.Generator, chances: Vector) -> int:
    """An index, with a probability in proportion to its chance."""
    ends = np.cumsum(chances)
    return int(np.searchsorted(ends[:-1], random.random() * ends[-1], side="right"))


def factor_of(covariance: Matrix) -> Matrix:
    """The Cholesky factor, in any units, of a matrix that rounding may have left singular."""
    units = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(units, units) + 1e-10 * np.eye(len(units))
    factor: Matrix = units[:, None] * np.linalg.cholesky(correlation)
    return factor


def start_near(
    density: Density, centre: Vector, factor: Matrix, random: np.random.Generator
) -> Vector:
    """A normal draw around `centre`, from ever closer to it until the density is finite there."""
    for attempt in range(_TRIES_TO_START):
        start: Vector = centre + 0.95**attempt * factor @ random.standard_normal(len(centre))
        if density(start) > -math.inf:
            return start
    return centre
