"""Roots of f(x) = 0: a damped Newton method, with a trust region and a homotopy behind it.

Every method backs away from points where f is NaN, and takes the shortest step where the
Jacobian is singular, so that a variable with a unit root stays near its guess.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.linear import row_scales, shortest_solution
from smallopen.numerics.scaling import is_far_from_one, power_of_two
from smallopen.records import value_record

Residuals = Callable[[Vector], Vector]
Step = tuple[Vector, Vector, int]
"""The d with J d = -f, the diagonal of W, and how many t to try. With 0, t = 1 goes untested."""
StepRule = Callable[[Vector, Vector], Step | None]
"""The step at x and f, or None when the iteration is done."""

TOLERANCE = 1e-10
"""A residual counts as zero when it is this share of its equation's own size."""
_NEGLIGIBLE_STEP = 1e-14
_ROUNDING = 1e-15
SMALLEST_SCALE = 1e-3
_MOST_SENSITIVITY = 1e3
_FAR = 1e6
_NEWTON_STEPS = 100
_STEP_HALVINGS = 30
_TRUST_REGION_STEPS = 400
_HOMOTOPY_STEPS = 60
_DOMAIN_STEPS = 10


@value_record
class Problem:
    """`term_sizes` gives the largest term of each equation."""

    residuals: Residuals
    jacobian: Callable[[Vector], Matrix]
    term_sizes: Callable[[Vector], Vector]

    def errors(self, x: Vector) -> Vector:
        """Each residual as a share of its equation's size: 1/c → 0 is no way to solve 1/c = 0."""
        residuals = np.abs(self.residuals(x))
        slopes = np.abs(np.nan_to_num(self.jacobian(x), nan=0.0, posinf=0.0, neginf=0.0))
        with np.errstate(all="ignore"):
            terms = self.term_sizes(x)
            # Beside a pole, or the end of a root's domain, a huge slope would excuse any residual.
            linear = np.minimum(slopes @ np.abs(x), _MOST_SENSITIVITY * np.maximum(terms, 1.0))
            linear += np.minimum(slopes * SMALLEST_SCALE, 1.0).sum(axis=1)
            size = terms + np.where(linear > 0, linear, SMALLEST_SCALE)
            errors: Vector = np.nan_to_num(residuals / size, nan=np.inf, posinf=np.inf)
        return errors

    def is_solved(self, x: Vector, start: Vector, tolerance: float = TOLERANCE) -> bool:
        return bool(self.errors(x).max(initial=0) <= tolerance) and not self.is_swamped(x, start)

    @np.errstate(all="ignore")
    def is_swamped(self, x: Vector, start: Vector) -> bool:
        """Whether unknowns have only grown until their terms, which cancel, hide the residual.

        x = 0.7 x + 0.3 x + 1 has no root, but a slope of 6e-17 from rounding.
        """
        is_far = ~(np.abs(x) <= _FAR * np.maximum(np.abs(start), 1))
        if not is_far.any():
            return False
        effects = (self.jacobian(x) * x)[:, is_far] / power_of_two(self.term_sizes(x))[:, None]
        if not np.isfinite(effects).all():
            return True
        # The part of "all grow in proportion" that leaves every equation as it is.
        _, strengths, directions = np.linalg.svd(effects)
        idle = directions[(strengths > TOLERANCE).sum() :]
        return bool((idle.sum(axis=1) @ idle).max() >= 1 - TOLERANCE)

    def is_badly_scaled(self, x: Vector) -> bool:
        sizes = np.concatenate([x, self.term_sizes(x)])
        return is_far_from_one(sizes[np.isfinite(sizes)])

    def rescaled(self, rows: Vector, units: Vector) -> "Problem":
        """The equations times `rows`, in the unknowns x / `units`."""
        return Problem(
            lambda z: rows * self.residuals(units * z),
            lambda z: rows[:, None] * self.jacobian(units * z) * units,
            lambda z: rows * self.term_sizes(units * z),
        )


@np.errstate(all="ignore")
def own_scales(problem: Problem, x: Vector, units: Vector | None = None) -> tuple[Vector, Vector]:
    """Factors that bring each equation's terms near one, and each unknown's unit.

    That is its size or, where it is zero, the least at which it would match an equation's terms.
    """
    slopes = np.abs(np.nan_to_num(problem.jacobian(x), nan=0.0, posinf=0.0, neginf=0.0))
    terms = np.nan_to_num(problem.term_sizes(x), nan=0.0, posinf=0.0)
    units = np.abs(x) if units is None else units
    while True:
        sizes = np.maximum(terms, (slopes * units).max(axis=1, initial=0))
        if units.all():
            return 1 / power_of_two(sizes), power_of_two(units)
        matching = (sizes[sizes > 0, None] / slopes[sizes > 0]).min(axis=0, initial=np.inf)
        found = (units == 0) & (matching > 0) & (matching < np.inf)
        units = np.where(found, matching, units) if found.any() else np.where(units, units, 1.0)


