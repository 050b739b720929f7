"""fsolve and fzero. Roots are found to full precision, whatever the options say.

Where none is found, the exit flag says so and the point is unknown: MATLAB would give the place
where its own search gave up.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from smallopen.errors import Unknown, UnsupportedError
from smallopen.matlab import values as v
from smallopen.matlab.calls import call
from smallopen.matlab.library.calling import Table, in_frame
from smallopen.matlab.library.handles import as_function
from smallopen.matlab.runtime import Frame
from smallopen.matlab.values import Array, Value

_RESIDUAL = 1e-9
_STEPS = 400
_PATIENCE = 40
_STEPS_OF_A_CALL = 50


class SolverFails(UnsupportedError):
    """One of MATLAB's solvers finds no answer."""


class Problem:
    """A function that a solver is given, as one of a flat vector. It is NaN where it is complex."""

    def __init__(
        self, frame: Frame, function: Value, guess: Value, rest: Sequence[Value] = ()
    ) -> None:
        self._frame, self._function, self._rest = frame, as_function(function, frame), rest
        self._shape = v.shape(guess)
        self.start = v.factorable(v.flat(v.numeric(guess))[:, None])[:, 0].real

    def point(self, x: Array) -> Value:
        return float(x[0]) if len(x) == 1 else np.array(x).reshape(self._shape, order="F")

    def results(self, x: Array, wanted: int = 1) -> list[Value]:
        self._frame.runtime.spend(_STEPS_OF_A_CALL)
        found = call(self._function, self._frame, [self.point(x), *self._rest], wanted)
        return list(map(v.in_full, found))

    def __call__(self, x: Array) -> Array:
        found = self.results(x)[0]
        if type(found) is float:
            return np.array([found])
        numbers = v.flat(v.numeric(found))
        return np.where(numbers.imag == 0, numbers.real, np.nan)

    def at(self, x: Array | float) -> float:
        return float(self(np.atleast_1d(x)).item())

    def failure(self, what: str) -> Unknown:
        place, calls = self._frame.where()
        hint = "check the function, or give a closer starting value"
        return Unknown(SolverFails(what, place, hint=hint, details=calls))


def solve(problem: Problem, solver: str) -> tuple[Value, Value, bool]:
    """The root, the function's value there, and whether it is a root.

    The function is last called at that point, since files pass results on in global variables.
    """
    tried = []
    for x, errors, scale in _searches(problem):
        tried.append((x, errors))
        if is_root := bool(np.abs(errors).max() <= _RESIDUAL * scale):
            break
    else:
        x = min(tried, key=lambda end: _length(end[1]))[0]
    found = (
        problem.point(x) if is_root else problem.failure(f"{solver} finds no root from this guess")
    )
    return found, problem.results(x)[0], is_root


def _searches(problem: Problem) -> Iterator[tuple[Array, Array, float]]:
    """From the first radius of MATLAB's fsolve, from that of Octave's, and after MINPACK's."""
    start = problem.start
    yield _dogleg(problem, start, 1.0)
    if np.isfinite(errors := problem(start)).all():
        yield _dogleg(problem, start, _length(start) if _length(start) > 1 else 0.01)
        from scipy.optimize import root

        for method in ("hybr", "lm")[errors.size != start.size :] * (errors.size >= start.size):
            if np.isfinite(closer := root(problem, start, method=method).x).all():
                yield _dogleg(problem, closer, 1.0)


def _length(x: Array) -> float:
    length = math.hypot(*x.tolist())
    return length if length < math.inf else math.inf


def _dogleg(residual: Problem, x: Array, radius: float) -> tuple[Array, Array, float]:
    """Powell's method in a trust region, which keeps to the root that is near the guess.

    Returns the point, its residuals f, and the size max(1, |J| |x| / 1000) of their rounding errors
    against those of a function in units of one.
    """
    errors, scale, sizes = residual(x), 1.0, [math.inf] * _PATIENCE
    for _ in range(_STEPS):
        if not 0 < (size := _length(errors)) < 0.99 * sizes[-_PATIENCE]:
            break
        sizes.append(size)
        if _length((jacobian := _slopes(residual, x, errors)).ravel()) == np.inf:
            break
        scale = max(1.0, _length(np.abs(jacobian) @ np.abs(x)) / 1000)
        is_scalar = jacobian.size == 1 and jacobian[0, 0]
        newton = -errors / jacobian[0] if is_scalar else np.linalg.lstsq(jacobian, -errors)[0]
        while min(radius, _length(newton)) > 1e-15 * _length(x) + 1e-300:
            step = _within(radius, newton, errors, jacobian)
            trial = residual(x + step)
            gain = size**2 - _length(trial) ** 2
            promise = size**2 - _length(errors + jacobian @ step) ** 2
            if not gain > 0.1 * promise:
                radius = min(radius, _length(step)) / (2 if size > _RESIDUAL else 1000)
            elif gain > 0.5 * promise:
                is_linear = abs(gain - promise) < 1e-3 * promise
                radius = max(radius, (20 if is_linear else 2) * _length(step))
            if gain > 0:
                x, errors = x + step, trial
                break
        else:
            break
        # The error after a full step of Newton's is about its square.
        if step is newton and (np.abs(step) <= 1e-9 * np.abs(x) + 1e-15).all():
            break
    return x, errors, scale


