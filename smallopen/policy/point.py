"""A model at one choice of parameters, solved only as far as the measures need."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np

from smallopen import notes
from smallopen.errors import DeterminacyError, InputError, SoeError
from smallopen.model.symbols import Kind
from smallopen.output.result import Names
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.solution import Solution
from smallopen.perturbation.solve import Perturbation
from smallopen.policy.at_bounds import BoundedSample, Samples
from smallopen.policy.criterion import Criterion
from smallopen.policy.loss import Loss
from smallopen.policy.valuation import Valuation
from smallopen.records import value_record

T = TypeVar("T")
Changes = Mapping[str, float | str]


class SweptModel(ParametricModel, Protocol):
    """A model that also knows what its file's command asks for."""

    def default_order(self) -> int: ...

    def solution(self, found: Perturbation) -> Solution: ...

    def reporting(self, wanted: Names | None = None) -> "SweptModel":
        """The model with these expressions, or rows of its report block, as variables."""


class Source(Protocol):
    """A model file that is read again with other parameters and macro variables."""

    def model(self, changes: Changes) -> SweptModel:
        """Parameters that the file computes from the changed ones follow."""

    def macros_among(self, changes: Changes) -> Changes: ...

    def free_memory(self) -> None: ...


@value_record
class Requirements:
    """What the measures ask of each point. `order` is the caller's choice, if there is one.

    Moments are of the `variables`, up to so many `lags`. With `samples`, bounds are honoured.
    """

    criterion: Criterion
    order: int | None = None
    welfare: bool = False
    loss: bool = False
    statistics: bool = False
    variables: Sequence[str] = ()
    lags: int = 0
    samples: Samples | None = None


class Point:
    """Every step is taken once, and a step that failed fails again at once."""

    def __init__(self, source: Source, changes: Changes, needs: Requirements) -> None:
        self.changes = changes
        self._source = source
        self.needs = needs
        self._cache: dict[Hashable, Any] = {}

    def model(self) -> SweptModel:
        return self._once("model", lambda: self._source.model(self.changes))

    def model_with(self, name: str, *kinds: Kind) -> SweptModel:
        """The model, with the variable `name` added if that is an expression or is reported."""
        model = self.model()
        if Kind.VARIABLE in kinds and not model.structure.symbols.get(name):
            model = model.reporting([name])
        model.structure.symbols.require(name, None, *kinds)
        return model

    def steady(self, name: str, *kinds: Kind) -> float:
        """A variable's steady state, or a parameter as finding that has left it."""
        model = self.model_with(name, *kinds)
        compiled, point = self._once(("steady", model.structure), model.steady)
        return point[compiled.system.slots[name]]

    def is_determinate(self) -> bool:
        try:
            self.rule()
        except DeterminacyError:
            return False
        return True

    def rule(self) -> Perturbation:
        """The rule at the highest order that any measure needs."""
        needs, statistics_order = self.needs, self._statistics_order()
        order = max(
            2 if needs.welfare else 1,
            self._loss_order() if needs.loss else 1,
            statistics_order if needs.statistics else 1,
        )
        return self._once("rule", lambda: self.model().solve(order=order))

    def valuation(self) -> Valuation:
        criterion = self.needs.criterion
        return self._once("valuation", lambda: Valuation(self.model(), self.rule(), criterion))

    def loss(self) -> float:
        loss = Loss.of(self.model().structure, self.needs.criterion)
        bounds = self.needs.samples is not None
        return self._once(
            "loss", lambda: loss.total(self.model(), self.rule(), self._loss_order(), bounds=bounds)
        )

    def solution(self) -> Solution:
        """As `soe solve` has it, so that statistics are those of `soe moments` and `soe irf`."""

        def name() -> Solution:
            found = self.rule()
            rule = found.rule.of_order(self._statistics_order())
            return self.model().solution(replace(found, rule=rule))

        return self._once("solution", name)

    def moments(self) -> Moments:
        """Those of the linear or pruned solution, without bounds."""

        def compute() -> Moments:
            if self._statistics_order() > 2:
                notes.note("variances at order 3 are partly simulated; soe moments shows the error")
            lags = self.needs.lags
            return self.solution().moments(self._variables(), lags=lags, horizons=(), bounds=False)

        return self._once("moments", compute)

    def sample(self) -> tuple[SweptModel, Perturbation, BoundedSample]:
        """The model with the measures' expressions, its rule, and its paths at the bounds."""

        def simulate() -> tuple[SweptModel, Perturbation, BoundedSample]:
            assert self.needs.samples
            model, found = self.model(), self.rule()
            if added := [n for n in self._variables() if not model.structure.symbols.get(n)]:
                model = model.reporting(added)
                found = model.solve()
            return model, found, BoundedSample(model, found, self.needs.samples)

        return self._once("sample", simulate)

    def _variables(self) -> list[str]:
        """Those among the measures' that this variant of the model has."""
        declared = []
        for name in self.needs.variables:
            with suppress(InputError):
                self.model_with(name, Kind.VARIABLE)
                declared.append(name)
        return declared

    def raised(self, error: Exception) -> bool:
        return any(kept is error for kept in self._cache.values())

    def _loss_order(self) -> int:
        return min(self.needs.order or 1, 2)

    def _statistics_order(self) -> int:
        default = self._once("order", self.model().default_order)
        return self.needs.order or default

    def _once(self, key: Hashable, step: Callable[[], T]) -> T:
        if key not in self._cache:
            try:
                self._cache[key] = step()
            except SoeError as error:
                self._cache[key] = error
            except np.linalg.LinAlgError:
                self._cache[key] = DeterminacyError("a matrix of the solution is singular")
        if isinstance(self._cache[key], SoeError):
            raise self._cache[key].with_traceback(None)
        value: T = self._cache[key]
        return value
