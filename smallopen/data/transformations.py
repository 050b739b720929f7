"""Observed series from raw columns: the model's functions, lags, diff, cumsum, demean and detrend.

A formula is evaluated in every period of the data, so that lags reach before the sample. `demean`
and `detrend` fit the line a + b t by least squares within the sample, the first with b = 0, and
subtract it in every period. The line follows the series through sums, constant factors, lags and
differences, so that it can be added to smoothed and forecast values again.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from smallopen.arrays import Indices, Vector
from smallopen.data.formulas import FUNCTIONS, OVER_TIME, Heading, heading_of, lead_of, spelled
from smallopen.data.table import DataTable
from smallopen.data.timeline import Timeline
from smallopen.errors import InputError, did_you_mean
from smallopen.language import syntax
from smallopen.model.builtins import ARITIES, call_builtin
from smallopen.model.functions import on_arrays
from smallopen.records import record

_NOTHING = np.zeros(2)
_NO_LINE = np.full(2, np.nan)


class Fitted(NamedTuple):
    """What a function took from the data: a line that has `level` in the period `start`.

    Of cumsum, it is only the period in which the sum starts.
    """

    start: str
    level: float = 0.0
    slope: float = 0.0


@record
class Series:
    """`values` has one number for each period of the timeline, and NaN for what is missing.

    `removed` is (a, b) of the line that was taken out, with t the position on the timeline. It is
    NaN if what was taken out is no line. `faults` marks the values that could not be computed, each
    with a code that tells why, and is 0 elsewhere. `cell` names a value's cell.
    """

    values: Vector
    faults: Indices
    removed: Vector
    is_constant: bool = False
    cell: Callable[[int], str] | None = None


class Transformer:
    """`columns` gives each heading's table, and its name there.

    `fixed` and `fitted` are by the text of the call, such as demean(diff(y)). The first is what an
    earlier estimate found, and the second gains all that is used here.
    """

    def __init__(
        self,
        timeline: Timeline,
        columns: Mapping[Heading, tuple[DataTable, str]],
        sample: range,
        fixed: Mapping[str, Fitted],
    ) -> None:
        self.timeline, self.columns, self.fixed = timeline, columns, fixed
        self.sample = slice(sample.start, sample.stop)
        self.fitted: dict[str, Fitted] = {}
        self._faults: list[Callable[[int], InputError]] = []
        self._time = np.arange(len(timeline))

    def series(self, formula: syntax.Expression) -> Series:
        """A value that cannot be computed is an error only if the sample needs it."""
        stack: list[Series] = []
        for node in syntax.operands_first(formula):
            count = len(node.operands) if isinstance(node, syntax.Call | syntax.Operation) else 0
            operands = [stack.pop() for _ in range(count)][::-1]
            stack.append(self._evaluated(node, operands))
        self._require_sound(stack[0])
        return stack[0]

    def _evaluated(self, node: syntax.Expression, operands: list[Series]) -> Series:
        if heading := heading_of(node):
            lead = lead_of(node) if isinstance(node, syntax.Call) else 0
            return _shifted(self._column(heading), lead or 0)
        if isinstance(node, syntax.Number):
            return self._number(node.value)
        if isinstance(node, syntax.Operation):
            return self._applied(node, node.operator, *operands)
        assert isinstance(node, syntax.Call)
        name = node.name.lower()
        if name in ARITIES:
            return call_builtin(node, operands, partial(self._applied, node), self._number)
        if name not in OVER_TIME:
            raise InputError(
                f"there is no function {node.name}",
                node.position,
                hint=did_you_mean(name, FUNCTIONS) or "a lag is a whole number, as in GDP(-4)",
            )
        if len(operands) != 1:
            raise InputError(
                f"{node.name} takes 1 argument, not {len(operands)}",
                node.position,
                hint="write a change over four periods as GDP - GDP(-4)" * (name == "diff") or None,
            )
        if name == "diff":
            return self._applied(node, "-", operands[0], _shifted(operands[0], -1))
        return (
            self._cumulated(node, *operands)
            if name == "cumsum"
            else self._less_line(node, *operands)
        )

    def _number(self, value: float) -> Series:
        return Series(np.full(len(self._time), value), 0 * self._time, _NOTHING, is_constant=True)

    def _column(self, heading: Heading) -> Series:
        table, name = self.columns[heading]
        rows = self.timeline.rows_of(table)
        values = np.where(rows < 0, np.nan, table.columns[name][rows])
        return Series(values, 0 * rows, _NOTHING, cell=lambda t: table.where(name, int(rows[t])))

    def _applied(self, node: syntax.Expression, operation: str, *operands: Series) -> Series:
        with np.errstate(all="ignore"):
            values = np.array(on_arrays()[operation](*(x.values for x in operands)), dtype=float)
        is_missing = np.isnan([x.values for x in operands]).any(axis=0)
        failed = ~is_missing & ~np.isfinite(values)
        values[is_missing | failed] = np.nan

        def fault(t: int) -> InputError:
            given = " and ".join(f"{x.values[t]:g}" for x in operands)
            cells = [x.cell(t) for x in operands if x.cell]
            return InputError(
                f"{spelled(node)} is undefined in {self.timeline.name(t)}, where it is applied to "
                f"{given}",
                node.position,
                details=[f"see {cell}" for cell in cells],
                hint="correct the data, or leave this period out with --sample",
            )

        faults = np.max([self._marked(failed, fault), *(x.faults for x in operands)], axis=0)
        is_constant = all(x.is_constant for x in operands)
        return Series(values, faults, _line_after(operation, operands), is_constant)

    def _cumulated(self, call: syntax.Call, operand: Series) -> Series:
        """The sum from the operand's first value in the data, which may be before the sample."""
        key, is_there = spelled(call), ~np.isnan(operand.values)
        start = int((is_there | (operand.faults > 0)).argmax())
        if key in self.fixed:
            start = self.timeline.position(self.fixed[key].start)
            if start not in range(len(is_there)) or not is_there[start]:
                raise InputError(
                    f"the estimate's {key} starts in {self.fixed[key].start}, and these data have "
                    "no value there",
                    call.position,
                    hint="give data that reach as far back, or estimate again",
                )
        self.fitted[key] = Fitted(self.timeline.periods.label(start))
        has_begun = self._time >= start
        values = np.where(has_begun, np.cumsum(np.where(has_begun, operand.values, 0)), np.nan)
        # A missing value at the end only ends the series, but one in the middle loses the level.
        is_lost = has_begun & is_there & np.isnan(values)
        gap = int((has_begun & ~is_there).argmax())

        def fault(t: int) -> InputError:
            message = f"{key} cannot go past {self.timeline.name(gap)}, where a value is missing"
            return InputError(message, call.position, hint="fill that period in")

        faults = np.maximum.accumulate(np.where(has_begun, operand.faults, 0))
        faults = np.where(faults > 0, faults, self._marked(is_lost, fault))
        level, slope = operand.removed
        removed = _NO_LINE if slope else np.array([level * (1 - start), level])
        return Series(values, faults, removed)

    def _less_line(self, call: syntax.Call, operand: Series) -> Series:
        key = spelled(call)
        fitted = self.fitted[key] = self.fixed.get(key) or self._fit(call, operand)
        start = self.timeline.position(fitted.start) if fitted.slope else 0
        values = operand.values - (fitted.level + fitted.slope * (self._time - start))
        line = np.array([fitted.level - fitted.slope * start, fitted.slope])
        return Series(values, operand.faults, operand.removed + line)

    def _fit(self, call: syntax.Call, operand: Series) -> Fitted:
        self._require_sound(operand)
        values, has_slope = operand.values[self.sample], call.name.lower() == "detrend"
        (t,) = np.nonzero(~np.isnan(values))
        if len(t) <= has_slope:
            raise InputError(f"the sample has too few values for {spelled(call)}", call.position)
        mean, centred = values[t].mean(), t - t.mean()
        slope = centred @ (values[t] - mean) / (centred @ centred) if has_slope else 0.0
        start = self.timeline.periods.label(self.sample.start)
        return Fitted(start, float(mean - slope * t.mean()), float(slope))

    def _marked(self, failed: Any, fault: Callable[[int], InputError]) -> Indices:
        """The codes of a new fault. Each tells which fault it is, and where it arose."""
        if not failed.any():
            return 0 * self._time
        self._faults.append(fault)
        return np.where(failed, len(self._faults) * len(self._time) + self._time, 0)

    def _require_sound(self, series: Series) -> None:
        marks = series.faults[self.sample]
        if marks.any():
            number, t = divmod(int(marks[marks > 0][0]), len(self._time))
            raise self._faults[number - 1](t)


def _shifted(series: Series, lead: int) -> Series:
    """x(lead), which is a lag if `lead` is negative."""
    length, cell = len(series.values), series.cell
    source = np.arange(length) + max(-length, min(lead, length))
    is_there, source = (source >= 0) & (source < length), source.clip(0, length - 1)
    level, slope = series.removed
    return replace(
        series,
        values=np.where(is_there, series.values[source], np.nan),
        faults=np.where(is_there, series.faults[source], 0),
        removed=np.array([level + slope * lead, slope]),
        is_constant=False,
        cell=cell and (lambda t: cell(t + lead)),
    )


def _line_after(operation: str, operands: tuple[Series, ...]) -> Vector:
    """What was taken out of an operation's result, given what was taken out of its operands."""
    first, last = operands[0], operands[-1]
    apply: Callable[..., Vector] = on_arrays()[operation]
    if not any(x.removed.any() for x in operands):
        return _NOTHING
    if operation in ("+", "-", "neg"):
        return apply(*(x.removed for x in operands))
    if operation in ("*", "/") and last.is_constant:
        return apply(first.removed, last.values[0])
    return (
        apply(first.values[0], last.removed) if operation == "*" and first.is_constant else _NO_LINE
    )
