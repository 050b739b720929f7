"""A sweep as lines over one grid, as maps over two, or as bars where no grid holds numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.model.labels import Labels
from smallopen.output.chart import Bars, Chart, Curve, Dots, Mark, Panel
from smallopen.output.surface import Region, Stretches, Surface, ZeroLine
from smallopen.output.table import printable

DETERMINACY = "determinacy"
_STATISTICS = {"std": "standard deviation", "mean": "mean", "steady": "steady state"}
_Grid = Mapping[str, Sequence[float | str]]


def charts_of(
    grid: _Grid,
    measures: Mapping[str, Vector],
    status: Sequence[str],
    roots: Sequence[Mapping[str, float | str]],
    long_names: Mapping[str, str],
) -> list[Chart]:
    shape = [len(values) for values in grid.values()]
    missing = math.prod(shape) - len(status)
    cubes = {t: np.append(x, [np.nan] * missing).reshape(shape) for t, x in measures.items()}
    if len({described(text, long_names) for text in cubes}) == len(cubes):
        cubes = {described(text, long_names): cube for text, cube in cubes.items()}
    numeric = numeric_names(grid)
    title = f"Sweep over {', '.join(grid)}"
    if not numeric:
        labels = [label_of(dict(zip(grid, at, strict=True))) for at in product(*grid.values())]
        panels = [Panel(t, [Bars(labels, cube.ravel())], None) for t, cube in cubes.items()]
        return [Chart(title, panels, panel_size=(4.5, 0.8 + 0.22 * len(labels)))]
    drawn = numeric[:2]
    statuses = np.array([*status, *["not reached"] * missing]).reshape(shape)
    if len(drawn) == 1:
        panels = [_lines(grid, drawn[0], text, cube, statuses) for text, cube in cubes.items()]
        if roots:
            dots = Dots([root[drawn[0]] for root in roots], [0.0] * len(roots), label="root")
            panels[0] = Panel(panels[0].title, [*panels[0].marks, dots], panels[0].baseline)
        return [Chart(title, panels, drawn[0], (3.6, 2.6))]
    x, y = (sorted(grid[name]) for name in drawn)
    panels = [
        Panel(f"{text} {label}".strip(), _map(x, y, text, values.T, words.T), None, drawn[1])
        for text, cube in cubes.items()
        for (label, values), (_, words) in zip(
            _slices(grid, drawn, cube), _slices(grid, drawn, statuses), strict=True
        )
    ]
    return [Chart(title, panels, drawn[0], (4.4, 3.4))]


def numeric_names(grid: _Grid) -> list[str]:
    """The grids that run over several numbers."""
    return [
        name
        for name, values in grid.items()
        if len(values) > 1 and not any(isinstance(value, str) for value in values)
    ]


def described(measure: str, long_names: Mapping[str, str]) -> str:
    """A statistic of one variable in words, if that has a long name. Any other measure as it is."""
    labels, match = Labels.of(long_names), re.fullmatch(r"(\w+)\((\w+)\)", measure)
    if not (match and match[1] in _STATISTICS and match[2] in labels):
        return measure
    words = f"{labels[match[2]]}, {_STATISTICS[match[1]]}"
    return f"{words} ({labels.units[match[2]]})" if match[2] in labels.units else words


def label_of(point: Mapping[str, float | str]) -> str:
    """A scenario is called by its name alone."""
    texts = {name: x if isinstance(x, str) else format(x, "g") for name, x in point.items()}
    return printable(", ".join(x if name == "vs" else f"{name}={x}" for name, x in texts.items()))


def _slices(grid: _Grid, drawn: list[str], cube: Tensor) -> Iterator[tuple[str, Tensor]]:
    """For each choice of the other grids, the values over the `drawn` ones in rising order."""
    names = list(grid)
    for name in drawn:
        cube = cube.take(np.argsort(np.array(grid[name])), axis=names.index(name))
    others = [name for name in names if name not in drawn]
    cube = cube.transpose([names.index(name) for name in others + drawn])
    for place in np.ndindex(cube.shape[: len(others)]):
        yield label_of({n: grid[n][i] for n, i in zip(others, place, strict=True)}), cube[place]


def _lines(grid: _Grid, name: str, text: str, cube: Tensor, statuses: Tensor) -> Panel:
    x = sorted(grid[name])
    curves = [Curve(x, values, label=label) for label, values in _slices(grid, [name], cube)]
    marks: list[Mark] = [*curves]
    if len(curves) == 1:
        ((_, status),) = _slices(grid, [name], statuses)
        failed = np.isnan(curves[0].y) | (text == DETERMINACY) & (curves[0].y == 0)
        for word in np.unique(status[failed]).tolist():
            marks.append(Stretches(x, failed & (status == word), label=word.replace("_", " ")))
    return Panel(text, marks, 0.0 if _has_both_signs(cube) else None)


def _map(x: Any, y: Any, text: str, values: Matrix, status: Matrix) -> list[Mark]:
    marks: list[Mark] = []
    if text == DETERMINACY:
        marks.append(Region(x, y, values == 1, label="determinate", shaded=True))
        failed = values != 1
    else:
        failed = np.isnan(values)
        marks += [Surface(x, y, values)] * (not failed.all())
    for word in np.unique(status[failed]).tolist():
        marks.append(Region(x, y, failed & (status == word), label=word.replace("_", " ")))
    if _has_both_signs(values):
        marks.append(ZeroLine(x, y, values, label="zero"))
    return marks


def _has_both_signs(values: Tensor) -> bool:
    return bool((values < 0).any() and (values > 0).any())
