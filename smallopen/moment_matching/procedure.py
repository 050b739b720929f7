"""Matching in stages, with standard errors and the J test (Hansen 1982; Duffie and Singleton 1993).

Each stage minimises d'W d from the last one's estimate. S is the long-run variance of the data's
products, around their means at first and around the model's moments from then on. For T periods,
D = ∂m/∂θ, and c = 1 under GMM or 1 + 1/τ for a simulation τ times as long as the data,

    Var θ = c (D'W D)⁻¹ D'W S W D (D'W D)⁻¹ / T,    J = T d'S⁻¹ d / c.

With the optimal weights W = S⁻¹, J is χ² with q - k degrees of freedom, for q moments and k values.
As in Dynare, an optimal stage after the first gives both its own S, and any other a new one.
"""

import math
from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from scipy.special import chdtrc

from smallopen import notes
from smallopen.arrays import Flags, Matrix, Vector
from smallopen.errors import InputError, SoeError, counted, diagnostic, listing
from smallopen.estimation.fitting import require_within_bounds
from smallopen.estimation.moments import observed_moments
from smallopen.estimation.posterior import EstimationProblem
from smallopen.identification.rank import nudged, rank_of
from smallopen.identification.result import in_words
from smallopen.moment_matching.distance import Distance, jacobian_of, minimum_of
from smallopen.moment_matching.model_moments import ModelMoments
from smallopen.moment_matching.products import in_each_period, long_run_variance
from smallopen.moment_matching.result import MomentEstimate
from smallopen.records import record

_SINGULAR = 1e-14
"""The least eigenvalue of the moments' correlation matrix at which that still has an inverse."""
_ACCURACY = 1e-7
"""That of the moments' derivatives, which are differences."""


class Weighting(Enum):
    """As in Dynare, the diagonal weights are the diagonal of the optimal ones."""

    IDENTITY = "identity"
    DIAGONAL = "diagonal"
    OPTIMAL = "optimal"


@record
class MatchingSettings:
    """Each stage has a kind of weights or a matrix of its own, which `scale` multiplies.

    `lags` is the width of the Bartlett kernel.
    """

    stages: Sequence[Weighting | Matrix]
    searches: bool
    lags: int
    scale: float
    penalized: bool


def match_moments(
    problem: EstimationProblem, model: ModelMoments, settings: MatchingSettings
) -> MomentEstimate:
    posterior, values = problem.posterior, problem.start
    data, names = _DataMoments(model, settings.lags), posterior.names
    _require_workable(problem, model, settings)
    moments, is_bound = data.means, np.zeros(len(values), dtype=bool)
    stages: list[dict[str, Any]] = []
    for weighting in settings.stages:
        variance = data.variance_around(moments)
        root = data.root_of(weighting, variance)
        distance = Distance(model, data.means, math.sqrt(settings.scale) * root, settings.penalized)
        if settings.searches:
            values, is_bound = minimum_of(distance, values)
        moments = model(values)
        if weighting is not Weighting.OPTIMAL or not stages:
            variance = data.variance_around(moments)
        variance = variance * (1 + model.relative_variance) / data.periods
        deviations, groups = _standard_errors(model, values, is_bound, root, variance)
        stages.append(
            {
                "weighting": weighting.value if isinstance(weighting, Weighting) else "given",
                "mode": dict(zip(names, values.tolist(), strict=True)),
                "std_at_mode": dict(zip(names, deviations.tolist(), strict=True)),
                "distance": distance.of_moments(moments),
            }
        )
    for group in groups:
        notes.warn(
            in_words([names[j] for j in group], "the matched moments"),
            posterior.estimated[group[0]].place,
            hint=f"match other moments, or fix {names[group[-1]]} with --set",
        )
    if bound := [name for name, flag in zip(names, is_bound, strict=True) if flag]:
        notes.warn(f"the estimate of {listing(bound)} lies on a bound, and has no standard error")
    errors = np.sqrt(data.variance_around(data.means).diagonal() / data.periods)
    where = "" if settings.searches else f"At {problem.origin}, with no search. "
    return MomentEstimate.of_stages(
        model.method,
        stages,
        {
            product.label: {"data": own, "model": implied, "std_error": error}
            for product, (own, implied, error) in zip(
                model.products, np.transpose([data.means, moments, errors]).tolist(), strict=True
            )
        },
        _j_test(data.means - moments, variance, len(moments) - len(values)),
        f"{where}At order {model.order}, on {posterior.sample.description}.",
    )


