"""Cures for indeterminacy or explosion that move one parameter."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.roots import Mode, at_growth, slopes_of
from smallopen.diagnosis.written import Written
from smallopen.engine.failures import NotDeterminate
from smallopen.engine.perturbation import linearized
from smallopen.errors import DeterminacyError, SoeError, diagnostic
from smallopen.model import graph as g

Solver = Callable[[Mapping[str, float]], object]
"""Solves the file with these parameters changed, and with all that is computed from them."""

_MOST_PARAMETERS = 16
_COST_OF_NO_STEADY_STATE = 8
_NUDGE = 1e-6
_BRACKET = 5e-4


class _Suspect(NamedTuple):
    """`change` would bring a root to the unit circle, if the root moved in a straight line."""

    name: str
    value: float
    change: float

    def guesses(self) -> list[float]:
        near, middling, far = (self.value + share * self.change for share in (1.2, 2.5, 6))
        # Beside these, the usual values of a persistence and of a policy rule, and a lost sign.
        usual = 1.5 if abs(self.value) <= 1 else 0.5
        found = [usual if near * self.value < 0 else near, usual, -self.value, near, middling, far]
        return list(dict.fromkeys(float(f"{guess:.3g}") for guess in found))


class _Search:
    def __init__(self, solve: Solver, budget: Budget) -> None:
        self._solve, self._budget = solve, budget

    def solves(self, name: str, value: float) -> bool | None:
        """None once the budget is spent."""
        if not self._budget.spend():
            return None
        try:
            self._solve({name: value})
        except SoeError as failure:
            if not isinstance(failure, DeterminacyError):
                self._budget.spend(_COST_OF_NO_STEADY_STATE)
            return False
        return True

    def edge(self, name: str, fails: float, holds: float) -> float | None:
        """Where determinacy begins, by bisection, to three digits."""
        scale = max(abs(fails), abs(holds))
        while abs(holds - fails) > _BRACKET * scale:
            middle = (fails + holds) / 2
            if (solved := self.solves(name, middle)) is None:
                return None
            fails, holds = (fails, middle) if solved else (middle, holds)
        return (fails + holds) / 2


def parameter_cures(
    error: NotDeterminate, slopes: Tensor, modes: Sequence[Mode], solve: Solver, written: Written
) -> list[Cure]:
    suspects = _suspects(error, slopes, modes)[:_MOST_PARAMETERS]
    search, found = _Search(solve, Budget(error.linear)), dict[_Suspect, float]()
    # Every parameter gets its first guess before any gets its second.
    trials = [(turn, s, guess) for s in suspects for turn, guess in enumerate(s.guesses())]
    for _, suspect, guess in sorted(trials, key=lambda trial: trial[0]):
        if suspect not in found and search.solves(suspect.name, guess):
            found[suspect] = guess
    search = _Search(solve, Budget(error.linear))
    return [
        _cure(
            suspect,
            found[suspect],
            search.edge(suspect.name, suspect.value, found[suspect]),
            written,
        )
        for suspect in sorted(found, key=lambda suspect: _distance(suspect.value, found[suspect]))
    ]


def _suspects(error: NotDeterminate, slopes: Tensor, modes: Sequence[Mode]) -> list[_Suspect]:
    """The parameters that move the marginal roots, those that move them most coming first."""
    dynamic, system = error.compiled.dynamic, error.compiled.system
    rows = np.flatnonzero(sum(np.abs(mode.left) for mode in modes)).tolist()
    held = g.joint_mask(dynamic.system.equations[row].residual for row in rows)
    suspects = []
    for leaf in system.graph.leaves_of(held & system.graph.mask(g.PARAMETER)):
        point, slot = error.point.copy(), system.slots[leaf.name]
        value = point[slot]
        point[slot] += (nudge := _NUDGE * (abs(value) or 1.0))
        try:
            moved = slopes_of(linearized(dynamic, dynamic.with_auxiliaries(point))) - slopes
        except SoeError:
            continue
        changes = []
        for mode in modes:
            shift = -mode.left @ at_growth(moved, mode.root) @ mode.right / nudge
            slope = (shift * mode.root.conjugate()).real / abs(mode.root)
            if abs(slope) * (abs(value) or 1.0) > 1e-6:
                changes.append(float((1 - abs(mode.root)) / slope))
        if changes:
            change = min(changes, key=abs)
            least = 0.02 * (abs(value) or 1.0)
            change = math.copysign(max(abs(change), least), change)
            suspects.append(_Suspect(leaf.name, value, change))
    return sorted(suspects, key=lambda s: round(abs(s.change) / (abs(s.value) or 1.0), 4))


def _distance(value: float, other: float) -> float:
    """The change as a share of the larger value: above 1, the sign has changed."""
    return abs(other - value) / max(abs(value), abs(other)) if value else 0.5


def _cure(suspect: _Suspect, tried: float, edge: float | None, written: Written) -> Cure:
    name, value, _ = suspect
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
    needed = tried if edge is None else edge
    turns = value * needed < 0
    hint = f"is the sign wrong here, or in an equation that holds {name}?" if turns else None
    message = f"it is determinate {finding} ({origin} {value:.6g})"
    size = _distance(abs(value), abs(needed)) + turns / 4
    return Cure(_likelihood(value, needed), size, diagnostic("note", message, place, hint=hint))


def _likelihood(value: float, needed: float) -> Likelihood:
    # The Taylor principle and stationarity both draw their line at one, and a lost sign at zero.
    at_one = abs(abs(needed) - 1) < 0.05 and not 0.95 < value < 1
    if (at_one and needed * value >= 0) or value < 0 <= needed:
        return Likelihood.LIKELY
    if at_one or _distance(value, needed) < 1:
        return Likelihood.POSSIBLE
    return Likelihood.FAR_FETCHED
