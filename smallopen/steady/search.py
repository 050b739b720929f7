"""The steady state: a closed form checked against the model, or a numerical search."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.static import StaticFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import listing
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import System
from smallopen.numerics.nonlinear import (
    TOLERANCE,
    Problem,
    find_root,
    newton,
    own_scales,
    units_at_root,
)
from smallopen.numerics.rounding import generic_numbers
from smallopen.steady.failures import ClosedFormFails, EquationsFail, SearchFails
from smallopen.steady.function import SteadyStateFunction

_EXACT = 1e-14
_NOISE = 1e-13
_NEARLY_SOLVED = 1e-6
_VANISHED = 1e-9
_PLAINLY_OFF = 1e-3
_DYNARE_TOLERANCE = 1e-5
"""Files that run in Dynare may miss their equations by this much, from rounded values."""


class CompiledClosedForm:
    name = "steady_state_model"

    def __init__(self, form: ClosedForm, system: System) -> None:
        self.form, self.position = form, form.block.position
        self._function = Function.by_name(list(form.results.values()), system.slots)
        results = {name: len(system.names) + i for i, name in enumerate(form.results)}
        self._sources = [results.get(name, slot) for name, slot in system.slots.items()]

    def apply(self, point: list[float]) -> list[float]:
        """The point with the variables and parameters that the block sets."""
        return list(map((point + self._function(point).tolist()).__getitem__, self._sources))

    def failure(
        self, compiled: CompiledSystem, point: list[float], errors: Vector
    ) -> EquationsFail:
        return ClosedFormFails(compiled, point, errors, self.form)


GivenSteadyState: TypeAlias = CompiledClosedForm | SteadyStateFunction


def with_values(point: list[float], slots: list[int], values: Vector) -> list[float]:
    changed = point.copy()
    for slot, value in zip(slots, values.tolist(), strict=True):
        changed[slot] = value
    return changed


def check_closed_form(
    compiled: CompiledSystem, given: GivenSteadyState, point: list[float]
) -> None:
    residuals = np.abs(compiled.static.residuals(point))
    worst = residuals.max(initial=0)
    finite = all(map(math.isfinite, point[: len(compiled.system.variables)]))
    if not (finite and worst <= _DYNARE_TOLERANCE):
        allowed = np.maximum(_DYNARE_TOLERANCE, TOLERANCE * compiled.static.term_sizes(point))
        failing = ~(residuals <= allowed) | np.isinf(residuals)
        if failing.any() or not finite:
            raise given.failure(compiled, point, np.where(failing, residuals, 0.0))
    if worst:
        _check_small_units(compiled, given, point, residuals)


def _check_small_units(
    compiled: CompiledSystem, given: GivenSteadyState, point: list[float], residuals: Vector
) -> None:
    """An equation whose terms are all tiny has a tiny residual, however wrong the point is."""
    static = compiled.static
    terms = static.term_sizes(point)
    if not (residuals > _PLAINLY_OFF * terms).any():
        return
    problem, x = as_problem(static, point)
    slopes = np.abs(np.nan_to_num(problem.jacobian(x), nan=0.0, posinf=0.0, neginf=0.0))
    by_levels = slopes @ np.abs(x)
    is_off = residuals > _PLAINLY_OFF * (terms + by_levels)
    # A tiny level where zero belongs is a rounded zero, which has no size to be judged by.
    at_zero = np.abs(problem.residuals(np.where(np.abs(x) < _PLAINLY_OFF, 0.0, x)))
    is_off &= ~(at_zero <= _EXACT * (terms + by_levels))
    is_off &= residuals > _NOISE * slopes.min(axis=1, initial=1.0, where=slopes > 0)
    if (failing := is_off & (by_levels > _PLAINLY_OFF * residuals)).any():
        raise given.failure(compiled, point, np.where(failing, residuals, 0.0))
    if (is_off := is_off | (problem.errors(x) > _PLAINLY_OFF)).any():
        equation = compiled.system.static_equations[int(is_off.argmax())]
        notes.warn(
            f"{given.name} misses {equation.label} by {residuals[is_off.argmax()]:.2g}",
            equation.position,
            hint="its terms are so small that Dynare's check lets this pass",
        )


def search_steady_state(compiled: CompiledSystem, guess: list[float]) -> list[float]:
    """Return the point whose n variables y solve the n static equations f(y, y, y, u; θ) = 0.

    The shocks u and parameters θ are those of `guess`. The search runs from its y, by `find_root`
    on each recursive block in turn, and failing that on all equations at once.
    """
    whole = compiled.static
    if _is_exact(whole, guess):
        return guess
    worst = np.abs(whole.residuals(guess)).max(initial=0)
    problem, start = as_problem(whole, guess)
    if (compiled.system.linear or worst < _NEARLY_SOLVED) and not problem.is_badly_scaled(start):
        x = newton(problem, start)
        point = with_values(guess, whole.unknown_slots, x)
        if problem.is_solved(x, start) and not _vanishing(whole, point, guess):
            return point
    point, solved = (_search if np.isfinite(worst) else _search_from_undefined)(compiled, guess)
    if solved:
        return point
    x = as_problem(whole, point)[1]
    if vanishing := _vanishing(whole, point, guess):
        return _at_limit(compiled, point, vanishing, guess)
    worst = np.abs(whole.residuals(point)).max()
    if worst <= _DYNARE_TOLERANCE and _is_nearly_solved(problem, x, start):
        notes.warn(
            f"the steady state misses an equation by {worst:.2g}, and no closer one was found",
            compiled.system.static_equations[int(problem.errors(x).argmax())].position,
            hint="look for a rounded value that should be computed from the others",
        )
        return point
    raise SearchFails(compiled, point, problem.errors(x), guess)


def _is_nearly_solved(problem: Problem, x: Vector, start: Vector) -> bool:
    scaled, units = units_at_root(problem, x, start)
    is_near = scaled.errors(x / units).max() <= _PLAINLY_OFF
    return bool(is_near) and problem.is_solved(x, start, _DYNARE_TOLERANCE)


def as_problem(functions: StaticFunctions, point: list[float]) -> tuple[Problem, Vector]:
    """The equations as a function of their unknowns alone, and the unknowns' present values."""
    slots = functions.unknown_slots

    def of_unknowns(function: Callable[[list[float]], Vector]) -> Callable[[Vector], Vector]:
        # The tests of a root return to the same few points.
        at = lru_cache(2)(lambda x: function(with_values(point, slots, np.frombuffer(x))))
        return lambda x: at(np.asarray(x, dtype=float).tobytes()).copy()

    problem = Problem(
        of_unknowns(functions.residuals),
        of_unknowns(functions.jacobian),
        of_unknowns(functions.term_sizes),
    )
    return problem, np.array([point[slot] for slot in slots])


