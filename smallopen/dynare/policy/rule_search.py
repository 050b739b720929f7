"""The search for a best simple rule, in one scenario or in each of several."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from smallopen import notes
from smallopen.dynare.given_values import calibration_of
from smallopen.dynare.policy.bounds_choices import BoundsChoices
from smallopen.dynare.policy.study import study_of
from smallopen.dynare.program import names_read_by
from smallopen.dynare.scenarios import in_scenario, own_changes
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource, require_used
from smallopen.errors import InputError, SoeError
from smallopen.estimation.targets import Target
from smallopen.model.symbols import Kind
from smallopen.output import provenance
from smallopen.parallel.workers import Progress, Workers
from smallopen.policy.at_bounds import Samples, standard_error
from smallopen.policy.best_rule import BestRule, RuleProblem, best_rule, box_of
from smallopen.policy.criterion import Criterion
from smallopen.policy.measures import GAINS, WELFARES, Measure
from smallopen.policy.optimum import Baseline, Optima, Optimum
from smallopen.policy.point import Point
from smallopen.policy.simple_rules import BestMeasure
from smallopen.policy.study import SCENARIO_ONLY, Outcome, Study
from smallopen.policy.valuation import Valuation
from smallopen.records import value_record

_ONLY_NAME = ("estimated_params", "osr_params")
"""The statements that begin so name a parameter, but make nothing depend on it."""
Bounds = Mapping[str, tuple[float, float]]


@value_record
class Search:
    """For the least value of `sign` times the measure `text`."""

    text: str
    sign: int
    criterion: Criterion
    order: int | None
    choices: BoundsChoices
    samples: Samples | None
    starts: int
    jobs: int | None
    scheduler: str | None
    progress: Progress | None

    def study(
        self, source: ModelSource, scenarios: Mapping[str, ModelSource], over: Bounds
    ) -> Study:
        varied = dict.fromkeys(over, (0,))
        study, parameters = study_of(
            source,
            scenarios,
            varied,
            [self.text],
            self.criterion,
            self.order,
            lambda _: self.samples,
        )
        self.choices.require_effect(study)
        for name in (name for name in over if name not in parameters):
            raise InputError(f"{name} is a macro variable, and only parameters can be optimized")
        return study

    def optimum(self, study: Study, over: Bounds) -> tuple[Optimum, Valuation | None]:
        """The best rule, and its valuation if the measure is welfare."""
        start, at_start = _as_given(study, over)
        start_value = at_start.values[0]
        problem = BestMeasure(study, list(over), box_of(over, list(start.values())), self.sign)
        if over:
            with Workers[RuleProblem](problem, self.jobs, self.scheduler) as workers:
                best = best_rule(problem, self.starts, workers, self.progress)
        else:
            problem.explain(problem.box.centre)
            best = BestRule({}, self.sign * start_value, {}, {}, False)
        at_best = self.valuation(study, best.parameters)
        gain = self.gain(self.valuation(study, {}), at_best)
        best = best._replace(value=self.sign * best.value)
        found = Optimum(self.text, *best, start, start_value, gain)
        if self.samples and study.simulated:
            (estimates,) = _outcome(study, best.parameters).estimates
            errors = standard_error(estimates), standard_error(estimates - at_start.estimates[0])
            found = replace(
                found,
                standard_error=errors[0],
                change_standard_error=errors[1],
                note=self.samples.note,
            )
        return found, at_best

    def valuation(self, study: Study, changes: Mapping[str, float]) -> Valuation | None:
        if self.text in WELFARES:
            with suppress(SoeError):
                return Point(*study.sides(changes)[-1], study.needs).valuation()
        return None

    def gain(self, before: Valuation | None, after: Valuation | None) -> float | None:
        if self.text not in WELFARES:
            return None
        with suppress(SoeError):
            if before and after:
                return before.standing_of(after, conditional=self.text != "welfare").gain
        return math.nan


def at_its_best(
    label: str,
    source: ModelSource,
    scenarios: Mapping[str, ModelSource],
    over: Bounds,
    search: Search,
) -> Optimum:
    """The baseline's best rule, or that of the one scenario with the baseline `label` beside it."""
    study = search.study(source, scenarios, over)
    found, at_best = search.optimum(study, over)
    if not scenarios:
        return found
    alone = Study(
        study.baseline, {}, study.measures, search.criterion, search.order, search.samples
    )
    start, outcome = _as_given(alone, over)
    gain = search.gain(search.valuation(alone, {}), at_best)
    baseline = Baseline(label, start, outcome.values[0], gain)
    return replace(found, scenario=next(iter(scenarios)), baseline=baseline)


