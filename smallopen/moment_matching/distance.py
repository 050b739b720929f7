"""The weighted distance between the data's q moments and the model's, and its minimum.

For k values θ, gaps d = m̂ - m(θ) and weights W = R'R, the distance is Q = d'W d. That is the sum of
the squares of R d, so a bounded Gauss-Newton search finds its minimum.
"""

from collections.abc import Callable

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Matrix, Vector
from smallopen.errors import ConvergenceError, SoeError
from smallopen.moment_matching.model_moments import ModelMoments
from smallopen.numerics.least_squares import TOLERANCE, fit_least_squares
from smallopen.records import record
from smallopen.steady.derivatives import differences

_AT_BOUND = 1e-8
"""As a share of the starting value."""
_MOST_GAIN = 1e-6
"""At a minimum, a further Gauss-Newton step promises less than this share of the distance."""


@record
class Distance:
    """`root` is R. If `penalized`, the gaps from the prior means count too, in prior deviations."""

    model: ModelMoments
    data: Vector
    root: Matrix
    penalized: bool

    def of_moments(self, moments: Vector) -> float:
        """Q, without any penalty."""
        return float(np.square(self.root @ (self.data - moments)).sum())

    def residuals(self, values: Vector) -> Vector:
        priors = self.model.posterior.priors if self.penalized else []
        penalties = [(x - p.mean) / p.std for p, x in zip(priors, values.tolist(), strict=False)]
        return np.append(self.root @ (self.data - self.model(values)), penalties)


def jacobian_of(function: Callable[[Vector], Vector], values: Vector) -> Matrix:
    """By central differences, with a column for each value."""
    numbered = {str(j): value for j, value in enumerate(values.tolist())}
    return differences(lambda moved: function(np.array([*moved.values()])), numbered).T


def minimum_of(distance: Distance, start: Vector) -> tuple[Vector, Flags]:
    """The nearest minimum within the bounds, and which values lie on a bound there."""
    low, high = distance.model.posterior.support
    first = distance.residuals(start)
    # The search starts at 1 in every value's own unit, and from a distance of 1.
    size = float(np.linalg.norm(first)) or 1.0
    units = np.where(start != 0, np.abs(start), np.minimum(high - low, 1.0))

    def values_at(x: Vector) -> Vector:
        values: Vector = (start + (x - 1) * units).clip(low, high)
        return values

    def residuals(x: Vector) -> Vector:
        try:
            return distance.residuals(values_at(x)) / size
        except (SoeError, np.linalg.LinAlgError):
            return np.full(len(first), np.inf)

    with notes.silenced(), np.errstate(all="ignore"):
        found = fit_least_squares(
            residuals,
            lambda x: jacobian_of(distance.residuals, values_at(x)) * units / size,
            np.ones(len(start)),
            1 + (low - start) / units,
            1 + (high - start) / units,
        )
    values = values_at(found.x)
    is_bound = np.minimum(values - low, high - values) <= _AT_BOUND * units
    slopes = found.jacobian[:, ~is_bound]
    gain = np.square(slopes @ np.linalg.lstsq(slopes, found.residuals, rcond=_MOST_GAIN)[0]).sum()
    if gain > _MOST_GAIN * (found.residuals @ found.residuals) + TOLERANCE:
        hint = "try other starting values or tighter bounds"
        if not found.has_converged:
            raise ConvergenceError("the search for the least distance did not converge", hint=hint)
        notes.warn(
            "the search stopped where the distance is not flat, so the standard errors and the "
            "J test may not hold",
            hint=f"the model may have no solution just beyond these values; {hint}",
        )
    return values, is_bound
