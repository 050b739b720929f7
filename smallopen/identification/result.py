"""The verdict on identification, in numbers and in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from smallopen.errors import counted, listing
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table

_MOST_NAMES, _MOST_SERIES = 30, 5


def moments_of(observed: Sequence[str]) -> str:
    is_short = len(observed) <= _MOST_SERIES
    return f"the moments of {listing(observed) if is_short else 'the observed series'}"


def in_words(group: Sequence[str], moments: str) -> str:
    """What is wrong with one group of unidentified parameters."""
    if len(group) == 1:
        return f"{group[0]} drops out: it has no effect on {moments}"
    return f"{listing(group, _MOST_NAMES)} can move together with no effect on {moments}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Identification(Result):
    """`unidentified` has the groups of parameters that move together; one alone drops out.

    `std_error` is the least that `periods` of data allow, with all the others estimated too.
    `strength` is the value over that, and 0 if it is unidentified. `collinearity` is 1 where the
    others can copy a parameter's whole effect. These three are of the first-order model.
    `share_unidentified` is over draws from the prior, if any were asked for.
    """

    unidentified: Sequence[Sequence[str]]
    rank: int
    values: Mapping[str, float]
    strength: Mapping[str, float]
    std_error: Mapping[str, float]
    collinearity: Mapping[str, float]
    observed: Sequence[str]
    periods: int
    share_unidentified: Mapping[str, float] = field(default_factory=dict)
    _remarks: Sequence[str] = ()
    _draws: tuple[int, int] = (0, 0)

    @property
    def identified(self) -> bool:
        return not self.unidentified

    def __repr__(self) -> str:
        return f"<Identification of rank {self.rank} for {counted(len(self.values), 'parameter')}>"

    def to_dict(self) -> dict[str, Any]:
        keys = """identified unidentified rank strength std_error collinearity values observed
            periods share_unidentified""".split()
        return {key: plain(getattr(self, key)) for key in keys}

    def tables(self) -> list[Table]:
        flat = self.flat_table()
        header, at = (
            [word.replace("_", " ") for word in flat.header],
            flat.header.index("collinearity"),
        )
        rows = [
            [round(x, 4) if j == at and isinstance(x, float) else x for j, x in enumerate(row)]
            for row in flat.rows
        ]
        legend = (
            f"The standard error is the lower bound for {counted(self.periods, 'period')} at "
            "order 1. The strength is the value divided by the standard error."
        )
        if self.share_unidentified:
            usable, drawn = self._draws
            legend += f" The share is of the {usable} of {drawn} prior draws with a solution."
        counts: list[list[Cell]] = [["parameters", len(self.values)], ["rank", self.rank]]
        moments, alone = moments_of(self.observed), [g[0] for g in self.unidentified if len(g) == 1]
        verdicts = [f"{in_words(group, moments)}." for group in self.unidentified if len(group) > 1]
        if len(alone) > 1:
            verdicts.insert(
                0, f"{listing(alone, _MOST_NAMES)} drop out: none has an effect on {moments}."
            )
        elif alone:
            verdicts.insert(0, f"{in_words(alone, moments)}.")
        note = " ".join([*(verdicts or ["Every parameter is identified."]), *self._remarks])
        return [
            Table("Identification", header, rows, legend, digits=4),
            Table("Verdict", ["count", "value"], counts, note),
        ]

    def flat_table(self) -> Table:
        columns = {
            "value": self.values,
            "std_error": {n: x if x < math.inf else math.nan for n, x in self.std_error.items()},
            "strength": self.strength,
            "collinearity": self.collinearity,
        }
        if self.share_unidentified:
            columns["share_unidentified"] = self.share_unidentified
        lost = {name for group in self.unidentified for name in group}
        rows: list[list[Cell]] = [
            [name, "no" if name in lost else "yes", *(own[name] for own in columns.values())]
            for name in self.values
        ]
        return Table("", ["parameter", "identified", *columns], rows)

    def charts(self) -> list[Chart]:
        names = sorted(self.strength, key=lambda name: max(0.0, self.strength[name]))
        lost = {name for group in self.unidentified for name in group}
        labels = [f"{name} (unidentified)" if name in lost else name for name in names]
        panel = Panel("", [Bars(labels, [self.strength[name] for name in names])], None)
        size = (5.0, 0.7 + 0.2 * len(names))
        return [Chart("Identification strength", [panel], "value over standard error", size)]
