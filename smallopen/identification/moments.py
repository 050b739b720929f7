"""The derivatives by θ of the means and of the first few autocovariances (Iskrev 2010).

With V = A V A' + B Q B' and Σ = M diag(V, Q) M', whose blocks are Σyy, Σxy and V,

    Γ(0) = Σyy + H,    Γ(k) = C Aᵏ⁻¹ Σxy,

and ∂V solves the same Lyapunov equation as V, with another constant. Each moment is divided by the
standard deviations of its series. The rows are the means, Γ(0), Γ(1) and so on.
"""

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.estimation.moments import observed_moments
from smallopen.estimation.posterior import Posterior
from smallopen.identification.slopes import SystemSlopes
from smallopen.numerics.linear import block_diagonal
from smallopen.numerics.lyapunov import solve_lyapunov
from smallopen.steady.derivatives import differences

_LEAST_VARIANCE = 1e-10
"""In a series' own unit. It stands in for the variance of one that nothing moves."""


def first_order_slopes(slopes: SystemSlopes, lags: int) -> Matrix:
    """The model must have no unit root."""
    space, shocks = slopes.space, slopes.space.rule.covariance
    a, b, c, d = space.matrices()
    (p, n), system = c.shape, np.block([[c, d], [a, b]])
    sources = block_diagonal(solve_lyapunov(a, b @ shocks @ b.T), shocks)
    joint = system @ sources @ system.T
    half = slopes.system @ sources @ system.T
    changes = half + half.swapaxes(1, 2) + system[:, n:] @ slopes.shocks @ system[:, n:].T
    for change in changes:
        change += system[:, :n] @ solve_lyapunov(a, change[p:, p:]) @ system[:, :n].T
    by_lag = [changes[:, :p, :p] + slopes.errors]
    joint, changes, variances = joint[:, :p], changes[:, :, :p], np.diag(joint)[:p]
    for _ in range(lags):
        changes = slopes.system[:, :, :n] @ joint[p:] + system[:, :n] @ changes[:, p:]
        joint = system[:, :n] @ joint[p:]
        by_lag.append(changes[:, :p])
    return _rows(slopes.means, np.stack(by_lag, axis=1), variances + np.diag(space.errors))


def second_order_slopes(posterior: Posterior, values: Vector, lags: int) -> Matrix:
    """Those of the pruned system at order 2, by central differences."""
    centre, p = observed_moments(posterior, values, 2, lags), len(posterior.observed)

    def moments(at: Vector) -> Vector:
        found = observed_moments(posterior, at, 2, lags)
        covariances = found.autocovariances / np.outer(centre.units, centre.units)
        return np.concatenate([found.means / centre.units, covariances.ravel()])

    named = dict(zip(posterior.names, values.tolist(), strict=True))
    found = differences(lambda theta: moments(np.array([*theta.values()])), named)
    means, by_lag = found[:, :p] * (not posterior.settings.prefilter), found[:, p:]
    variances = np.diag(centre.autocovariances[0]) / centre.units**2
    return _rows(means, by_lag.reshape(len(values), lags + 1, p, p), variances)


def _rows(means: Matrix, by_lag: Tensor, variances: Vector) -> Matrix:
    """`means` is θ × series, and `by_lag` is θ × lags × series × series."""
    deviations = np.sqrt(variances + _LEAST_VARIANCE)
    by_lag = by_lag / np.outer(deviations, deviations)
    distinct = by_lag[:, 0, *np.triu_indices(len(variances))]
    return np.hstack([means / deviations, distinct, by_lag[:, 1:].reshape(len(means), -1)]).T
