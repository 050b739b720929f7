"""MATLAB's minimisers and integrals, on scipy. They go to full precision, whatever the options."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table, in_frame
from smallopen.matlab.library.roots import Problem
from smallopen.matlab.runtime import Frame
from smallopen.matlab.values import EMPTY, Array, CannotEvaluate, Value

_FEASIBLE = 1e-7
_INTEGRAL_OPTIONS = ("abstol", "reltol", "arrayvalued")


def _finite(problem: Problem) -> Callable[[Any], float]:
    return lambda x: value if math.isfinite(value := problem.at(x)) else np.finfo(float).max / 1e10


def _outcome(problem: Problem, x: Array, has_converged: bool, solver: str) -> tuple[Value, ...]:
    """The point, the value, the exit flag and a report."""
    report, value = v.PartialStruct(f"the report of {solver}", {}), problem.at(x)
    if has_converged and math.isfinite(value):
        return problem.point(x), value, 1.0, report
    nothing = problem.failure(f"{solver} finds no minimum from this guess")
    return nothing, nothing, 0.0, report


def _simplex(objective: Callable[[Any], float], x: Array, bounds: Any = None) -> tuple[Array, bool]:
    """Nelder and Mead's search, begun again while that helps, since a simplex can collapse."""
    from scipy.optimize import minimize

    best = objective(x)
    for _ in range(8):
        settings = {"xatol": 1e-9 * max(np.abs(x).max(), 1e-3), "fatol": np.inf}
        settings["maxfev"] = 2000 * len(x)
        found = minimize(objective, x, method="Nelder-Mead", bounds=bounds, options=settings)
        x, gain, best = found.x, best - found.fun, found.fun
        if gain <= 1e-11 * abs(best) + 1e-18:
            return x, bool(found.success and np.abs(x).max() < 1e15)
    return x, False


def unconstrained(problem: Problem, solver: str, by_slopes: bool = True) -> tuple[Value, ...]:
    from scipy.optimize import minimize

    objective, x = _finite(problem), problem.start
    if by_slopes:
        x = min(x, minimize(objective, x, method="BFGS").x, key=objective)
    return _outcome(problem, *_simplex(objective, x), solver)


def _fminsearch(frame: Frame, wanted: int, function: Value, guess: Value, *rest: Value) -> Value:
    return unconstrained(Problem(frame, function, guess, rest[1:]), "fminsearch", by_slopes=False)


def _fminunc(frame: Frame, wanted: int, function: Value, guess: Value, *rest: Value) -> Value:
    return unconstrained(Problem(frame, function, guess, rest[1:]), "fminunc")


def _fminbnd(
    frame: Frame, wanted: int, function: Value, low: Value, high: Value, *rest: Value
) -> Value:
    from scipy.optimize import minimize_scalar

    problem, ends = Problem(frame, function, 0.0, rest[1:]), (v.scalar(low), v.scalar(high))
    settings = {"xatol": 1e-11 * (high - low)}
    found = minimize_scalar(_finite(problem), bounds=ends, method="bounded", options=settings)
    return _outcome(problem, np.array([found.x]), found.success, "fminbnd")


def _bounds(problem: Problem, lower: Value, upper: Value) -> tuple[Array, Array]:
    """A list that is too short leaves the last elements free."""
    ends = np.outer([-np.inf, np.inf], np.ones(len(problem.start)))
    for row, given in zip(ends, (lower, upper), strict=True):
        numbers = v.flat(v.numeric(given))[: len(row)]
        row[: len(numbers)] = numbers
    return ends[0], ends[1]


