"""Marks over a plane. Their values have one row for each `y` and one column for each `x`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from smallopen.output.chart import Mark, Pen
from smallopen.records import value_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = 12
_OUTLIERS = 2
"""The percent of values at each end that may lie beyond the colour scale."""
_HATCHES = {"indeterminate": "///", "explosive": "\\\\\\", "no steady state": "xxx"}


@value_record
class Surface(Mark):
    """Filled contours with a colour bar: red below zero and blue above, if there are both."""

    x: Any
    y: Any
    values: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib.colors import CenteredNorm
        from matplotlib.ticker import MaxNLocator
        from scipy.ndimage import distance_transform_edt

        # A cell with a missing corner would stay blank, wider than the region that covers it.
        nearest = distance_transform_edt(np.isnan(self.values), return_indices=True)[1]
        values = self.values[tuple(nearest)]
        # Next to the edge of determinacy a measure can be huge, and would take up every colour.
        low, high = np.nanpercentile(self.values, [_OUTLIERS, 100 - _OUTLIERS])
        levels = np.array(MaxNLocator(_LEVELS).tick_values(low, high))
        below, above = values.min() < levels[0], values.max() > levels[-1]
        signed = levels[0] < 0 < levels[-1]
        filled = axes.contourf(
            self.x,
            self.y,
            values,
            levels,
            cmap="RdBu" if signed else "viridis",
            norm=CenteredNorm() if signed else None,
            extend=("neither", "min", "max", "both")[below + 2 * above],
        )
        axes.figure.colorbar(filled, ax=axes)
        return filled


@value_record
class Region(Mark):
    """Where `inside` holds: hatched, or in plain colour if `shaded`."""

    x: Any
    y: Any
    inside: Any
    shaded: bool = False

    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib.patches import Patch

        colour, hatch = "#A6D3EE", None
        if not self.shaded:
            colour, hatch = "0.93", _HATCHES.get(self.label, "...")
        # Each point covers its own rectangle, so that no gap opens where three regions meet.
        x, y = (_edges(values).repeat(2)[1:-1] for values in (self.x, self.y))
        inside = self.inside.repeat(2, axis=0).repeat(2, axis=1).astype(float)
        area = axes.contourf(x, y, inside, [0.5, 2], colors=[colour], hatches=[hatch])
        area.set(edgecolor="0.5", linewidth=0.5)
        return Patch(facecolor=colour, edgecolor="0.5", linewidth=0.5, hatch=hatch)


@value_record
class Stretches(Mark):
    """A region along one axis."""

    x: Any
    inside: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        turns = _edges(self.x)[np.flatnonzero(np.diff(self.inside, prepend=False, append=False))]
        style: dict[str, Any] = {"facecolor": "0.93", "edgecolor": "0.5", "linewidth": 0.5}
        hatch = _HATCHES.get(self.label, "...")
        spans = [axes.axvspan(a, b, hatch=hatch, **style) for a, b in turns.reshape(-1, 2)]
        return spans[0]


@value_record
class ZeroLine(Mark):
    x: Any
    y: Any
    values: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        line = axes.contour(self.x, self.y, self.values, [0], colors="black", linewidths=1.4)
        return line.legend_elements()[0][0]


def _edges(points: Any) -> Any:
    """Each point reaches half the way to the next."""
    x = np.array(points, dtype=float)
    return np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])
