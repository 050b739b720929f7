"""What the papers' scripts share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import smallopen
from smallopen.arrays import Vector
from smallopen.output.chart import Chart, Curve, Mark, Panel, Pen
from smallopen.perturbation.results.series import without_noise
from smallopen.records import value_record
from smallopen.resources import bundled_models


@value_record
class Upright(Mark):
    """A thin vertical line, with room on both sides of it."""

    x: float

    def draw(self, axes: Any, pen: Pen) -> Any:
        axes.margins(x=0.02)
        return axes.axvline(self.x, color="0.4", linewidth=0.8, linestyle="-.")


def bundled(name: str) -> smallopen.Model:
    """By its path, since a file of the same name in the working folder would win over the name."""
    return smallopen.load(bundled_models()[name])


def only_root(sweep: smallopen.Sweep) -> float:
    """Where a sweep over one grid crosses zero, or NaN unless it does so exactly once."""
    places = [float(place) for root in sweep.roots or () for place in root.values()]
    return places[0] if len(places) == 1 else math.nan


def response_chart(
    title: str, scenarios: Mapping[str, Mapping[str, Vector]], panels: Mapping[str, str]
) -> Chart:
    """A panel for each variable in `panels`, which has their titles, and a line a scenario."""
    scale = max(np.abs(paths[name]).max() for paths in scenarios.values() for name in panels)
    calm = {label: without_noise(paths, scale) for label, paths in scenarios.items()}
    drawn = [
        Panel(heading, [_curve(paths[name], label) for label, paths in calm.items()])
        for name, heading in panels.items()
    ]
    return Chart(title, drawn, "quarters after the shock")


def _curve(path: Vector, label: str) -> Curve:
    return Curve(np.arange(len(path)), path, label=label)
