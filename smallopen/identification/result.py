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

_MOST_NAMES = 30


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
    _basis: str = ""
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
        flat, moments = self.flat_table(), f"the moments of {listing(self.observed)}"
        verdicts = [f"{in_words(group, moments)}." for group in self.unidentified] or [
            f"{listing(self.observed)} can tell all the parameters apart."
        ]
        size = f"The rank is {self.rank} of {len(self.values)}."
        legend = (
            f"The standard error is the least that {counted(self.periods, 'period')} allow at "
            "order 1, and the strength is the value over it."
        )
        if self.share_unidentified:
            legend += " The share is of the {} of {} prior draws with a solution.".format(
                *self._draws
            )
        note = "\n".join([*verdicts, " ".join([size, *self._remarks, self._basis, legend])])
        header = [word.replace("_", " ") for word in flat.header]
        return [Table("Identification", header, flat.rows, note, digits=4)]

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
