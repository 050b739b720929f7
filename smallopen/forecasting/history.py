"""Smoothed histories by name, at one set of values or averaged over posterior draws."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.past import Past
from smallopen.forecasting.projection import Projection
from smallopen.model.shock_groups import INITIAL_STATE, Groups, members_of
from smallopen.output.result import Selection
from smallopen.perturbation.results.analyses import require_size
from smallopen.records import value_record
from smallopen.statespace.result import Smoothed


@value_record
class Presentation:
    """How a history or a forecast is told. `note` says what its numbers are."""

    calendar: Calendar
    selection: Selection
    long_names: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    groups: Groups | None = None
    annual: bool = False
    switch: int | None = None
    """The position from which a scenario has ruled."""
    is_compared: bool = False

    @property
    def full_note(self) -> str:
        return self.note + " Averages over calendar years." * self.annual


class Totals:
    """Arrays by key, added up over draws."""

    def __init__(self) -> None:
        self._sums: dict[str, Tensor] = {}
        self._counts: dict[str, int] = {}

    def add(self, **arrays: Tensor) -> None:
        for key, array in arrays.items():
            self._sums[key] = self._sums.get(key, 0) + array
            self._counts[key] = self._counts.get(key, 0) + 1

    def __contains__(self, key: str) -> bool:
        return key in self._sums

    def mean(self, key: str) -> Tensor:
        return self._sums[key] / self._counts[key]


def history_of(pasts: Iterable[Past], shown: Presentation) -> Smoothed:
    """The average over the `pasts`."""
    held, calendar, totals = shown.selection.held, shown.calendar, Totals()
    reported = calendar.reported(0, shown.annual)
    for past in pasts:
        variables, shocks = past.dynamics.variables, past.dynamics.shocks
        require_size(len(past), len(held) * (len(shocks) + 1))
        rows, own = [variables.index(name) for name in held], Projection(past, calendar, 0)
        totals.add(
            levels=own.levels[:, rows],
            trend=past.trend(len(past))[:, rows],
            shocks=past.shocks,
            errors=past.measurement.errors,
            variances=past.measurement.variances,
            parts=own.contributions()[:, rows],
        )
        observed = [variables[row] for row in past.measurement.rows]
    errors = by_name(reported.of(totals.mean("errors")), observed)
    has_error = dict(zip(observed, totals.mean("variances") > 0, strict=True))
    return Smoothed(
        variables=by_name(reported.of(totals.mean("levels")), held),
        shocks=by_name(reported.of(totals.mean("shocks")), shocks),
        measurement_errors={name: errors[name] for name in observed if has_error[name]},
        decomposition=by_group(reported.of(totals.mean("parts")), held, shocks, shown.groups),
        periods=tuple(reported.labels),
        _shown=shown.selection.shown,
        _long_names=shown.long_names,
        _note=shown.full_note,
        _reference=reference_of(totals.mean("trend"), shown),
        _is_compared=shown.is_compared,
    )


def by_name(columns: Matrix, names: Sequence[str]) -> dict[str, Vector]:
    return dict(zip(names, columns.T, strict=True))


def by_group(
    parts: Tensor, names: Sequence[str], shocks: Sequence[str], groups: Groups | None
) -> dict[str, dict[str, Vector]]:
    """`parts` is periods × names × (each shock, then the initial state)."""
    members = members_of(groups, shocks) | {INITIAL_STATE: [len(shocks)]}
    return {
        name: {group: own[:, places].sum(axis=1) for group, places in members.items()}
        for name, own in zip(names, np.moveaxis(parts, 1, 0), strict=True)
    }


def reference_of(trend: Matrix, shown: Presentation) -> str:
    """What a decomposition is the deviation from, given the held variables' trends and means."""
    held = shown.selection.held
    trend = trend[:, [held.index(name) for name in shown.selection.shown]]
    added = "trend" if np.ptp(trend, axis=0).any() else "removed mean" if trend.any() else ""
    return "the steady state" + f" and the {added}" * bool(added)