class _DataMoments:
    """A product that is missing in some period takes its mean there."""

    def __init__(self, model: ModelMoments, lags: int) -> None:
        sample, self._products, self._lags = model.posterior.sample, model.products, lags
        found = in_each_period(model.products, sample.names, sample.values)
        for product, column in zip(model.products, found.T, strict=True):
            if np.isfinite(column).sum() < 2:
                message = f"the data have too few observations of {product.label}"
                raise InputError(message, product.place)
        self.periods, self.means = len(found), np.nanmean(found, axis=0)
        self._by_period = np.where(np.isnan(found), self.means, found)
        for product, column in zip(model.products, self._by_period.T, strict=True):
            if not np.ptp(column) > 0:
                raise InputError(f"{product.label} is constant in the data", product.place)

    def variance_around(self, moments: Vector) -> Matrix:
        return long_run_variance(self._by_period - moments, self._lags)

    def root_of(self, weighting: Weighting | Matrix, variance: Matrix) -> Matrix:
        """R, such that the weights are R'R."""
        if not isinstance(weighting, Weighting):
            return np.linalg.cholesky(weighting).T
        if weighting is Weighting.IDENTITY:
            return np.eye(len(variance))
        if (root := _inverse_root(variance)) is None:
            raise InputError(
                f"in {counted(self.periods, 'period')} of data, some of the "
                f"{len(variance)} moments are combinations of others, so there are no optimal "
                "weights",
                self._products[0].place,
                hint="match fewer moments, or use weighting_matrix=['IDENTITY_MATRIX']",
            )
        return np.diag(np.linalg.norm(root, axis=0)) if weighting is Weighting.DIAGONAL else root


def _inverse_root(variance: Matrix) -> Matrix | None:
    deviations = np.sqrt(variance.diagonal())
    eigenvalues, vectors = np.linalg.eigh(variance / np.outer(deviations, deviations))
    return (vectors / np.sqrt(eigenvalues)).T / deviations if eigenvalues[0] > _SINGULAR else None


def _require_workable(
    problem: EstimationProblem, model: ModelMoments, settings: MatchingSettings
) -> None:
    posterior, count = problem.posterior, len(model.products)
    if count < len(posterior.names):
        raise InputError(
            f"{counted(count, 'moment')} cannot determine "
            f"{counted(len(posterior.names), 'parameter')}",
            model.products[0].place,
            hint="add rows to matched_moments, or estimate less",
        )
    if settings.penalized and not posterior.priors:
        raise InputError("penalized_estimator needs priors in estimated_params")
    require_within_bounds(problem)
    try:
        # A simulation would not show that a unit root leaves a series without moments.
        observed_moments(posterior, problem.start, 1, 0)
        model(problem.start)
    except SoeError as error:
        error.related += (diagnostic("note", f"this happened at {problem.origin}"),)
        raise


def _standard_errors(
    model: ModelMoments, values: Vector, is_bound: Flags, root: Matrix, variance: Matrix
) -> tuple[Vector, list[list[int]]]:
    """With NaN on a bound and in the groups that move together, which come second.

    `variance` is that of the gaps d.
    """
    deviations, free = np.full(len(values), np.nan), np.flatnonzero(~is_bound)
    if not free.size:
        return deviations, []
    with notes.silenced():
        slopes, nearby = (jacobian_of(model, at)[:, free] for at in (values, nudged(values)))
    spreads = np.sqrt(variance.diagonal())[:, None]
    rank = rank_of(slopes / spreads, nearby / spreads, np.abs(values[free]), _ACCURACY)
    on_gaps = rank.basis @ np.linalg.lstsq(root @ slopes @ rank.basis, root, rcond=0)[0]
    found = np.sqrt(np.abs(np.diag(on_gaps @ variance @ on_gaps.T)))
    deviations[free] = np.where(rank.is_unidentified, np.nan, found)
    return deviations, [free[group].tolist() for group in rank.groups]


def _j_test(gaps: Vector, variance: Matrix, freedom: int) -> dict[str, float]:
    root = _inverse_root(variance)
    statistic = math.nan if root is None or not freedom else float(np.square(root @ gaps).sum())
    p_value = float(chdtrc(freedom, statistic))
    return {"statistic": statistic, "degrees_of_freedom": freedom, "p_value": p_value}
