"""Where the posterior's mass lies: a region for each peak, and its mass by Laplace's approximation.

Mass is measured in the free values of a `ProbitBox`, with their Jacobian. There no bound is in
the way, and the posterior is nearer to normal. Its peaks move, so each is climbed again.
"""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.estimation import marginal
from smallopen.estimation.mixture import start_near
from smallopen.estimation.mode import Mapper, Peak, have_valley
from smallopen.numerics.bfgs import Climb, climb
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density, curvature_at
from smallopen.numerics.gradients import FreeDensity
from smallopen.numerics.probit_box import ProbitBox
from smallopen.records import record

_NEGLIGIBLE = 1e-5
"""A share of the mass. It is far below what matters, as the approximation may be poor."""


@record
class Region:
    """`mode` and `height` are the peak's. `centre` and `covariance` are in free values."""

    mode: Vector
    height: float
    centre: Vector
    covariance: Matrix
    log_mass: float

    def to_dict(self) -> dict[str, Any]:
        return {
            field.name: np.asarray(getattr(self, field.name)).tolist() for field in fields(self)
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any], size: int) -> "Region":
        mode, centre = (
            np.array(saved[key], dtype=float).reshape(size) for key in ("mode", "centre")
        )
        covariance = np.array(saved["covariance"], dtype=float).reshape(size, size)
        return cls(mode, float(saved["height"]), centre, covariance, float(saved["log_mass"]))


def regions_of(
    density: Density, searched: Box, peaks: Sequence[Peak], each: Mapper
) -> list[Region]:
    """`peaks` come highest first. One whose climb ends in an earlier region belongs to that."""
    box = ProbitBox(searched.low, searched.high, searched.centre)
    free, regions = FreeDensity(density, box, jacobian=True), []
    tops: list[Climb] = []
    for peak, top in zip(peaks, each(_climb, [(searched, box, p) for p in peaks]), strict=True):
        if top.height > -math.inf and all(have_valley(free, top, other) for other in tops):
            tops.append(top)
            covariance = curvature_at(free, top.position, top.height).covariance
            mass = marginal.laplace(top.height, covariance)
            regions.append(Region(peak.values, peak.height, top.position, covariance, mass))
    shares = shares_of(regions)
    return [region for i, region in enumerate(regions) if not i or shares[i] > _NEGLIGIBLE]


def shares_of(regions: Sequence[Region]) -> Vector:
    masses = np.array([region.log_mass for region in regions])
    shares: Vector = np.exp(np.maximum(masses - np.logaddexp.reduce(masses), -700))
    return shares


def _climb(density: Density, task: tuple[Box, Box, Peak]) -> Climb:
    searched, box, peak = task
    free, start, warm = FreeDensity(density, box, jacobian=True), box.free(peak.values), None
    if free(start) == -math.inf:
        # The change of coordinates has taken a peak on an edge just over it.
        start = start_near(free, start, 0.01 * np.eye(len(start)), np.random.default_rng(0))
    # Near a bound the search could not see the curvature that the Jacobian brings.
    if (top := peak.top) and top.units.max() < 1:
        ratios = searched.slopes(top.position)[0] / box.slopes(start)[0]
        warm = top._replace(
            units=top.units * ratios, inverse=top.inverse * np.outer(ratios, ratios)
        )
    return climb(free, start, rough=False, warm=warm)
