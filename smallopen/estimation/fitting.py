"""The mode of a posterior, with what is known of its surroundings, and warnings about both."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, listing
from smallopen.estimation import marginal
from smallopen.estimation.mode import FAR_POINTS, Mapper, Peak, find_peaks
from smallopen.estimation.posterior import EstimationProblem, Posterior
from smallopen.estimation.regions import Region, regions_of, shares_of
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import STEP, Curvature, curvature_at
from smallopen.records import record

_NO_MODE = 0.05
"""A point is no mode if a Newton step would gain more than this."""
_LEVEL = 1e-3
_ON_BOUND = 1e-3
"""In standard deviations."""
_ONE_REGION = (
    "a random walk seldom crosses between peaks, so the posterior table and the harmonic mean may "
    "cover only one of the two regions, however good R-hat is"
)
_PRIOR_TAIL = 0.03
"""The mass at each end of a prior in which no climb starts."""


@record
class Fit:
    """`curvature` is None where it was not asked for.

    A search leaves the `regions` of a posterior, or the `lower` peaks of a likelihood.
    """

    peak: Peak
    curvature: Curvature | None
    regions: Sequence[Region] = ()
    lower: Sequence[Peak] = ()

    @property
    def is_mode(self) -> bool:
        return self.curvature is not None and self.curvature.rise <= _NO_MODE

    @property
    def rival(self) -> Peak | None:
        """Another peak of like height."""
        return rival if (rival := self.peak.rival) and self.is_apart(rival) else None

    def is_apart(self, other: Peak) -> bool:
        """Points that are level along a flat ridge are not other peaks."""
        is_flat = self.curvature is not None and len(self.curvature.flat)
        return not (is_flat and abs(other.height - self.peak.height) <= _NO_MODE)

    def laplace(self) -> float:
        """The mass under this peak, over the share of the whole that its region holds."""
        if self.curvature is None or not (self.is_mode and self.curvature.is_regular):
            return math.nan
        own = marginal.laplace(self.peak.height, self.curvature.covariance)
        if not self.regions:
            return own
        gaps = np.array([region.mode for region in self.regions]) - self.peak.values
        distances = np.abs(gaps / self.curvature.deviations()).max(axis=1)
        if distances.min() > 1:
            return float(np.logaddexp.reduce([own, *(r.log_mass for r in self.regions)]))
        return own - math.log(shares_of(self.regions)[distances.argmin()])

    def to_dict(self) -> dict[str, Any]:
        shape = self.curvature
        parts = {field.name: getattr(shape, field.name) for field in fields(Curvature)}
        return {
            **_peak_to_dict(self.peak),
            **{name: np.asarray(part).tolist() for name, part in parts.items()},
            "regions": [region.to_dict() for region in self.regions],
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any], size: int) -> "Fit":
        curvature = Curvature(
            np.array(saved["covariance"], dtype=float).reshape(size, size),
            np.array(saved["on_edge"], dtype=bool).reshape(size),
            np.array(saved["flat"], dtype=float).reshape(-1, size),
            float(saved["rise"]),
        )
        regions = [Region.from_dict(region, size) for region in saved.get("regions", [])]
        return cls(_peak_from_dict(saved, size), curvature, regions)


def _peak_to_dict(peak: Peak) -> dict[str, Any]:
    rival = peak.rival and _peak_to_dict(peak.rival)
    return {
        "values": peak.values.tolist(),
        "height": peak.height,
        "settled": peak.settled,
        "rival": rival,
    }


def _peak_from_dict(saved: dict[str, Any], size: int) -> Peak:
    values = np.array(saved["values"], dtype=float).reshape(size)
    rival = _peak_from_dict(saved["rival"], size) if saved["rival"] else None
    return Peak(values, float(saved["height"]), bool(saved["settled"]), rival)


def require_within_bounds(problem: EstimationProblem) -> None:
    posterior, bounds = problem.posterior, problem.posterior.support
    for item, value, low, high in zip(posterior.estimated, problem.start, *bounds, strict=True):
        if not low <= value <= high or low == high:
            is_in_tail = item.prior is not None and bool(item.low <= value <= item.high)
            cut = " (the prior's far tails are cut off, by prior_trunc)" * is_in_tail
            raise InputError(
                f"{item.name} starts at {value:g}, outside its bounds",
                item.place,
                hint=f"it must lie between {low:g} and {high:g}{cut}",
            )


def fitted(
    problem: EstimationProblem, mapper: Mapper, *, searches: bool, surveys: bool, curved: bool
) -> Fit:
    """One that `searches` takes the highest peak. One that only `surveys` keeps to the start."""
    posterior, box = problem.posterior, Box(*problem.posterior.support, problem.start)
    peak, peaks = Peak(problem.start, posterior(problem.start)), []
    if searches or surveys:
        peaks = find_peaks(posterior, box, mapper, _spread_over_priors(posterior))
        peak = peaks[0] if searches else peak
    curvature = curvature_at(posterior, peak.values, peak.height) if curved else None
    if peaks and posterior.priors:
        return Fit(peak, curvature, regions_of(posterior, box, peaks, mapper))
    return Fit(peak, curvature, lower=peaks[1:])


def _spread_over_priors(posterior: Posterior) -> Matrix | None:
    """Rows of values, among which each parameter takes evenly spaced quantiles of its prior."""
    if not posterior.priors:
        return None
    random, (low, high) = np.random.default_rng(0), posterior.support
    shares = np.linspace(_PRIOR_TAIL, 1 - _PRIOR_TAIL, FAR_POINTS)
    columns = []
    for prior, least, most in zip(posterior.priors, low, high, strict=True):
        column = np.array([prior.quantile(share) for share in shares])
        if column[0] < least or column[-1] > most:
            # The bounds cut the prior, so its quantiles would gather on them.
            reach = column[-1] - column[0]
            first = max(column[0], least) if column[0] < most else max(most - reach, least)
            last = min(column[-1], most) if column[-1] > least else min(least + reach, most)
            column = first + shares * (last - first)
        columns.append(random.permutation(column))
    return np.column_stack(columns)


def warn_about(fit: Fit, problem: EstimationProblem, searched: bool, sampler: str | None) -> None:
    posterior, curvature = problem.posterior, fit.curvature
    if curvature is None:
        return
    names, what = np.array(posterior.names), "posterior" if posterior.priors else "likelihood"
    if not searched and not (fit.is_mode and curvature.is_regular):
        notes.warn(
            f"{problem.origin} are not a regular mode of the {what}, and no search was asked for",
            hint="search with --find-mode",
        )
        return
    if fit.rival:
        _tell_of_rival(fit, names, what, sampler)
    low, high = posterior.support
    room = np.minimum(fit.peak.values - low, high - fit.peak.values)
    room /= np.sqrt(np.diag(curvature.covariance))
    on_bound = (room <= _ON_BOUND) | (curvature.on_edge & (room <= 2 * STEP))
    if on_bound.any():
        notes.warn(
            f"the mode is on a bound of {listing(names[on_bound])}",
            hint="widen the bound, or fix the parameter there",
        )
    if (on_cliff := curvature.on_edge & ~on_bound).any():
        notes.warn(
            f"at the mode, a small change in {listing(names[on_cliff])} leaves the region where "
            f"the model has a solution and the {what} a value",
            hint="higher points may lie along this edge: try other starting values",
        )
    if len(curvature.flat):
        notes.warn(
            f"the Hessian is not positive definite: the {what} does not fall in every direction",
            details=[f"flat along {_combination(names, row)}" for row in curvature.flat],
            hint="the data do not identify these: fix one of them, or give it a tighter prior",
        )
    elif not fit.peak.settled or not (fit.is_mode or on_bound.any() or on_cliff.any()):
        notes.warn(
            f"the search ended where the {what} still rises",
            hint="save this result with -o FILE.json, and search again with --values FILE.json",
        )


def _tell_of_rival(fit: Fit, names: Vector, what: str, sampler: str | None) -> None:
    """Where the chains cover both peaks, there is nothing to be warned of."""
    peak, rival = fit.peak, fit.rival
    assert rival and fit.curvature
    distances = np.abs(rival.values - peak.values) / np.sqrt(np.diag(fit.curvature.covariance))
    side = "higher" if rival.height > peak.height + _LEVEL else "lower"
    message = f"the {what} has another peak, which is {side}: "
    message += f"{rival.height:.2f} against {peak.height:.2f}"
    details = [
        f"{names[i]} is {rival.values[i]:.4g} there, and {peak.values[i]:.4g} here"
        for i in np.argsort(-distances, kind="stable")[:3]
    ]
    if sampler == "gradient":
        notes.note(f"{message}; the chains jump between the peaks")
    elif sampler == "walk":
        hint = "--sampler gradient covers every peak"
        notes.warn(message, details=[*details, _ONE_REGION], hint=hint)
    else:
        notes.warn(message, details=details, hint="the table of peaks compares them")


def _combination(names: Vector, direction: Vector) -> str:
    sizes = np.abs(direction)
    order = [i for i in np.argsort(-sizes, kind="stable") if sizes[i] > 0.15 * sizes.max()]
    if len(order) == 1:
        return str(names[order[0]])
    rises = direction * direction[order[0]] > 0
    return listing(f"{names[i]} {'up' if rises[i] else 'down'}" for i in order)
