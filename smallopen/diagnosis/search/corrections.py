"""An edit made in the model's text, solved in earnest, and put into words."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from smallopen.diagnosis.rewriting import with_text
from smallopen.diagnosis.search.edits import (
    Edit,
    Line,
    Patch,
    Role,
    number,
    patched,
    patches_of,
    shift_of,
)
from smallopen.diagnosis.search.open_economy import PEG_HINT
from smallopen.diagnosis.search.suspects import Suspect
from smallopen.diagnosis.search.trials import Budget, Trials
from smallopen.diagnosis.search.weights import MISTAKES
from smallopen.dynare.source import ModelSource
from smallopen.errors import Diagnostic, Location, counted, diagnostic
from smallopen.language.syntax_errors import code_of

_WORK = 1_500_000
_WORK_PER_SOLVE, _WORK_PER_CHARACTER = 20_000, 12
_WORK_OF_FAILED_SEARCH = 1000
"""Times the squared number of variables: a search for a steady state is slow to give up."""
_BRACKET = 5e-4


class Corrections:
    def __init__(
        self, trials: Trials, source: ModelSource, solves: Callable[[ModelSource], bool]
    ) -> None:
        self._trials, self._draft = trials, trials.draft
        self._source, self._solves = source, solves
        self._text = self._draft.equations[0].position.source.text
        self._budget = Budget(_WORK)
        self._tried: dict[Edit, bool] = {}

    @cached_property
    def _code(self) -> str:
        return code_of(self._text)

    def is_beyond_budget(self, edit: Edit) -> bool:
        """Corrections that work end the trials by themselves, so only a failure can use it up."""
        return edit not in self._tried and not self._budget and not all(self._tried.values())

    def works(self, edit: Edit) -> bool:
        if edit not in self._tried and not self.is_beyond_budget(edit):
            works = self._tried[edit] = self._solves(self._edited(edit))
            draft, length = self._draft, len("".join(self._code.split()))
            self._budget.spend(_WORK_PER_SOLVE + _WORK_PER_CHARACTER * length)
            if not (works or draft.is_closed or draft.is_linear):
                self._budget.spend(_WORK_OF_FAILED_SEARCH * len(draft.variables) ** 2)
        return self._tried.get(edit, False)

    def _edited(self, edit: Edit) -> ModelSource:
        source, line = self._source, edit.line
        if line.role is Role.GIVEN:
            value = self._trials.value_after(edit)
            return replace(source, overrides={**source.overrides, line.name: value})
        return with_text(source, patched(self._text, patches_of(edit, self._code)))

    def described(self, suspect: Suspect, opening: str) -> Diagnostic:
        if suspect.edit is None:
            assert suspect.finding
            return suspect.finding
        edit, line = suspect.edit, suspect.edit.line
        message = f"{opening} {MISTAKES[edit.mistake][1]}"
        if line.number is not None and (threshold := self._threshold(edit)):
            message += f": {threshold}, but {self._origin(line)}"
        elif line.name in self._draft.written.overrides:
            message += f": {self._origin(line)}"
        if line.role is Role.GIVEN:
            details = [f"the model solves with {line.name} = {self._trials.value_after(edit):.6g}"]
            return diagnostic("note", message, line.position, details=details)
        own = patches_of(
            Edit(edit.mistake, tuple(c for c in edit.changes if c.line is line)), self._code
        )
        place = line.position._replace(offset=own[0].start)
        details = ["the model solves with:", *self._after(own)]
        if others := len(edit.expressions) - 1:
            details.append(f"and with the same change in {counted(others, 'other equation')}")
        return diagnostic("note", message, place, details=details, hint=self._hint(edit))

    def _after(self, patches: list[Patch]) -> list[str]:
        """The lines that the patches touch, as they would read."""
        start = self._text.rfind("\n", 0, patches[0].start) + 1
        end = (self._text + "\n").find("\n", patches[-1].end)
        moved = [Patch(a - start, b - start, text) for a, b, text in patches]
        lines = patched(self._text[start:end], moved).split("\n")
        columns = [moved[0].start + 1, *[1] * len(lines)]
        excerpts = (
            Location("", 0, c, text).excerpt() for text, c in zip(lines, columns, strict=False)
        )
        return [excerpt[0].removeprefix("  ") for excerpt in excerpts if excerpt]

    def _hint(self, edit: Edit) -> str | None:
        if edit.mistake == "peg":
            return PEG_HINT
        if not edit.mistake.startswith("stock"):
            return None
        names = list(dict.fromkeys(getattr(change.old, "name", "") for change in edit.changes))
        _, old, new = edit.changes[0]
        if shift_of(new) > shift_of(old):
            return (
                f"predetermined_variables already moves {names[0]} back by one period: "
                f"change the dates, or remove {names[0]} from that statement"
            )
        hint = "a variable has the date of the period in which it is decided"
        if len(edit.expressions) == 1:
            return hint
        return f"{hint}; to keep your dates, add predetermined_variables {' '.join(names)};"

    def _threshold(self, edit: Edit) -> str | None:
        """Where between the typed value and the edit's the model begins to solve, by bisection."""
        line, trials = edit.line, self._trials
        if line.number is None or not (self._draft.rest and self._draft.is_plain):
            return None
        fails, tried = line.number, trials.value_after(edit)
        holds, scale = tried, min(abs(tried), 10 * abs(tried - fails))
        while abs(holds - fails) > _BRACKET * max(scale, abs(holds) - abs(tried)):
            middle = (fails + holds) / 2
            fails, holds = (fails, middle) if self._solves_with(line, middle) else (middle, holds)
        decimals = max(0, 2 - math.floor(math.log10(scale)))
        edge = round((fails + holds) / 2, decimals) + 0.0
        side = ">" if tried > line.number else "<"
        return f"the model is determinate for {line.name} {side} {edge:.{decimals}f}"

    def _origin(self, line: Line) -> str:
        if line.name in self._draft.written.overrides:
            return f"you set {line.name} to {line.number:.6g}"
        return (
            f"{'its value is' if line.role is Role.GIVEN else 'this line sets'} {line.number:.6g}"
        )

    def _solves_with(self, line: Line, value: float) -> bool:
        edit = Edit.of("value", line, line.expression, number(value, line.expression))
        trial = self._trials.screened(edit)
        return bool(trial and self._trials.solved(trial))
