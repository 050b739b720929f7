"""From a column of dates to periods, and to the order that puts the oldest first."""

from datetime import date

import numpy as np

from smallopen.arrays import Indices, Vector
from smallopen.data.grid import Cell, Column, quoted
from smallopen.data.numbers import readings
from smallopen.data.periods import DAY_AND_MONTH, PER_YEAR, Period, Periods, day_of, period_of
from smallopen.errors import InputError

YEARS = range(1500, 2500)
_UNITS = "QMSDN"
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_NUMPY_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_DAYS = range(3_000, 80_000)
_SHORTEST_MONTH = 28
_ROUNDING = 0.07
"""Of a month, in a year that is written with two decimals."""


def number_in(cell: Cell) -> float:
    return min(readings(cell).values(), key=abs, default=np.nan)


def read_dates(column: Column, numeric: bool) -> Periods | Vector:
    """Each cell's period, or numbers that tell no more than the order."""
    if numeric:
        numbers = np.fromiter(map(number_in, column), float)
        if not np.isfinite(numbers).all():
            raise undated(column, int(np.isfinite(numbers).argmin()))
        return periods_of_numbers(numbers) or numbers
    if not any(isinstance(cell, str) and DAY_AND_MONTH.match(cell) for cell in column):
        return _of_one_unit(column, _coded(column, False))
    # Whether 01/04/1991 is in April shows in which reading spaces the rows evenly.
    codes = [_coded(column, day_first) for day_first in (False, True)]
    fewest = min((each < 0).sum() for each in codes)
    both = [_of_one_unit(column, each) for each in codes if (each < 0).sum() == fewest]
    best, *tied = (p for p in both if _irregularity(p) == min(map(_irregularity, both)))
    if tied and (np.argsort(best.counts) != np.argsort(tied[0].counts)).any():
        message = f"{quoted(column[0])} could have the day or the month first"
        raise column.fault(0, message, "write the dates as 1991-01-31")
    return best


