"""Cures for indeterminacy or explosion that move one parameter."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.roots import LAG, Block, Mode, at_growth
from smallopen.diagnosis.written import Written
from smallopen.errors import SoeError, diagnostic
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.system import Equation
from smallopen.perturbation.solve import NotDeterminate
from smallopen.steady.failures import SearchFails

Solver = Callable[[Mapping[str, float]], object]
"""Solves the file with these parameters changed, and with all that is computed from them."""

_ENOUGH_CURES = 4
_COST_OF_NO_STEADY_STATE = 25
_BRACKET = 5e-4
_HALVINGS = 12
_STEP_INWARD = 0.01
_DIFFERENCE = 1e-6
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


def suspect_parameters(
    error: NotDeterminate, slopes: Tensor, blocks: Sequence[Block], modes: Sequence[Mode]
) -> Iterator[Suspect]:
    """For each parameter, the values at which a root should cross the unit circle.

    These are forecasts, with the steady state fixed and the equations linear in the parameter.
    """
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


def switch_parameters(error: NotDeterminate, slopes: Tensor) -> Iterator[Suspect]:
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
    point[slot] += (step := _DIFFERENCE * (abs(point[slot]) or 1.0))
    sizes = (dynamic.derivatives(1, dynamic.with_auxiliaries(point))[2] - before) / step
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


class _Trial(NamedTuple):
    likelihood: Likelihood
    size: float
    suspect: Suspect
    guess: float


def parameter_cures(
    suspects: Iterable[Suspect], solve: Solver, written: Written, budget: Budget
) -> list[Cure]:
    solves = partial(_solves, solve, budget)
    cures: dict[str, Cure] = {}
    trials = (trial for suspect in suspects for trial in _trials(suspect, written))
    for likelihood, _, suspect, guess in sorted(trials, key=lambda trial: trial[:2]):
        if len(cures) == _ENOUGH_CURES or (cures and likelihood is Likelihood.FAR_FETCHED):
            break
        if suspect.name not in cures and budget.spend() and solves(suspect.name, guess):
            can_narrow = budget.solves >= _HALVINGS and budget.spend(_HALVINGS)
            edge = _edge(suspect, guess, solves) if can_narrow else None
            cure = _cure(suspect, guess, edge, written)
            cures[suspect.name] = cure._replace(likelihood=max(cure.likelihood, likelihood))
    return list(cures.values())


def switch_cures(
    suspects: Iterable[Suspect], solve: Solver, written: Written, budget: Budget
) -> list[Cure]:
    """Move each parameter a little way in from its 0 or 1."""
    cures = []
    for suspect in suspects:
        tried = 1 - _STEP_INWARD if suspect.value else _STEP_INWARD
        if not budget.spend():
            break
        if _solves(solve, budget, suspect.name, tried):
            note = _cure(suspect._replace(edges=[tried]), tried, None, written).note
            hint = f"with {suspect.name} = {suspect.value:g}, a term drops out of the equations"
            cures.append(Cure(Likelihood.POSSIBLE, _STEP_INWARD, replace(note, hint=hint)))
    return cures


def _solves(solve: Solver, budget: Budget, name: str, value: float) -> bool:
    try:
        solve({name: value})
    except SoeError as failure:
        budget.spend(_COST_OF_NO_STEADY_STATE if isinstance(failure, SearchFails) else 0)
        return False
    return True


def _trials(suspect: Suspect, written: Written) -> Iterator[_Trial]:
    """Values a little past each forecast edge, then far past it, and the value's own negative."""
    value = suspect.value
    for edge in suspect.edges:
        likelihood, size = _likelihood(suspect, edge, written), _size(value, edge)
        margin = math.copysign(0.1 * (min(abs(edge), abs(value)) or abs(value) or 1), edge - value)
        near = -value if abs(edge) < abs(value) / 100 else edge + margin
        for later, guess in enumerate((near, edge + 1.5 * (edge - value))):
            yield _Trial(likelihood, size + 2 * later, suspect, float(f"{guess:.3g}"))
    if value:
        yield _Trial(_likelihood(suspect, -value, written), 4, suspect, -value)


def _edge(suspect: Suspect, holds: float, solves: Callable[[str, float], bool]) -> float:
    """Where determinacy begins, by bisection, to three digits."""
    fails = suspect.value
    scale = max(abs(fails), abs(holds))
    while abs(holds - fails) > _BRACKET * scale:
        middle = (fails + holds) / 2
        fails, holds = (fails, middle) if solves(suspect.name, middle) else (middle, holds)
    return (fails + holds) / 2


def _size(value: float, needed: float) -> float:
    """The change in magnitude as a share of the larger one, and some more for a change of sign."""
    if not value:
        return 0.5
    return abs(abs(needed) - abs(value)) / max(abs(value), abs(needed)) + (value * needed < 0) / 4


def _is_typed(name: str, written: Written) -> bool:
    """Whether the file gives the parameter as a number, and not as a formula in others."""
    row = written.assignments.get(name)
    return row is None or not any(syntax.names_in(row.value))


def _likelihood(suspect: Suspect, needed: float, written: Written) -> Likelihood:
    """The usual slips are a persistence above one, a policy response below one, and a lost sign."""
    value, is_typed = suspect.value, _is_typed(suspect.name, written)
    if suspect.is_persistence and abs(value) < 1 and abs(needed) > 0.99:
        return Likelihood.FAR_FETCHED
    if suspect.is_persistence and abs(value) > 1 and is_typed and value * needed > 0:
        return Likelihood.TELLING if abs(abs(needed) - 1) < 0.01 else Likelihood.LIKELY
    rises_to_one = value < 0.95 and 0.85 < needed < 1.5 and value < needed
    if is_typed and (rises_to_one or (value < 0 and value / 100 < needed <= -value)):
        return Likelihood.LIKELY
    if is_typed and (value * needed >= 0 or (-value <= needed < -0.85)):
        return Likelihood.POSSIBLE
    # A computed parameter is wrong only through others, which shows when it has the wrong sign.
    return Likelihood.POSSIBLE if value < 0 <= needed else Likelihood.FAR_FETCHED


def _cure(suspect: Suspect, tried: float, edge: float | None, written: Written) -> Cure:
    name, value = suspect.name, suspect.value
    finding = f"with {name} = {tried:g}"
    if edge is not None:
        decimals = max(0, 2 - math.floor(math.log10(max(abs(value), abs(tried)))))
        edge = round(edge, decimals) + 0.0
        finding = f"for {name} {'>' if tried > value else '<'} {edge:.{decimals}f}"
        finding += f", tried as far as {tried:g}"
    source = written.assignments.get(name) or written.symbols.get(name)
    place, origin = source.position if source else None, "it is now"
    if place and name in written.assignments and name not in written.overrides:
        origin = f"line {place.locate().line} sets"
    needed = min(suspect.edges, key=lambda x: abs(x - tried)) if edge is None else edge
    hint = f"is the sign wrong here, or in an equation that holds {name}?"
    message = f"it is determinate {finding} ({origin} {value:.6g})"
    note = diagnostic("note", message, place, hint=hint if value * needed < 0 else None)
    likelihood, size = _likelihood(suspect, needed, written), _size(value, needed)
    if likelihood is Likelihood.LIKELY and needed > 0.5:
        # A parameter of zero is more often switched off than mistyped.
        size = abs(needed - 1) + (value == 0) / 2
    return Cure(likelihood, size + (not _is_typed(name, written)), note)
