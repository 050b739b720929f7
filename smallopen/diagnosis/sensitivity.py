"""For each parameter, the values at which a root should cross the unit circle.

The steady state is held fixed and the equations are taken as linear in the parameter, so these are
forecasts: they cost no solve, and say which values are worth one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.diagnosis.roots import LAG, Block, Mode, at_growth
from smallopen.model import graph as g
from smallopen.model.system import Equation
from smallopen.perturbation.solve import NotDeterminate

_NUDGE = 1e-6
_FARTHEST = 1e3
"""A change of more than so many times the value is no forecast."""
_NEAR_ONE = 1.00001
"""Clear of unit roots, at which the equations' matrix has no inverse."""


class Suspect(NamedTuple):
    """`is_persistence` says that the parameter is a variable's weight on its own lag."""

    name: str
    value: float
    edges: list[float]
    is_persistence: bool


class _Change(NamedTuple):
    """The derivative, by a parameter, of the slopes at these dates, rows and columns."""

    dates: Indices
    rows: Indices
    columns: Indices
    sizes: Vector

    def at_growth(self, root: complex) -> Vector:
        sizes: Vector = self.sizes * root ** (self.dates - 1.0)
        return sizes


def suspects(
    error: NotDeterminate, slopes: Tensor, blocks: Sequence[Block], modes: Sequence[Mode]
) -> Iterator[Suspect]:
    system, equations = error.compiled.system, error.compiled.dynamic.system.equations
    held = g.joint_mask(equations[row].residual for block in blocks for row in block.rows)
    inverses = {root: _inverse(slopes, blocks, root) for root in (_NEAR_ONE, -1.0)}
    for leaf in system.graph.leaves_of(held & system.graph.mask(g.PARAMETER)):
        value, change = error.point[system.slots[leaf.name]], _change(error, leaf.name)
        if not len(change.sizes) or not np.isfinite(change.sizes).all():
            continue
        moves = [m for root, inverse in inverses.items() for m in _crossings(change, inverse, root)]
        moves += sorted((m for mode in modes for m in _approach(change, mode)), key=abs)[:1]
        edges = [value + move for move in moves if abs(move) < _FARTHEST * (abs(value) or 1.0)]
        lagged = (change.dates == LAG) & (change.rows < len(system.equations))
        own_lags = (
            _is_only_own_lag(system.equations[row], error.compiled.dynamic.system.variables[column])
            for row, column in zip(change.rows[lagged], change.columns[lagged], strict=True)
        )
        if edges:
            yield Suspect(leaf.name, value, edges, any(own_lags))


def switches(error: NotDeterminate, slopes: Tensor) -> Iterator[Suspect]:
    """Parameters of exactly 0 or 1 that take a term out, and so cut the model into other blocks."""
    system = error.compiled.system
    for name in system.parameters:
        if (value := error.point[system.slots[name]]) in (0, 1):
            dates, rows, columns, _ = _change(error, name)
            if (slopes[dates, rows, columns] == 0).any():
                yield Suspect(name, value, [], False)


def _is_only_own_lag(equation: Equation, name: str) -> bool:
    """With longer lags beside it, a weight above one on the first is usual."""
    shifts = [leaf.shift for leaf in equation.residual.leaves() if leaf.name == name]
    return equation.left.name == name and min(shifts, default=0) == -1


def _change(error: NotDeterminate, name: str) -> _Change:
    dynamic, point = error.compiled.dynamic, error.point.copy()
    rows, arguments, before = dynamic.derivatives(1, dynamic.with_auxiliaries(point))
    slot = error.compiled.system.slots[name]
    point[slot] += (nudge := _NUDGE * (abs(point[slot]) or 1.0))
    sizes = (dynamic.derivatives(1, dynamic.with_auxiliaries(point))[2] - before) / nudge
    by_date = [dynamic.states, np.arange(len(dynamic.system.variables)), dynamic.forward]
    columns, dates = np.concatenate(by_date), np.repeat(range(3), [len(part) for part in by_date])
    moved = (sizes != 0) & (arguments[:, 0] < len(columns))
    argument = arguments[moved, 0]
    return _Change(dates[argument], rows[moved], columns[argument].astype(int), sizes[moved])


def _inverse(slopes: Tensor, blocks: Sequence[Block], root: float) -> Matrix:
    whole = at_growth(slopes, root)
    inverse = np.zeros_like(whole)
    for block in blocks:
        own = whole[np.ix_(block.rows, block.columns)]
        inverse[np.ix_(block.columns, block.rows)] = np.linalg.pinv(own, rcond=1e-14)
    return inverse


def _crossings(change: _Change, inverse: Matrix, root: float) -> list[float]:
    """The nearest t on each side with det(M + t dM) = 0, at which `root` is a root."""
    rows, place = np.unique(change.rows, return_inverse=True)
    effect = np.zeros((len(rows), len(rows)))
    np.add.at(effect, place, change.at_growth(root)[:, None] * inverse[change.columns][:, rows])
    values = np.linalg.eigvals(effect)
    real = values[values.imag == 0].real
    return [float(-1 / x) for x in (real.min(initial=0), real.max(initial=0)) if abs(x) > 1e-12]


def _approach(change: _Change, mode: Mode) -> list[float]:
    """The change that takes this root to the circle, if it keeps its present direction."""
    terms = mode.left[change.rows] * change.at_growth(mode.root) * mode.right[change.columns]
    slope = (-terms.sum() * mode.root.conjugate()).real / abs(mode.root)
    return [float((1 - abs(mode.root)) / slope)] if abs(slope) > 1e-9 else []
