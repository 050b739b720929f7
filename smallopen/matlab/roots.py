"""fzero and fsolve, and the other functions that take a function."""

from collections.abc import Callable

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.numbers import Function
from smallopen.matlab.values import Array, CannotEvaluate, Value

_RESIDUAL = 1e-9
_STEPS = 200


def _real(function: Value, point: Value) -> Array:
    found = v.flat(v.numeric(function(v.simplest(point))))
    return np.where(found.imag == 0, found.real, np.nan)


def _solve(function: Value, guess: Value, options: Value = None) -> Value:
    """Newton's method in a trust region, which keeps to the root that is near the guess."""
    start = v.factorable(guess)
    v.factorable(v.flat(start)[:, None])

    def residual(x: Array) -> Array:
        return _real(function, x.reshape(start.shape, order="F"))

    x, radius = v.flat(start), max(1.0, float(np.linalg.norm(start)))
    errors = residual(x)
    for _ in range(_STEPS):
        widths = 1e-7 * np.maximum(np.abs(x), 1e-2)
        slopes = [residual(x + move) - residual(x - move) for move in np.diag(widths)]
        jacobian = np.column_stack(slopes) / (2 * widths)
        if not np.isfinite(jacobian).all():
            break
        step = np.linalg.lstsq(jacobian, -errors)[0]
        while (length := float(np.linalg.norm(step))) > 1e-16 * np.linalg.norm(x) + 1e-300:
            step *= min(1.0, radius / length)
            if np.linalg.norm(trial := residual(x + step)) < np.linalg.norm(errors):
                x, errors, radius = x + step, trial, 2 * radius
                break
            radius = min(radius, length) / 4
        else:
            break
    if not np.abs(errors).max() < _RESIDUAL:
        raise CannotEvaluate("fsolve finds no root from this guess")
    return x.reshape(start.shape, order="F"), errors[:, None], 1.0


def _find_zero(function: Value, guess: Value, options: Value = None) -> Value:
    """Bisection, in the interval given or in the first around the guess where the sign changes."""

    def at(x: float) -> float:
        return float(_real(function, x).item())

    ends = v.flat(v.numeric(guess)).tolist()
    low, high = ends if len(ends) == 2 else _bracket(at, v.scalar(guess))
    at_low, at_high = at(low), at(high)
    if not at_low * at_high <= 0:
        raise CannotEvaluate("the function that fzero is given does not change its sign")
    bound = max(abs(at_low), abs(at_high))
    while at_low and at_high and (middle := (low + high) / 2) not in (low, high):
        if ((at_middle := at(middle)) > 0) == (at_low > 0):
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    root, error = (low, at_low) if abs(at_low) <= abs(at_high) else (high, at_high)
    if not abs(error) <= _RESIDUAL * max(bound, 1.0):
        raise CannotEvaluate("fzero finds a jump, not a root")
    return root, error, 1.0


def _bracket(at: Callable[[float], float], guess: float) -> tuple[float, float]:
    width, middle = abs(guess) / 50 or 0.02, at(guess)
    for _ in range(_STEPS):
        for end in (guess - width, guess + width):
            if at(end) * middle <= 0:
                return guess, end
        width *= 2**0.5
    raise CannotEvaluate("fzero finds no change of sign around this guess")


def _mapped(function: Value, items: Value) -> Value:
    given = v.array(items)
    found = [function(v.simplest(v.in_full(item))) for item in given.flat]
    if not all(isinstance(item, float | bool) for item in found):
        raise CannotEvaluate("the function that it applies does not give one number")
    return np.reshape(found, given.shape)


ROOTS: dict[str, Function] = {
    "fsolve": _solve,
    "fzero": _find_zero,
    "arrayfun": _mapped,
    "cellfun": _mapped,
    "feval": lambda function, *given: function(*given),
    # Roots are found to full precision, whatever the options say.
    **dict.fromkeys(("optimset", "optimoptions"), lambda *given: {}),
}