@np.errstate(all="ignore")
def find_root(problem: Problem, start: Vector) -> tuple[Vector, bool]:
    """Return a root and True, or else the closest point that was reached and False.

    The search runs as the problem is written and in its own units: those first, if it is badly
    scaled, since thresholds would then take small numbers for zero and large ones for infinity.
    """
    if not problem.is_badly_scaled(start):
        x, solved = _by_each_method(problem, start)
        other, rescued = (x, False) if solved else _in_own_units(problem, start)
        return (other, True) if rescued else (x, solved)
    x, solved = _in_own_units(problem, start)
    if solved:
        return x, True
    x, solved = _by_each_method(problem, start)
    return _confirmed(problem, x, start) if solved else (x, False)


def _in_own_units(problem: Problem, start: Vector) -> tuple[Vector, bool]:
    rows, units = own_scales(problem, start)
    z, solved = _by_each_method(problem.rescaled(rows, units), start / units)
    if not solved or problem.is_swamped(units * z, start):
        return start, False
    return _confirmed(problem, units * z, start)


def _confirmed(problem: Problem, x: Vector, start: Vector) -> tuple[Vector, bool]:
    """The root, polished and judged again in `units_at_root`."""
    scaled, units = units_at_root(problem, x, start)
    z = newton(scaled, x / units)
    return units * z, scaled.is_solved(z, x / units) and not _is_beside_pole(scaled, z)


def units_at_root(problem: Problem, x: Vector, start: Vector) -> tuple[Problem, Vector]:
    """The problem in units that neither a guess far too large nor a tiny level can fool."""
    guessed = np.minimum(own_scales(problem, start)[1], 1.0)
    rows, units = own_scales(problem, x, np.maximum(np.abs(x), guessed))
    return problem.rescaled(rows, units), units


def _is_beside_pole(problem: Problem, x: Vector) -> bool:
    """Whether a residual is excused only by a slope that is gone a few last bits away."""
    excused = np.abs(problem.residuals(x)) > TOLERANCE * problem.term_sizes(x)
    here, beside = (problem.jacobian(at)[excused] for at in (x, x * (1 + TOLERANCE)))
    return not (np.abs(beside - here).sum(axis=1) <= np.abs(here).sum(axis=1) / 2).all()


def _by_each_method(problem: Problem, start: Vector) -> tuple[Vector, bool]:
    tried = [start]
    inside = into_domain(problem, start)
    # Scaling lets a variable with little effect run far off, as one in logarithms tends to.
    for method in (newton, trust_region, homotopy, partial(trust_region, scaled=False)):
        tried.append(method(problem, inside))
        if problem.is_solved(tried[-1], start):
            return tried[-1], True
    return min(tried, key=lambda x: norm(problem.errors(x))), False


def into_domain(problem: Problem, x: Vector) -> Vector:
    """Where some equations are undefined, solving the others often leads to where none is."""
    defined = np.isfinite(problem.residuals(x))
    if defined.all() or not defined.any():
        return x
    rest = Problem(
        lambda x: problem.residuals(x)[defined],
        lambda x: problem.jacobian(x)[defined],
        lambda x: problem.term_sizes(x)[defined],
    )
    moved = x
    for _ in range(_DOMAIN_STEPS):
        moved = newton(rest, moved, most_steps=1)
        if np.isfinite(problem.residuals(moved)).all():
            return moved
    return x


@np.errstate(all="ignore")
def newton_iteration(residuals: Residuals, step_at: StepRule, x: Vector, most_steps: int) -> Vector:
    """Repeat x ← x + t d, with the first t of 1, ½, ¼, ... that cuts ‖W f‖ by a share of 1e-4 t."""
    f = residuals(x)
    for _ in range(most_steps):
        if not np.isfinite(f).all() or (step := step_at(x, f)) is None:
            return x
        d, weights, trials = step
        merit = norm(weights * f)
        for t in (0.5**k for k in range(trials or 1)):
            f = residuals(x + t * d)
            if not trials or norm(weights * f) < (1 - 1e-4 * t) * merit:
                break
        else:
            return x
        x = x + t * d
    return x


