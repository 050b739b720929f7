"""How many rows and columns of panels a chart has, and which charts share a page."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from smallopen import notes
from smallopen.output.chart import Chart
from smallopen.output.look import Look

_MOST_PANELS = 120
_TITLE_INCHES, _NOTE_INCHES, _LEAST_WIDTH = 0.55, 0.2, 5.4
_PAGE_INCHES, _PAGE_SHAPE = 10.0, 1.4
"""A page is so high, or for a wider figure, which will be scaled down, so many times its width."""
_SQUEEZE = 0.5
"""To fit a size that the caller has chosen, a chart may shrink to this share of its height."""


class Grid(NamedTuple):
    chart: Chart
    columns: int

    @classmethod
    def of(cls, chart: Chart, look: Look) -> "Grid":
        count = len(chart.panels)
        usual = count if count < 4 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4
        if look.inches:
            usual = min(usual, max(1, int(look.inches[0] / (_SQUEEZE * chart.panel_size[0]))))
        elif chart.panel_size[0] > 4:
            usual = min(usual, 2)
        return cls(chart, min(look.columns or usual, count))

    @property
    def rows(self) -> int:
        return math.ceil(len(self.chart.panels) / self.columns)

    @property
    def height(self) -> float:
        heading = _TITLE_INCHES + _NOTE_INCHES * bool(self.chart.note)
        return self.rows * self.chart.panel_size[1] + heading

    def pieces(self, room: float) -> Iterator["Grid"]:
        """The chart in as few parts of like height as fit into `room`."""
        chart = self.chart
        fitting = max(1, self.rows - math.ceil((self.height - room) / chart.panel_size[1]))
        step = self.columns * math.ceil(self.rows / math.ceil(self.rows / fitting))
        for start in range(0, len(chart.panels), step):
            title = chart.title + " (continued)" * bool(start)
            panels = chart.panels[start : start + step]
            yield Grid(replace(chart, title=title, panels=panels), self.columns)


def width_of(grids: Sequence[Grid], look: Look) -> float:
    widths = (grid.columns * grid.chart.panel_size[0] for grid in grids)
    return look.inches[0] if look.inches else max(_LEAST_WIDTH, *widths)


def pages_of(grids: Sequence[Grid], look: Look) -> list[list[Grid]]:
    room = max(_PAGE_INCHES, _PAGE_SHAPE * width_of(grids, look))
    if look.inches:
        room = look.inches[1] / _SQUEEZE
    pages: list[list[Grid]] = []
    for piece in (piece for grid in grids for piece in grid.pieces(room)):
        if not pages or sum(grid.height for grid in pages[-1]) + piece.height > room:
            pages.append([])
        pages[-1].append(piece)
    return pages


def within_limit(charts: list[Chart]) -> list[Chart]:
    if sum(len(chart.panels) for chart in charts) <= _MOST_PANELS:
        return charts
    each = max(4, _MOST_PANELS // len(charts) // 4 * 4)
    kept = charts[: _MOST_PANELS // each]
    notes.warn(
        f"the plot shows only the first {each} panels of {len(kept)} of {len(charts)} groups",
        hint="choose what to see with --vars and --shock",
    )
    return [replace(chart, panels=chart.panels[:each]) for chart in kept]
