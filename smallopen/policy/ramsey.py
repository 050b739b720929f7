"""The steady state under commitment: the n variables y and m multipliers λ with

    f(y) = 0,    ∂U/∂y + Σₖ β⁻ᵏ (∂f/∂y(+k))' λ = 0.

Given y, the n conditions are linear in λ. So every search starts from their least-squares λ, and a
file needs to give no guess for the multipliers.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.ramsey import RamseySystem
from smallopen.compiler.static import StaticFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import SteadyStateError, listing
from smallopen.model import graph as g
from smallopen.numerics.linear import scaled_rank, shortest_solution
from smallopen.numerics.nonlinear import TOLERANCE, Problem, find_root, own_scales
from smallopen.numerics.scaling import is_far_from_one, power_of_two
from smallopen.steady.failures import EquationsFail
from smallopen.steady.function import SteadyStateFunction
from smallopen.steady.search import (
    CompiledClosedForm,
    GivenSteadyState,
    as_problem,
    check_closed_form,
    search_steady_state,
    with_values,
)

_ROUNDED = 1e-6
"""A closed form with rounded values may miss the planner's conditions by this share."""


class CompiledRamsey:
    def __init__(self, ramsey: RamseySystem) -> None:
        self.ramsey = ramsey
        self.compiled = CompiledSystem(ramsey.system)
        self._chosen = range(len(ramsey.condition_rows))
        self._multipliers = range(len(self._chosen), len(ramsey.system.variables))
        self._reduced: dict[tuple[object, ...], StaticFunctions] = {}

    def search(self, guess: list[float]) -> list[float]:
        """The steady state near a guess for the declared variables."""
        failures = []
        for start in self._starts(guess):
            try:
                return self._checked(search_steady_state(self.compiled, start))
            except SteadyStateError as failure:
                failures.append(failure)
        raise failures[0]

    def from_closed_form(
        self,
        closed: GivenSteadyState,
        instruments: Sequence[str],
        guess: list[float],
        check: bool,
    ) -> list[float]:
        """The steady state, where `closed` gives the variables in terms of the instruments."""
        tried = []
        for point in self._closed_form_candidates(closed, instruments, guess):
            if self._errors(point).max() <= TOLERANCE:
                return self._checked(point)
            tried.append(point)
        for point in sorted(tried, key=lambda point: self._errors(point).max()):
            if self._errors(point)[self.ramsey.condition_rows].max() <= _ROUNDED:
                if check:
                    self._check_constraints(closed, instruments, tried[0], point)
                return self._checked(point)
        if not check:
            notes.warn("the steady state misses the planner's conditions", closed.position)
            return tried[0]
        raise self._failure(closed, instruments, tried[0])

    def with_best_multipliers(self, point: list[float]) -> list[float]:
        """The point with its expectations, and the smallest multipliers that fit it best."""
        slots = self.ramsey.system.slots
        expectations = [slots[name] for name in self.ramsey.expectations]
        point = with_values(point, expectations, self._expectations(point))
        conditions, multipliers = self._conditions, list(self._multipliers)
        point = with_values(point, multipliers, np.zeros(len(multipliers)))
        slopes, gaps = conditions.jacobian(point), conditions.residuals(point)
        if not (gaps.any() and np.isfinite(slopes).all() and np.isfinite(gaps).all()):
            return point
        if (scales := self._scales(point)) is None:
            return with_values(point, multipliers, shortest_solution(slopes, -gaps))
        rows, units = scales
        best = shortest_solution(slopes * units[:, None] * rows, -gaps * units)
        # The search takes a start's size for its unit, so rounding error must not pass for one.
        best[np.abs(best) < TOLERANCE * np.abs(best).max()] = 0
        return with_values(point, multipliers, best * rows)

    def _scales(self, point: list[float]) -> tuple[Vector, Vector] | None:
        """If the constraints are badly scaled, their factors and the variables' units.

        A multiplier is in the inverse units of its constraint, and a condition of its variable.
        """
        problem, x = as_problem(self._constraints, point)
        return own_scales(problem, x) if problem.is_badly_scaled(x) else None

    def _starts(self, guess: list[float]) -> Iterator[list[float]]:
        start = self.with_best_multipliers(guess)
        yield start
        constraints = self._constraints
        feasible = find_root(*as_problem(constraints, start))[0]
        yield self.with_best_multipliers(with_values(start, constraints.unknown_slots, feasible))

    def _closed_form_candidates(
        self, closed: GivenSteadyState, instruments: Sequence[str], guess: list[float]
    ) -> Iterator[list[float]]:
        """The block as it stands; with the instruments free; with all that it does not set free."""
        first = self.with_best_multipliers(closed.apply(guess))
        yield first
        if isinstance(closed, SteadyStateFunction):
            if instruments:
                yield self.with_best_multipliers(self._through_function(closed, instruments, first))
            return
        system = self.ramsey.system
        given = {*closed.form.results, *self.ramsey.expectations, *instruments}
        unset = [name for name in system.variables[: len(self._chosen)] if name not in given]
        multipliers = list(self._multipliers)
        start = with_values(guess, multipliers, np.array(first)[multipliers])
        searches = [(instruments, self.ramsey.condition_rows)] if instruments else []
        searches.append(([*instruments, *unset], range(len(system.equations))))
        for free, rows in searches:
            reduced = self._with_closed_form(closed, tuple(free), rows)
            x = find_root(*as_problem(reduced, start))[0]
            found = with_values(start, reduced.unknown_slots, x)
            yield self.with_best_multipliers(closed.apply(found))

    def _with_closed_form(
        self, closed: CompiledClosedForm, free: tuple[str, ...], rows: range
    ) -> StaticFunctions:
        """The static equations `rows` as functions of `free` and the multipliers alone."""
        key = (closed, free, rows)
        if key not in self._reduced:
            system = self.ramsey.system
            graph, nodes = system.graph, [self.compiled.static.nodes[row] for row in rows]
            nodes = g.by_name(g.by_name(nodes, self.ramsey.expectations), closed.form.results)
            unknowns = [graph.leaf(g.VARIABLE, name) for name in (*free, *self.ramsey.multipliers)]
            self._reduced[key] = StaticFunctions(nodes, unknowns, system.slots)
        return self._reduced[key]

    def _through_function(
        self, function: SteadyStateFunction, instruments: Sequence[str], first: list[float]
    ) -> list[float]:
        """Solve the planner's conditions for the instruments and the multipliers.

        The slopes by the instruments, through the function, are central differences.
        """
        system, conditions, count = self.ramsey.system, self._conditions, len(instruments)
        chosen, multipliers = [system.slots[name] for name in instruments], list(self._multipliers)
        expectations = [system.slots[name] for name in self.ramsey.expectations]

        @cache
        def given(levels: tuple[float, ...]) -> list[float]:
            try:
                point = function.apply(with_values(first, chosen, np.array(levels)))
            except SteadyStateError:
                return [np.nan] * len(first)
            return with_values(point, expectations, self._expectations(point))

        def at(x: Vector) -> list[float]:
            return with_values(given(tuple(x[:count].tolist())), multipliers, x[count:])

        def jacobian(x: Vector) -> Matrix:
            moves = np.diag(1e-6 * np.maximum(np.abs(x), 1e-2))[:count]
            gaps = (
                conditions.residuals(at(x + h)) - conditions.residuals(at(x - h)) for h in moves
            )
            slopes = [gap / (2 * h.sum()) for gap, h in zip(gaps, moves, strict=True)]
            return np.column_stack([*slopes, conditions.jacobian(at(x))])

        problem = Problem(
            lambda x: conditions.residuals(at(x)), jacobian, lambda x: conditions.term_sizes(at(x))
        )
        return at(find_root(problem, np.array(first)[chosen + multipliers])[0])

    def _errors(self, point: list[float]) -> Vector:
        problem, x = as_problem(self.compiled.static, point)
        # The multipliers and the planner's conditions are in the objective's units.
        rows, units = np.ones((2, len(x)))
        slopes = problem.jacobian(x)[np.ix_(self.ramsey.condition_rows, self._chosen)]
        size = power_of_two(np.abs(np.nan_to_num(slopes, posinf=0.0, neginf=0.0)).max())
        if is_far_from_one(np.atleast_1d(size * size)):
            rows[self.ramsey.condition_rows], units[self._multipliers] = 1 / size, size
        return problem.rescaled(rows, units).errors(x / units)

    def _check_constraints(
        self,
        closed: GivenSteadyState,
        instruments: Sequence[str],
        start: list[float],
        point: list[float],
    ) -> None:
        try:
            check_closed_form(self.compiled, closed, point)
        except SteadyStateError:
            if self._errors(start)[: len(self._multipliers)].max() > _ROUNDED:
                raise
            raise self._failure(closed, instruments, point) from None

    def _failure(
        self, closed: GivenSteadyState, instruments: Sequence[str], point: list[float]
    ) -> SteadyStateError:
        errors, own = self._errors(point), len(self._multipliers)
        assigned = closed.form.results if isinstance(closed, CompiledClosedForm) else {}
        if errors[:own].max() > _ROUNDED:
            errors[own:] = 0
            message = f"{closed.name} does not give a steady state"
            hint = "it must solve the model for any instrument values; initval gives the first ones"
        elif fixed := [name for name in instruments if name in assigned]:
            message = f"the steady state that {closed.name} gives is not the planner's"
            hint = f"let the planner choose {listing(fixed)}: set it in initval, not in the block"
        elif instruments:
            message = f"no steady value of {listing(instruments)} was found to be optimal"
            hint = "give the instruments better starting values in initval"
        else:
            message = f"the steady state that {closed.name} gives is not the planner's"
            hint = "name the instruments=(...), and write the block for any value of them"
        return EquationsFail(message, hint, self.compiled, point, errors)

    def _checked(self, point: list[float]) -> list[float]:
        """The point, after a warning if other multipliers would give another decision rule."""
        matter = not self.ramsey.system.linear and np.any(np.array(point)[self._multipliers])
        if not matter:
            return point
        slopes = self._conditions.jacobian(point).T
        if scales := self._scales(point):
            slopes = slopes * np.outer(*scales)
        if scaled_rank(slopes) < len(self._multipliers):
            notes.warn(
                "the planner's multipliers have many steady states, and results may depend "
                "on the one that was taken",
                self.ramsey.system.equations[-1].position,
                hint="look for equations that say the same thing in the steady state",
            )
        return point

    @cached_property
    def _constraints(self) -> StaticFunctions:
        return self.compiled.static.part(range(len(self._multipliers)), self._chosen)

    @cached_property
    def _conditions(self) -> StaticFunctions:
        return self.compiled.static.part(self.ramsey.condition_rows, self._multipliers)

    @cached_property
    def _expectations(self) -> Function:
        return Function.by_name(list(self.ramsey.expectations.values()), self.ramsey.system.slots)
