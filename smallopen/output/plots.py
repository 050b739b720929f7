"""Charts as PNG, PDF or SVG. No display is needed, and the same chart gives the same bytes."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from smallopen import notes
from smallopen.errors import InputError
from smallopen.output.chart import Chart, Panel, Pen
from smallopen.output.table import printable

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)))
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "svg.hashsalt": "smallopen",
    "pdf.fonttype": 42,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_DPI = 150
_MOST_PANELS = 120
_TITLE_INCHES = 0.55


def draw(charts: Sequence[Chart], format: str) -> bytes:
    """One figure with the charts under one another."""
    return draw_each(charts, [format])[format]


def draw_each(charts: Sequence[Chart], formats: Sequence[str]) -> dict[str, bytes]:
    """The same figure in several formats. It is laid out once, which is the slowest step."""
    charts = _within_limit([chart for chart in charts if chart.panels])
    if not charts:
        raise InputError("there is nothing to plot")
    contents = {format: io.BytesIO() for format in formats}
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = _figure(charts)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for format, content in contents.items():
            figure.savefig(content, format=format, dpi=_DPI, metadata=_UNDATED[format])
    return {format: content.getvalue() for format, content in contents.items()}


def _within_limit(charts: list[Chart]) -> list[Chart]:
    if sum(len(chart.panels) for chart in charts) <= _MOST_PANELS:
        return charts
    each = max(4, _MOST_PANELS // len(charts) // 4 * 4)
    kept = charts[: _MOST_PANELS // each]
    notes.warn(
        f"the plot shows only the first {each} panels of {len(kept)} of {len(charts)} groups",
        hint="choose what to see with --vars and --shock",
    )
    return [replace(chart, panels=chart.panels[:each]) for chart in kept]


def _grid(chart: Chart) -> tuple[int, int]:
    count = len(chart.panels)
    columns = count if count < 4 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4
    return math.ceil(count / columns), columns


def _figure(charts: list[Chart]) -> Figure:
    heights = [_grid(chart)[0] * chart.panel_size[1] + _TITLE_INCHES for chart in charts]
    width = max(4.5, *(_grid(chart)[1] * chart.panel_size[0] for chart in charts))
    marks = (mark for chart in charts for panel in chart.panels for mark in panel.marks)
    labels = list(dict.fromkeys(mark.label for mark in marks))
    named = [label for label in labels if label]
    legend_columns = max(1, int(width / (0.7 + 0.075 * max(map(len, labels), default=0))))
    legend_height = 0.25 * math.ceil(len(named) / legend_columns)
    figure = Figure(figsize=(width, sum(heights) + legend_height), dpi=_DPI, layout="constrained")
    parts = figure.subfigures(len(charts), 1, height_ratios=heights, squeeze=False)[:, 0]
    handles: dict[str, Any] = {}
    for part, chart in zip(parts, charts, strict=True):
        _draw_chart(part, chart, labels, handles)
    if named:
        figure.legend(
            [handles[label] for label in named],
            [printable(label) for label in named],
            loc="outside lower center",
            ncols=legend_columns,
            frameon=False,
        )
    return figure


def _draw_chart(part: SubFigure, chart: Chart, labels: list[str], handles: dict[str, Any]) -> None:
    rows, columns = _grid(chart)
    part.suptitle(printable(chart.title), fontsize=10.5, fontweight="bold")
    grid = part.add_gridspec(rows, columns)
    for index, panel in enumerate(chart.panels):
        axes = part.add_subplot(grid[index])
        _draw_panel(axes, panel, labels, handles)
        axes.set_title(textwrap.fill(printable(panel.title), int(12 * chart.panel_size[0])))
        if index + columns >= len(chart.panels):
            axes.set_xlabel(printable(chart.x_label))


def _draw_panel(axes: Axes, panel: Panel, labels: list[str], handles: dict[str, Any]) -> None:
    own = list(dict.fromkeys(mark.label for mark in panel.marks))
    if panel.baseline is not None:
        axes.axhline(panel.baseline, color="0.55", linewidth=0.6)
    axes.locator_params(nbins=5)
    axes.set_ylabel(printable(panel.y_label))
    for mark in panel.marks:
        number = labels.index(mark.label)
        colour, dashes = COLOURS[number % len(COLOURS)], _DASHES[number % len(_DASHES)]
        handles[mark.label] = mark.draw(axes, Pen(colour, dashes, own.index(mark.label), len(own)))
