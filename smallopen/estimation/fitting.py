"""The mode of a posterior, with what is known of its surroundings, and warnings about both."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.errors import InputError, listing
from smallopen.estimation import marginal
from smallopen.estimation.mode import Mapper, Peak, find_mode
from smallopen.estimation.posterior import EstimationProblem
from smallopen.numerics.curvature import STEP, Curvature, curvature_at

_NO_MODE = 0.05
"""A point is no mode if a Newton step would gain more than this."""
_ON_BOUND = 1e-3
"""In standard deviations."""
ONE_REGION = (
    "chains seldom cross between peaks, so the posterior table and the marginal densities may "
    "cover only one of the two regions, however good R-hat is"
)


@dataclass(frozen=True, eq=False)
class Fit:
    """`curvature` is None where it was not asked for."""

    peak: Peak
    curvature: Curvature | None

    @property
    def is_mode(self) -> bool:
        return self.curvature is not None and self.curvature.rise <= _NO_MODE

    @property
    def rival(self) -> Peak | None:
        """Another peak of like height. Points that are level along a flat ridge do not count."""
        rival, is_flat = self.peak.rival, self.curvature is not None and len(self.curvature.flat)
        if rival and is_flat and abs(rival.height - self.peak.height) <= _NO_MODE:
            return None
        return rival

    def laplace(self) -> float:
        if self.curvature is None or not (self.is_mode and self.curvature.is_regular):
            return math.nan
        return marginal.laplace(self.peak.height, self.curvature.covariance)

    def to_dict(self) -> dict[str, Any]:
        shape = self.curvature
        parts = {field.name: getattr(shape, field.name) for field in fields(Curvature)}
        return _peak_to_dict(self.peak) | {n: np.asarray(x).tolist() for n, x in parts.items()}

    @classmethod
    def from_dict(cls, saved: dict[str, Any], size: int) -> "Fit":
        curvature = Curvature(
            np.array(saved["covariance"], dtype=float).reshape(size, size),
            np.array(saved["on_edge"], dtype=bool).reshape(size),
            np.array(saved["flat"], dtype=float).reshape(-1, size),
            float(saved["rise"]),
        )
        return cls(_peak_from_dict(saved, size), curvature)


def _peak_to_dict(peak: Peak) -> dict[str, Any]:
    rival = peak.rival and _peak_to_dict(peak.rival)
    return {**peak._asdict(), "values": peak.values.tolist(), "rival": rival}


def _peak_from_dict(saved: dict[str, Any], size: int) -> Peak:
    values = np.array(saved["values"], dtype=float).reshape(size)
    rival = _peak_from_dict(saved["rival"], size) if saved["rival"] else None
    return Peak(values, float(saved["height"]), bool(saved["settled"]), rival)


def require_within_bounds(prepared: EstimationProblem) -> None:
    posterior, bounds = prepared.posterior, prepared.posterior.support
    for item, value, low, high in zip(posterior.estimated, prepared.start, *bounds, strict=True):
        if not low <= value <= high or low == high:
            is_in_tail = item.prior is not None and bool(item.low <= value <= item.high)
            cut = " (the prior's far tails are cut off, by prior_trunc)" * is_in_tail
            raise InputError(
                f"{item.name} starts at {value:g}, outside its bounds",
                item.place,
                hint=f"it must lie between {low:g} and {high:g}{cut}",
            )


def fitted(prepared: EstimationProblem, mapper: Mapper | None, stays: bool, curved: bool) -> Fit:
    """Without a `mapper` there is no search."""
    density = prepared.posterior
    peak = Peak(prepared.start, density(prepared.start))
    if mapper:
        peak = find_mode(density, prepared.start, *density.support, mapper, stays=stays)
    return Fit(peak, curvature_at(density, peak.values, peak.height) if curved else None)


def warn_about(fit: Fit, prepared: EstimationProblem, searched: bool) -> None:
    posterior, curvature = prepared.posterior, fit.curvature
    if curvature is None:
        return
    names, what = np.array(posterior.names), "posterior" if posterior.priors else "likelihood"
    if not searched and not (fit.is_mode and curvature.is_regular):
        notes.warn(
            f"{prepared.origin} are not a regular mode of the {what}, and no search was asked for",
            hint="search with --find-mode",
        )
        return
    if rival := fit.rival:
        _warn_of_rival(fit.peak, rival, curvature, names, what)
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
            hint="the data do not tell these apart: fix one of them, or give it a firmer prior",
        )
    elif not fit.peak.settled or not (fit.is_mode or on_bound.any() or on_cliff.any()):
        notes.warn(
            f"the search ended where the {what} still rises",
            hint="save this result with -o FILE.json, and search on with --values FILE.json",
        )


def _warn_of_rival(peak: Peak, rival: Peak, curvature: Curvature, names: Vector, what: str) -> None:
    distances = np.abs(rival.values - peak.values) / np.sqrt(np.diag(curvature.covariance))
    is_higher = rival.height > peak.height
    notes.warn(
        f"the {what} has another peak, which is {'higher' if is_higher else 'lower'}: "
        f"{rival.height:.2f} against {peak.height:.2f}",
        details=[
            *(
                f"{names[i]} is {rival.values[i]:.4g} there, and {peak.values[i]:.4g} here"
                for i in np.argsort(-distances, kind="stable")[:3]
            ),
            *[ONE_REGION] * (what == "posterior"),
        ],
        hint="this is the peak above the starting values; run with --find-mode too, and compare"
        if is_higher
        else "to see it, start there with --values",
    )


def _combination(names: Vector, direction: Vector) -> str:
    sizes = np.abs(direction)
    order = [i for i in np.argsort(-sizes, kind="stable") if sizes[i] > 0.15 * sizes.max()]
    if len(order) == 1:
        return str(names[order[0]])
    rises = direction * direction[order[0]] > 0
    return listing(f"{names[i]} {'up' if rises[i] else 'down'}" for i in order)
