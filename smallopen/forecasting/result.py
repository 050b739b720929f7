"""Forecasts with their bands."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.errors import listing
from smallopen.forecasting.bands import Bands, Series
from smallopen.forecasting.basis import Basis
from smallopen.forecasting.calendar import Label
from smallopen.forecasting.figures import Fan, revision_chart
from smallopen.forecasting.revision_result import Revision
from smallopen.output.chart import Chart
from smallopen.output.data import plain
from smallopen.output.result import ByVariable, Listing, Result
from smallopen.output.table import Cell, Table
from smallopen.output.time_axis import Dates
from smallopen.statespace.result import decomposition_chart

if TYPE_CHECKING:
    from pandas import DataFrame

FAN = (2 / 3, 1 / 3)
"""The inner bands of a fan chart, as parts of the outer band's coverage."""
_PERIODS_SHOWN, _YEARS_SHOWN = 20, 6
"""How much of the history the figures have."""
_NOISE = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(ByVariable):
    """`mean[variable]` is an array with an entry for each of `dates`, from one period ahead.

    The variable lies between `lower` and `upper` with the probability `coverage`. `shocks` are the
    mean shocks, which only given paths move from zero; then `unconditional` is the mean without
    those paths. `periods` are those of the smoothed `history` and then the `dates`, and
    `decomposition` runs over them all. `since` is the change from an earlier forecast.
    """

    mean: Series
    lower: Series
    upper: Series
    coverage: float
    _: KW_ONLY
    dates: Sequence[Label] = ()
    shocks: Series = field(default_factory=dict)
    standardized_shocks: Series = field(default_factory=dict)
    unconditional: Series = field(default_factory=dict)
    with_measurement_error: Bands | None = None
    history: Series = field(default_factory=dict)
    periods: Sequence[Label] = ()
    decomposition: Mapping[str, Series] = field(default_factory=dict)
    since: Revision | None = None
    _inner: Sequence[tuple[Series, Series]] = ()
    _steady_path: Series = field(default_factory=dict)
    _basis: Basis | None = None
    _shown: Sequence[str] = ()
    _long_names: Mapping[str, str] = field(default_factory=dict)
    _note: str = ""
    _reference: str = ""
    _switch: int | None = None
    _is_grouped: bool = False
    _is_annual: bool = False
    _is_compared: bool = False

    def __getitem__(self, variable: str) -> Vector:
        return self.mean[variable]

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.mean)} variables>"

    @property
    def revision(self) -> Mapping[str, Series]:
        """By variable, the `total` change from the earlier forecast and its parts."""
        return self.since.parts if self.since else {}

    def to_dict(self) -> dict[str, Any]:
        bands = {"coverage": self.coverage, "lower": self.lower, "upper": self.upper}
        content: dict[str, Any] = {"dates": self.dates, "forecast": self.mean}
        content |= {"forecast_bands": bands, "shocks": self.shocks}
        if self.with_measurement_error:
            measured = bands | self.with_measurement_error._asdict()
            content["forecast_bands_with_measurement_error"] = measured
        if self.unconditional:
            content["standardized_shocks"] = self.standardized_shocks
            content["unconditional_forecast"] = self.unconditional
        if self.decomposition:
            content |= {"periods": self.periods, "history": self.history}
            content["shock_decomposition"] = self.decomposition
        content = plain(content) | (self.since.to_dict() if self.since else {})
        return dict(content) | ({"basis": self._basis.to_dict()} if self._basis else {})

    def tables(self) -> list[Table]:
        columns = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        note = self._note
        if measured := self.with_measurement_error:
            columns |= {"lower with error": measured.lower, "upper with error": measured.upper}
            note += " The band with error also allows for the measurement error."
        if self.unconditional:
            columns["nothing given"] = self.unconditional
        tables = [self._table("Forecast", columns, note), *self._shock_tables()]
        if self._is_grouped:
            note = f"Deviations from {self._reference}. For the past, use --plot or -f json."
            tables.append(self._parts_table("Shock decomposition", self.decomposition, note))
        if self.since:
            note = "The change from the earlier forecast."
            tables.append(self._parts_table("Revision", self.since.parts, note))
        if self.since and self.since.by_shock:
            note = "The parts of revised and of new data together."
            by_series = self._parts_table("Revision by series", self.since.by_series, note)
            tables += [by_series, self._parts_table("Revision by shock", self.since.by_shock)]
        return [table for table in tables if len(table.header) > table.keys]

    def flat_table(self) -> Table:
        columns = {"mean": self.mean, "lower": self.lower, "upper": self.upper}
        if self._is_dated:
            columns["date"] = dict.fromkeys(self.mean, np.array(self.dates))
        if measured := self.with_measurement_error:
            columns |= {"lower_with_error": measured.lower, "upper_with_error": measured.upper}
        if self._is_grouped:
            columns |= {f"from {n}": own for n, own in _by_part(self.decomposition).items()}
        columns |= {f"revision({n})": own for n, own in _by_part(self.revision).items()}
        rows = self._rows(list(self.mean), range(1, len(self.dates) + 1), columns)
        return Table("", ["variable", "period", *columns], rows, keys=2)

    def to_pandas(self) -> DataFrame:
        from smallopen.output.frames import frame_of

        table = self.flat_table()
        if self._is_dated:
            order = [0, 5, 2, 3, 4, *range(6, len(table.header))]
            rows = [[row[j] for j in order] for row in table.rows]
            table = replace(table, header=[table.header[j] for j in order], rows=rows)
        return frame_of(table)

    def charts(self) -> list[Chart]:
        charts, names = [fan_chart(self, self._shown, len(self.dates))], self._long_names
        if self._is_grouped:
            parts = {name: self.decomposition[name] for name in self._shown}
            periods = self.periods[-self._past_shown - len(self.dates) :]
            past = len(periods) - len(self.dates)
            charts.append(decomposition_chart(parts, periods, names, self._reference, past))
        if self.since:
            parts = {name: self.revision[name] for name in self._shown}
            charts.append(revision_chart(parts, self._labels, names))
        return charts

    def _listing(self) -> Listing:
        return Listing(self.mean, self._shown, self._long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, _shown=shown, _long_names=long_names)

    @property
    def _past_shown(self) -> int:
        return _YEARS_SHOWN if self._is_annual else _PERIODS_SHOWN

    @property
    def _is_dated(self) -> bool:
        return isinstance(self.dates[0], str)

    def _table(self, title: str, columns: Mapping[str, Series], note: str) -> Table:
        header = ["variable", "date" if self._is_dated else "ahead", *columns]
        rows = self._rows(self._shown, self._labels, columns)
        return Table(title, header, rows, note, keys=2, digits=4, labels=self._long_names)

    def _parts_table(self, title: str, parts: Mapping[str, Series], note: str = "") -> Table:
        """What is only rounding error beside the forecast is shown as zero."""
        cleared = {}
        for name in self._shown:
            sizes = np.abs([*self.mean[name], *self.upper[name]])
            least = _NOISE * np.nanmax(sizes, initial=0)
            cleared[name] = {n: x * ~(np.abs(x) < least) for n, x in parts[name].items()}
        return replace(self._table(title, _by_part(cleared), note), stacks=True)

    def _shock_tables(self) -> list[Table]:
        """Each shock that the given paths move, in standard deviations if it has a variance."""
        columns = {}
        for name, sizes in self.standardized_shocks.items():
            has_size = np.isfinite(sizes).all()
            path = sizes.round(10) if has_size else self.shocks[name]
            if path.any():
                columns[name + " (own units)" * (not has_size)] = path
        count = max([0, *(int(np.flatnonzero(path)[-1]) + 1 for path in columns.values())])
        rows = [[self._labels[t], *(float(x[t]) for x in columns.values())] for t in range(count)]
        header = ["date" if self._is_dated else "ahead", *columns]
        title = "Shocks that deliver the given paths, in standard deviations"
        return [
            Table(title, header, rows, "Averages over each year." * self._is_annual, decimals=2)
        ]

    @property
    def _labels(self) -> Sequence[Label]:
        return self.dates if self._is_dated else range(1, len(self.dates) + 1)

    def _rows(
        self, names: Sequence[str], labels: Sequence[Label], columns: Mapping[str, Series]
    ) -> list[list[Cell]]:
        count = len(labels)
        return [
            [name, *row]
            for name in names
            for row in zip(
                labels,
                *(
                    x[name][-count:].tolist() if name in x else [""] * count
                    for x in columns.values()
                ),
                strict=True,
            )
        ]

    def _fan(self, name: str) -> Fan:
        history, beside = self.history[name][-self._past_shown :], {}
        if self.unconditional:
            beside["nothing given"] = np.append(history[-1:], self.unconditional[name])
        if since := self.since:
            beside["earlier forecast"] = np.append(since.lead_in[name], since.earlier[name])
        # The fans of several scenarios would hide one another.
        ends = [(self.lower, self.upper), *(() if self._is_compared else self._inner)]
        bands = [(low[name], high[name]) for low, high in ends]
        own = 0 if self._switch is None else len(self.history[name]) - self._switch
        return Fan(history, self.mean[name], bands, self._steady_path[name], beside, own)


def fan_chart(forecast: Forecast, names: Sequence[str], periods: int) -> Chart:
    """The fans of these variables, over the first `periods` of the forecast."""
    labels = forecast.periods[-forecast._past_shown - len(forecast.dates) :]
    past = len(labels) - len(forecast.dates)
    parts = [1] if forecast._is_compared else [*FAN[::-1], 1]
    shares = listing(f"{forecast.coverage * part:.0%}" for part in parts)
    return Chart(
        f"Forecast{' of annual averages' * forecast._is_annual}, with {shares} bands",
        [forecast._fan(name).panel(name, forecast._long_names, periods) for name in names],
        "" if past else "periods ahead",
        (3.4, 2.2),
        Dates(labels, 1 - past) if past else None,
        f"The grey line is {forecast._reference}.",
    )


def _by_part(parts: Mapping[str, Series]) -> dict[str, Series]:
    """From {variable: {part: path}} to {part: {variable: path}}."""
    kinds = next(iter(parts.values()), {})
    return {kind: {name: own[kind] for name, own in parts.items()} for kind in kinds}