def _fmincon(frame: Frame, wanted: int, function: Value, guess: Value, *given: Value) -> Value:
    """The least f(x) with A x <= b, Aeq x = beq, lower <= x <= upper, c(x) <= 0 and ceq(x) = 0."""
    from scipy.optimize import Bounds, minimize

    a, b, a_equal, b_equal, lower, upper, nonlinear = (*given, *[EMPTY] * 7)[:7]
    problem = Problem(frame, function, guess, given[8:])
    curved = None if 0 in v.shape(nonlinear) else Problem(frame, nonlinear, guess, given[8:])

    def gaps(matrix: Value, limits: Value, which: int) -> Callable[[Array], Array]:
        rows, sides = v.numeric(matrix).reshape(-1, len(problem.start)), v.flat(v.numeric(limits))
        return lambda x: np.append(
            sides - rows @ x, -v.flat(v.numeric(curved.results(x, 2)[which])) if curved else []
        )

    ends, objective = _bounds(problem, lower, upper), _finite(problem)
    x, box = np.clip(problem.start, *ends), Bounds(*ends)
    room, misses = gaps(a, b, 0), gaps(a_equal, b_equal, 1)
    kinds = [{"type": t, "fun": f} for t, f in (("ineq", room), ("eq", misses)) if f(x).size]
    how: dict[str, Any] = {"bounds": box, "constraints": kinds, "jac": "3-point"}
    # SLSQP's tolerance is absolute, so the objective is put in units of its first value.
    unit = abs(objective(x)) or 1.0
    for tolerance in (1e-14, 1e-12, 1e-10):
        settings = {"ftol": tolerance, "maxiter": 500}
        found = minimize(lambda x: objective(x) / unit, x, method="SLSQP", options=settings, **how)
        if found.success:
            break
    if not kinds:
        return _outcome(
            problem, *_simplex(objective, min(x, found.x, key=objective), box), "fmincon"
        )
    violation = max(np.abs(misses(found.x)).max(initial=0), -room(found.x).min(initial=0))
    return _outcome(problem, found.x, found.success and violation <= _FEASIBLE, "fmincon")


def _lsqnonlin(frame: Frame, wanted: int, function: Value, guess: Value, *given: Value) -> Value:
    from scipy.optimize import least_squares

    problem = Problem(frame, function, guess, given[3:])
    ends = _bounds(problem, *(*given, EMPTY, EMPTY)[:2])
    if np.isfinite(problem(start := np.clip(problem.start, *ends))).all():
        found = least_squares(problem, start, "3-point", ends, ftol=1e-15, xtol=1e-15, gtol=1e-15)
        if found.success:
            report = v.PartialStruct("the report of lsqnonlin", {})
            return problem.point(found.x), 2 * found.cost, problem.results(found.x)[0], 1.0, report
    nothing = problem.failure("lsqnonlin finds no minimum from this guess")
    return nothing, nothing, nothing, 0.0


def _integrated(problem: Problem, low: Value, high: Value) -> Value:
    from scipy.integrate import quad

    ends = v.scalar(low), v.scalar(high)
    value, error, *_ = quad(problem.at, *ends, epsabs=1e-13, epsrel=1e-12, limit=200, full_output=1)
    if math.isnan(value) or error <= 1e-10 + 1e-7 * abs(value):
        return value
    return problem.failure("the integral does not converge")


def _integral(
    frame: Frame, wanted: int, function: Value, low: Value, high: Value, *rest: Value
) -> Value:
    _require_only_tolerances(rest)
    return _integrated(Problem(frame, function, 0.0), low, high)


def _quad(
    frame: Frame, wanted: int, function: Value, low: Value, high: Value, *rest: Value
) -> Value:
    return _integrated(Problem(frame, function, 0.0, rest[2:]), low, high)


def _require_only_tolerances(options: Sequence[Value]) -> None:
    for name in map(v.text, options[::2]):
        if name.lower() not in _INTEGRAL_OPTIONS:
            raise CannotEvaluate(f"it gives an integral the option {name}")


MINIMA: Table = {
    "fminsearch": in_frame(_fminsearch),
    "fminunc": in_frame(_fminunc),
    "fminbnd": in_frame(_fminbnd),
    "fmincon": in_frame(_fmincon),
    "lsqnonlin": in_frame(_lsqnonlin),
    **dict.fromkeys(("integral", "quadgk"), in_frame(_integral)),
    **dict.fromkeys(("quad", "quadl", "quadv"), in_frame(_quad)),
}