def _slopes(residual: Problem, x: Array, errors: Array) -> Array:
    """By forward differences, or by backward ones at the edge of the function's domain."""
    columns = []
    for place, level in enumerate(x.tolist()):
        for width in (sign * 1.5e-8 * max(abs(level), 1e-2) for sign in (1, -1)):
            moved = x.copy()
            moved[place] += width
            if _length(column := (residual(moved) - errors) / width) < np.inf:
                break
        columns.append(column)
    return np.array(columns).T


def _within(radius: float, newton: Array, errors: Array, jacobian: Array) -> Array:
    """The end of the path to Cauchy's point and on to Newton's, or where it leaves the region."""
    if _length(newton) <= radius:
        return newton
    gradient = jacobian.T @ errors
    cauchy = -gradient * (gradient @ gradient) / np.sum((jacobian @ gradient) ** 2)
    if not _length(cauchy) < radius:
        direction = cauchy if _length(cauchy) < np.inf else newton
        return direction * (radius / _length(direction))
    leg = newton - cauchy
    a, b, c = leg @ leg, cauchy @ leg, cauchy @ cauchy - radius**2
    step: Array = cauchy + leg * (np.sqrt(b * b - a * c) - b) / a
    return step


def _fsolve(frame: Frame, wanted: int, function: Value, guess: Value, *rest: Value) -> Value:
    x, value, is_root = solve(Problem(frame, function, guess, rest[1:]), "fsolve")
    return x, value, 1.0 if is_root else -2.0, v.PartialStruct("the report of fsolve", {})


def _fzero(frame: Frame, wanted: int, function: Value, guess: Value, *rest: Value) -> Value:
    """In the interval given or in the first around the guess with a sign change."""
    problem, ends = Problem(frame, function, 0.0, rest[1:]), v.flat(v.numeric(guess)).tolist()
    bracket = ends if len(ends) == 2 else _bracket(problem.at, v.scalar(guess))
    if not bracket:
        nothing = problem.failure("fzero finds no change of sign around this guess")
        return nothing, nothing, -6.0
    (low, high), at_ends = bracket, list(map(problem.at, bracket))
    if not at_ends[0] * at_ends[1] <= 0:
        raise frame.stop("the function that fzero is given must differ in sign at the two ends")
    root = _between(problem.at, low, high, *at_ends)
    if not abs(error := problem.at(root)) <= _RESIDUAL * max(1.0, *map(abs, at_ends)):
        return problem.failure("fzero finds a jump, not a root"), error, -5.0
    return root, error, 1.0, v.PartialStruct("the report of fzero", {})


def _between(at: Callable[[float], float], a: float, b: float, at_a: float, at_b: float) -> float:
    """Secant steps while they halve the interval every other time, and else bisection.

    As in the Illinois method, an end that stays has its value halved. scipy.optimize would take
    longer to import than a model takes to solve.
    """
    widths = [np.inf, np.inf]
    while at_a and at_b and (middle := (a + b) / 2) not in (a, b):
        x = b - at_b * (b - a) / (at_b - at_a)
        if x == b:
            break
        x = x if min(a, b) < x < max(a, b) and abs(b - a) < widths[-2] / 2 else middle
        widths = [widths[-1], abs(b - a)]
        at_x = at(x)
        a, at_a = (a, at_a / 2) if (at_x > 0) == (at_b > 0) else (b, at_b)
        b, at_b = x, at_x
    return b if at_a else a


def _bracket(at: Callable[[float], float], guess: float) -> list[float]:
    width, middle = abs(guess) / 50 or 0.02, at(guess)
    for _ in range(_STEPS):
        width *= 2**0.5
        for end in (guess - width, guess + width):
            if at(end) * middle <= 0:
                return [guess, end]
    return []


def _options(*given: Value) -> Value:
    """They are kept for code that reads them back."""
    start = given[0] if given and isinstance(given[0], dict) else {}
    pairs = given[len(given) % 2 :]
    names = (name if isinstance(name, str) else "" for name in pairs[::2])
    return v.PartialStruct("a solver's options", start | dict(zip(names, pairs[1::2], strict=True)))


ROOTS: Table = {
    "fsolve": in_frame(_fsolve),
    "fzero": in_frame(_fzero),
    **dict.fromkeys(("optimset", "optimoptions"), _options),
}