def each_at_its_best(sources: Mapping[str, ModelSource], over: Bounds, search: Search) -> Optima:
    baseline, *scenarios = sources.values()
    if any(q.kind in GAINS or q.of_baseline for q in Measure(search.text).quantities()):
        raise InputError(
            "with --each, every scenario is optimized by itself, so none has a baseline",
            hint="maximize welfare; the result then also shows the gains over the baseline",
        )
    free = {name: _free_in(source, baseline, over) for name, source in sources.items()}
    for name in (name.removeprefix(SCENARIO_ONLY) for name in over):
        if not any(name in own for own in free.values()):
            require_used([baseline, *scenarios], [name])
            raise InputError(
                f"{name} cannot be optimized: every scenario either fixes it or does not use it"
            )
    found, valuations = {}, {}
    for name, source in sources.items():
        with in_scenario(name, sources), notes.collected() as messages:
            study = search.study(source, {}, free[name])
            found[name], valuations[name] = search.optimum(study, free[name])
        for message in dict.fromkeys(messages):
            named = replace(message, message=f"{name}: {message.message}")
            notes.tell(message if message.location else named)
    first, *others = sources
    provenance.record(
        scenarios=provenance.current().beside({n: sources[n].provenance() for n in others})
    )
    gains = {name: search.gain(valuations[first], own) for name, own in valuations.items()}
    return Optima(found, {name: gain for name, gain in gains.items() if gain is not None})


def _free_in(source: ModelSource, baseline: ModelSource, over: Bounds) -> Bounds:
    """The parameters that this scenario's rule has, and that it does not fix itself."""
    statements = source.program.statements
    read = {
        name
        for statement in statements
        if not getattr(statement, "keyword", "").startswith(_ONLY_NAME)
        for name in names_read_by(statement)
    }
    fixed = own_changes(source, baseline)
    wanted = {
        name.removeprefix(SCENARIO_ONLY): bounds
        for name, bounds in over.items()
        if source is not baseline or not name.startswith(SCENARIO_ONLY)
    }
    return {
        name: bounds
        for name, bounds in wanted.items()
        if source.is_parameter(name) and (name in read or "(" in name) and name not in fixed
    }


def _as_given(study: Study, over: Bounds) -> tuple[dict[str, float], Outcome]:
    """The parameters before any search, and the measure there."""
    with notes.collected(), study.series() as outcome_at:
        return {name: _in_the_file(study, name) for name in over}, outcome_at({})


def _outcome(study: Study, changes: Mapping[str, float]) -> Outcome:
    with notes.collected(), study.series() as outcome_at:
        return outcome_at(changes)


def _in_the_file(study: Study, name: str) -> float:
    own = name.removeprefix(SCENARIO_ONLY)
    for source, _ in reversed(study.sides({})):
        point = Point(source, {}, study.needs)
        with suppress(SoeError):
            return _shock_size(point, own) if "(" in own else point.steady(own, Kind.PARAMETER)
    return math.nan


def _shock_size(point: Point, name: str) -> float:
    model = point.model()
    assert isinstance(model, Snapshot)
    return calibration_of(model.workspace).get(Target.of_label(name).key, 0.0)
