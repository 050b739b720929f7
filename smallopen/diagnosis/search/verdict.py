"""From the suspects to the message: the best three, with each correction checked by solving."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from smallopen.diagnosis.search import other_steady_state
from smallopen.diagnosis.search.corrections import Corrections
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
_LEAST_SHARE, _WORTH_SPELLING_OUT, _CONVINCING = 0.002, 0.1, 0.7
"""Shares of the odds of all suspects."""
_LIKELY, _NEARLY = -1.0, 4.0
"""A score, and a difference of scores."""
_WEAK = "the evidence is weak"
_NO_PROOF = ": a change can make a model solve and still not be what you meant"


class _SuspectLine(NamedTuple):
    """All that speaks against one line: its likeliest suspect first."""

    odds: float
    suspects: list[Suspect]


def with_suspects(
    draft: Draft,
    symptom: Symptom,
    source: ModelSource,
    solves: Callable[[ModelSource], bool],
) -> SoeError:
    """The symptom's error, at the likeliest mistake and with notes on the next two."""
    trials = Trials(draft)
    shows = symptom.error.diagnostic
    own = Suspect(None, {symptom.site.value: 1.0}, finding=shows)
    corrections = Corrections(trials, source, solves)
    (share, first), *others = _best(
        [own, *suspects_in(trials), *_other_steady_state(trials)], corrections
    )
    if draft.is_closed and not draft.rest and first.place == own.place and first.line in draft.rows:
        # The symptom says already that this equation does not hold.
        first = first if first.edit else own
    headline = shows.message
    if departure := other_steady_state.departure(draft):
        headline = f"the steady state that was found has {departure}, and there {headline}"
    notes = [
        _runner_up(suspect, odds, corrections) for odds, suspect in others if suspect is not own
    ]
    if draft.written.has_steady_state_file and draft.failing.any():
        # The mistake is as likely to be in that file, where no edit is tried.
        opening = "if the steady-state file is right, the likeliest cause is"
        first, notes = own, [corrections.described(first, opening)] if first.edit else []
    if first is own:
        best = replace(shows, message=headline)
    else:
        best = corrections.described(first, "the likeliest cause is")
        is_weak = share < _CONVINCING or first.score < _LIKELY
        caveat = [_WEAK + _NO_PROOF * bool(first.edit)] if is_weak else []
        best = replace(
            best, message=f"{headline}; {best.message}", details=(*best.details, *caveat)
        )
        notes.append(replace(shows, severity="note", message="the failure appears here"))
    return restated(symptom.error, best, [*notes, *symptom.error.related])


def _runner_up(suspect: Suspect, share: float, corrections: Corrections) -> Diagnostic:
    """An unlikely edit is not spelt out, since a wrong correction that works is worse than none."""
    if suspect.edit is None or share >= _WORTH_SPELLING_OUT:
        return corrections.described(suspect, "another possible cause is")
    return diagnostic("note", "a far less likely cause is in this line", suspect.edit.line.position)


def _by_line(suspects: Sequence[Suspect]) -> list[_SuspectLine]:
    """A line's odds are the sum over the kinds of mistake, with the likeliest edit of each kind."""
    by_place: dict[object, list[Suspect]] = {}
    for suspect in sorted(suspects, key=lambda suspect: -round(suspect.score, 6)):
        by_place.setdefault(suspect.place, []).append(suspect)
    lines = []
    for group in by_place.values():
        kinds = {next(iter(suspect.evidence)): suspect.score for suspect in reversed(group)}
        lines.append(_SuspectLine(sum(math.exp(min(x, 500)) for x in kinds.values()), group))
    return sorted(lines, key=lambda line: -round(math.log(line.odds), 6))


def _best(suspects: list[Suspect], corrections: Corrections) -> list[tuple[float, Suspect]]:
    """The likeliest lines with their shares of the odds, less the edits that fail in earnest."""
    while True:
        lines = _by_line(suspects)
        total = sum(line.odds for line in lines)
        best = [c for c in lines[:_MOST_SHOWN] if c.odds >= _LEAST_SHARE * total or c is lines[0]]
        shown = [(c.odds / total, _to_show(c)) for c in best]
        spelt_out = [shown[0][1], *(s for share, s in shown if share >= _WORTH_SPELLING_OUT)]
        failed = next((s for s in spelt_out if s.edit and not corrections.works(s.edit)), None)
        if failed is None:
            return shown
        suspects = [
            s
            for s in suspects
            if s is not failed and not (s.edit and corrections.is_beyond_budget(s.edit))
        ]


def _to_show(line: _SuspectLine) -> Suspect:
    """An edit says more than a bare finding, unless it is far less likely."""
    first = line.suspects[0]
    return next((s for s in line.suspects if s.edit and s.score > first.score - _NEARLY), first)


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
