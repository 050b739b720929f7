"""Scenarios ranked by a loss, when their bounds are honoured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smallopen.output.data import plain
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.binding import Binding, binding_key
from smallopen.policy.at_bounds import Estimates, Samples, standard_error
from smallopen.policy.welfare_result import Losses


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundedLosses(Losses):
    """Each field is indexed by scenario. `difference` is the loss less the baseline's.

    All have the same draws, so a difference has its own standard error.
    """

    standard_error: Mapping[str, float]
    difference: Mapping[str, float]
    difference_standard_error: Mapping[str, float]
    binding: Mapping[str, Sequence[Binding]]
    note: str

    @classmethod
    def of(
        cls,
        totals: Mapping[str, Estimates],
        terms: Mapping[str, Mapping[str, float]],
        binding: Mapping[str, Sequence[Binding]],
        samples: Samples,
    ) -> "BoundedLosses":
        baseline = next(iter(totals.values()))
        return cls(
            {name: float(own[0]) for name, own in totals.items()},
            terms,
            standard_error={name: standard_error(own) for name, own in totals.items()},
            difference={name: float(own[0] - baseline[0]) for name, own in totals.items()},
            difference_standard_error={n: standard_error(x - baseline) for n, x in totals.items()},
            binding=binding,
            note=samples.note,
        )

    @property
    def _columns(self) -> dict[str, Mapping[str, float]]:
        keys = ("standard_error", "difference", "difference_standard_error")
        return {key: getattr(self, key) for key in keys}

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        for name, scenario in zip(self.loss, content["scenarios"], strict=True):
            scenario |= {key: plain(column[name]) for key, column in self._columns.items()}
            scenario |= binding_key(self.binding[name])
        return content

    def tables(self) -> list[Table]:
        total, *others = super().tables()
        header = ["s.e.", f"difference\nfrom {next(iter(self.loss))}", "s.e. of\ndifference"]
        count = len(header) if len(self.loss) > 1 else 1
        rows = [[*row, *self._cells(str(row[0]))[:count]] for row in total.rows]
        note = f"{total.note} {self.note}"
        total = replace(total, header=[*total.header, *header[:count]], rows=rows, note=note)
        bound_rows: list[list[Cell]] = [
            [name, each.constraint, 100 * each.share, each.mean_spell]
            for name, bindings in self.binding.items()
            for each in bindings
        ]
        header = ["scenario", "bound", "% of periods", "mean spell"]
        bounds = [Table("Bounds", header, bound_rows, keys=2, decimals=1)] if bound_rows else []
        return [total, *bounds, *others]

    def flat_table(self) -> Table:
        table = super().flat_table()
        rows = [[*row, *self._cells(str(row[0]))] for row in table.rows]
        return replace(table, header=[*table.header, *self._columns], rows=rows)

    def _cells(self, scenario: str) -> list[Cell]:
        return [column[scenario] for column in self._columns.values()]
