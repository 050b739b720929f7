"""The neutral chart: panels of marks. Only a mark's `draw` touches matplotlib."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Any, NamedTuple

from smallopen.model.labels import Labels
from smallopen.output.table import format_cell
from smallopen.output.time_axis import Dates
from smallopen.records import value_record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS_LABELLED = 24
_DARK = "0.1"
_FILLS = "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #F0E442 #332288 #882255 #999933".split()
_HATCHES = ("", "//////", "......")


class Pen(NamedTuple):
    """How one label is drawn throughout a figure; it is number `rank` of `total` in its panel."""

    colour: Any
    dashes: Any
    rank: int
    total: int


@value_record
class Mark(ABC):
    """Marks with the same `label` share a pen and an entry in the legend.

    One that is `shared`, such as the past before a forecast, is drawn once for all scenarios.
    """

    _: KW_ONLY
    label: str = ""
    shared: bool = False

    @property
    def takes_colour(self) -> bool:
        """Whether it uses its pen's colour, which other labels then do not get."""
        return True

    @abstractmethod
    def draw(self, axes: Axes, pen: Pen) -> Any:
        """Draw the mark, and return the artist that stands for it in the legend."""


@value_record
class Curve(Mark):
    """A `dark` one is thin and nearly black, as for data or a total."""

    x: Any
    y: Any
    dark: bool = False

    @property
    def takes_colour(self) -> bool:
        return not self.dark

    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib import rcParams

        axes.margins(x=0)
        if all(float(x).is_integer() for x in self.x):
            axes.locator_params(axis="x", integer=True)
        width = rcParams["lines.linewidth"] * (0.6 if self.dark or len(self.x) >= 150 else 1)
        colour, dashes = (_DARK, "-") if self.dark else (pen.colour, pen.dashes)
        marker = "o" if len(self.x) == 1 else None
        return axes.plot(self.x, self.y, color=colour, ls=dashes, lw=width, marker=marker)[0]


@value_record
class Band(Mark):
    x: Any
    low: Any
    high: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        return axes.fill_between(self.x, self.low, self.high, color=pen.colour, alpha=0.2, lw=0)


def fan(x: Any, bands: Iterable[tuple[Any, Any]]) -> list[Mark]:
    """Nested bands (low, high), which are darker where more of them lie."""
    return [Band(x, low, high) for low, high in bands]


@value_record
class Layer(Mark):
    """One part's bars in a stack. It has more fills than there are pens, as shocks are many."""

    x: Any
    base: Any
    top: Any
    grey: bool = False

    def draw(self, axes: Axes, pen: Pen) -> Any:
        turn, number = divmod(pen.rank, len(_FILLS))
        axes.use_sticky_edges = False
        return axes.stairs(
            self.top,
            [*(x - 0.5 for x in self.x), self.x[-1] + 0.5],
            baseline=self.base,
            fill=True,
            facecolor="0.78" if self.grey else _FILLS[number],
            edgecolor="white",
            linewidth=0,
            hatch="" if self.grey else _HATCHES[turn % len(_HATCHES)],
        )


def stacked(x: Any, parts: Mapping[str, Any], grey: str = "", total: str = "total") -> list[Mark]:
    """Bars that pile up on each side of zero, and a line for their sum. `grey` names one part."""
    marks: list[Mark] = []
    above = below = 0.0
    for label, part in parts.items():
        base = (part >= 0) * above + (part < 0) * below
        marks.append(Layer(x, base, base + part, label == grey, label=label))
        above, below = above + part.clip(min=0), below + part.clip(max=0)
    return [*marks, Curve(x, above + below, dark=True, label=total)]


