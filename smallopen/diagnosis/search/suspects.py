"""The lines that may hold the mistake, the likeliest first."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from smallopen.diagnosis.search import plausibility
from smallopen.diagnosis.search.candidates import Candidates
from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Edit, Line, Role
from smallopen.diagnosis.search.open_economy import PEG_HINT, OpenEconomy, lost_intercepts
from smallopen.diagnosis.search.style import Evidence, Style
from smallopen.diagnosis.search.timing import retimings
from smallopen.diagnosis.search.trials import Budget, Trial, Trials
from smallopen.errors import Diagnostic, diagnostic, did_you_mean

_WORK_FOR_SCREENING, _WORK_FOR_SOLVING = 1_500_000, 1_000_000
_MOST_SOLVED = 25
_MOST_SOLVED_IN_A_LINE = 2
_HOPELESS = 7.0
"""A solution's own evidence never makes up for a score so far below the best."""


@dataclass(eq=False)
class Suspect:
    """A place and the evidence against it, with an `edit` that mends it or else a `finding`."""

    line: Line | None
    evidence: Evidence
    edit: Edit | None = None
    finding: Diagnostic | None = None

    @property
    def score(self) -> float:
        return plausibility.score(self.evidence)

    @cached_property
    def place(self) -> tuple[str, int] | None:
        where = self.line.position.locate() if self.line else self.finding and self.finding.location
        return (where.file, where.line) if where else None


def suspects_in(trials: Trials) -> list[Suspect]:
    draft, candidates = trials.draft, Candidates(trials)
    economy = OpenEconomy(draft) if draft.rest else None
    trials.budget = Budget(_WORK_FOR_SCREENING)
    found = list(_by_residuals(candidates, trials))
    own_kinds = chain(economy.pegs(), lost_intercepts(draft)) if economy else ()
    edits = chain(retimings(draft), own_kinds, candidates.edits())
    style, passed = Style(draft), dict[Suspect, Trial]()
    for edit in _with_copies(edits, draft):
        if not trials.budget:
            break
        if trial := trials.screened(edit):
            trials.budget.spend(100 + 12 * len(edit.line.nodes))
            evidence = {
                edit.mistake: 1.0,
                **plausibility.of_fit(trial, draft),
                **plausibility.of_changes(edit.line, trial.values, draft, trials.bounded),
                **style.of_text(edit),
                **style.of_slopes(trial.tangents),
                **(economy.evidence(trial) if economy else {}),
            }
            passed[Suspect(edit.line, evidence, edit)] = trial
    trials.budget = Budget(_WORK_FOR_SOLVING)
    found += _solving(passed, trials) if draft.is_plain else passed
    for name, law, growth in economy.unanswered_debts() if economy else ():
        found = [s for s in found if not _stops_growth(passed.get(s), name, law, growth)]
        found.append(_unanswered_debt(name, law, growth))
    for name, target in economy.fixed_rates() if economy and draft.is_plain else ():
        # The rate is at fault only if the model solves under strict inflation targeting.
        if (trial := trials.screened(target)) and trials.solved(trial):
            found.append(_fixed_rate(name, target.line))
    return found


def _with_copies(edits: Iterable[Edit], draft: Draft) -> Iterator[Edit]:
    """A mistake inside a macro loop stands in every equation that the loop writes."""
    groups: dict[object, list[Edit]] = {}
    seen: Counter[object] = Counter()
    for edit in edits:
        if len(draft.copies.get(edit.line, ())) < 2:
            yield edit
            continue
        site = edit.mistake, edit.line.nodes.index(edit.changes[0].old)
        seen[edit.line, site] += 1
        group = groups.setdefault((draft.copies[edit.line], site, seen[edit.line, site]), [])
        group.append(edit)
        if len(group) == len(draft.copies[edit.line]):
            yield Edit(edit.mistake, tuple(change for each in group for change in each.changes))


def _solving(passed: dict[Suspect, Trial], trials: Trials) -> list[Suspect]:
    """Those that give a unique stable solution, each judged against the least odd of them."""
    oddities: dict[Suspect, Evidence] = {}
    in_line: Counter[Line | None] = Counter()
    for suspect in sorted(passed, key=lambda suspect: -round(suspect.score, 6)):
        best = next(iter(oddities), suspect)
        if (
            not trials.budget
            or len(oddities) == _MOST_SOLVED
            or suspect.score < best.score - _HOPELESS
        ):
            break
        if in_line[suspect.line] < _MOST_SOLVED_IN_A_LINE and (
            solved := trials.solved(passed[suspect])
        ):
            oddities[suspect] = plausibility.of_solution(solved, trials.draft)
            in_line[suspect.line] += 1
    least = max(oddities.values(), key=plausibility.score, default={})
    for suspect, own in oddities.items():
        suspect.evidence |= {kind: plausibility.damped(x - least[kind]) for kind, x in own.items()}
    return list(oddities)


