"""Cures for indeterminacy or explosion that move one parameter."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Tensor
from smallopen.diagnosis.budget import Budget
from smallopen.diagnosis.roots import Mode, at_growth, slopes_of
from smallopen.diagnosis.written import Written
from smallopen.engine.failures import NotDeterminate
from smallopen.engine.perturbation import linearized
from smallopen.errors import DeterminacyError, Diagnostic, SoeError, diagnostic
from smallopen.model import graph as g

Solver = Callable[[Mapping[str, float]], object]
"""Solves the file with these parameters changed, and with all that is computed from them."""

_MOST_PARAMETERS = 10
_MOST_CURES = 3
_COST_OF_NO_STEADY_STATE = 8
_NUDGE = 1e-6


class Cure(NamedTuple):
    """`distance` is the change as a share of the larger value: above 1, the sign has changed."""

    distance: float
    note: Diagnostic


class _Bracket(NamedTuple):
    name: str
    value: float
    solves: float


def parameter_cures(
    error: NotDeterminate,
    slopes: Tensor,
    modes: Sequence[Mode],
    solve: Solver,
    written: Written,
    budget: Budget,
) -> list[Cure]:
    def solves(name: str, value: float) -> bool:
        if not budget.spend():
            return False
        try:
            solve({name: value})
        except SoeError as failure:
            budget.spend(0 if isinstance(failure, DeterminacyError) else _COST_OF_NO_STEADY_STATE)
            return False
        return True

    cures: list[Cure] = []
    for name, value, change in _suspects(error, slopes, modes)[:_MOST_PARAMETERS]:
        guesses = [value + share * change for share in (1.2, 2.5, 6)]
        guesses += [guess for guess in (0.5, 1.5, -value) if (guess - value) * change > 0]
        rounded = (float(f"{guess:.3g}") for guess in guesses)
        if (found := next((x for x in rounded if solves(name, x)), None)) is not None:
            cures.append(_narrowed(_Bracket(name, value, found), solves, written, budget))
        if len(cures) > _MOST_CURES:
            break
    cures.sort(key=lambda cure: cure.distance)
    # A change of sign is worth telling only when nothing milder helps.
    return [cure for cure in cures if cure.distance < 0.99][:_MOST_CURES] or cures[:_MOST_CURES]


def _suspects(
    error: NotDeterminate, slopes: Tensor, modes: Sequence[Mode]
) -> list[tuple[str, float, float]]:
    """Parameters, their values, and the change that would bring a root to the unit circle."""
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
            suspects.append((leaf.name, value, math.copysign(max(abs(change), least), change)))
    return sorted(suspects, key=lambda found: round(_distance(found[1], found[1] + found[2]), 4))


def _distance(value: float, other: float) -> float:
    return abs(other - value) / max(abs(value), abs(other)) if value else 0.5


def _narrowed(
    bracket: _Bracket, solves: Callable[[str, float], bool], written: Written, budget: Budget
) -> Cure:
    name, fails, holds = bracket
    scale = max(abs(fails), abs(holds))
    while abs(holds - fails) > scale / 2000 and budget.solves > 0:
        middle = (fails + holds) / 2
        fails, holds = (fails, middle) if solves(name, middle) else (middle, holds)
    finding = f"it is determinate with {name} = {bracket.solves:g}"
    if abs(holds - fails) <= scale / 2000:
        decimals = max(0, 2 - math.floor(math.log10(scale)))
        edge = round((fails + holds) / 2, decimals) + 0.0
        sign = ">" if holds > fails else "<"
        finding = f"it is determinate for {name} {sign} {edge:.{decimals}f}, tried as far as {bracket.solves:g}"
    source = written.assignments.get(name) or written.symbols.get(name)
    place = source.position if source else None
    origin = "it is now"
    if place and name in written.assignments and name not in written.overrides:
        origin = f"line {place.locate().line} sets"
    note = diagnostic("note", f"{finding} ({origin} {bracket.value:.6g})", place)
    return Cure(_distance(bracket.value, holds), note)