def periods_of_numbers(numbers: Vector) -> Periods | None:
    """Years or counts, a spreadsheet's days, 19911, 199101, 19910131, 1991.25, 1991.1, 1991.01."""
    if not (np.abs(numbers) < 1e8).all():
        return None
    whole = np.floor(numbers).astype(int)
    if (whole != numbers).any():
        return _from_fractions(whole, numbers - whole)
    steps = np.diff(np.unique(whole))
    if steps.size and _all_in(whole, _SERIAL_DAYS) and steps.min() >= _SHORTEST_MONTH:
        return coarsest(Periods("D", _SPREADSHEET_EPOCH + whole))
    for unit, shift in (("Q", 10), ("M", 100)):
        if _all_in(whole // shift, YEARS) and (found := _parts(unit, *np.divmod(whole, shift))):
            return coarsest(found)
    if _all_in(whole // 10_000, YEARS):
        days = [day_of(n // 10_000, n // 100 % 100, n % 100) for n in whole.tolist()]
        if all(days):
            return coarsest(Periods("D", np.array([day.number for day in days if day])))
    # Of larger numbers, only a count of the rows tells the periods.
    is_count = whole.max() <= _SERIAL_DAYS.stop or whole.min() <= 1
    return Periods("N", whole) if is_count else None


def oldest_first(column: Column, dates: Periods | Vector, sparse: bool = False) -> Indices:
    """The order of the rows, which must have each period once, or at most once if `sparse`."""
    keys = dates.counts if isinstance(dates, Periods) else dates
    steps, order = np.diff(keys), np.argsort(keys, kind="stable")
    # Where gaps are allowed, or the numbers are no dates, a row out of order may be a mistake.
    sortable = isinstance(dates, Periods) and (dates.unit in PER_YEAR or _all_in(keys, YEARS))
    if (steps < 0).any() and not sortable and not (steps < 0).all():
        at = int((steps < 0).argmax() if (steps > 0).any() else (steps == 0).argmax())
        raise order_in_doubt(column, at)
    if isinstance(dates, Periods):
        require_consecutive(column, dates, order, sparse)
    return order


def require_consecutive(
    column: Column, periods: Periods, order: Indices, sparse: bool = False
) -> None:
    steps = np.diff(periods.counts[order])
    for at in np.flatnonzero((steps == 0) | ((steps > 1) & (periods.unit != "D" and not sparse)))[
        :1
    ]:
        last, this = order[at : at + 2].tolist()
        if steps[at] == 0:
            message = f"{periods.label(this)} is here twice"
            raise column.fault(this, message, "give each period once")
        raise column.fault(
            this,
            f"the dates jump from {periods.label(last)} to {periods.label(this)}",
            "give each period with its date, even one in which every value is missing",
        )


def order_in_doubt(column: Column, at: int) -> InputError:
    return column.fault(
        at + 1,
        f"the dates go from {quoted(column[at])} to {quoted(column[at + 1])},"
        " which leaves the order in doubt",
        "write them as 1991Q1 or 1991-01-31, or sort the rows with the oldest first",
    )


def undated(column: Column, at: int) -> InputError:
    cell = column[at]
    message = "these values have no date" if cell == "" else f"{quoted(cell)} is not a date"
    return column.fault(at, message, "date the values, or remove them if they are not observations")


def _all_in(numbers: Indices | Vector, span: range) -> bool:
    return bool(span.start <= numbers.min() and numbers.max() < span.stop)


def _parts(unit: str, years: Indices, parts: Indices) -> Periods | None:
    fits = _all_in(parts, range(1, PER_YEAR[unit] + 1))
    return Periods(unit, years * PER_YEAR[unit] + parts - 1) if fits else None


def _from_fractions(years: Indices, fractions: Vector) -> Periods | None:
    hundredths = np.rint(100 * fractions).astype(int)
    seen = set(hundredths.tolist()) if np.allclose(hundredths, 100 * fractions) else set()
    if seen == {0, 25, 50, 75}:
        return _parts("Q", years, hundredths // 25 + 1)
    if seen == {10, 20, 30, 40}:
        return _parts("Q", years, hundredths // 10)
    if seen in ({1, 2, 3, 4}, set(range(1, 13))):
        return _parts("M" if 12 in seen else "Q", years, hundredths)
    months = np.rint(12 * fractions).astype(int)
    if np.abs(12 * fractions - months).max() < _ROUNDING and len(np.unique(months)) == 12:
        return _parts("M", years, months + 1)
    return None


def _coded(column: Column, day_first: bool) -> Indices:
    """Each cell's period as one integer, which is negative where the cell is no date."""

    def code(cell: Cell) -> int:
        period = period_of(cell, day_first)
        if period is None and (year := number_in(cell)) % 1 == 0 and int(year) in YEARS:
            period = Period("N", int(year))
        return period.number * len(_UNITS) + _UNITS.index(period.unit) if period else -1

    return np.fromiter(map(code, column), int)


def _of_one_unit(column: Column, codes: Indices) -> Periods:
    if (codes < 0).any():
        raise undated(column, int((codes < 0).argmax()))
    counts, units = np.divmod(codes, len(_UNITS))
    for at in np.flatnonzero(units != units[0])[:1].tolist():
        raise column.fault(
            at,
            f"{quoted(column[at])} is another kind of date than {quoted(column[at - 1])} before it",
            "keep the dates of one frequency",
        )
    return coarsest(Periods(_UNITS[units[0]], counts))


def coarsest(periods: Periods) -> Periods:
    """Days and months as the months, quarters or years that they stand for."""
    counts = periods.counts
    steps = np.sort(np.diff(np.unique(counts)))
    usual = int(steps[(len(steps) - 1) // 2]) if steps.size else 0
    if periods.unit == "D" and usual >= _SHORTEST_MONTH:
        months = (counts - _NUMPY_EPOCH).astype("datetime64[D]").astype("datetime64[M]")
        return coarsest(Periods("M", months.astype(int) + 12 * 1970))
    if periods.unit != "M":
        return periods
    if unit := {3: "Q", 6: "S", 12: "N"}.get(usual):
        return Periods(unit, counts // usual)
    if np.unique(counts % 12).tolist() == [0, 1, 2, 3] and len(steps) >= 4:
        # 1991:1 to 1991:4, and then 1992:1.
        return Periods("Q", counts // 12 * 4 + counts % 12)
    return periods


def _irregularity(periods: Periods) -> tuple[bool, int]:
    steps = np.diff(periods.counts)
    uneven = int((np.diff(np.unique(periods.counts)) != 1).sum())
    return bool((steps < 0).any() and (steps > 0).any()), uneven + (periods.unit == "D")
