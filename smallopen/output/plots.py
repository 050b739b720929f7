"""Charts as PNG, PDF or SVG. No display is needed, and the same chart gives the same bytes."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from smallopen import notes
from smallopen.errors import InputError
from smallopen.output import paging, styles
from smallopen.output.chart import Chart
from smallopen.output.look import PLAIN, Look
from smallopen.output.paging import Grid

if TYPE_CHECKING:
    from smallopen.output.drawing import StyledFigure

_UNDATED: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}


def figures(charts: Sequence[Chart], look: Look = PLAIN, paged: bool = False) -> list[StyledFigure]:
    """One figure with the charts under one another, or if `paged` one for each page."""
    grids = _grids(charts, look)
    return _drawn(paging.pages_of(grids, look) if paged else [grids], look)


def figures_for(format: str, charts: Sequence[Chart], look: Look = PLAIN) -> list[StyledFigure]:
    """The pages of a PDF, or for another format one figure, with a warning if it is too tall."""
    grids = _grids(charts, look)
    pages = paging.pages_of(grids, look)
    if format != "pdf" and len(pages) > 1:
        notes.warn(
            f"the figure is too tall for a page: it would fill {len(pages)} pages",
            hint="write a PDF, which has pages, or plot fewer panels",
        )
    return _drawn(pages if format == "pdf" else [grids], look)


def content_of(pages: Sequence[StyledFigure], format: str) -> bytes:
    content = io.BytesIO()
    if format == "pdf":
        from matplotlib.backends.backend_pdf import PdfPages

        # Fonts are embedded when the file is closed, by the settings in force then.
        with styles.applied(pages[0].settings), PdfPages(content, metadata=_UNDATED["pdf"]) as pdf:
            for page in pages:
                page.savefig(pdf, format="pdf")
    else:
        pages[0].savefig(content, format=format, metadata=_UNDATED[format])
    return content.getvalue()


def draw_each(charts: Sequence[Chart], formats: Sequence[str]) -> dict[str, bytes]:
    """The same figure in several formats. It is laid out once, which is the slowest step."""
    pages = figures(charts)
    return {format: content_of(pages, format) for format in formats}


def _grids(charts: Sequence[Chart], look: Look) -> list[Grid]:
    charts = paging.within_limit([chart for chart in charts if chart.panels])
    if not charts:
        raise InputError("there is nothing to plot")
    if len(charts) == 1 and look.title is not None:
        charts = [replace(charts[0], title=look.title)]
    return [Grid.of(chart, look) for chart in charts]


def _drawn(pages: Sequence[Sequence[Grid]], look: Look) -> list[StyledFigure]:
    width, height = paging.width_of(pages[0], PLAIN), sum(grid.height for grid in pages[0])
    scale = math.sqrt(math.prod(look.inches) / (width * height)) if look.inches else 1.0
    settings = styles.settings_for(look.style, scale)
    from smallopen.output.drawing import Drawing

    grids = [grid for page in pages for grid in page]
    # A single chart bears the title itself, and several have it above them.
    title = "" if look.title == grids[0].chart.title else look.title or ""
    with styles.applied(settings):
        drawing = Drawing(grids, settings, paging.width_of(grids, look), look.inches, title)
        return [drawing.page(page) for page in pages]