def _by_residuals(candidates: Candidates, trials: Trials) -> Iterator[Suspect]:
    """A residual shows where a mistake is even if no edit is found that undoes it."""
    draft, failing = trials.draft, candidates.failing
    misses = draft.misses(draft.gaps)
    own = "the steady state that is given" if draft.is_closed else "the starting values"
    for line in sorted(failing, key=lambda line: -round(misses[draft.rows[line]], 6))[:3]:
        is_alone = set(failing) <= set(draft.copies[line])
        kind = "the only equation that fails" if is_alone else "one of the equations that fail"
        evidence = {kind: 1.0}
        if not candidates.is_pinpointed:
            others = np.delete(misses, draft.rows[line]).max(initial=0)
            lead = math.log((misses[draft.rows[line]] + 1e-3) / (others + 1e-3))
            evidence = {"off at the guesses": 1.0, "stands out at the guesses": lead}
        if np.isfinite(gap := draft.gaps[draft.rows[line]]):
            which = "the only one that does" if is_alone else "one that does"
            message = f"this equation is {which} not hold at {own}: it is off by {gap:.4g}"
            yield Suspect(line, evidence, finding=diagnostic("note", message, line.position))
    for line in draft.locals if candidates.is_pinpointed else ():
        if draft.holding({line.name}) == failing:
            message = f"the equations that fail at {own} are exactly those that use {line.name}"
            finding = diagnostic("note", message, line.position)
            yield Suspect(line, {"a local of just those that fail": 1.0}, finding=finding)
    for line, value in candidates.mending_values.items():
        turns_negative = value < 0 < (line.number or 0)
        values = trials.values_with(line, value)
        if not turns_negative and not trials.leaves_range(values):
            yield _mending(line, value, values, trials)


def _mending(line: Line, value: float, values: dict[str, float], trials: Trials) -> Suspect:
    draft, name = trials.draft, line.name
    correction = f"every equation holds with {name} = {value if abs(value) > 1e-7 else 0:.6g}"
    message, place = (
        f"this line gives {name} = {draft.formulas.results[line]:.6g}, but {correction}",
        line.position,
    )
    kind = "the formula that could mend it"
    if line.number is not None:
        kind = "a typed level" if name in draft.variables else "a value that could mend it"
    if line.role is Role.OMITTED:
        kind, message = (
            "a variable left out",
            f"steady_state_model does not set {name}; {correction}",
        )
        for helper in draft.formulas.lines:
            is_helper = helper.role is Role.STEADY and not draft.written.symbols.get(helper.name)
            if is_helper and did_you_mean(helper.name, [name]):
                message = f"steady_state_model does not set {name}, but {helper.name}; {correction}"
                place = helper.position
    evidence = {kind: 1.0, **plausibility.of_changes(line, values, draft, trials.bounded)}
    return Suspect(line, evidence, finding=diagnostic("note", message, place))


def _stops_growth(trial: Trial | None, name: str, law: Line, growth: float) -> bool:
    """Whether the edit just takes the interest off a debt, which solves and is no correction."""
    if trial is None or law not in trial.tangents:
        return False
    slopes = trial.tangents[law].slopes
    return not math.isclose(-slopes.get((name, -1), 0.0), growth * slopes.get((name, 0), 0.0))


def _fixed_rate(name: str, line: Line) -> Suspect:
    message = (
        f"this equation fixes {name}, and a fixed interest rate leaves the model indeterminate"
    )
    finding = diagnostic("note", message, line.position, hint=PEG_HINT)
    return Suspect(line, {"peg": 1.0}, finding=finding)


def _unanswered_debt(name: str, law: Line, growth: float) -> Suspect:
    finding = diagnostic(
        "note",
        f"nothing responds to {name}, so it grows by {100 * (growth - 1):.3g}% a period for ever",
        law.position,
        hint=f"let spending or the interest rate respond to {name}, or remove {name} and this "
        "equation",
    )
    return Suspect(law, {"debt that nothing responds to": 1.0}, finding=finding)
