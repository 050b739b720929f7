"""A sweep's second measure against its first, such as a Taylor curve."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from smallopen.arrays import Indices, Vector
from smallopen.output.chart import Chart, Mark, Panel, Trace
from smallopen.policy.measures import GAINS, WELFARES
from smallopen.policy.sweep_charts import described, label_of, numeric_names


def frontier_chart(
    grid: Mapping[str, Sequence[float | str]],
    measures: Mapping[str, Vector],
    long_names: Mapping[str, str],
) -> Chart:
    """Each choice of the grids that hold no numbers, such as a scenario, has a line of its own.

    Along one grid of numbers, the line joins all its points. Over several, it joins those that no
    other point beats in both measures. Lower is better, except for welfare and gains.
    """
    (across, x), (up, y) = measures.items()
    numeric = numeric_names(grid)
    others = [name for name in grid if name not in numeric and len(grid[name]) > 1]
    points = [dict(zip(grid, at, strict=True)) for at in product(*grid.values())]
    groups: dict[str, list[int]] = {}
    for row in np.flatnonzero(np.isfinite(x + y)).tolist():
        groups.setdefault(label_of({name: points[row][name] for name in others}), []).append(row)
    signs = [-1 if text in (*WELFARES, *GAINS) else 1 for text in measures]
    marks: list[Mark] = []
    for label, rows in groups.items():
        line = np.array(sorted(rows, key=lambda row: [points[row][name] for name in numeric]))
        if len(numeric) > 1:
            line = line[_efficient(signs[0] * x[line], signs[1] * y[line])]
        ends = [label_of({name: points[row][name] for name in numeric}) for row in line[[0, -1]]]
        if any(isinstance(mark, Trace) and list(mark.ends) == ends for mark in marks):
            ends = ["", ""]
        marks.append(Trace(x[line], y[line], (ends[0], ends[1]), (x[rows], y[rows]), label=label))
    note = "Each line joins the points that no other beats in both measures." * (len(numeric) > 1)
    panels = [Panel("", marks, None, described(up, long_names))] if marks else []
    return Chart(
        f"Frontier over {', '.join(numeric or grid)}",
        panels,
        described(across, long_names),
        (6.0, 3.8),
        note=note,
    )


def _efficient(x: Vector, y: Vector) -> Indices:
    """The points that have no other below and to the left of them, from left to right."""
    order = np.lexsort((y, x))
    lowest_before = np.minimum.accumulate(np.append(np.inf, y[order]))[:-1]
    return order[y[order] < lowest_before]
