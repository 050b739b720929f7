"""Charts on a matplotlib figure."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from smallopen.output import styles
from smallopen.output.chart import Mark, Panel, Pen
from smallopen.output.paging import Grid
from smallopen.output.table import printable

_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)))
_LAYOUT_DPI = 150
_PADDING = 0.07
_POINTS_AN_INCH = 72
_MOST_STEPS = 5
_LETTER_WIDTH, _LINE_HEIGHT = 0.58, 1.25
"""As shares of the font's size."""
_AXIS_MARGIN = 0.6
"""The inches of a panel's width that its axes do not have."""


class StyledFigure(Figure):
    """It is saved with the `settings` that it was made with, and shows itself in a notebook."""

    settings: Mapping[str, Any]
    description: str

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with styles.applied(self.settings):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png", dpi=100)
        return content.getvalue()


class Drawing:
    """Pages of one width, on all of which a label has the same pen. Lengths are in inches."""

    def __init__(
        self,
        grids: Sequence[Grid],
        settings: Mapping[str, Any],
        width: float,
        size: tuple[float, float] | None,
        title: str,
    ) -> None:
        self._settings, self._width, self._size, self._title = settings, width, size, title
        coloured = dict.fromkeys(mark.label for mark in _marks(grids) if mark.takes_colour)
        self._numbers = {label: number for number, label in enumerate(coloured)}
        self._cycle = matplotlib.rcParams["axes.prop_cycle"].by_key()
        self._handles: dict[str, Any] = {}

    def page(self, grids: Sequence[Grid]) -> StyledFigure:
        self._handles = {}
        # Charts with other labels may use the same colours, so then each has its own legend.
        each = [_labels([grid]) for grid in grids]
        are_apart = max(map(len, each)) < len(_labels(grids))
        labels, each = ([], each) if are_apart else (_labels(grids), [[]] * len(grids))
        heights = [g.height + self._legend_height(own) for g, own in zip(grids, each, strict=True)]
        height = sum(heights) + self._legend_height(labels) + 0.4 * bool(self._title)
        size = self._size or (self._width, height)
        figure = StyledFigure(figsize=size, dpi=_LAYOUT_DPI, layout="constrained")
        figure.settings = self._settings
        figure.description = "; ".join(grid.chart.title for grid in grids)
        if self._title:
            figure.suptitle(_wrapped(self._title, self._width * 0.85, "x-large"), size="x-large")
        parts = figure.subfigures(len(grids), 1, height_ratios=heights, squeeze=False)[:, 0]
        for part, grid, own in zip(parts, grids, each, strict=True):
            self._draw_chart(part, grid)
            self._draw_legend(part, own)
        self._draw_legend(figure, labels)
        ConstrainedLayoutEngine(w_pad=_PADDING, h_pad=_PADDING).execute(figure)
        figure.set_layout_engine(None)
        for axes in figure.axes:
            _thin_out_ticks(axes)
        return figure

    def _draw_legend(self, part: Figure | SubFigure, labels: Sequence[str]) -> None:
        if labels:
            # matplotlib fills a legend by columns, and people read it by rows.
            columns = self._legend_columns(labels)
            labels = [label for column in range(columns) for label in labels[column::columns]]
            handles = [self._handles[label] for label in labels]
            texts = [_wrapped(label, self._width - 1) for label in labels]
            part.legend(handles, texts, loc="outside lower center", ncols=columns)

    def _legend_height(self, labels: Sequence[str]) -> float:
        return 0.25 * math.ceil(len(labels) / self._legend_columns(labels))

    def _legend_columns(self, labels: Sequence[str]) -> int:
        """As many as fit, and no more than the same number of rows needs."""

        def fits(columns: int) -> bool:
            letters = sum(max(map(len, labels[j::columns])) for j in range(columns))
            return _inches("medium") * (6 * columns + _LETTER_WIDTH * letters) <= self._width

        most = max(filter(fits, range(1, len(labels) + 1)), default=1)
        even = math.ceil(len(labels) / math.ceil(len(labels) / most)) if labels else 1
        return even if even == 1 or fits(even) else most

    def _draw_chart(self, part: SubFigure, grid: Grid) -> None:
        chart, width = grid.chart, self._width / grid.columns
        height = (self._size[1] - 1) / grid.rows if self._size else chart.panel_size[1]
        self._draw_heading(part, chart.title, chart.note)
        places = part.add_gridspec(grid.rows, grid.columns)
        for index, panel in enumerate(chart.panels):
            axes = part.add_subplot(places[index])
            self._draw_marks(axes, panel)
            title_size = matplotlib.rcParams["axes.titlesize"]
            is_twice = panel.name and sum(p.title == panel.title for p in chart.panels) > 1
            title = f"{panel.title} ({panel.name})" if is_twice else panel.title
            axes.set_title(_wrapped(title, width - _AXIS_MARGIN / 2, title_size))
            axes.set_ylabel(_wrapped(panel.y_label, max(height - _AXIS_MARGIN / 2, 0.8)))
            if panel.x_label or index >= (grid.rows - 1) * grid.columns:
                axes.set_xlabel(_wrapped(panel.x_label or chart.x_label, width))
            if chart.dates:
                ticks, (low, high) = chart.dates.ticks(width - _AXIS_MARGIN), axes.get_xlim()
                ticks = {x: printable(name) for x, name in ticks.items() if low <= x <= high}
                axes.set_xticks(list(ticks), list(ticks.values()))

    def _draw_heading(self, part: SubFigure, title: str, note: str) -> None:
        size = matplotlib.rcParams["figure.titlesize"]
        title, note = _wrapped(title, self._width * 0.85, size), _wrapped(note, self._width - 0.2)
        if not (title or note):
            return
        # The layout makes room for a title only, so the note takes blank lines at its end.
        blank = math.ceil(len(note.splitlines()) * _inches("medium") / _inches(size))
        heading = part.suptitle(title + "\n" * (blank - (not title)))
        if note:
            down = len(title.splitlines()) * _inches(size) * _LINE_HEIGHT + _PADDING + 0.03
            place = part.transSubfigure + ScaledTranslation(0, -down, part.dpi_scale_trans)
            style: dict[str, Any] = {"ha": "center", "va": "top", "color": heading.get_color()}
            part.text(0.5, 1, note, transform=place, alpha=0.7, **style)

    def _draw_marks(self, axes: Axes, panel: Panel) -> None:
        own = list(dict.fromkeys(mark.label for mark in panel.marks))
        colours = self._cycle.get("color", ["black"])
        dashes = self._cycle.get("linestyle", _DASHES)
        if panel.baseline is not None:
            axes.axhline(panel.baseline, color="0.55", linewidth=0.6)
        axes.locator_params(nbins=_MOST_STEPS)
        for mark in panel.marks:
            number = self._numbers.get(mark.label, 0)
            colour, dash = colours[number % len(colours)], dashes[number % len(dashes)]
            pen = Pen(colour, dash, own.index(mark.label), len(own))
            self._handles[mark.label] = mark.draw(axes, pen)


def _thin_out_ticks(axes: Axes) -> None:
    """Where the layout has left a panel so low that its numbers would touch."""
    locator, lines = (
        axes.yaxis.get_major_locator(),
        axes.bbox.height / _LAYOUT_DPI / _inches("medium"),
    )
    if isinstance(locator, MaxNLocator) and lines / 1.8 < _MOST_STEPS:
        locator.set_params(nbins=max(2, int(lines / 1.8)))


def _marks(grids: Sequence[Grid]) -> list[Mark]:
    return [mark for grid in grids for panel in grid.chart.panels for mark in panel.marks]


def _labels(grids: Sequence[Grid]) -> list[str]:
    return list(dict.fromkeys(mark.label for mark in _marks(grids) if mark.label))


def _inches(font_size: str | float) -> float:
    return FontProperties(size=font_size).get_size_in_points() / _POINTS_AN_INCH


def _wrapped(text: str, inches: float, font_size: str | float = "medium") -> str:
    letters = int(inches / (_LETTER_WIDTH * _inches(font_size)))
    return textwrap.fill(printable(text), max(letters, 8))
