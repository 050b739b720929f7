"""The neutral chart: panels of marks. Only a mark's `draw` touches matplotlib."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Pen(NamedTuple):
    """How one label is drawn throughout a figure; it is number `rank` of `total` in its panel."""

    colour: str
    dashes: Any
    rank: int
    total: int


@dataclass(frozen=True, kw_only=True)
class Mark(ABC):
    """Marks with the same `label` share a pen and an entry in the legend."""

    label: str = ""

    @abstractmethod
    def draw(self, axes: Axes, pen: Pen) -> Any:
        """Draw the mark, and return the artist that stands for it in the legend."""


@dataclass(frozen=True)
class Curve(Mark):
    x: Any
    y: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        axes.margins(x=0)
        if all(float(x).is_integer() for x in self.x):
            axes.locator_params(axis="x", integer=True)
        width, marker = 1.6 if len(self.x) < 150 else 0.8, "o" if len(self.x) == 1 else None
        return axes.plot(self.x, self.y, c=pen.colour, ls=pen.dashes, lw=width, marker=marker)[0]


@dataclass(frozen=True)
class Band(Mark):
    x: Any
    low: Any
    high: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        return axes.fill_between(self.x, self.low, self.high, color=pen.colour, alpha=0.2, lw=0)


@dataclass(frozen=True)
class Dots(Mark):
    x: Any
    y: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        marker = "oxs^+D"[pen.rank % 6]
        return axes.plot(self.x, self.y, marker, c=pen.colour, ms=4, mfc="none")[0]


@dataclass(frozen=True)
class UnitCircle(Mark):
    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib.patches import Circle

        axes.set_aspect("equal", adjustable="datalim")
        return axes.add_patch(Circle((0, 0), 1, fill=False, color="0.55", linewidth=0.6))


@dataclass(frozen=True)
class Bars(Mark):
    """One horizontal bar for each name. Other labels' bars stand beside those of their name."""

    names: Sequence[str]
    values: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        height = 0.8 / pen.total
        earlier = [label.get_text() for label in axes.get_yticklabels()] if axes.containers else []
        rows = {name: row for row, name in enumerate(dict.fromkeys([*earlier, *self.names]))}
        places = [rows[name] - 0.4 + height * (pen.rank + 0.5) for name in self.names]
        axes.set_yticks(range(len(rows)), list(rows))
        axes.set_ylim(len(rows) - 0.5, -0.5)
        return axes.barh(places, self.values, height, color=pen.colour)


@dataclass(frozen=True)
class Panel:
    """`baseline` is the height of a thin reference line: zero for deviations."""

    title: str
    marks: Sequence[Mark]
    baseline: float | None = 0.0
    y_label: str = ""


@dataclass(frozen=True)
class Chart:
    """Small multiples under one title. `panel_size` is in inches."""

    title: str
    panels: Sequence[Panel]
    x_label: str = ""
    panel_size: tuple[float, float] = (2.7, 1.9)
