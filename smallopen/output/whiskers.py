"""Bars with the intervals around them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from smallopen.output.chart import Bars, Pen

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class BarsWithBands(Bars):
    """A line from `lower` to `upper` runs through the end of each bar."""

    lower: Any
    upper: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        earlier = len(axes.texts)
        bars = super().draw(axes, pen)
        middles = [bar.get_y() + bar.get_height() / 2 for bar in bars]
        axes.hlines(middles, self.lower, self.upper, color="black", linewidth=1)
        # Each bar's number moves out to the end of its line.
        labels: list[Any] = list(axes.texts)[earlier:]
        for label, value, low, high in zip(
            labels, self.values, self.lower, self.upper, strict=False
        ):
            label.xy = (min(low, value) if value < 0 else max(high, value), label.xy[1])
        return bars