def solve_in_turn(blocks: list[StaticFunctions], point: list[float]) -> tuple[list[float], bool]:
    """Solve each block given those before it, and stop at the first that fails."""
    for block in blocks:
        if _is_exact(block, point):
            continue
        x, solved = find_root(*as_problem(block, point))
        point = with_values(point, block.unknown_slots, x)
        if not solved:
            return point, False
    return point, True


def rounded_zeros(compiled: CompiledSystem, point: list[float]) -> Flags:
    """Which levels are the rounding errors of zeros. An equation needs one that is really tiny."""
    levels = np.abs(point[: len(compiled.system.variables)])
    is_zero: Flags = (levels > 0) & (levels < _NOISE)
    if not is_zero.any():
        return is_zero
    static = compiled.static
    # Terms can hide a difference that cancels, so see what the other levels' last digits move.
    nudged = np.array(point) * (1 + _NOISE * generic_numbers((len(point),)))
    excused = _PLAINLY_OFF * static.term_sizes(point) + np.abs(static.residuals(point))
    excused += np.nan_to_num(np.abs(static.residuals(nudged.tolist())))
    while is_zero.any():
        at_zero = with_values(point, np.flatnonzero(is_zero).tolist(), np.zeros(is_zero.sum()))
        broken = ~(np.abs(static.residuals(at_zero)) <= excused)
        rows, columns = static.pattern
        if not is_zero[needed := columns[broken[rows]]].any():
            break
        is_zero[needed] = False
    return is_zero


def scales_at(compiled: CompiledSystem, point: list[float]) -> tuple[Vector, Vector]:
    """The static equations' `own_scales` at a steady state."""
    problem, x = as_problem(compiled.static, point)
    return own_scales(problem, x, np.abs(x) * ~rounded_zeros(compiled, point))


def tiny_levels(compiled: CompiledSystem, point: list[float]) -> list[int]:
    """The variables whose level looks like rounding error, but is none."""
    levels = point[: len(compiled.system.variables)]
    tiny = [slot for slot, level in enumerate(levels) if 0 < abs(level) < _NOISE]
    is_zero = rounded_zeros(compiled, point) if tiny else np.zeros(0)
    return [slot for slot in tiny if not is_zero[slot]]


