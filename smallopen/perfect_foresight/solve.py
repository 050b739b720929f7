"""Solving for a path: Newton's method on all periods at once, with a homotopy behind it."""

from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Vector
from smallopen.errors import ConvergenceError, DeterminacyError, listing
from smallopen.numerics.complementarity import ROUNDING, Equations, sparse_newton
from smallopen.numerics.stacked import undetermined
from smallopen.perfect_foresight import unit_root
from smallopen.perfect_foresight.transition import Transition

_NEWTON_STEPS = 50
_STEPS_PER_STRIDE = 16
_MOST_STRIDES = 120
_TEST_STEP = 0.01
_SHORTEST_STRIDE = 1e-3
_SAFE_STRIDE = 2e-3
"""A divisor that changes sign within so short a stride is taken to pass through zero."""


def solve_path(guess: Transition, *, homotopy: bool = True) -> Transition:
    """The path that meets every equation, or else a ConvergenceError."""
    equations, start = guess.equations(), guess.levels.ravel()
    closest, solved = sparse_newton(equations, start, damped=False, steps=_NEWTON_STEPS)
    if not solved and (recursive := _period_by_period(guess)):
        return recursive
    if not solved:
        closest, solved = sparse_newton(equations, start, damped=True, steps=_NEWTON_STEPS)
    if not solved:
        closest, solved = sparse_newton(equations, closest, damped=False, steps=_STEPS_PER_STRIDE)
    # A step can leap to a root beyond a pole, such as negative consumption under c^-2.
    if solved and not guess.pole_between(start, closest):
        return guess.with_levels(closest)
    flat = _flat_path(guess) if homotopy else None
    try:
        if flat is None:
            reason = (
                "the homotopy has no values to start from" if homotopy else "no_homotopy is set"
            )
            raise _failure(guess, equations, closest, reason)
        return _by_homotopy(flat, guess)
    except ConvergenceError:
        if not solved:
            raise
    notes.warn(
        "this path meets the equations, but something that they divide by changes sign on it",
        hint="look for a quantity that has turned negative; if one has, use smaller shocks",
    )
    return guess.with_levels(closest)


def determined(found: Transition) -> Transition:
    """Refuse a path that is one of many, as when an equation repeats the others."""
    jacobian = found.equations().slopes(found.levels.ravel())
    free = undetermined(jacobian, found.periods).reshape(found.levels.shape)
    if not free.any():
        return found
    # A variable that drops out of every equation for a while leaves the others as they are.
    idle = (jacobian.transposed().row_norms() == 0).reshape(free.shape)
    for column in np.flatnonzero(idle.any(axis=0)).tolist():
        if not _may_move(found, column, idle[:, column]):
            free[idle[:, column], column] = idle[:, column] = False
    if not free.any():
        return found
    names = listing(name for name, at in zip(found.variables, free.T, strict=True) if at.any())
    periods = np.flatnonzero(free.any(axis=1)) + 1
    when = f"period {periods[0]}" if len(periods) == 1 else f"{len(periods)} periods"
    when += "" if len(periods) == 1 else f" from {periods[0]} to {periods[-1]}"
    if (free & ~idle)[: max(found.periods - 1, 1)].any() or free.all(axis=0).any():
        raise DeterminacyError(
            f"the path is not unique: the equations leave {names} free in {when}",
            hint="look for an equation that follows from the others, or has no current variable",
        )
    at_bounds = _idle_at_bounds(found, idle)
    shown = "the bound, where there is one" if at_bounds else "what the first guess led to"
    notes.warn(
        f"the path is not unique: the equations leave {names} free in {when}",
        details=[f"the values there mean nothing, and soe shows {shown}"],
        hint="add an equation that holds in those periods, or disregard these values",
    )
    return at_bounds or found


def _may_move(found: Transition, column: int, periods: Flags) -> bool:
    """Whether other values solve the equations too: y^3 = 0 has a zero slope but one root."""
    for share in (_TEST_STEP, -_TEST_STEP):
        levels = found.levels.copy()
        levels[periods, column] += share * np.maximum(np.abs(levels[periods, column]), _TEST_STEP)
        errors = found.equations().errors(levels.ravel()).reshape(levels.shape)
        if (errors[periods].max(axis=1) <= ROUNDING).any():
            return True
    return False


def _idle_at_bounds(found: Transition, idle: Flags) -> Transition | None:
    """Of the many solutions, the corner one, which does not depend on the guess."""
    levels, slots = found.levels.copy(), found.functions.system.slots
    bounds = [bound for bound in found.bounds if idle[:, slots[bound.variable]].any()]
    for bound in bounds:
        column = slots[bound.variable]
        levels[idle[:, column], column] = min(bound.lower, bound.upper, key=abs)
    holds = found.equations().errors(levels.ravel()).max() <= ROUNDING
    return found.with_levels(levels) if bounds and holds else None


