"""Cures for indeterminacy or explosion that move one parameter."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from smallopen.diagnosis.cures import Budget, Cure, Likelihood
from smallopen.diagnosis.sensitivity import Suspect
from smallopen.diagnosis.written import Written
from smallopen.errors import SoeError, diagnostic
from smallopen.language import syntax
from smallopen.steady.failures import SearchFails

Solver = Callable[[Mapping[str, float]], object]
"""Solves the file with these parameters changed, and with all that is computed from them."""

_ENOUGH_CURES = 4
_COST_OF_NO_STEADY_STATE = 25
_BRACKET = 5e-4
_HALVINGS = 12
_STEP_INWARD = 0.01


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
