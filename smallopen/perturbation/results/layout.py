"""The names and the file's preferences that go with a decision rule."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import field, replace
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Vector
from smallopen.errors import InputError, SoeError
from smallopen.language.lists import items_of
from smallopen.model.shock_groups import NamedGroups
from smallopen.model.timing import dated_name
from smallopen.output.result import Names, Selection, select_variables
from smallopen.perturbation import simulation
from smallopen.perturbation.bounded import AT_FIRST_ORDER, Bounded
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation
from smallopen.records import record, value_record

Meaning: TypeAlias = tuple[str, int] | None


def states_of(found: Perturbation) -> tuple[list[Meaning], tuple[str, ...]]:
    """The name and date that each state holds, if it holds one, and its label."""
    dynamic = found.compiled.dynamic
    meanings = [dynamic.meaning(dynamic.system.variables[row], -1) for row in found.rule.states]
    return meanings, tuple(
        dated_name(*meaning) if meaning else f"expectation {number}(-1)"
        for number, meaning in enumerate(meanings, 1)
    )


@value_record
class Layout:
    """The rule's rows are `variables`, and then the states that are no declared variable.

    `states` and `shocks` name its columns. The last variables are the `reported` expressions,
    which are never in logarithms. The equations write the `rewritten` variables with a trend, or as
    predetermined.
    """

    variables: tuple[str, ...]
    states: tuple[str, ...]
    shocks: tuple[str, ...]
    long_names: Mapping[str, str] = field(default_factory=dict)
    reported: tuple[str, ...] = ()
    rewritten: tuple[str, ...] = ()

    def rows(self, variables: Iterable[str]) -> Indices:
        place = {name: row for row, name in enumerate(self.variables)}
        return np.array([place[name] for name in variables], dtype=int)


@value_record
class Defaults:
    """What the file's command asks for, where the caller does not say otherwise.

    `start` is the states' deviation from the steady state that histval gives.
    """

    variables: tuple[str, ...] = ()
    shocks: tuple[str, ...] = ()
    irf_periods: int = 40
    relative_irf: bool = False
    simulation_periods: int = 100
    drop: int = 100
    lags: int = 5
    hp_filter: float = 0.0
    one_sided_hp_filter: float = 0.0
    bandpass_filter: tuple[float, ...] = ()
    horizons: tuple[int, ...] = ()
    start: tuple[float, ...] = ()


@record
class Solved:
    """All that a solution holds. Under `loglinear` the rule is in logs, the steady state not.

    `start_failure` is why the file's starting values are unknown. `ignored_bounds` are the warnings
    that a saved solution gives again. `extend` solves once more with further expressions, and
    `chosen` are the items that a caller has put in place of the file's list. `find_bounded` gives
    the piecewise-linear solution, which paths follow if the solution `honours_bounds`.
    """

    rule: Rule
    layout: Layout
    defaults: Defaults
    parameters: Mapping[str, float]
    steady_state: Mapping[str, float]
    find_roots: Callable[[], Vector]
    loglinear: bool = False
    find_sizes: Callable[[], Vector] | None = None
    start_failure: SoeError | None = None
    ignored_bounds: tuple[str, ...] = ()
    extend: "Callable[[Solved, Names | None, bool], Solved] | None" = None
    chosen: tuple[str, ...] = ()
    find_bounded: Callable[[], Bounded] | None = None
    honours_bounds: bool = False
    shock_groups: NamedGroups = field(default_factory=dict)
    measurement_errors: Mapping[str, float] = field(default_factory=dict)
    """The variance of each observed series' error, if any series has one."""
    random_path: simulation.RandomPaths = simulation.random_path

    @cached_property
    def roots(self) -> Vector:
        return self.find_roots()

    @cached_property
    def sizes(self) -> Vector:
        return self.find_sizes() if self.find_sizes else np.ones(len(self.rule.steady))

    def __getstate__(self) -> dict[str, object]:
        # The function holds the compiled model, which cannot be pickled.
        return {**vars(self), "find_sizes": partial(np.array, self.sizes)}

    @cached_property
    def units(self) -> Vector:
        """Each row's noise is judged against its size. As a power of two, it divides exactly."""
        units: Vector = np.ldexp(0.5, np.frexp(self.sizes)[1])
        return units

    @property
    def tiny(self) -> frozenset[str]:
        """The variables that move by less than their level, which is then no rounding error."""
        pairs = zip(self.layout.variables, self.units.tolist(), strict=False)
        return frozenset(name for name, unit in pairs if unit <= abs(self.steady_state[name]))

    def is_logged(self, variable: str) -> bool:
        return self.loglinear and variable not in self.layout.reported

    def honouring(self, bounds: bool | None) -> "Solved":
        """With or without the bounds, or at None as it was solved."""
        if not (self.honours_bounds if bounds is None else bounds):
            return replace(self, honours_bounds=False) if self.honours_bounds else self
        if self.rule.second is not None:
            notes.note(AT_FIRST_ORDER)
        return replace(self, rule=self.rule.of_order(1), honours_bounds=True)

    def bounded(self) -> Bounded:
        if self.find_bounded is None:
            message = "bounds need the model's equations, which a saved solution does not hold"
            raise InputError(message, hint="name the model file instead")
        return self.find_bounded()

    def reporting(self, wanted: Names | None, sums: bool = False) -> "Solved":
        """With the expressions among `wanted` as variables, or by default the report block's rows.

        A caller that asks for `sums` must add up what `cumsum` stands for.
        """
        items = items_of(wanted or self.chosen)
        if not self.extend or (items and set(items) <= set(self.layout.variables)):
            return self
        if (more := self.extend(self, items, sums)) is self:
            return self
        # This solution may have been cut to a lower order, or to fewer shocks.
        rule = replace(more.rule.of_order(self.rule.order), covariance=self.rule.covariance)
        shown = (not items and more.defaults.variables) or self.defaults.variables
        defaults = replace(self.defaults, variables=shown, start=more.defaults.start)
        more = replace(more, chosen=self.chosen, honours_bounds=self.honours_bounds)
        return replace(more, rule=rule, defaults=defaults)

    def select(self, wanted: Names | None) -> Selection:
        return select_variables(self.layout.variables, wanted, self.defaults.variables)
