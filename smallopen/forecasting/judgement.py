"""Paths that a forecast must follow, as the caller gives them: --given, --by and --announce."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.data.table import DataTable
from smallopen.errors import InputError, did_you_mean, listing
from smallopen.forecasting.calendar import Calendar
from smallopen.output.result import Names, choose
from smallopen.records import value_record

By = str | Iterable[str] | Mapping[str, Names]
"""Words such as "e_policy" or "rate:e_policy", or the shocks by the name of their path."""
_FARTHEST = 1_000


@value_record
class Condition:
    """The variable or shock `name` has this `value` in `period`. The forecast's first is 0.

    The shocks `by` bring that about, or all shocks if there are none. They do so in that period and
    the ones before it, unless the condition is met `on_impact`.
    """

    name: str
    period: int
    value: float
    by: tuple[str, ...] = ()
    announced: bool = False
    on_impact: bool = False


Judgement = Sequence[Condition]


def path_in(word: str) -> tuple[str, Vector]:
    """Read `rate=4,4,,3`."""
    name, _, items = word.partition("=")
    return name.strip(), path_of(name.strip(), [item.strip() or None for item in items.split(",")])


def path_of(name: str, items: Any) -> Vector:
    """A number for each period from the forecast's first, with NaN where the period is free."""
    try:
        path = np.array([math.nan if x is None else float(x) for x in np.atleast_1d(items)])
    except (TypeError, ValueError):
        path = np.array([math.inf])
    if np.isinf(path).any():
        raise InputError(
            f"the path for {name} must be numbers separated by commas",
            hint=f"write --given {name}=4,4,,3, where an empty item leaves its period free",
        )
    if np.isnan(path).all():
        raise InputError(f"the path for {name} has no value")
    return path


def paths_in(table: DataTable, calendar: Calendar) -> dict[str, Vector]:
    """A table's columns from the forecast's first period on. Without dates, it starts there."""
    ahead, periods = np.arange(table.rows), table.periods
    if periods and periods.counts[0] in (0, 1):
        ahead = periods.counts - periods.counts[0]
    elif dates := table.dates:
        places = [calendar.position(date) for date in dates]
        if None in places:
            raise InputError(
                f"{table.file} has the date {dates[places.index(None)]}, and the forecast begins "
                f"in {calendar.name(len(calendar))}",
                hint="date the paths as the data are dated, or leave the dates out",
            )
        ahead = np.array(places, dtype=int) - len(calendar)
    if ahead.max(initial=0) >= _FARTHEST:
        raise InputError(f"{table.file} reaches over {_FARTHEST:,} periods beyond the data")
    paths, is_late = {}, ahead >= 0
    for name, column in table.columns.items():
        if np.isfinite(column[is_late]).any():
            paths[name] = np.full(ahead.max() + 1, np.nan)
            paths[name][ahead[is_late]] = path_of(name, column[is_late])
    start = calendar.name(len(calendar))
    if not paths:
        raise InputError(f"{table.file} has no value from {start} on, where the forecast begins")
    if early := [n for n, column in table.columns.items() if np.isfinite(column[~is_late]).any()]:
        notes.warn(
            f"the values of {listing(early)} that {table.file} has before {start} are not used, "
            "since the forecast begins there",
            hint="a value for a period of the sample belongs in the data",
        )
    return paths


def judgement_of(
    paths: Mapping[str, Vector],
    by: By | None,
    announce: Names | None,
    variables: Sequence[str],
    shocks: Sequence[str],
) -> list[Condition]:
    """`by` and `announce` are as on the command line."""
    choose(paths, [*variables, *shocks], "variable or shock")
    if paths and not shocks:
        raise InputError(f"the model has no shocks that could deliver {listing(paths)}")
    announced = _words(announce or ())
    common, own = _instruments(by or (), shocks)
    for flag, names in (("--announce", announced), ("--by", own)):
        for name in (name for name in names if name not in paths):
            raise InputError(
                f"{flag} names {name}, but no path is given for it",
                hint=did_you_mean(name, paths) or f"add one, as in --given {name}=4,4,3",
            )
    if common and all(name in own or name in shocks for name in paths):
        raise InputError(
            f"--by names {listing(common)}, but no given path of a variable is left to deliver",
            hint="give one with --given",
        )
    # Once shocks are chosen, a shock's own path must not fall to them.
    own = {name: (name,) for name in paths if name in shocks and (common or own)} | own
    return [
        Condition(name, period, value, own.get(name, common), name in announced)
        for name, path in paths.items()
        for period, value in enumerate(path.tolist())
        if value == value
    ]


def later_by(judgement: Judgement, periods: int) -> list[Condition]:
    """What is left of it for a forecast that begins so many periods later."""
    return [replace(c, period=c.period - periods) for c in judgement if c.period >= periods]


def reach(judgement: Judgement) -> int:
    """How many periods it covers."""
    return max((condition.period + 1 for condition in judgement), default=0)


def described(judgement: Judgement) -> str:
    """A sentence for the note under a table."""
    kinds: dict[tuple[tuple[str, ...], bool], dict[str, None]] = {}
    for condition in judgement:
        kinds.setdefault((condition.by, condition.announced), {})[condition.name] = None
    parts = (
        f"{listing(names)} ({'announced' if announced else 'as surprises'}"
        + f", by {listing(by) or 'all shocks'}" * (by != tuple(names))
        + ")"
        for (by, announced), names in kinds.items()
    )
    return f"Given: {'; '.join(parts)}." if kinds else ""


def _instruments(
    by: By, shocks: Sequence[str]
) -> tuple[tuple[str, ...], dict[str, tuple[str, ...]]]:
    """The shocks for all paths, and those for each path that has its own."""
    if isinstance(by, Mapping):
        items = list(by.items())
    else:
        items = [word.rpartition(":")[::2] for word in ([by] if isinstance(by, str) else by)]
    found: dict[str, tuple[str, ...]] = {}
    for path, names in items:
        if not _words(names):
            raise InputError("--by takes SHOCK, or NAME:SHOCK for the path of NAME alone")
        chosen = {*found.get(path.strip(), ()), *choose(_words(names), shocks, "shock")}
        found[path.strip()] = tuple(name for name in shocks if name in chosen)
    return found.pop("", ()), found


def _words(names: Names) -> list[str]:
    given = [names] if isinstance(names, str) else names
    return [word for name in given for word in name.replace(",", " ").split()]