def _full_or_damped(equations: Equations, start: Vector, steps: int) -> tuple[Vector, bool]:
    x, solved = sparse_newton(equations, start, damped=False, steps=steps)
    return (x, True) if solved else sparse_newton(equations, start, damped=True, steps=steps)


def _period_by_period(guess: Transition) -> Transition | None:
    """Where the equations look only back or only ahead, each period starts from its neighbour."""
    functions, size = guess.functions, len(guess.variables)
    if functions.looks_ahead and (functions.looks_back or guess.onward):
        return None
    path, way = guess.path.copy(), -1 if functions.looks_ahead else 1
    for period in range(guess.periods)[::way]:
        column = functions.lag + period
        window = path[:, period : column + functions.lead + 1]
        equations = replace(guess, path=window, onward=None).equations()
        for start in (path[:size, column - way], path[:size, column], np.ones(size)):
            x, solved = _full_or_damped(equations, start, _NEWTON_STEPS)
            if solved:
                break
        else:
            return None
        path[:size, column] = x
    return replace(guess, path=path)


def _flat_path(goal: Transition) -> Transition | None:
    """A flat path on which the equations have values: at the terminal conditions if it can be."""
    terminal, initial = goal.path[:, -1], goal.path[:, goal.functions.lag - 1]
    # A file need give no terminal value to a state, and no initial value to any other variable.
    given = np.where(terminal != 0, terminal, initial)
    is_variable = np.arange(len(given)) < len(goal.variables)
    guessed = (np.where(is_variable & (given == 0), guess, given) for guess in (1.0, 0.5))
    for values in (terminal, initial, given, *guessed):
        flat = goal.at_rest(values)
        if np.isfinite(flat.residuals(flat.levels.ravel())).all():
            return flat
    return None


def _by_homotopy(flat: Transition, goal: Transition) -> Transition:
    """Move all that is given from `flat` to `goal`, and take away the residuals that `flat` has."""
    x = flat.levels.ravel()
    gap, trend, done, stride = flat.residuals(x), np.zeros(len(x)), 0.0, 0.25
    for _ in range(_MOST_STRIDES):
        share = min(done + stride, 1.0)
        path = goal.path if share == 1 else flat.path + share * (goal.path - flat.path)
        equations = _less_offset(replace(goal, path=path), (1 - share) * gap)
        start = x + (share - done) * trend
        start = start if np.isfinite(equations.residuals(start)).all() else x
        trial, solved = _full_or_damped(equations, start, _STEPS_PER_STRIDE)
        solved = solved and (share - done < _SAFE_STRIDE or not goal.pole_between(x, trial))
        if solved and share == 1:
            return goal.with_levels(trial)
        if solved:
            x, trend, done, stride = trial, (trial - x) / (share - done), share, 1.5 * stride
        elif (stride := (share - done) / 3) < _SHORTEST_STRIDE * max(min(done, 1 - done), 0.02):
            break
    reached = f"{np.floor(1000 * done) / 10:g}%"
    progress = f"the homotopy got {reached} of the way from a flat path to the one asked for"
    raise _failure(goal, equations, trial, progress)


def _less_offset(transition: Transition, offset: Vector) -> Equations:
    return replace(transition.equations(), residuals=lambda x: transition.residuals(x) - offset)


def _failure(goal: Transition, equations: Equations, x: Vector, progress: str) -> ConvergenceError:
    worst = int(equations.errors(x).argmax())
    period, row = divmod(worst, len(goal.variables))
    equation, residual = goal.functions.system.equations[row], equations.values(x)[worst]
    # The size of a residual says nothing: the homotopy's last stride is always a short one.
    fault = "is furthest from holding," if np.isfinite(residual) else "has no finite value"
    details = [progress]
    if not np.isfinite(residual):
        hint = (
            "look for a logarithm, root or ratio of a value that initval, endval or histval omits"
        )
    elif "mcp" in equation.tags and goal.bounds:
        hint = "check its sign: at a lower bound the left side must exceed the right"
    elif cause := unit_root.unit_root_at_end(goal):
        details, hint = [cause, progress], unit_root.HINT
    else:
        hint = "try smaller shocks, and check the initial and terminal values; there may be no path"
    return ConvergenceError(
        f"no path was found: {equation.label} {fault} in period {period + 1}",
        equation.position,
        details=details,
        hint=hint,
    )