@value_record
class Shade(Mark):
    """A light background behind the periods `x` in which `inside` holds."""

    x: Any
    inside: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib.collections import PolyCollection
        from matplotlib.patches import Patch

        periods = {float(x) for x, inside in zip(self.x, self.inside, strict=True) if inside}
        starts = sorted(x - 0.5 for x in periods if x - 1 not in periods)
        ends = sorted(x + 0.5 for x in periods if x + 1 not in periods)
        boxes = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in zip(starts, ends, strict=True)]
        style: dict[str, Any] = {"facecolor": pen.colour, "alpha": 0.13, "linewidth": 0}
        spans = PolyCollection(boxes, transform=axes.get_xaxis_transform(), zorder=0, **style)
        axes.add_collection(spans, autolim=False)
        return Patch(**style)


@value_record
class Divider(Mark):
    """A thin vertical line, as between the data and a forecast."""

    x: float

    @property
    def takes_colour(self) -> bool:
        return False

    def draw(self, axes: Axes, pen: Pen) -> Any:
        return axes.axvline(self.x, color="0.55", linewidth=0.6, linestyle=(0, (3, 2)))


@value_record
class Dots(Mark):
    x: Any
    y: Any

    def draw(self, axes: Axes, pen: Pen) -> Any:
        marker = "oxs^+D"[pen.rank % 6]
        return axes.plot(self.x, self.y, marker, c=pen.colour, ms=4, mfc="none")[0]


@value_record
class Trace(Mark):
    """A line through points (x, y), with a text at each of its `ends`, over a faint `cloud`."""

    x: Any
    y: Any
    ends: tuple[str, str]
    cloud: tuple[Any, Any]

    def draw(self, axes: Axes, pen: Pen) -> Any:
        axes.margins(0.15)
        axes.plot(*self.cloud, ".", color=pen.colour, alpha=0.3, ms=4)
        texts = {(self.x[end], self.y[end]): self.ends[end] for end in (0, -1) if self.ends[end]}
        for place, text in texts.items():
            style: dict[str, Any] = {"color": pen.colour, "size": "small"}
            axes.annotate(text, place, (5, 4), textcoords="offset points", **style)
        return axes.plot(self.x, self.y, color=pen.colour, ls=pen.dashes, marker="o", ms=3)[0]


@value_record
class UnitCircle(Mark):
    def draw(self, axes: Axes, pen: Pen) -> Any:
        from matplotlib.patches import Circle

        axes.set_aspect("equal", adjustable="datalim")
        return axes.add_patch(Circle((0, 0), 1, fill=False, color="0.55", linewidth=0.6))


@value_record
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
        bars = axes.barh(places, self.values, height, color=pen.colour)
        if len(rows) * pen.total <= _MOST_BARS_LABELLED:
            texts = [format_cell(float(value), digits=3) for value in self.values]
            axes.bar_label(bars, texts, padding=2, size="small")
            axes.margins(x=0.15)
        return bars


@value_record
class Panel:
    """`baseline` is the height of a thin reference line: zero for deviations.

    `y_label` is the vertical axis's unit. `x_label` stands in for the chart's. `name` is the
    variable's, by which scenarios share a panel, and which tells equal titles apart.
    """

    title: str
    marks: Sequence[Mark]
    baseline: float | None = 0.0
    y_label: str = ""
    x_label: str = ""
    name: str = ""


def variable_panel(
    name: str, long_names: Mapping[str, str], marks: Sequence[Mark], baseline: float | None = 0.0
) -> Panel:
    """A panel under the variable's long name, with its unit on the axis."""
    labels = Labels.of(long_names)
    return Panel(labels.title(name, ()), marks, baseline, labels.units.get(name, ""), name=name)


@value_record
class Chart:
    """Small multiples under one title. `panel_size` is in inches, and `note` is a subtitle.

    Scenarios share each panel, unless `stacks` says that each has a chart of its own.
    """

    title: str
    panels: Sequence[Panel]
    x_label: str = ""
    panel_size: tuple[float, float] = (2.7, 1.9)
    dates: Dates | None = None
    note: str = ""
    stacks: bool = False
