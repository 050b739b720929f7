"""The change from an earlier forecast, and its parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.forecasting.calendar import Averages
from smallopen.forecasting.history import Presentation, Totals, by_group, by_name
from smallopen.forecasting.past import Past
from smallopen.forecasting.revision import STEPS
from smallopen.output.data import plain
from smallopen.records import record

Parts = Mapping[str, Mapping[str, Vector]]
_ROUNDING = 1e-9


@record
class Revision:
    """`earlier[variable]` is the earlier forecast for the same dates, and `parts[variable]` has the
    `total` change from it and the parts of that.

    `by_series` splits the parts of revised and of new data, and `by_shock` the total. `lead_in` is
    the earlier forecast for the periods that data have since overtaken.
    """

    earlier: Mapping[str, Vector]
    parts: Parts
    by_series: Parts
    by_shock: Parts
    lead_in: Mapping[str, Vector]

    def to_dict(self) -> dict[str, Any]:
        content = {
            "earlier_forecast": self.earlier,
            "revision": self.parts,
            "revision_by_series": self.by_series,
            "revision_by_shock": self.by_shock,
        }
        return {key: plain(value) for key, value in content.items() if value}


def revision_of(
    earlier: tuple[Matrix, int, int],
    totals: Totals,
    past: Past,
    shown: Presentation,
    whole: Averages,
) -> Revision:
    """`earlier` is as `earlier_levels` gives it, and `totals` hold the draws' `revision_parts`."""
    (paths, first, origin), held = earlier, shown.selection.held
    rows, ahead = [past.dynamics.variables.index(name) for name in held], whole.since(len(past))
    old, new = ahead.of(paths, first)[:, rows], ahead.of(totals.mean("levels"))[:, rows]
    lead_in = whole.since(min(origin, len(past)) - 1).of(paths, first)[: -len(old), rows]
    parts = {name: {"total": total} for name, total in by_name(new - old, held).items()}
    revision = Revision(by_name(old, held), parts, {}, {}, by_name(lead_in, held))
    if "steps" not in totals:
        return revision
    steps = np.diff(np.dstack([old, totals.mean("steps")[:, rows]]))
    by_series = totals.mean("by_series")[:, rows]
    by_shock = by_group(totals.mean("by_shock")[:, rows], held, past.dynamics.shocks, shown.groups)
    sizes = np.abs(new) + past.dynamics.units[rows]
    for j, name in enumerate(held):
        parts[name] |= by_name(steps[:, j], STEPS)
    return replace(
        revision,
        by_series=_adding_up(
            [by_name(by_series[:, j], past.vintage.names) for j in range(len(held))],
            steps[:, :, 1:3].sum(axis=2),
            sizes,
            held,
            "others",
        ),
        by_shock=_adding_up(
            [by_shock[name] | {"parameters": parts[name]["parameters"]} for name in held],
            new - old,
            sizes,
            held,
            "means and trends",
        ),
    )


def _adding_up(
    parts: Sequence[dict[str, Vector]], sums: Matrix, sizes: Matrix, names: Sequence[str], rest: str
) -> Parts:
    """The parts by name, with one called `rest` if they fall short of the `sums`."""
    left = sums - np.array([sum(own.values(), np.zeros(len(sums))) for own in parts]).T
    if (np.abs(left) > _ROUNDING * sizes).any():
        parts = [own | {rest: column} for own, column in zip(parts, left.T, strict=True)]
    return dict(zip(names, parts, strict=True))
