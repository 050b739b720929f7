"""From the suspects to the message: the best three, each cure solved as the user would solve it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from smallopen.diagnosis.search import other_steady_state
from smallopen.diagnosis.search.cures import Cures
from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.suspects import Suspect, suspects_in
from smallopen.diagnosis.search.trials import Trials
from smallopen.diagnosis.symptom import Symptom, restated
from smallopen.dynare.source import ModelSource
from smallopen.errors import (
    Diagnostic,
    SoeError,
    diagnostic,
    listing,
)

_MOST_SHOWN = 3
_LEAST_SHARE, _WORTH_A_CURE, _CONVINCING = 0.002, 0.1, 0.7
"""Shares of the odds of all suspects."""
_LIKELY, _NEARLY = -1.0, 4.0
"""A score, and a difference of scores."""
_WEAK = "the evidence is weak"
_NO_PROOF = ": a change can make a model solve and still not be what you meant"


class _Charge(NamedTuple):
    """All that speaks against one line: its likeliest suspect first."""

    odds: float
    suspects: list[Suspect]


def with_suspects(
    draft: Draft,
    symptom: Symptom,
    source: ModelSource,
    solves: Callable[[ModelSource], bool],
) -> SoeError:
    """The symptom's error, at the likeliest slip and with notes on the next two."""
    trials = Trials(draft)
    shows = symptom.error.diagnostic
    own = Suspect(None, {symptom.telling.value: 1.0}, finding=shows)
    cures = Cures(trials, source, solves)
    (share, first), *others = _best(
        [own, *suspects_in(trials), *_other_steady_state(trials)], cures
    )
    if draft.is_closed and not draft.rest and first.place == own.place and first.line in draft.rows:
        # The symptom says already that this equation does not hold.
        first = first if first.edit else own
    headline = shows.message
    if departure := other_steady_state.departure(draft):
        headline = f"the steady state that was found has {departure}, and there {headline}"
    notes = [_runner_up(suspect, odds, cures) for odds, suspect in others if suspect is not own]
    if draft.written.has_steady_state_file and draft.failing.any():
        # The slip is as likely to be in that file, where no edit is tried.
        opening = "if the steady-state file is right, the likeliest cause is"
        first, notes = own, [cures.described(first, opening)] if first.edit else []
    if first is own:
        best = replace(shows, message=headline)
    else:
        best = cures.described(first, "the likeliest cause is")
        is_weak = share < _CONVINCING or first.score < _LIKELY
        caveat = [_WEAK + _NO_PROOF * bool(first.edit)] if is_weak else []
        best = replace(
            best, message=f"{headline}; {best.message}", details=(*best.details, *caveat)
        )
        notes.append(replace(shows, severity="note", message="the failure appears here"))
    return restated(symptom.error, best, [*notes, *symptom.error.related])


def _runner_up(suspect: Suspect, share: float, cures: Cures) -> Diagnostic:
    """An unlikely edit is not spelt out, since a wrong cure that works is worse than none."""
    if suspect.edit is None or share >= _WORTH_A_CURE:
        return cures.described(suspect, "another possible cause is")
    return diagnostic("note", "a far less likely cause is in this line", suspect.edit.line.position)


def _charges(suspects: Sequence[Suspect]) -> list[_Charge]:
    """A line's odds are the sum over the kinds of slip, with the likeliest edit of each kind."""
    by_place: dict[object, list[Suspect]] = {}
    for suspect in sorted(suspects, key=lambda suspect: -round(suspect.score, 6)):
        by_place.setdefault(suspect.place, []).append(suspect)
    charges = []
    for group in by_place.values():
        kinds = {next(iter(suspect.evidence)): suspect.score for suspect in reversed(group)}
        charges.append(_Charge(sum(math.exp(min(x, 500)) for x in kinds.values()), group))
    return sorted(charges, key=lambda charge: -round(math.log(charge.odds), 6))


def _best(suspects: list[Suspect], cures: Cures) -> list[tuple[float, Suspect]]:
    """The likeliest lines with their shares of the odds, less the edits that fail in earnest."""
    while True:
        charges = _charges(suspects)
        total = sum(charge.odds for charge in charges)
        best = [
            c for c in charges[:_MOST_SHOWN] if c.odds >= _LEAST_SHARE * total or c is charges[0]
        ]
        shown = [(c.odds / total, _to_show(c)) for c in best]
        spelt_out = [shown[0][1], *(s for share, s in shown if share >= _WORTH_A_CURE)]
        failed = next((s for s in spelt_out if s.edit and not cures.works(s.edit)), None)
        if failed is None:
            return shown
        suspects = [
            s
            for s in suspects
            if s is not failed and not (s.edit and cures.is_beyond_budget(s.edit))
        ]


def _to_show(charge: _Charge) -> Suspect:
    """An edit says more than a bare finding, unless it is far less likely."""
    first = charge.suspects[0]
    return next((s for s in charge.suspects if s.edit and s.score > first.score - _NEARLY), first)


def _other_steady_state(trials: Trials) -> Iterator[Suspect]:
    draft = trials.draft
    if levels := other_steady_state.another(trials):
        kind = "a steady state from other starting values"
        if draft.rest:
            is_trivial = other_steady_state.is_trivial(draft)
            kind = "the trivial steady state" if is_trivial else "another steady state"
        yield Suspect(None, {kind: 1.0}, finding=_start_from(levels, draft))


def _start_from(levels: Mapping[str, float], draft: Draft) -> Diagnostic:
    values = [f"{name} = {level:.5g}" for name, level in levels.items() if abs(level) > 1e-9]
    which = "another" if draft.rest else "a"
    blocks = draft.written.commands("initval") or draft.written.commands("model")
    return diagnostic(
        "note",
        f"the model solves around {which} steady state, with {listing(values, 4)}",
        blocks[0].position,
        hint=f"start from these values: initval; {'; '.join(values)}; end;",
    )
