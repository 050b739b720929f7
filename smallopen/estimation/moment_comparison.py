"""A model's moments with their posterior bands, or beside the data's, or both."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import combinations
from typing import Any

from smallopen.estimation.data_moments import DataMoments
from smallopen.estimation.targets import Values
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.over_draws import DrawCount, Stack
from smallopen.output.table import Cell, Table
from smallopen.output.whiskers import BarsWithBands
from smallopen.perturbation.results.binding import binding_tables, pooled
from smallopen.perturbation.results.moments import Moments
from smallopen.records import record

_NUMBERS = """mean std correlation autocorrelation variance_decomposition
    conditional_variance_decomposition variance_decomposition_with_errors
    conditional_variance_decomposition_with_errors""".split()
_MOST_PAIRED = 8
Reader = Callable[[Any], float]
"""Picks one number out of the moments of the model, of a band's end or of the data."""


@record
class MomentBands:
    """The quantiles that hold `coverage` of the draws, for each number by itself."""

    coverage: float
    lower: Moments
    upper: Moments
    count: DrawCount


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentComparison(Moments):
    """With `bands`, the fields of `Moments` hold posterior means."""

    data: DataMoments | None = None
    bands: MomentBands | None = None

    @classmethod
    def of(cls, moments: Moments, **more: Any) -> "MomentComparison":
        return cls(**{field.name: getattr(moments, field.name) for field in fields(moments)} | more)

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        if bands := self.bands:
            ends = {"lower": numbers_of(bands.lower), "upper": numbers_of(bands.upper)}
            content["bands"] = plain({"coverage": bands.coverage, **ends})
            content |= bands.count.to_dict()
        return content | ({"data": self.data.to_dict()} if self.data else {})

    def tables(self) -> list[Table]:
        """Beside data, only what the data have too. Without them, bands and then all the means."""
        names, own = self._names, super().tables()
        note = f"{self.note} {self.data.note}" if self.data else self.note
        std = self._table("Standard deviations", {(n,): _reader("std", n) for n in names}, note)
        tables = [
            replace(std, labels=self.long_names),
            self._table("Means", {(n,): _reader("mean", n) for n in names}),
        ]
        if len(self.autocorrelation[names[0]]):
            readers = {(n,): _reader("autocorrelation", n, 0) for n in names}
            tables.append(replace(self._table("Autocorrelations at lag 1", readers), decimals=4))
        if not self.data:
            return [*tables, *own[1:]]
        pairs = list(combinations(names, 2))
        if len(names) > _MOST_PAIRED:
            pairs = pairs[: len(names) - 1]
        if pairs:
            table = self._table("Correlations", {p: _reader("correlation", *p) for p in pairs})
            tables.append(replace(table, decimals=4))
        return [*tables, *binding_tables(self.binding or ())]

    def flat_table(self) -> Table:
        """The model's table, then the same columns for each end of the band, then the data's."""
        table = super().flat_table()
        header, rows = list(table.header), [list(row) for row in table.rows]
        for end in ("lower", "upper") if self.bands else ():
            more = getattr(self.bands, end).flat_table()
            header += [f"{end}_{word}" for word in more.header[1:]]
            rows = [[*row, *own[1:]] for row, own in zip(rows, more.rows, strict=True)]
        if self.data:
            records = {name: _data_record(self.data, name) for name in self.data.mean}
            keys = list(next(iter(records.values())))
            header += keys
            rows = [[*row, *map(records.get(str(row[0]), {}).get, keys)] for row in rows]
        return Table("", header, rows)

    def charts(self) -> list[Chart]:
        names = self._names
        model, *ends = ([side.std[n] for n in names] for side in self._sides_of_model().values())
        label = "model" * bool(self.data)
        kind: Any = BarsWithBands if ends else Bars
        marks = [kind(names, model, *ends, label=label)]
        if self.data:
            marks.insert(
                0, Bars(names, [self.data.std[n] for n in names], label="data", shared=True)
            )
        size = (6.0, 1.0 + 0.22 * len(names) * len(marks))
        note = self.bands.count.note(self.bands.coverage) if self.bands else ""
        return [Chart("Standard deviations", [Panel("", marks, None)], panel_size=size, note=note)]

    @property
    def _names(self) -> list[str]:
        return list(self.data.mean if self.data else self.shown)

    def _sides_of_model(self) -> dict[str, Moments]:
        ends = {"lower": self.bands.lower, "upper": self.bands.upper} if self.bands else {}
        return {"model" if self.data else "mean": self, **ends}

    def _table(self, title: str, readers: Mapping[Any, Reader], note: str = "") -> Table:
        sides: dict[str, Any] = {"data": self.data} if self.data else {}
        sides |= self._sides_of_model()
        keys = ["variable", "with"][: len(next(iter(readers)))]
        rows: list[list[Cell]] = [
            [*key, *map(read, sides.values())] for key, read in readers.items()
        ]
        return Table(title, [*keys, *sides], rows, note, len(keys), stacks=bool(self.bands))


def numbers_of(moments: Moments) -> dict[str, Any]:
    return {key: getattr(moments, key) for key in _NUMBERS if getattr(moments, key)}


def posterior_moments(
    moments_at: Callable[[Values], Moments], draws: Iterable[Values], total: int, coverage: float
) -> MomentComparison:
    """The mean over the `total` draws, and the bands. Draws without a solution are counted."""
    count, stack, first, bindings = DrawCount(), Stack(total), None, []
    for draw in draws:
        if (found := count.attempt(moments_at, draw)) is not None:
            first = found if first is None else first
            stack.add(numbers_of(found))
            bindings.append(found.binding or ())
    count.report()
    assert first is not None
    # The standard errors describe the first draw alone.
    first = replace(first, standard_errors={}, binding=first.binding and pooled(bindings))
    mean, lower, upper = (replace(first, **numbers) for numbers in stack.summary(coverage))
    bands = MomentBands(coverage, lower, upper, count)
    return MomentComparison.of(mean, bands=bands, note=f"{first.note} {count.note(coverage)}")


def _reader(field: str, name: str, inner: str | int | None = None) -> Reader:
    def read(moments: Any) -> float:
        found = getattr(moments, field)[name]
        if field == "mean" and abs(found) < 1e-10 * moments.std[name]:
            return 0.0
        return float(found if inner is None else found[inner])

    return read


def _data_record(data: DataMoments, name: str) -> dict[str, Cell]:
    lags = enumerate(data.autocorrelation[name].tolist(), 1)
    return {
        "data_mean": data.mean[name],
        "data_std": data.std[name],
        **{f"data_autocorrelation({lag})": value for lag, value in lags},
        **{f"data_correlation({b})": value for b, value in data.correlation[name].items()},
    }
