"""Setting up a study: the baseline and the scenarios, ready to be varied here or on a worker."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from smallopen import notes
from smallopen.dynare.reporting import report_block
from smallopen.dynare.scenarios import own_changes
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource, Value, macro_text, require_used
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import InputError, SoeError
from smallopen.model.symbols import Kind
from smallopen.output import provenance
from smallopen.perturbation.solve import require_supported_order
from smallopen.policy.at_bounds import Samples, refuse_utility
from smallopen.policy.criterion import Criterion, review_order
from smallopen.policy.loss import Loss
from smallopen.policy.measures import GAINS, Measure
from smallopen.policy.point import Changes, Requirements
from smallopen.policy.preferences import Preferences
from smallopen.policy.study import SCENARIO_ONLY, Study
from smallopen.records import value_record

_MOST_PROGRAMS_KEPT = 32


@value_record
class Variants:
    """A source with changes. Those to `macros` are macro variables, and the rest parameters."""

    source: ModelSource
    macros: frozenset[str] = frozenset()

    def changed(self, changes: Changes) -> ModelSource:
        macros = {name: macro_text(value) for name, value in self.macros_among(changes).items()}
        numbers = {name: float(value) for name, value in changes.items() if name not in macros}
        source = self.source
        return replace(
            source, macros={**source.macros, **macros}, overrides={**source.overrides, **numbers}
        )

    def model(self, changes: Changes) -> Snapshot:
        return snapshot_at(self.changed(changes))

    def macros_among(self, changes: Changes) -> Changes:
        return {name: value for name, value in changes.items() if name in self.macros}

    def free_memory(self) -> None:
        if len(self.source.programs) > _MOST_PROGRAMS_KEPT:
            self.source.programs.clear()


def study_of(
    source: ModelSource,
    vs: Mapping[str, ModelSource],
    varied: Mapping[str, Sequence[Value]],
    texts: Iterable[str],
    criterion: Criterion,
    order: int | None,
    samples_for: Callable[[Sequence[ModelSource]], Samples | None],
) -> tuple[Study, list[str]]:
    """The study, checked as far as can be without solving, and which of `varied` are parameters.

    `samples_for` says from all the variants of the model whether and how bounds are honoured.
    """
    if order is not None:
        require_supported_order(order)
    measures = [Measure(text) for text in dict.fromkeys(text.strip() for text in texts)]
    shared = {name: values for name, values in varied.items() if _own(name) == name}
    own = {_own(name): values for name, values in varied.items()}
    scenarios = vs or ({"": source} if len(shared) < len(varied) else {})
    named = {name: own_changes(scenario, source) for name, scenario in scenarios.items()}
    _require_one_meaning(varied, {name for changes in named.values() for name in changes})
    macros = _macro_names([(source, shared), *((each, own) for each in scenarios.values())])
    of_baseline = list(_loaded(source, shared, macros))
    of_scenario = {name: list(_loaded(each, own, macros)) for name, each in scenarios.items()}
    of_scenarios = [each for variants in of_scenario.values() for each in variants]
    everything = of_baseline + of_scenarios
    declared = {kind: {n for each in everything for n in each.symbols.names(kind)} for kind in Kind}
    declared[Kind.VARIABLE].update(
        row.name for each in everything for row in report_block(each.program)
    )
    for measure in measures:
        measure.require_names(declared)
    read_by_flags = _names_read(measures, criterion) & declared[Kind.PARAMETER]
    for variants, names in (
        (everything, shared),
        (of_scenarios, [name for name in own if name not in shared]),
        *((of_scenario[name], named[name]) for name in named),
    ):
        require_used(variants, either=[name for name in names if name not in read_by_flags])
    samples = samples_for(everything)
    first, *rest = (
        Variants(replace(each, bounds=bool(samples)), macros)
        for each in (source, *scenarios.values())
    )
    study = Study(
        first, dict(zip(scenarios, rest, strict=True)), measures, criterion, order, samples
    )
    if samples and study.needs.welfare:
        raise refuse_utility()
    judged = [variants[0] for variants in of_scenario.values() or [of_baseline]]
    _require_criterion(study, of_baseline[0], judged)
    _review_order(study.needs)
    with suppress(SoeError):
        others = {name: each.provenance() for name, each in scenarios.items() if name}
        provenance.record(scenarios=provenance.current().beside(others))
    criterion.warn_of_unused(welfare=study.needs.welfare, loss=study.needs.loss)
    return study, [name for name in varied if _own(name) not in macros]


def _review_order(needs: Requirements) -> None:
    if needs.welfare and needs.order == 1 and (needs.loss or needs.statistics):
        notes.note(
            "at order 1, risk has no effect on welfare, so welfare alone is computed at order 2"
        )
    elif needs.welfare or needs.loss:
        review_order(needs.order, is_loss=not needs.welfare)


def _own(name: str) -> str:
    return name.removeprefix(SCENARIO_ONLY)


def _require_one_meaning(varied: Collection[str], vs: Collection[str]) -> None:
    for name in varied:
        if name in vs or SCENARIO_ONLY + name in varied:
            raise InputError(
                f"{name} would move the baseline and the scenario together, but the scenario "
                "has its own value for it",
                hint=f"write {SCENARIO_ONLY}{name} to move the scenario alone",
            )


def _macro_names(
    sides: Sequence[tuple[ModelSource, Mapping[str, Sequence[Value]]]],
) -> frozenset[str]:
    """The varied names that no variant declares as a parameter."""
    names = {
        n for _, varied in sides for n in varied if not any(s.is_parameter(n) for s, _ in sides)
    }
    surely = frozenset(name for source, _ in sides for name in names & source.program.macro_names)
    if unsure := names - surely:
        # One macro variable can decide whether a parameter, or another macro variable, is there.
        variants = [each for source, varied in sides for each in _loaded(source, varied, surely)]
        names -= {name for name in unsure if any(each.is_parameter(name) for each in variants)}
        require_used(variants, either=sorted(names - surely))
    return frozenset(names)


def _loaded(
    source: ModelSource, varied: Mapping[str, Sequence[Value]], macros: frozenset[str]
) -> Iterator[ModelSource]:
    """Each variant that can be read. Reading gathers the included files for the workers."""
    axes = {name: values for name, values in varied.items() if name in macros}
    base, failures, any_read = Variants(source, macros), [], False
    for values in product(*axes.values()):
        variant = base.changed(dict(zip(axes, values, strict=True)))
        try:
            any_read = bool(variant.program)
            yield variant
        except SoeError as error:
            failures.append(error)
    if not any_read:
        raise failures[0]


def _names_read(measures: Iterable[Measure], criterion: Criterion) -> set[str]:
    texts = (text for measure in measures for q in measure.quantities() for text in q.names)
    names = {name for text in texts for name in re.findall(r"\w+", text)}
    return names | criterion.names()


def _require_criterion(study: Study, baseline: ModelSource, judged: Iterable[ModelSource]) -> None:
    criterion = study.needs.criterion
    for quantity in study.quantities:
        if (quantity.kind in GAINS or quantity.of_baseline) and not study.scenarios:
            what = "baseline()" if quantity.of_baseline else quantity.kind
            raise InputError(
                f"{what} needs a scenario to compare with the baseline",
                hint=f"give one with --vs, or write {SCENARIO_ONLY} before a name that is varied",
            )
        if quantity.kind in GAINS:
            criterion.require(baseline.program.structure, "consumption")
    for source in judged:
        if study.needs.welfare:
            Preferences.of(source.program.structure, criterion)
        if study.needs.loss:
            Loss.of(source.program.structure, criterion)
