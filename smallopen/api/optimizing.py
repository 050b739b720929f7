"""Finding the best simple rule."""

import math
from collections.abc import Mapping
from contextlib import suppress

from smallopen import notes
from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.api.variants import study_of
from smallopen.dynare.commands.optimal_policy import optimal_simple_rule
from smallopen.dynare.source import ModelSource, Value
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError, SoeError
from smallopen.model.symbols import Kind
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.best_rule import RuleProblem, best_rule, box_of
from smallopen.policy.criterion import Criterion
from smallopen.policy.measures import WELFARES
from smallopen.policy.optimum import Optimum
from smallopen.policy.point import Point
from smallopen.policy.simple_rules import BestMeasure
from smallopen.policy.study import SCENARIO_ONLY, Study
from smallopen.policy.sweep import without_repeats

_MOST_STARTS = 10_000


@traced
def optimize(
    model: Model,
    over: Mapping[str, tuple[float, float]] | None = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vs: Mapping[str, Value] | None = None,
    starts: int | None = None,
    values: GivenValues | None = None,
    order: int | None = None,
    utility: str | None = None,
    loss: str | None = None,
    discount: str | None = None,
    consumption: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """The parameters, within their bounds, that are best among those with a unique solution.

        optimize(model, {"phi_pi": (1, 5), "phi_y": (0, 2)}).parameters

    `maximize` or `minimize` is a measure as in `sweep`; without either it is the welfare or the
    loss. Without `over`, the problem is that of the file's osr command. There are 4 `starts`,
    or for that command 1.
    """
    source, criterion = source_of(model, values), Criterion(utility, loss, discount, consumption)
    starts = (4 if over else 1) if starts is None else starts
    if not 1 <= starts <= _MOST_STARTS:
        raise InputError(f"the number of starts must be from 1 to {_MOST_STARTS:,}")
    if not over:
        if maximize or minimize or vs or order or criterion != Criterion():
            raise InputError("no parameter is named", hint="give each as in --over phi_pi=1:5")
        return _osr_of_file(source, starts, jobs, scheduler)
    if maximize is not None and minimize is not None:
        raise InputError("give a measure to maximize or one to minimize, not both")
    if maximize is None and minimize is None:
        is_loss = criterion.is_loss(source.program.structure)
        maximize, minimize = (None, "loss") if is_loss else ("welfare", None)
    text = (maximize or minimize or "").strip()
    with without_repeats():
        study, parameters = study_of(
            source, [vs or {}], dict.fromkeys(over, (0,)), [text], criterion, order
        )
        for name in over:
            if name not in parameters:
                raise InputError(
                    f"{name} is a macro variable, and only parameters can be optimized"
                )
        with notes.collected(), study.series() as outcome_at:
            start = {name: _in_the_file(study, name) for name in over}
            start_value = outcome_at({}).values[0]
        box = box_of(over, list(start.values()))
        search = BestMeasure(study, list(over), box, 1 if maximize is None else -1)
        with Workers[RuleProblem](search, jobs, scheduler) as workers:
            best = best_rule(search, starts, workers, progress)
        gain = _gain(study, text, best.parameters) if text in WELFARES else None
    return Optimum(text, *best._replace(value=search.sign * best.value), start, start_value, gain)


def _in_the_file(study: Study, name: str) -> float:
    own = name.removeprefix(SCENARIO_ONLY)
    for source, _ in reversed(study.sides({})):
        point = Point(source, {}, study.needs)
        with suppress(SoeError):
            return point.steady(own, Kind.PARAMETER)
    return math.nan


def _gain(study: Study, text: str, best: Mapping[str, float]) -> float:
    source, changes = study.sides(best)[-1]
    with suppress(SoeError):
        before, after = (Point(source, each, study.needs).valuation() for each in ({}, changes))
        return before.standing_of(after, conditional=text != "welfare").gain
    return math.nan


def _osr_of_file(
    source: ModelSource, starts: int, jobs: int | None, scheduler: str | None
) -> Optimum:
    with explained(source):
        snapshot = snapshot_at(source, Job.OSR)
        if snapshot.command:
            snapshot.check_options("osr")
            return optimal_simple_rule(snapshot.command, snapshot, starts, jobs, scheduler)
    raise InputError(
        "no parameter is named, and the file has no osr command",
        hint="name each with its bounds, as in --over phi_pi=1:5",
    )
