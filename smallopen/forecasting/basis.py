"""What a forecast's JSON keeps for the next round: its data, its judgement and its paths."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, UnsupportedError, listing
from smallopen.forecasting.calendar import Calendar, Label
from smallopen.forecasting.judgement import Condition, Judgement
from smallopen.forecasting.past import Vintage
from smallopen.output.data import plain
from smallopen.records import record

FURTHER_PERIODS = 60
"""The paths go this far beyond the horizon, since later rounds look further."""


@record
class Basis:
    """`paths` has every variable's smoothed history, and then its forecast."""

    periods: Sequence[Label]
    vintage: Vintage
    judgement: Judgement
    paths: Mapping[str, Vector]
    in_logs: bool

    def to_dict(self) -> dict[str, Any]:
        names, vintage = self.vintage.names, self.vintage
        content = {
            "periods": self.periods,
            "data": dict(zip(names, vintage.values.T, strict=True)),
            "removed": dict(zip(names, np.array([vintage.means, vintage.slopes]).T, strict=True)),
            "given": [asdict(condition) for condition in self.judgement],
            "paths": self.paths,
            "loglinear": self.in_logs,
        }
        return dict(plain(content))

    @classmethod
    def from_dict(cls, content: Any) -> "Basis":
        names, periods = tuple(content["data"]), list(content["periods"])
        values = np.array([content["data"][name] for name in names], dtype=float)
        lines = np.array([content["removed"][name] for name in names], dtype=float).reshape(-1, 2)
        if np.isinf(values).any() or not np.isfinite(lines).all():
            raise ValueError("not finite")
        vintage = Vintage(names, values.reshape(len(names), len(periods)).T, *lines.T)
        judgement = [
            Condition(
                str(item["name"]),
                range(FURTHER_PERIODS**2)[item["period"]],
                float(item["value"]),
                tuple(map(str, item["by"])),
                bool(item["announced"]),
            )
            for item in content["given"]
        ]
        return cls(periods, vintage, judgement, _series(content["paths"]), content["loglinear"])


@record
class EarlierForecast:
    """`name` is what messages call it. One of the first release has its `mean`, and no `basis`."""

    name: str
    mean: Mapping[str, Vector]
    basis: Basis | None

    @classmethod
    def of(cls, content: Any, name: str, scenario: str | None = None) -> "EarlierForecast":
        """From a forecast's JSON. Of several, take the `scenario`, or else the baseline."""
        try:
            if "scenarios" in content:
                each = content["scenarios"]
                content = next((own for own in each if own["name"] == scenario), each[0])
            mean = _series(content["forecast"])
        except (TypeError, LookupError, ValueError, AttributeError):
            hint = "save one with soe forecast -o FILE.json"
            raise InputError(f"{name} holds no forecast", hint=hint) from None
        if "binding" in content:
            hint = "compare two forecasts that were made with --no-bounds"
            raise UnsupportedError(
                f"--since does not support {name}, which honours bounds", hint=hint
            )
        try:
            return cls(
                name, mean, Basis.from_dict(content["basis"]) if "basis" in content else None
            )
        except (TypeError, LookupError, ValueError, AttributeError, OverflowError):
            raise InputError(f"the basis in {name} is damaged") from None

    def vintage_beside(self, present: Vintage, calendar: Calendar) -> tuple[Vintage, int]:
        """Its data, with the series and positions of the `present` ones, and where it began."""
        assert self.basis is not None
        old, periods = self.basis.vintage, self.basis.periods
        last = calendar.position(periods[-1]) if periods and len(calendar) else None
        first = 0 if last is None else last + 1 - len(periods)
        # Empty rows may reach beyond the present sample.
        kept = max(len(calendar) - first, 0)
        fits = last is not None and last >= 0 and kept and np.isnan(old.values[kept:]).all()
        if (periods or len(calendar)) and not fits:
            raise InputError(
                f"{self.name} was made from {_span(periods)}, and this forecast from "
                f"{_span(calendar.past)}",
                hint="--since needs a forecast whose data end within the present sample",
            )
        if dropped := [name for name in old.names if name not in present.names]:
            notes.note(
                f"{self.name} also observed {listing(dropped)}; what that changed is counted with "
                "the parameters"
            )
        values = np.full((len(periods), len(present.names)), np.nan)
        means, slopes = present.means.copy(), present.slopes.copy()
        for j, name in enumerate(present.names):
            if name in old.names:
                at = old.names.index(name)
                values[:, j], slopes[j] = old.values[:, at], old.slopes[at]
                means[j] = old.means[at] - first * slopes[j]
        return Vintage(present.names, values[:kept], means, slopes, first), first + len(periods)


def columns_of(paths: Mapping[str, Vector], names: Sequence[str]) -> Matrix:
    """Periods × names, with NaN for what is not there."""
    columns = np.full((max(map(len, paths.values()), default=0), len(names)), np.nan)
    for j, name in enumerate(names):
        own = paths.get(name, columns[:0, j])
        columns[: len(own), j] = own
    return columns


def _series(content: Any) -> dict[str, Vector]:
    return {
        name: np.array(list(path), dtype=float).reshape(len(path)) for name, path in content.items()
    }


def _span(periods: Sequence[Label]) -> str:
    return f"data for {periods[0]} to {periods[-1]}" if periods else "no data"
