"""Measures of a baseline, and perhaps of scenarios beside it, as functions of what is varied."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smallopen.errors import Diagnostic, SoeError, SteadyStateError, diagnostic
from smallopen.model.symbols import Kind
from smallopen.perturbation.solve import NotDeterminate
from smallopen.policy.at_bounds import Estimates, Samples
from smallopen.policy.bounded_quantities import SIMULATED, estimates_of
from smallopen.policy.criterion import Criterion
from smallopen.policy.measures import GAINS, MOMENTS, PARAMETER, WELFARES, Measure, Quantity
from smallopen.policy.point import Changes, Point, Requirements, Source
from smallopen.steady.warm_start import Neighbours, warm_starts

SCENARIO_ONLY = "vs."
WHICH_SCENARIO = "vs"
"""Among the changes, the name of the scenario, where there are several."""
OK = "ok"
_STATUS_BY_KIND = {
    "input": "invalid",
    "steady_state": "no_steady_state",
    "determinacy": "singular",
    "convergence": "not_converged",
    "unsupported": "unsupported",
}


class Outcome(NamedTuple):
    """The measures, with NaN for those that do not exist, and why the first of these does not.

    If bounds are honoured, there are `estimates` of each measure, for its standard error.
    """

    values: list[float]
    status: str = OK
    why: Diagnostic | None = None
    estimates: Sequence[Estimates] = ()


class _Undefined(Exception):
    """The model is solved, but the number that is asked for does not exist."""


class Study:
    def __init__(
        self,
        baseline: Source,
        scenarios: Mapping[str, Source],
        measures: Sequence[Measure],
        criterion: Criterion,
        order: int | None,
        samples: Samples | None = None,
    ) -> None:
        self.baseline, self.scenarios, self.measures = baseline, scenarios, measures
        self.quantities = list(
            dict.fromkeys(q for measure in measures for q in measure.quantities())
        )
        kinds = {quantity.kind for quantity in self.quantities}
        moments = [quantity for quantity in self.quantities if quantity.kind in MOMENTS]
        self.needs = Requirements(
            criterion,
            order,
            welfare=not kinds.isdisjoint(WELFARES + GAINS),
            loss="loss" in kinds,
            statistics=not kinds.isdisjoint((*MOMENTS, "irf")),
            variables=list(dict.fromkeys(name for q in moments for name in q.names)),
            lags=max((quantity.periods for quantity in moments), default=0),
            samples=samples,
        )

    @property
    def simulated(self) -> list[Measure]:
        """The measures that have a standard error."""
        measures = self.measures if self.needs.samples else ()
        return [m for m in measures if any(q.kind in SIMULATED for q in m.quantities())]

    def sides(self, changes: Changes) -> list[tuple[Source, Changes]]:
        """The baseline and then any scenario, each with the changes that move it."""
        rest, scenarios = dict(changes), list(self.scenarios.values())
        if len(scenarios) > 1:
            scenarios = [self.scenarios[str(rest.pop(WHICH_SCENARIO))]]
        shared = {name: x for name, x in rest.items() if not name.startswith(SCENARIO_ONLY)}
        own = {name.removeprefix(SCENARIO_ONLY): x for name, x in rest.items()}
        return [(self.baseline, shared), *((scenario, own) for scenario in scenarios)]

    @contextmanager
    def series(self) -> Iterator[Callable[[Changes], Outcome]]:
        """A function to call at neighbouring points. No series depends on an earlier one."""
        self.baseline.free_memory()
        with warm_starts() as neighbours:
            yield _Series(self, neighbours).outcome


class _Series:
    def __init__(self, study: Study, neighbours: Neighbours) -> None:
        self._study = study
        self._neighbours = neighbours
        self._baseline: Point | None = None
        self._has_tried_the_file = False

    def outcome(self, changes: Changes) -> Outcome:
        outcome = self._outcome(changes)
        lacks_steady_state = outcome.status == _STATUS_BY_KIND[SteadyStateError.kind]
        if lacks_steady_state and self._found_a_start(changes):
            return self._outcome(changes)
        return outcome

    def _found_a_start(self, changes: Changes) -> bool:
        """Before any point has a steady state, the file's own parameters are the neighbour."""
        study, neighbours = self._study, self._neighbours
        if self._has_tried_the_file or not neighbours.searches:
            return False
        self._has_tried_the_file, self._baseline = True, None
        known = len(neighbours.latest)
        for source, own in study.sides(changes):
            with suppress(SoeError):
                source.model(source.macros_among(own)).steady()
        return len(neighbours.latest) > known

    def _outcome(self, changes: Changes) -> Outcome:
        study = self._study
        (_, shared), *others = study.sides(changes)
        if self._baseline is None or self._baseline.changes != shared:
            self._baseline = Point(study.baseline, shared, study.needs)
        baseline = self._baseline
        scenario = Point(*others[0], study.needs) if others else baseline
        read, failures, simulated = {}, [], dict[Quantity, Estimates]()
        for quantity in study.quantities:
            point = baseline if quantity.of_baseline else scenario
            try:
                value = self._read(quantity, point, baseline)
                if study.needs.samples and quantity.kind in SIMULATED:
                    simulated[quantity] = estimates_of(quantity, value, point)
                    value = float(simulated[quantity][0])
                read[quantity] = value
                if quantity.kind == "determinacy":
                    point.rule()
            except (SoeError, _Undefined) as error:
                read.setdefault(quantity, math.nan)
                failures.append(
                    _described(error, scenario is not baseline and baseline.raised(error))
                )
        values = [measure.value(read) for measure in study.measures]
        for measure, value in zip(study.measures, values, strict=True):
            if math.isnan(value):
                failures.append(
                    _described(_Undefined(f"{measure.text} is not a finite number"), False)
                )
        outcome = Outcome(values, *failures[0]) if failures else Outcome(values)
        if not (samples := study.needs.samples):
            return outcome
        each = [read | {q: x[i] for q, x in simulated.items()} for i in range(1 + samples.groups)]
        estimates = [np.array(list(map(measure.value, each))) for measure in study.simulated]
        return outcome._replace(estimates=estimates)

    def _read(self, quantity: Quantity, point: Point, baseline: Point) -> float:
        kind, names = quantity.kind, quantity.names
        if kind == "determinacy":
            return float(point.is_determinate())
        if kind in (PARAMETER, "steady"):
            return point.steady(names[0], Kind.PARAMETER if kind == PARAMETER else Kind.VARIABLE)
        if kind == "irf":
            periods = quantity.periods + 1
            responses = point.solution().irf(names[1], variables=names[0], periods=periods)
            return float(responses[names[1]][names[0]][-1])
        conditional = kind.startswith("conditional")
        if kind in GAINS:
            standing = baseline.valuation().standing_of(point.valuation(), conditional)
            if standing.reason:
                raise _Undefined(standing.reason)
            return standing.gain
        if kind in WELFARES:
            value = point.valuation().welfare(conditional)
        else:
            value = point.loss() if kind == "loss" else self._moment(quantity, point)
        if math.isnan(value):
            what = f"{kind}({', '.join(names)})" if names else f"the {kind}"
            constant = " or a constant" * kind.endswith("corr")
            raise _Undefined(f"{what} does not exist, because of a unit root{constant}")
        return value

    def _moment(self, quantity: Quantity, point: Point) -> float:
        for name in quantity.names:
            point.model_with(name, Kind.VARIABLE)
        moments = point.moments()
        first, last = quantity.names[0], quantity.names[-1]
        match quantity.kind:
            case "mean":
                return moments.mean[first]
            case "std":
                return moments.std[first]
            case "autocorr" if quantity.periods:
                return float(moments.autocorrelation[first][quantity.periods - 1])
            case "corr" | "autocorr":
                return moments.correlation[first][last]
        scale = moments.std[first] * moments.std[last]
        return scale and scale * moments.correlation[first][last]


def _described(error: Exception, in_baseline: bool) -> tuple[str, Diagnostic]:
    if not isinstance(error, SoeError):
        return "undefined", diagnostic("error", str(error))
    status, why = _STATUS_BY_KIND[error.kind], error.diagnostic
    if isinstance(error, NotDeterminate):
        status = error.outcome.verdict.value.replace(" ", "_")
    if in_baseline:
        why = replace(why, message=f"in the baseline, {why.message}")
    return status, why