def _is_exact(functions: StaticFunctions, point: list[float]) -> bool:
    """A tiny residual is not enough: c^-5 is tiny whether or not its Euler equation holds."""
    residuals = np.abs(functions.residuals(point))
    if not residuals.any():
        return True
    is_tiny = residuals.max() <= _NEARLY_SOLVED
    return bool(is_tiny and (residuals <= _EXACT * functions.term_sizes(point)).all())


def _vanishing(functions: StaticFunctions, point: list[float], guess: list[float]) -> list[int]:
    """The slots of variables that only seem to solve their equations, by shrinking to nothing.

    With y = k^a and k = y, the residuals vanish along with k and y. In the limit an equation or a
    slope is then undefined, which it is not where a variable is zero but for rounding.
    """
    slots = np.array(functions.unknown_slots, dtype=int)
    sizes = np.abs(np.array(point)[slots])
    guesses = np.abs(np.array(guess)[slots])
    tiny = (sizes > 0) & (sizes < _VANISHED) & ((guesses == 0) | (sizes < _PLAINLY_OFF * guesses))
    if not tiny.any():
        return []
    unmet = np.abs(functions.residuals(point)) > _NEARLY_SOLVED * functions.term_sizes(point)
    rows, columns = functions.pattern
    suspects: list[int] = sorted(set(slots[columns[unmet[rows] & tiny[columns]]].tolist()))
    limit = with_values(point, suspects, np.zeros(len(suspects)))
    for values in (functions.residuals, functions.jacobian):
        if (np.isfinite(values(point)) & ~np.isfinite(values(limit))).any():
            return suspects
    return []


def _at_limit(
    compiled: CompiledSystem, point: list[float], vanishing: list[int], guess: list[float]
) -> list[float]:
    """The point with exact zeros, if that is a steady state at all."""
    limit = with_values(point, vanishing, np.zeros(len(vanishing)))
    problem, x = as_problem(compiled.static, limit)
    if not problem.is_solved(x, x):
        raise SearchFails(compiled, limit, problem.errors(x), guess)
    names = listing(compiled.system.variables[slot] for slot in vanishing)
    notes.warn(
        f"the only steady state that was found has {names} at zero",
        hint="if you expect another, give closer starting values in initval",
    )
    return limit


def _search(compiled: CompiledSystem, guess: list[float]) -> tuple[list[float], bool]:
    whole = compiled.static
    # Any level of a random walk is a steady state, and initval says which one is meant.
    held = compiled.drifting if len(compiled.static_blocks) == 1 else []
    if held and (point := with_levels_held(compiled, guess, held)):
        return point, True
    by_blocks, solved = solve_in_turn(compiled.static_blocks, guess)
    if solved and not _vanishing(whole, by_blocks, guess):
        return by_blocks, True
    if len(compiled.static_blocks) > 1:
        # A block can settle on a root that leaves the later ones with none.
        as_whole, solved = solve_in_turn([whole], guess)
        if solved and not _vanishing(whole, as_whole, guess):
            return as_whole, True
    return by_blocks, False


def with_levels_held(
    compiled: CompiledSystem, guess: list[float], held: list[int]
) -> list[float] | None:
    """The steady state in which the variables `held` are as guessed, if one is found."""
    whole = compiled.static
    problem, start = as_problem(whole, guess)
    moves = ~np.isin(whole.unknown_slots, held)
    x, solved = find_root(replace(problem, jacobian=lambda x: problem.jacobian(x) * moves), start)
    point = with_values(guess, whole.unknown_slots, np.where(moves, x, start))
    return point if solved and not _vanishing(whole, point, guess) else None


def _search_from_undefined(
    compiled: CompiledSystem, guess: list[float]
) -> tuple[list[float], bool]:
    """Search from where an equation is undefined, and failing that with 1 for each zero in it."""
    whole, system = compiled.static, compiled.system
    undefined = np.flatnonzero(~np.isfinite(whole.residuals(guess)))
    rows, columns = whole.pattern
    held = np.unique(columns[np.isin(rows, undefined)]).tolist()
    zeros = [j for j in held if guess[j] == 0]
    point, solved = _search(compiled, guess)
    if zeros and not solved:
        off_zero, solved = _search(compiled, with_values(guess, zeros, np.ones(len(zeros))))
        point = off_zero if solved else point
    if solved:
        equation = system.static_equations[undefined[0]]
        own = columns[rows == undefined[0]].tolist()
        names = listing(system.variables[j] for j in [j for j in own if j in zeros] or own)
        notes.warn(
            f"{equation.label} is undefined at the starting value of {names}, "
            "so the steady state was sought from elsewhere",
            equation.position,
            hint=f"give {names} a plausible value in initval",
        )
    return point, solved
