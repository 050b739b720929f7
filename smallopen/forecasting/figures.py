"""The figures of a forecast: its fan, and its revision."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.forecasting.bands import Series
from smallopen.forecasting.calendar import Label
from smallopen.output.chart import Chart, Curve, Divider, Panel, Pen, fan, stacked, variable_panel
from smallopen.output.time_axis import Dates
from smallopen.records import value_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@value_record
class Fan:
    """One variable's `history`, and its `mean` and `bands` after that.

    `steady_path` is its steady state and trend, and `beside` are other forecasts by their labels.
    These paths all end where the mean does. The last `own` periods of the history belong to this
    scenario alone.
    """

    history: Vector
    mean: Vector
    bands: Sequence[tuple[Vector, Vector]]
    steady_path: Vector
    beside: Mapping[str, Vector]
    own: int = 0

    def panel(self, name: str, long_names: Mapping[str, str], periods: int) -> Panel:
        """With so many periods of the forecast. x is 0 in the last one of the history."""
        history, count = self.history, len(self.mean)
        x, last = np.arange(1 - len(history), count + 1), history[-1:]

        def shown(path: Vector) -> tuple[Vector, Vector]:
            places, path = x[-len(path) :], path[-len(x) :]
            return places[places <= periods], path[places <= periods]

        ends = [[shown(np.append(last, end))[1] for end in band] for band in self.bands]
        marks = fan(shown(np.append(last, self.mean))[0], ((low, high) for low, high in ends))
        marks.append(Curve(*shown(np.append(history[-self.own - 1 :], self.mean))))
        marks += [Curve(*shown(path), label=label) for label, path in self.beside.items()]
        if len(history):
            marks.append(Curve(x[: len(history)], history, dark=True, shared=True))
            marks.append(Divider(0, shared=True))
        if np.ptp(self.steady_path):
            trend = _Trend(*shown(self.steady_path), dark=True, shared=True)
            return variable_panel(name, long_names, [trend, *marks], None)
        return variable_panel(name, long_names, marks, float(self.steady_path[0]))


def revision_chart(
    parts: Mapping[str, Series], dates: Sequence[Label], long_names: Mapping[str, str]
) -> Chart:
    """`parts` has each variable's total, and the parts of it if they are known."""
    x, panels = np.arange(len(dates)), []
    for name, own in parts.items():
        layers = {part.replace("_", " "): path for part, path in own.items() if part != "total"}
        marks = stacked(x, layers or {"revision": own["total"]})
        panels.append(variable_panel(name, long_names, marks))
    note = "The change from the earlier forecast."
    return Chart("Revision", panels, "", (3.4, 2.0), Dates(dates), note, stacks=True)


@value_record
class _Trend(Curve):
    """A panel's baseline, where that is not level."""

    def draw(self, axes: Axes, pen: Pen) -> Any:
        return axes.plot(self.x, self.y, color="0.55", linewidth=0.6)[0]
