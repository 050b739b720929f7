"""Each variable's own unit, against which its rounding noise is judged.

The rule alone cannot tell a small variable from the rounding error of a large one. The equations
can: a variable really moves if its term is significant in an equation with one that does. Its unit
is then its movement. Any other's is the movement at which its term would match the rest.
"""

import numpy as np

from smallopen.arrays import Flags, Indices, Vector
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.scaling import is_far_from_one
from smallopen.perturbation.rescaling import Scales, without_noise
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation, sparse_model
from smallopen.steady.search import tiny_levels

_SIGNIFICANT = 1e-10
"""A term counts from this share of its equation's terms."""
_ROUNDING = 1e-13
"""A movement this far below a variable's level, or the smallest shock, is a derivative's error."""
_EXTREME_RANGE = 1e8
_GOLDEN_RATIO = 1.618033988749895
_EXTRA_PERIODS = 8


def units_of(found: Perturbation, declared: int, in_logs: bool) -> Vector:
    """For the first `declared` variables, and then for the other states."""
    rule, dynamic = found.rule, found.compiled.dynamic
    n, shocks = len(rule.steady), np.sqrt(rule.covariance.diagonal())
    sizes = np.concatenate([_movement(rule), shocks])
    owner = np.concatenate([rule.states, np.arange(n), dynamic.forward, n + np.arange(len(shocks))])
    point = dynamic.with_auxiliaries(found.point)
    model = sparse_model(dynamic, point)
    if found.is_rescaled:
        model = without_noise(model, found.compiled, found.point)
    rows, columns, slopes = model.pattern.rows, model.pattern.columns, model.values
    curved = np.zeros(len(dynamic.system.equations))
    if rule.second is not None:
        at, pairs, values = dynamic.derivatives(2, point)
        curved += np.bincount(at, np.abs(values) * sizes[owner[pairs]].prod(axis=1), len(curved))
    used = slopes != 0
    terms = _Terms(rows[used], owner[columns[used]], np.abs(slopes[used]), curved)

    moves = terms.moving(sizes, np.concatenate([np.zeros(n, dtype=bool), shocks > 0]))
    real = np.sort(sizes[moves]) if moves.any() else np.ones(1)
    units = terms.filled(np.where(moves, sizes, 0.0), real[-1])[:n]
    # The shocks are no measure for a variable whose level or slopes show it to be in tiny units.
    is_tiny = np.full(n, found.is_rescaled)
    is_tiny[tiny_levels(found.compiled, found.point)] = True
    smallest_shock = np.where(is_tiny, 0.0, shocks[shocks > 0].min(initial=1.0))
    least = _ROUNDING * np.maximum(smallest_shock, np.abs(rule.steady))
    units = np.where(units > least, units, np.maximum(real[len(real) // 2], least))
    if in_logs:
        logged = declared - len(dynamic.original.reported)
        units[:logged] /= rule.steady[:logged]
    return np.concatenate([units[:declared], units[rule.states[rule.states >= declared]]])


def units_if_uneven(found: Perturbation) -> Vector | None:
    """Every row's unit, or None where the variables are of like size as they are."""
    rule = found.rule
    impacts = np.abs(rule.on_shocks).max(axis=1, initial=0)
    is_uneven = found.is_rescaled or is_far_from_one(np.maximum(impacts, np.abs(rule.steady)))
    return units_of(found, len(rule.steady), in_logs=False) if is_uneven else None


def units_of_slopes(found: Perturbation) -> Vector | None:
    """Units in which the equations' slopes are of like size, or None if the file's own will do.

    Unlike the others here, they owe nothing to the shocks, so they suit a state that none moves.
    """
    if found.units is not None:
        return found.units
    dynamic = found.compiled.dynamic
    model = sparse_model(dynamic, dynamic.with_auxiliaries(found.point))
    if not model.has_wide_range(_EXTREME_RANGE):
        return None
    model = without_noise(model, found.compiled, found.point)
    return Scales.natural(model).units if model.has_wide_range(_EXTREME_RANGE) else None


def _movement(rule: Rule) -> Vector:
    """Each variable's largest response to all the shocks, with weights that do not cancel."""
    weights = 1 + _GOLDEN_RATIO * np.arange(len(rule.covariance)) % 1
    response = rule.on_shocks @ (cholesky_factor(rule.covariance) @ weights)
    largest, on_states = np.abs(response), np.ascontiguousarray(rule.on_states)
    for _ in range(len(rule.states) + _EXTRA_PERIODS):
        response = on_states @ response[rule.states]
        np.maximum(largest, np.abs(response), out=largest)
    movement: Vector = largest
    return movement


class _Terms:
    """Equation `rows[k]` has a slope of size `slopes[k]` on the variable or shock `owners[k]`.

    `curved` is the size of each equation's second-order terms.
    """

    def __init__(self, rows: Indices, owners: Indices, slopes: Vector, curved: Vector) -> None:
        self._rows, self._owners, self._slopes, self._curved = rows, owners, slopes, curved

    def moving(self, sizes: Vector, moves: Flags) -> Flags:
        """Which variables really move, beginning with those in `moves`."""
        counts = self._slopes * sizes[self._owners] > _SIGNIFICANT * self._totals(sizes)
        rows, owners = self._rows[counts], self._owners[counts]
        reached = np.zeros(len(self._curved), dtype=bool)
        while True:
            reached[rows[moves[owners]]] = True
            if moves[found := owners[reached[rows]]].all():
                return moves
            moves[found] = True

    def filled(self, units: Vector, most: float) -> Vector:
        """With each zero replaced by the least size that would match an equation's other terms."""
        while True:
            with np.errstate(over="ignore"):
                matching = self._totals(units) / self._slopes
            open_ = (units[self._owners] == 0) & (matching > 0)
            if not open_.any():
                return units
            units[self._owners[open_]] = most
            np.minimum.at(units, self._owners[open_], matching[open_])

    def _totals(self, sizes: Vector) -> Vector:
        """For each term, the size of all its equation's terms."""
        linear = np.bincount(self._rows, self._slopes * sizes[self._owners], len(self._curved))
        totals: Vector = (linear + self._curved)[self._rows]
        return totals
