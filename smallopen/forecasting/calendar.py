"""The names of the periods in and after a sample, and averages over calendar years."""

from collections.abc import Sequence

import numpy as np

from smallopen.arrays import Indices, Tensor
from smallopen.data.periods import PER_YEAR, Period, period_of
from smallopen.errors import InputError
from smallopen.records import record, value_record

Label = str | int


@value_record
class Calendar:
    """`past` are the sample's dates, or else its row numbers. Position 0 is the first of them."""

    past: Sequence[Label] = ()

    def __len__(self) -> int:
        return len(self.past)

    def labels(self, ahead: int = 0) -> list[Label]:
        """Those of the sample, and of so many periods after it."""
        return [*self.past, *map(self.label, range(len(self), len(self) + ahead))]

    def label(self, position: int) -> Label:
        if 0 <= position < len(self):
            return self.past[position]
        last, step = self._last, self._step
        if not step:
            return f"{last}{position - len(self) + 1:+d}"
        period = Period(last.unit, last.number + step * (position - len(self) + 1))
        return str(period) if self.is_dated else period.number

    def name(self, position: int) -> str:
        """How a message calls a period."""
        noun = "" if self.is_dated else "observation " if self.past else "period "
        return f"{noun}{self.label(position)}"

    def position(self, label: Label) -> int | None:
        """Where a date or a row number lies, in the sample or not. None if it is neither."""
        period, last = _period(label), self._last
        if period and period.unit == "D" and last.unit in PER_YEAR:
            year, month = map(int, str(period).split("-")[:2])
            period = Period(last.unit, (12 * year + month - 1) * PER_YEAR[last.unit] // 12)
        if period is None or period.unit != last.unit:
            return None
        if not self._step:
            return self.past.index(str(period)) if str(period) in self.past else None
        steps, rest = divmod(period.number - last.number, self._step)
        return None if rest else len(self) - 1 + steps

    def inside(self, label: Label, flag: str) -> int:
        """The position of a period that `flag` names, which must follow one of the sample."""
        position = self.position(label)
        if position is None or not 1 <= position <= len(self):
            raise InputError(
                f"{flag} is {label}, and the sample runs from {self.past[0]} to {self.past[-1]}",
                hint=f"name a period from {self.label(1)} on",
            )
        return position

    @property
    def is_dated(self) -> bool:
        return bool(self.past) and isinstance(self.past[0], str)

    def reported(self, ahead: int, annual: bool) -> "Averages":
        """Each period, or each whole year, up to the one that holds the last period `ahead`."""
        if not annual:
            return Averages(1, np.arange(len(self) + ahead), self.labels(ahead))
        if (length := PER_YEAR.get(self._last.unit)) is None:
            raise InputError(
                "--annual needs data that are dated by quarter, month or half-year",
                hint="give the data a column of dates such as 2019Q4",
            )
        first = self._last.number - len(self) + 1
        end = first + len(self) + ahead
        years = range(-(-first // length), -(-end // length) if ahead else end // length)
        ends = length * np.array(years, dtype=int) + length - 1 - first
        if not len(ends):
            raise InputError("--annual needs a whole calendar year, and there is none")
        return Averages(length, ends, list(map(str, years)))

    @property
    def _last(self) -> Period:
        return (_period(self.past[-1]) if self.past else None) or Period("N", len(self))

    @property
    def _step(self) -> int:
        """From one period's number to the next one's, or 0 if that varies, as for trading days."""
        periods = [p.number for p in map(_period, self.past[-12:]) if p]
        steps = set(np.diff(periods).tolist()) or {1}
        return steps.pop() if len(steps) == 1 else 0


@record
class Averages:
    """What is reported: the average over the `length` periods up to each position in `ends`."""

    length: int
    ends: Indices
    labels: Sequence[Label]

    def of(self, values: Tensor, first: int = 0) -> Tensor:
        """The first axis of `values` counts from position `first`. It is NaN beyond its ends."""
        places = self.ends[:, None] - np.arange(self.length) - first
        padded = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
        averages: Tensor = padded[places.clip(-1, len(values))].mean(axis=1)
        return averages

    def since(self, position: int) -> "Averages":
        """Those that end in this period or later."""
        skipped = int((self.ends < position).sum())
        return Averages(self.length, self.ends[skipped:], self.labels[skipped:])


def _period(label: Label) -> Period | None:
    text = str(label).strip()
    return Period("N", int(text)) if text.isdecimal() and len(text) < 16 else period_of(text)
