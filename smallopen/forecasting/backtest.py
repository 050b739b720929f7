"""Forecasts from past origins against what happened, and against simple benchmarks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import listing
from smallopen.forecasting.bands import Series
from smallopen.forecasting.calendar import Label
from smallopen.forecasting.history import Presentation, by_name
from smallopen.forecasting.past import Vintage
from smallopen.output.chart import Chart, Curve, Mark, Panel, variable_panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.output.time_axis import Dates

_BENCHMARKS = {"mean": "historical mean", "last": "last value", "ar1": "AR(1)"}
_LEAST_PAIRS = 3
_LEAD_IN = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Result):
    """`rmse[series]` is an array that starts one period ahead, and so are the other statistics.

    `bias` is the mean of the forecast less the outcome. `coverage` is the share of the `count`
    outcomes that lay within the band, which should hold `band` of them. `benchmarks[kind][series]`
    are the RMSEs of simple forecasts. `forecasts[series]` has a row for each of the `origins`,
    which are the last periods of their data.
    """

    rmse: Series
    bias: Series
    coverage: Series
    count: Series
    benchmarks: Mapping[str, Series]
    band: float
    origins: Sequence[Label]
    forecasts: Mapping[str, Matrix]
    _outcomes: Series = field(default_factory=dict)
    _periods: Sequence[Label] = ()
    _long_names: Mapping[str, str] = field(default_factory=dict)
    _note: str = ""

    def __repr__(self) -> str:
        return f"<Backtest of {len(self.rmse)} series from {len(self.origins)} origins>"

    def to_dict(self) -> dict[str, Any]:
        keys = "rmse bias coverage count benchmarks band origins forecasts".split()
        return {key: plain(getattr(self, key)) for key in keys}

    def tables(self) -> list[Table]:
        note = (
            f"{self._note} The bias is the forecast less the outcome, and the coverage is that of "
            f"the {100 * self.band:g}% band. The last three columns are the RMSEs of the "
            "historical mean, the last value and an AR(1)."
        )
        best = {n: min(own[n][0] for own in self.benchmarks.values()) for n in self.rmse}
        if beaten := [name for name, own in self.rmse.items() if best[name] < own[0]]:
            note += f" One period ahead, one of those beats the model for {listing(beaten)}."
        flat, labels = self.flat_table(), self._long_names
        return [Table("Backtest", flat.header, flat.rows, note, 2, digits=3, labels=labels)]

    def flat_table(self) -> Table:
        columns = {"count": self.count, "rmse": self.rmse, "bias": self.bias}
        columns |= {"coverage": self.coverage, **self.benchmarks}
        rows: list[list[Cell]] = [
            [name, ahead, *row]
            for name in self.rmse
            for ahead, row in enumerate(
                zip(*(own[name].tolist() for own in columns.values()), strict=True), 1
            )
        ]
        return Table("", ["series", "ahead", *columns], rows, keys=2)

    def charts(self) -> list[Chart]:
        past = [self._against_outcomes(name) for name in self.rmse]
        errors = [self._by_horizon(name) for name in self.rmse]
        return [
            Chart("Past forecasts and what happened", past, "", (3.4, 2.2), Dates(self._periods)),
            Chart("Root mean squared errors", errors, "periods ahead", (3.4, 1.8), stacks=True),
        ]

    def _against_outcomes(self, name: str) -> Panel:
        outcomes, marks = self._outcomes[name], list[Mark]()
        for t, path in enumerate(self.forecasts[name], len(outcomes) - 1 - len(self.origins)):
            path = np.append(outcomes[t], path)[: len(outcomes) - t]
            marks.append(Curve(np.arange(t, t + len(path)), path, label="model"))
        x = np.arange(len(outcomes))
        marks.append(Curve(x, outcomes, dark=True, label="outcome", shared=True))
        return variable_panel(name, self._long_names, marks, None)

    def _by_horizon(self, name: str) -> Panel:
        curves = {"model": self.rmse} | {_BENCHMARKS[n]: x for n, x in self.benchmarks.items()}
        x = np.arange(1, len(self.rmse[name]) + 1)
        marks = [Curve(x, own[name], label=label) for label, own in curves.items()]
        return variable_panel(name, self._long_names, marks)


def backtest_of(
    means: Tensor, deviations: Tensor, data: Vintage, coverage: float, shown: Presentation
) -> Backtest:
    """`means` and `deviations` are origins × horizons × series. The last origin is just before the
    last period of the `data`.
    """
    names, (origins, horizons, _) = shown.selection.held, means.shape
    at, start = [data.names.index(name) for name in names], len(data.values) - origins
    values, means, deviations = data.values[:, at], means[..., at], deviations[..., at]
    padded = np.pad(values, ((0, horizons), (0, 0)), constant_values=np.nan)
    outcomes = padded[start + np.arange(origins)[:, None] + np.arange(horizons)]
    is_known = np.isfinite(outcomes)

    def average(scores: Tensor, counts: Tensor = is_known) -> Matrix:
        total = counts.sum(axis=0)
        mean: Matrix = np.where(counts, scores, 0).sum(axis=0) / np.where(total, total, np.nan)
        return mean

    def rmse(forecasts: Tensor) -> dict[str, Vector]:
        errors = forecasts - outcomes
        return by_name(np.sqrt(average(np.square(errors), np.isfinite(errors))), names)

    simple = np.array(
        [
            [_simple_forecasts(own[:end], horizons) for own in values.T]
            for end in range(start, len(values))
        ]
    ).transpose(2, 0, 3, 1)
    is_inside = np.abs(means - outcomes) <= scipy.special.ndtri((1 + coverage) / 2) * deviations
    first = max(start - _LEAD_IN, 0)
    return Backtest(
        rmse=rmse(means),
        bias=by_name(average(means - outcomes), names),
        coverage=by_name(average(is_inside), names),
        count=by_name(is_known.sum(axis=0), names),
        benchmarks=dict(zip(_BENCHMARKS, map(rmse, simple), strict=True)),
        band=coverage,
        origins=shown.calendar.past[start - 1 : -1],
        forecasts=dict(zip(names, np.moveaxis(means, 2, 0), strict=True)),
        _outcomes=by_name(values[first:], names),
        _periods=shown.calendar.past[first:],
        _long_names=shown.long_names,
        _note=shown.note,
    )


def _simple_forecasts(series: Vector, horizons: int) -> Matrix:
    """The mean, the last value, and an AR(1) with a constant by least squares: 3 × horizons."""
    seen = np.flatnonzero(np.isfinite(series))
    if not len(seen):
        return np.full((len(_BENCHMARKS), horizons), np.nan)
    mean, last = series[seen].mean(), series[seen[-1]]
    pairs = np.column_stack([series[:-1], series[1:]])
    before, after = pairs[np.isfinite(pairs).all(axis=1)].T
    constant, slope = mean, 0.0
    if len(before) >= _LEAST_PAIRS and np.ptp(before):
        spread = before - before.mean()
        slope = spread @ after / (spread @ spread)
        constant = after.mean() - slope * before.mean()
    path = [last]
    for _ in range(len(series) - 1 - seen[-1] + horizons):
        path.append(constant + slope * path[-1])
    return np.array([[mean] * horizons, [last] * horizons, path[-horizons:]])
