"""Mapping measures over a grid of parameters and macro variables."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from smallopen import limits
from smallopen.api.model import Model, earlier_result, traced
from smallopen.api.scenarios import Scenarios, sources_of
from smallopen.dynare.policy.bounds_choices import BoundsChoices
from smallopen.dynare.policy.grids import MOST_POINTS, grid_values
from smallopen.dynare.policy.study import study_of
from smallopen.dynare.reporting import Reporting, reporting_program
from smallopen.dynare.source import ModelSource, Value, number_for
from smallopen.errors import InputError, SoeError
from smallopen.output.json_files import GivenValues
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.criterion import Criterion
from smallopen.policy.measures import WORDS
from smallopen.policy.roots import find_roots
from smallopen.policy.study import WHICH_SCENARIO
from smallopen.policy.sweep import Plan, SweepInterrupted, measure_grid, without_repeats
from smallopen.policy.sweep_result import Sweep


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
    axes = {name: grid_values(name, points) for name, points in grid.items()}
    if frontier and len({text.strip() for text in texts}) != 2:
        raise InputError("a frontier needs exactly two measures, one for each axis")
    scenarios = sources_of(model, vs, "", earlier_result(values), also_read=None)
    source = scenarios.pop("")
    size = math.prod(map(len, axes.values())) * max(len(scenarios), 1)
    limits.require_at_most(size, MOST_POINTS, "the grid's size")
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
    """Empty if the file cannot be read without the grid's macro variables."""
    with suppress(SoeError):
        return reporting_program(source.program, Reporting(whole_block=True)).structure.long_names
    return {}
