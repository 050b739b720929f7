"""The steady state: a closed form checked against the model, or a numerical search."""

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.compiler.codegen import Function
from smallopen.compiler.static import StaticFunctions
from smallopen.engine.compiled import CompiledSystem
from smallopen.engine.failures import ClosedFormFails, SearchFails
from smallopen.errors import listing
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import System
from smallopen.solvers.nonlinear import TOLERANCE, Problem, find_root, newton

_EXACT = 1e-14
_NEARLY_SOLVED = 1e-6
_DYNARE_TOLERANCE = 1e-5
"""Files that run in Dynare may miss their equations by this much, from rounded values."""


class CompiledClosedForm:
    def __init__(self, form: ClosedForm, system: System) -> None:
        self.form = form
        self._slots = [system.slots[name] for name in form.results]
        self._function = Function.by_name(list(form.results.values()), system.slots)

    def apply(self, point: list[float]) -> list[float]:
        """The point with the variables and parameters that the block sets."""
        return with_values(point, self._slots, self._function(point))


def with_values(point: list[float], slots: list[int], values: Vector) -> list[float]:
    changed = point.copy()
    for slot, value in zip(slots, values.tolist(), strict=True):
        changed[slot] = value
    return changed


def check_closed_form(compiled: CompiledSystem, form: ClosedForm, point: list[float]) -> None:
    residuals = np.abs(compiled.static.residuals(point))
    finite = np.isfinite(point[: len(compiled.system.variables)]).all()
    if finite and (residuals <= _DYNARE_TOLERANCE).all():
        return
    allowed = np.maximum(_DYNARE_TOLERANCE, TOLERANCE * compiled.static.term_sizes(point))
    failing = ~(residuals <= allowed) | np.isinf(residuals)
    if failing.any() or not finite:
        raise ClosedFormFails(compiled, point, np.where(failing, residuals, 0.0), form)


def search_steady_state(compiled: CompiledSystem, guess: list[float]) -> list[float]:
    """Search from `guess`, block by block, and failing that on all equations at once."""
    whole = compiled.static
    if _is_exact(whole, guess):
        return guess
    worst = np.abs(whole.residuals(guess)).max(initial=0)
    problem, start = as_problem(whole, guess)
    if compiled.system.linear or worst < _NEARLY_SOLVED:
        x = newton(problem, start)
        if problem.is_solved(x, start):
            return with_values(guess, whole.unknown_slots, x)
    point, solved = _search(compiled, guess)
    if solved:
        return point
    if not np.isfinite(worst) and (recovered := _search_off_zero(compiled, guess)):
        return recovered
    x = as_problem(whole, point)[1]
    worst = np.abs(whole.residuals(point)).max()
    if worst <= _DYNARE_TOLERANCE and problem.is_solved(x, start, _DYNARE_TOLERANCE):
        notes.warn(
            f"the steady state misses an equation by {worst:.2g}, and no closer one was found",
            compiled.system.static_equations[int(problem.errors(x).argmax())].position,
            hint="look for a rounded value that should be computed from the others",
        )
        return point
    raise SearchFails(compiled, point, problem.errors(x), guess)


def as_problem(functions: StaticFunctions, point: list[float]) -> tuple[Problem, Vector]:
    """The equations as a function of their unknowns alone, and the unknowns' present values."""
    slots = functions.unknown_slots
    problem = Problem(
        lambda x: functions.residuals(with_values(point, slots, x)),
        lambda x: functions.jacobian(with_values(point, slots, x)),
        lambda x: functions.term_sizes(with_values(point, slots, x)),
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


def _is_exact(functions: StaticFunctions, point: list[float]) -> bool:
    """A tiny residual is not enough: c^-5 is tiny whether or not its Euler equation holds."""
    residuals = np.abs(functions.residuals(point))
    if not residuals.any():
        return True
    is_tiny = residuals.max() <= _NEARLY_SOLVED
    return bool(is_tiny and (residuals <= _EXACT * functions.term_sizes(point)).all())


def _search(compiled: CompiledSystem, guess: list[float]) -> tuple[list[float], bool]:
    by_blocks, solved = solve_in_turn(compiled.static_blocks, guess)
    if solved or len(compiled.static_blocks) == 1:
        return by_blocks, solved
    # A block can settle on a root that leaves the later ones with none.
    as_whole, solved = solve_in_turn([compiled.static], guess)
    return (as_whole, True) if solved else (by_blocks, False)


def _search_off_zero(compiled: CompiledSystem, guess: list[float]) -> list[float] | None:
    """Try again with 1 for each zero that makes an equation undefined, as in log(0)."""
    whole, system = compiled.static, compiled.system
    undefined = np.flatnonzero(~np.isfinite(whole.residuals(guess)))
    rows, columns = whole.pattern
    suspects = [j for j in np.unique(columns[np.isin(rows, undefined)]).tolist() if guess[j] == 0]
    if not suspects:
        return None
    point, solved = _search(compiled, with_values(guess, suspects, np.ones(len(suspects))))
    if not solved:
        return None
    names = listing(system.variables[j] for j in suspects)
    equation = system.static_equations[undefined[0]]
    notes.warn(
        f"{equation.label} is undefined at the starting value 0 of {names}; 1 was tried instead",
        equation.position,
        hint=f"give {names} a value in initval",
    )
    return point
