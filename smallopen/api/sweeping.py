"""Mapping measures over a grid of parameters and macro variables."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from smallopen import limits, notes
from smallopen.api.bounds_choices import BoundsChoices
from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, traced
from smallopen.api.variants import Scenarios, sources_of, study_of
from smallopen.dynare.reporting import Reporting, reporting_program
from smallopen.dynare.source import ModelSource, Value, macro_text, number_for
from smallopen.errors import InputError, SoeError
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.criterion import Criterion
from smallopen.policy.measures import WORDS
from smallopen.policy.roots import find_roots
from smallopen.policy.study import WHICH_SCENARIO
from smallopen.policy.sweep import Plan, SweepInterrupted, measure_grid, without_repeats
from smallopen.policy.sweep_result import Sweep

_MOST_POINTS = 5_000_000
_ITEM = re.compile(r"""(?:\([^)]*\)|\[[^\]]*\]|"[^"]*"|[^,])+""")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@traced
def sweep(
    model: Model,
    grid: Mapping[str, str | Iterable[Value]],
    measures: str | Iterable[str],
    *,
    vs: Scenarios | None = None,
    root: bool = False,
    frontier: bool = False,
    values: GivenValues | None = None,
    order: int | None = None,
    utility: str | None = None,
    loss: str | None = None,
    discount: str | None = None,
    consumption: str | None = None,
    bounds: bool | None = None,
    samples: int | None = None,
    periods: int | None = None,
    drop: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """The measures at every combination of the grid's values.

        sweep(model, {"phi_pi": "1.1:5:40", "phi_y": [0, 0.5]}, ["std(y)", "welfare"])

    `vs` holds the changes that make the scenario; a grid name that starts with "vs." moves it
    alone. Several scenarios, as a list of changes or as models by name, are one more grid, named
    "vs". `root` finds where the first measure is zero, and with `frontier` the plot has one of two
    measures against the other. `progress(done, total)` is called as the work goes on. The
    KeyboardInterrupt of Ctrl-C has the finished rows as its `sweep`.

    `bounds` and the four keywords after it are as in `welfare`. They bear on the loss, moments and
    responses.
    """
    texts = [measures] if isinstance(measures, str) else list(measures)
    if not grid or not texts:
        raise InputError("a sweep needs at least one grid and one measure")
    axes = {name: _values(name, points) for name, points in grid.items()}
    if frontier and len({text.strip() for text in texts}) != 2:
        raise InputError("a frontier needs exactly two measures, one for each axis")
    source, scenarios = sources_of(model, vs, values)
    size = math.prod(map(len, axes.values())) * max(len(scenarios), 1)
    limits.require_at_most(size, _MOST_POINTS, "the grid's size")
    columns = [*axes, *{text.strip() for text in texts}.difference(WORDS)]
    columns += [f"parameter({name})" for name in axes if name in (*WORDS, "status")]
    for name, count in Counter(columns + [WHICH_SCENARIO] * (len(scenarios) > 1)).items():
        if count > 1:
            raise InputError(f"two columns would be called {name}")
    criterion = Criterion(utility, loss, discount, consumption)
    with without_repeats():
        choices = BoundsChoices(bounds, samples, periods, drop, seed)
        samples_for = partial(choices.samples_for, order=order)
        study, parameters = study_of(source, scenarios, axes, texts, criterion, order, samples_for)
        choices.require_effect(study)
        for name in parameters:
            axes[name] = list(dict.fromkeys(number_for(name, value) for value in axes[name]))
        if root and not any(len(axes[name]) > 1 for name in parameters):
            raise InputError("a root needs a grid with two or more values of a parameter")
        if len(study.scenarios) > 1:
            axes = {WHICH_SCENARIO: list(study.scenarios), **axes}
        plan = Plan(study, axes)
        with Workers(plan, jobs, scheduler) as workers:
            rows = replace(
                measure_grid(plan, workers, progress),
                frontier=frontier,
                long_names=_long_names(source),
            )
            if not root:
                return rows
            try:
                return replace(rows, roots=find_roots(plan, rows, parameters, workers, progress))
            except KeyboardInterrupt:
                raise SweepInterrupted(rows) from None


def _long_names(source: ModelSource) -> Mapping[str, str]:
    """None are known of a file that cannot be read without the grid's macro variables."""
    with suppress(SoeError):
        return reporting_program(source.program, Reporting(whole_block=True)).structure.long_names
    return {}


def macros_to_start_from(source: ModelSource, grid: Mapping[str, str]) -> dict[str, str]:
    """The first value of each macro variable of the grid, if the file cannot be read without."""
    with notes.collected():
        try:
            if source.program:
                return {}
        except SoeError:
            pass
        first = {name: macro_text(_values(name, text)[0]) for name, text in grid.items()}
        first = {name: value for name, value in first.items() if name.isidentifier()}
        read = replace(source, macros={**source.macros, **first}).program.macro_names
    return {name: value for name, value in first.items() if name in read}


def _values(name: str, given: str | Iterable[Value]) -> list[Value]:
    if isinstance(given, str):
        is_range = ":" in given and not any(mark in given for mark in '["')
        given = _evenly_spaced(name, given) if is_range else _ITEM.findall(given)
    elif not isinstance(given, Iterable):
        given = [given]
    values = list(dict.fromkeys(map(_plain, given)))
    if not values or "" in values:
        raise InputError(f"the grid of {name} lacks a value")
    return values


def _plain(value: Value) -> Value:
    """A number as Python's own, whole where it can be, and anything else as text."""
    text = macro_text(value).strip()
    if not _NUMBER.fullmatch(text):
        return text
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _evenly_spaced(name: str, text: str) -> list[float]:
    *ends, count = text.split(":")
    if len(ends) != 2 or not count.strip().isdecimal() or float(count) < 2:
        raise InputError(
            f"cannot read the grid {name}={text}",
            hint="write FIRST:LAST:POINTS with 2 points or more, as in 1.1:5:40, or a list, "
            "as in 0,0.5,1",
        )
    limits.require_at_most(float(count), _MOST_POINTS, "the grid's size")
    # In exact arithmetic, so that 0:1:11 holds 0.3 and not 0.30000000000000004.
    first, last = (Fraction(repr(number_for(name, end))) for end in ends)
    step = (last - first) / (int(count) - 1)
    return [float(first + step * i) for i in range(int(count))]
