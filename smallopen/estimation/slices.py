"""The posterior along each parameter through the mode, the others held: Dynare's mode_check."""

import numpy as np

from smallopen.arrays import Vector
from smallopen.estimation.posterior import Posterior
from smallopen.numerics.curvature import natural_units
from smallopen.output.chart import Chart, Curve, Divider, Mark, Panel
from smallopen.records import record

_REACH = 3.0
"""In standard deviations, given the other parameters."""
_POINTS = 21


@record
class Slices:
    """Nothing is computed until the chart is asked for."""

    posterior: Posterior
    mode: Vector

    def chart(self) -> Chart:
        posterior, height = self.posterior, self.posterior(self.mode)
        units = natural_units(posterior, self.mode, height, 10 * np.maximum(np.abs(self.mode), 0.1))
        low, high = (
            np.clip(self.mode + side * units, *posterior.support) for side in (-_REACH, _REACH)
        )
        panels = [
            Panel(name, self._marks(at, np.linspace(low[at], high[at], _POINTS), height), None)
            for at, name in enumerate(posterior.names)
        ]
        note = "Log densities, less their values at the mode. A curve ends where there is no value."
        return Chart("Slices through the mode", panels, note=note)

    def _marks(self, at: int, x: Vector, height: float) -> list[Mark]:
        posterior, rows = self.posterior, np.tile(self.mode, (len(x), 1))
        rows[:, at] = x
        heights = np.array([posterior(row) for row in rows]) - height
        heights[np.isinf(heights)] = np.nan
        priors = np.array([posterior.log_prior(row) for row in rows]) - posterior.log_prior(
            self.mode
        )
        curves = {"posterior": heights} if posterior.priors else {}
        curves["likelihood"] = heights - priors
        return [*(Curve(x, y, label=label) for label, y in curves.items()), Divider(self.mode[at])]
