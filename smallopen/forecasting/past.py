"""The origin of a forecast: what is known of the periods before it, and how well."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.forecasting.dynamics import Dynamics
from smallopen.records import record


@record
class Vintage:
    """Data in the user's units, as periods × series, whose first period is at position `first`.

    `means` + t `slopes` is what prefilter, demean and detrend take from the period at position t.
    """

    names: tuple[str, ...]
    values: Matrix
    means: Vector
    slopes: Vector
    first: int = 0

    @property
    def end(self) -> int:
        """The position of the period after the last."""
        return self.first + len(self.values)


@record
class Measurement:
    """The observed series: their rows in the rule, and the variances of their errors.

    `errors` are the smoothed errors, and `present` says where there are data: periods × series.
    """

    rows: Indices
    variances: Vector
    errors: Matrix
    present: Flags


@record
class Past:
    """For T periods, `gaps` (T × rows) are the deviations from the steady state, and `shocks` is
    T × shocks. `states` are the deviations from which the forecast starts. T may be 0.

    `trend(n)` is what trends and removed means add to the variables in the first n periods, which
    may go beyond T. `find_contributions()` is each shock's part in the gaps: T × rows × shocks.
    `errors(t)` is how the true gaps, and then the shocks, differ from these from period t on, as
    loadings on k independent standard normals: (T - t) × (rows + shocks) × k.
    `resmooth` gives the past that the same model finds in another `vintage` of the data.
    `curvature(n)` is what a rule of higher order adds to the gaps of the n periods after T.
    """

    dynamics: Dynamics
    gaps: Matrix
    shocks: Matrix
    states: Vector
    measurement: Measurement
    trend: Callable[[int], Matrix]
    find_contributions: Callable[[], Tensor]
    errors: Callable[[int], Tensor]
    vintage: Vintage
    resmooth: Callable[[Vintage], "Past"]
    curvature: Callable[[int], Matrix] | None = None

    def __len__(self) -> int:
        return len(self.gaps)

    @classmethod
    def without_data(
        cls, dynamics: Dynamics, states: Vector, observed: Indices, variances: Vector
    ) -> "Past":
        """A start from known states. The `observed` rows have errors with these `variances`."""
        rows, shocks = dynamics.rule.on_shocks.shape
        unobserved = np.zeros((0, len(observed)))
        past: Past = cls(
            dynamics,
            np.zeros((0, rows)),
            np.zeros((0, shocks)),
            states,
            Measurement(observed, variances, unobserved, unobserved.astype(bool)),
            lambda count: np.zeros((count, len(dynamics.variables))),
            lambda: np.zeros((0, rows, shocks)),
            lambda first: np.zeros((0, rows + shocks, 0)),
            Vintage((), np.zeros((0, 0)), np.zeros(0), np.zeros(0)),
            lambda vintage: past,
        )
        return past

    @cached_property
    def contributions(self) -> Tensor:
        return self.find_contributions()

    def levels(self, gaps: Matrix) -> Matrix:
        """The variables in the data's units, given their `gaps` from the first period on."""
        count = len(self.dynamics.variables)
        levels: Matrix = (gaps + self.dynamics.rule.steady)[:, :count] + self.trend(len(gaps))
        return levels