def newton(problem: Problem, x: Vector, most_steps: int = _NEWTON_STEPS) -> Vector:
    """Newton's method on a dense system, run until it gains nothing more."""
    earlier = np.inf

    def step_at(x: Vector, f: Vector) -> Step | None:
        nonlocal earlier
        has_stalled, earlier = norm(f) > earlier / 2, norm(f)
        if has_stalled and problem.errors(x).max() <= _ROUNDING:
            return None
        if not f.any() or not np.isfinite(jacobian := problem.jacobian(x)).all():
            return None
        d = shortest_solution(jacobian, -f)
        size = (np.abs(d) / np.maximum(np.abs(x), SMALLEST_SCALE)).max()
        if size <= TOLERANCE and (np.abs(d) > SMALLEST_SCALE * np.abs(x)).any():
            # A level far below SMALLEST_SCALE still matters inside a logarithm or a ratio.
            size = size if problem.errors(x).max() <= TOLERANCE else 1.0
        # Halving a step at the level of rounding gains nothing.
        trials = _STEP_HALVINGS if size > TOLERANCE else 1
        return (d, row_scales(jacobian), trials) if size > _NEGLIGIBLE_STEP else None

    return newton_iteration(problem.residuals, step_at, x, most_steps)


@np.errstate(all="ignore")
def trust_region(problem: Problem, x: Vector, scaled: bool = True) -> Vector:
    """Powell's dogleg method: each step d nearly minimises ‖f + J d‖ within ‖D d‖ ≤ radius.

    D holds the norms of the Jacobian's columns if `scaled`, and is otherwise the identity.
    """
    f, jacobian = problem.residuals(x), problem.jacobian(x)
    if not (np.isfinite(f).all() and np.isfinite(jacobian).all()):
        return x
    scale = np.linalg.norm(jacobian, axis=0) if scaled else np.ones(len(x))
    scale[scale == 0] = 1.0
    radius = max(norm(scale * x), 1.0) if scaled else 1.0
    full_step = shortest_solution(jacobian, -f)
    for _ in range(_TRUST_REGION_STEPS):
        step = _dogleg(jacobian / scale, f, scale * full_step, radius) / scale
        promised = norm(f) - norm(f + jacobian @ step)
        if not promised > _NEGLIGIBLE_STEP * norm(f):
            break
        trial = problem.residuals(x + step)
        gain_ratio = (norm(f) - norm(trial)) / promised
        slopes = problem.jacobian(x + step) if gain_ratio > 1e-4 else None
        if slopes is None or not np.isfinite(slopes).all():
            radius = min(radius, norm(scale * step)) / 2
            continue
        radius = radius / 2 if gain_ratio < 0.1 else max(radius, 2 * norm(scale * step))
        x, f, jacobian = x + step, trial, slopes
        if scaled:
            scale = np.maximum(0.1 * scale, np.linalg.norm(jacobian, axis=0))
        full_step = shortest_solution(jacobian, -f)
    return newton(problem, x)


def homotopy(problem: Problem, x: Vector) -> Vector:
    """Follow the roots of f(x) = (1 - t) f(start) as t goes from 0 to 1."""
    gap = problem.residuals(x)
    if not np.isfinite(gap).all():
        return x

    def less_gap(share: float, x: Vector) -> Vector:
        return problem.residuals(x) - share * gap

    done, stride = 0.0, 0.1
    for _ in range(_HOMOTOPY_STEPS):
        goal = min(done + stride, 1.0)
        relaxed = replace(problem, residuals=partial(less_gap, 1 - goal))
        trial = newton(relaxed, x, most_steps=12)
        if relaxed.is_solved(trial, x, tolerance=1e-7):
            x, done, stride = trial, goal, 2 * stride
        else:
            stride /= 4
        if done == 1 or stride < 1e-7:
            break
    return newton(problem, x)


def _dogleg(jacobian: Matrix, f: Vector, full_step: Vector, radius: float) -> Vector:
    if norm(full_step) <= radius:
        return full_step
    descent = -jacobian.T @ f
    cauchy: Vector = descent * (descent @ descent) / np.sum((jacobian @ descent) ** 2)
    if norm(cauchy) >= radius:
        return cauchy * (radius / norm(cauchy))
    leg = full_step - cauchy
    a, b, c = leg @ leg, cauchy @ leg, cauchy @ cauchy - radius * radius
    step: Vector = cauchy + leg * (np.sqrt(b * b - a * c) - b) / a
    return step


@np.errstate(all="ignore")
def norm(vector: Vector) -> float:
    """Infinite in the place of NaN, so that such a point is never the better one."""
    size = float(np.sqrt(vector @ vector))
    return size if size == size else np.inf
