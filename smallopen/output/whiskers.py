"""Bars with the intervals around them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from smallopen.output.chart import Bars, Pen
from smallopen.records import value_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@value_record
class BarsWithBands(Bars):
    """A line from `lower` to `upper` runs through the end of each bar."""

    lower: Any
    upper: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        earlier = len(axes.texts)
        bars = super().draw(axes, pen)
        middles = [bar.get_y() + bar.get_height() / 2 for bar in bars]
        axes.hlines(middles, self.lower, self.upper, color="black", linewidth=1)
        # A bar's number would stand on the line, or be taken for that of the line's end.
        for label in list(axes.texts)[earlier:]:
            label.remove()
        return bars
