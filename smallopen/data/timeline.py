"""The periods that several tables share, and the stretch of them that a sample names."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from smallopen.arrays import Indices
from smallopen.data.dates import YEARS
from smallopen.data.periods import PER_YEAR, Period, Periods, period_of
from smallopen.data.table import DataTable
from smallopen.errors import InputError
from smallopen.records import record

_FREQUENCIES = {"Q": "quarterly", "M": "monthly", "S": "half-yearly", "D": "daily", "N": "yearly"}
_LONGEST_BREAK = 7
"""Days. A sample of daily data may begin or end on a holiday."""


@record
class Timeline:
    """Every period of some tables. `own` are the positions that a sample may take.

    Data without dates are counted from 1. `file` is what messages call the data.
    """

    file: str
    periods: Periods
    own: range
    is_dated: bool

    @classmethod
    def of(cls, main: DataTable | None, others: Sequence[DataTable] = ()) -> "Timeline":
        """A sample lies within `main`, and lags may reach further back in the others."""
        first, *rest = [main, *others] if main else others
        if first.periods is None and not rest:
            counts = np.arange(1, first.rows + 1)
            return cls(first.file, Periods("N", counts), range(first.rows), False)
        dates = [_dates_to_join(table, first) for table in (first, *rest)]
        if dates[0].unit == "D":
            counts = np.unique(np.concatenate([d.counts for d in (dates[:1] if main else dates)]))
        else:
            counts = np.arange(
                min(d.counts[0] for d in dates), max(d.counts[-1] for d in dates) + 1
            )
        start, last = np.searchsorted(counts, dates[0].counts[[0, -1]]).tolist()
        own = range(start, last + 1) if main else range(len(counts))
        return cls(first.file, Periods(dates[0].unit, counts), own, True)

    def __len__(self) -> int:
        return len(self.periods.counts)

    def rows_of(self, table: DataTable) -> Indices:
        """The table's row in each period, or -1 where it has none."""
        counts = table.periods.counts if table.periods else self.periods.counts
        rows = np.searchsorted(counts, self.periods.counts).clip(max=len(counts) - 1)
        return np.where(counts[rows] == self.periods.counts, rows, -1)

    def name(self, position: int) -> str:
        """The period as a message has it."""
        return "observation " * (not self.is_dated) + self.periods.label(position)

    def position(self, text: str, *, last: bool = False) -> int:
        """Where the date begins, or with `last` where it ends. This may be outside the data."""
        count, counts = self._count(text, last), self.periods.counts
        if self.periods.unit != "D":
            return count - int(counts[0])
        if not counts[0] - _LONGEST_BREAK <= count <= counts[-1] + _LONGEST_BREAK:
            return -1 if count < counts[0] else len(counts)
        return int(np.searchsorted(counts, count, "right" if last else "left")) - last

    def span(self, sample: str, usual_start: int) -> range:
        """The positions of FIRST:LAST, of which either may be left out."""
        first, last = ends_of(sample)
        start = self.position(first) if first else usual_start
        end = self.position(last, last=True) if last else self.own[-1]
        for text, position in ((first, start), (last, end)):
            if position not in self.own:
                raise InputError(
                    f"the sample {sample} is outside the data: {self.file} has no period {text}",
                    hint=f"its periods are {self.labelled(self.own)}",
                )
        if start > end:
            raise InputError(
                f"the sample ends in {self.name(end)}, before it begins in {self.name(start)}"
            )
        return range(start, end + 1)

    def labelled(self, span: range) -> str:
        return f"{self.periods.label(span[0])}:{self.periods.label(span[-1])}"

    def _count(self, text: str, last: bool) -> int:
        unit, is_whole = self.periods.unit, text.isdecimal() and len(text) < 10
        given = Period("N", int(text)) if is_whole else period_of(text)
        if given and given.unit == unit:
            return given.number
        has_calendar = self.is_dated and (unit != "N" or int(self.periods.counts[0]) in YEARS)
        if given and has_calendar and (day := _day_in(given, last)):
            per_year = PER_YEAR.get(unit, 1)
            count = day.year * per_year + (day.month - 1) * per_year // 12
            return day.toordinal() if unit == "D" else count
        if self.is_dated:
            hint = f"write periods as in {self.labelled(self.own)}"
        else:
            hint = f"these data have no dates, so count their rows, as in {self.labelled(self.own)}"
        raise InputError(f"{text} is not a period of {self.file}", hint=hint)


def ends_of(sample: str) -> tuple[str, str]:
    """The first and the last period of a sample as written, with "" for one that is left out."""
    if sample.count(":") != 1:
        raise InputError(
            f"a sample is written FIRST:LAST, and not {sample!r}",
            hint="as in 1991Q1:2019Q3, 1991Q1: or :2019Q3",
        )
    first, last = sample.split(":")
    return first.strip(), last.strip()


def _day_in(period: Period, last: bool) -> date | None:
    """The first or the last day of a period, if it is one of the calendar."""
    if period.unit == "D":
        return date.fromordinal(period.number)
    per_year = PER_YEAR.get(period.unit, 1)
    year, part = divmod(period.number + last, per_year)
    if year not in YEARS:
        return None
    return date.fromordinal(date(year, part * 12 // per_year + 1, 1).toordinal() - last)


def _dates_to_join(table: DataTable, first: DataTable) -> Periods:
    if table.periods is None:
        raise InputError(
            f"{table.file} has no dates, so it cannot be joined with another sheet",
            hint="give each sheet a column of dates such as 1991Q1",
        )
    if first.periods and table.periods.unit != first.periods.unit:
        raise InputError(
            f"{table.file} is {_FREQUENCIES[table.periods.unit]}, and {first.file} is "
            f"{_FREQUENCIES[first.periods.unit]}",
            hint="bring the sheets to one frequency",
        )
    return table.periods
