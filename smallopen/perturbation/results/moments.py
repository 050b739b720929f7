"""Means, standard deviations, correlations and variance decompositions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from smallopen.arrays import Vector
from smallopen.model.labels import Labels
from smallopen.model.shock_groups import Groups
from smallopen.output.chart import Chart
from smallopen.output.data import plain
from smallopen.output.result import ByVariable, Listing, Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.binding import Binding, binding_key, binding_tables
from smallopen.perturbation.results.percent import Percent
from smallopen.perturbation.results.series import units_in
from smallopen.steady.result import NOISE, bar_chart, zero_if_noise

Shares = Mapping[str, Mapping[str, float]]
_MOST_CORRELATED = 24


@dataclass(frozen=True, eq=False)
class Moments(ByVariable):
    """Each field is indexed by variable, and holds NaN for what does not exist.

    `conditional_variance_decomposition` is indexed by horizon first. `standard_errors` has the
    keys of the fields that were simulated, and their shapes. `shown` are the variables
    that tables and plots hold, and `omitted` the fields that tables leave out. `std_first_order`
    is what Dynare prints for stoch_simul at order 2 without pruning, and is otherwise empty.
    `binding` is None unless the samples honour bounds. The decompositions `with_errors` are those
    of the observed series, where they have measurement errors.
    """

    mean: Mapping[str, float]
    std: Mapping[str, float]
    correlation: Mapping[str, Mapping[str, float]]
    autocorrelation: Mapping[str, Vector]
    variance_decomposition: Shares
    conditional_variance_decomposition: Mapping[int, Shares] = field(default_factory=dict)
    standard_errors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    shown: Sequence[str] = ()
    note: str = ""
    omitted: frozenset[str] = frozenset()
    std_first_order: Mapping[str, float] = field(default_factory=dict)
    long_names: Mapping[str, str] = field(default_factory=dict)
    binding: Sequence[Binding] | None = None
    variance_decomposition_with_errors: Shares = field(default_factory=dict)
    conditional_variance_decomposition_with_errors: Mapping[int, Shares] = field(
        default_factory=dict
    )

    def in_percent(self, percent: Percent) -> "Moments":
        """With standard deviations in percent. Means stay as they are."""
        errors = {
            k: percent.scaled(x) if k == "std" else x for k, x in self.standard_errors.items()
        }
        words = percent.note(self.shown, "the std, and not the mean,")
        return replace(
            self,
            std=percent.scaled(self.std),
            std_first_order=percent.scaled(self.std_first_order),
            standard_errors=errors,
            long_names=percent.labels,
            note=f"{self.note} {words}".strip(),
        )

    def by_groups(self, groups: Groups) -> "Moments":
        """With the shares of variance added up over each group of shocks."""

        def added(shares: Shares) -> Shares:
            return {
                name: {title: sum(own[shock] for shock in group) for title, group in groups.items()}
                for name, own in shares.items()
            }

        by_horizon = {h: added(x) for h, x in self.conditional_variance_decomposition.items()}
        return replace(
            self,
            variance_decomposition=added(self.variance_decomposition),
            conditional_variance_decomposition=by_horizon,
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ["mean", "std", "correlation", "autocorrelation", "variance_decomposition"]
        optional = ("conditional_variance_decomposition", "standard_errors", "std_first_order")
        with_errors = (f"{key}variance_decomposition_with_errors" for key in ("", "conditional_"))
        keys += [key for key in (*optional, *with_errors) if getattr(self, key)]
        content = {key: plain(getattr(self, key)) for key in keys}
        return content | units_in(self.long_names, self.std) | binding_key(self.binding)

    def tables(self) -> list[Table]:
        rows: list[list[Cell]] = [
            [name, self._shown_mean(name), self.std[name]] for name in self.shown
        ]
        undefined = any(cell != cell for row in rows for cell in row)
        note = self.note + " n/a: the variable has a unit root." * undefined
        header = ["variable", "mean", "std"]
        if self.std_first_order:
            header.append("std at order 1")
            rows = [
                [*row, self.std_first_order[n]] for n, row in zip(self.shown, rows, strict=True)
            ]
            note += " Without the option pruning, Dynare prints the std at order 1."
        for key in ("mean", "std"):
            if key in self.standard_errors:
                header.append(f"s.e. of {key}")
                rows = [
                    [*row, self.standard_errors[key][n]]
                    for n, row in zip(self.shown, rows, strict=True)
                ]
        tables = [Table("Moments", header, rows, note.strip(), labels=self.long_names)]
        moving = [name for name in self.shown if self.std[name] > 0]
        tables += binding_tables(self.binding or ())
        if not moving:
            return tables
        if "correlation" not in self.omitted:
            tables.append(self._correlation_table(moving))
        lags = len(self.autocorrelation[moving[0]])
        if lags and "autocorrelation" not in self.omitted:
            header = ["variable", *(f"lag {lag + 1}" for lag in range(lags))]
            rows = [[name, *self.autocorrelation[name].tolist()] for name in moving]
            tables.append(Table("Autocorrelations", header, rows, decimals=4, stacks=True))
        if "variance_decomposition" not in self.omitted:
            tables.append(_shares_table("Variance", self.variance_decomposition, moving))
        for horizon, shares in self.conditional_variance_decomposition.items():
            title = f"Variance of the {horizon}-period forecast error"
            tables.append(_shares_table(title, shares, self.shown))
        tables += self._tables_with_errors()
        return [tables[0], *(replace(table, labels=self._without_units) for table in tables[1:])]

    @property
    def _without_units(self) -> Labels:
        return Labels.of(self.long_names).with_units({})

    def flat_table(self) -> Table:
        records = [self._record(name) for name in self.mean]
        return Table("", list(records[0]), [list(record.values()) for record in records])

    def charts(self) -> list[Chart]:
        std = {name: self.std[name] for name in self.shown}
        return [bar_chart("Standard deviations", std, self.long_names, "standard deviation")]

    def _listing(self) -> Listing:
        return Listing(self.std, self.shown, self.long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        return replace(self, shown=shown, long_names=long_names)

    def _tables_with_errors(self) -> list[Table]:
        by_title = {
            f"Variance of the {horizon}-period forecast error": shares
            for horizon, shares in self.conditional_variance_decomposition_with_errors.items()
        }
        if "variance_decomposition" not in self.omitted:
            by_title = {"Variance": self.variance_decomposition_with_errors, **by_title}
        return [
            _shares_table(title, shares, names, "shock and measurement error")
            for title, shares in by_title.items()
            if (names := [name for name in self.shown if name in shares])
        ]

    def _shown_mean(self, name: str) -> float:
        mean, std = self.mean[name], self.std[name]
        return mean if abs(mean) > NOISE * std > 0 else zero_if_noise(mean)

    def _record(self, name: str) -> dict[str, Cell]:
        record: dict[str, Cell] = {"variable": name, "mean": self.mean[name], "std": self.std[name]}
        if self.std_first_order:
            record["std_first_order"] = self.std_first_order[name]
        if "std" in self.standard_errors:
            record["standard_error(std)"] = self.standard_errors["std"][name]
        lags = enumerate(self.autocorrelation[name].tolist(), 1)
        record |= {f"autocorrelation({lag})": value for lag, value in lags}
        record |= {f"share({s})": value for s, value in self.variance_decomposition[name].items()}
        for horizon, shares in self.conditional_variance_decomposition.items():
            record |= {f"share({s} at {horizon})": value for s, value in shares[name].items()}
        return record | {f"correlation({b})": value for b, value in self.correlation[name].items()}

    def _correlation_table(self, names: list[str]) -> Table:
        if len(names) > _MOST_CORRELATED:
            note = "Too many to read: choose variables with --vars, or use -f csv."
            whole = partial(self._all_correlations, names)
            return Table("Correlations", [], [], note, stacks=True, whole=whole)
        return self._all_correlations(names)

    def _all_correlations(self, names: list[str]) -> Table:
        rows: list[list[Cell]] = [[a, *(self.correlation[a][b] for b in names)] for a in names]
        return Table("Correlations", ["variable", *names], rows, decimals=4, stacks=True)


def _shares_table(what: str, shares: Shares, names: Sequence[str], by: str = "shock") -> Table:
    rows: list[list[Cell]] = [[name, *shares[name].values()] for name in names]
    header = ["variable", *shares[names[0]]]
    return Table(f"{what} by {by}, in percent", header, rows, decimals=2, stacks=True)
