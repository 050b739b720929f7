"""The two objectives that a simple rule is chosen by: a measure of a study, and osr's loss."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.errors import (
    ConvergenceError,
    DeterminacyError,
    Place,
    SoeError,
    SteadyStateError,
    listing,
)
from smallopen.numerics.box import Box
from smallopen.numerics.simplex import Objective
from smallopen.parallel.workers import Workers
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.moments import theoretical_moments
from smallopen.perturbation.rule import in_units
from smallopen.perturbation.solve import require_positive
from smallopen.perturbation.units import units_if_uneven
from smallopen.policy.best_rule import BestRule, RuleProblem, best_rule
from smallopen.policy.optimum import Optimum
from smallopen.policy.study import OK, Study
from smallopen.policy.sweep import FAULTS_OF_THE_INPUT
from smallopen.records import value_record

_TRIALS_FOR_OSR = 40


@value_record
class BestMeasure:
    """Minimise `sign` times the study's one measure. Parameters computed from `names` follow."""

    study: Study
    names: Sequence[str]
    box: Box
    sign: int

    @property
    def is_simulated(self) -> bool:
        return bool(self.study.simulated)

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        with self.study.series() as outcome_at:

            def value(point: Vector) -> float:
                with notes.collected():
                    outcome = outcome_at(_named(self.names, point))
                return self.sign * outcome.values[0] if outcome.status == OK else math.inf

            yield value

    def explain(self, point: Vector) -> None:
        with self.study.series() as outcome_at:
            _, status, why, _ = outcome_at(_named(self.names, point))
        if why is None:
            return
        if status in FAULTS_OF_THE_INPUT:
            raise FAULTS_OF_THE_INPUT[status](why.message, why.location, hint=why.hint)
        kinds = {"no_steady_state": SteadyStateError, "not_converged": ConvergenceError}
        raise kinds.get(status, DeterminacyError)(
            f"every rule that was tried within the bounds fails: {why.message}",
            why.location,
            hint="widen the bounds, or map them with soe sweep",
        )


@value_record
class WeightedCovariances:
    """Minimise Σ weights[a, b] Cov(a, b) at order 1. As in Dynare, no other parameter follows."""

    model: ParametricModel
    names: Sequence[str]
    box: Box
    weights: Mapping[tuple[str, str], float]
    loglinear: bool
    place: Place
    is_simulated = False

    def loss(self, point: Vector) -> float:
        found = self.model.solve(_named(self.names, point))
        weights = {pair: weight for pair, weight in self.weights.items() if weight}
        variables = list(dict.fromkeys(name for pair in weights for name in pair))
        rows = np.array([found.compiled.system.slots[name] for name in variables], dtype=int)
        units = units_if_uneven(found)
        rule = found.rule if units is None else in_units(found.rule, units)
        moments = theoretical_moments(rule, rows, 0)
        std = moments.std if units is None else moments.std * units[rows]
        if drifting := [name for name, x in zip(variables, std, strict=True) if math.isnan(x)]:
            raise DeterminacyError(
                f"osr needs the variance of {listing(drifting)}, which a unit root makes infinite",
                self.place,
            )
        if self.loglinear:
            require_positive(found.rule.steady[rows], variables, self.place)
            std = std / found.rule.steady[rows]
        covariance, row = np.outer(std, std) * np.nan_to_num(moments.correlation), variables.index
        return sum(w * float(covariance[row(a), row(b)]) for (a, b), w in weights.items())

    @contextmanager
    def objective(self) -> Iterator[Objective]:
        yield self._loss_or_infinity

    def explain(self, point: Vector) -> None:
        self.loss(point)

    def optimum(
        self, start: Mapping[str, float], starts: int, jobs: int | None, scheduler: str | None
    ) -> Optimum:
        """`start` is the file's own rule."""
        at_start = np.array(list(start.values()))
        if self.names:
            with Workers[RuleProblem](self, jobs, scheduler) as workers:
                best = best_rule(self, starts, workers, trials_per_start=_TRIALS_FOR_OSR)
        else:
            best = BestRule({}, self.loss(at_start), {}, {}, False)
        loss = self._loss_or_infinity(at_start)
        return Optimum("loss", *best, start, loss if loss < math.inf else math.nan, osr=True)

    def _loss_or_infinity(self, point: Vector) -> float:
        try:
            with notes.collected():
                return self.loss(point)
        except (SoeError, np.linalg.LinAlgError):
            return math.inf


def _named(names: Sequence[str], point: Vector) -> dict[str, float]:
    return dict(zip(names, point.tolist(), strict=True))
