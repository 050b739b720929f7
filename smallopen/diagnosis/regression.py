"""Which of the differences from a version that solved make a model fail."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, combinations

from smallopen import notes
from smallopen.diagnosis.differences import Difference, Versions
from smallopen.diagnosis.rewriting import with_statements
from smallopen.diagnosis.symptom import restated
from smallopen.diagnosis.written import cite
from smallopen.dynare.source import ModelSource
from smallopen.errors import Diagnostic, InputError, SoeError, diagnostic

_MOST_PAIRS = 200
_MOST_SHOWN = 10
_Chosen = frozenset[Difference]


def blame_differences(
    explained: SoeError,
    old: ModelSource,
    new: ModelSource,
    attempt: Callable[[ModelSource], object],
) -> SoeError:
    """The error at the fewest differences with which `attempt` fails on `old` as on `new`."""

    def failure(source: Callable[[], ModelSource]) -> SoeError | None:
        try:
            with notes.silenced():
                attempt(source())
        except SoeError as error:
            return error
        return None

    if fault := failure(lambda: old):
        return InputError(
            f"{old.file.name} fails too, so it cannot show what broke {new.file.name}",
            hint="give --against a version that solves",
            related=[replace(fault.diagnostic, severity="note")],
        )
    versions = Versions(old.program, new.program)

    @cache
    def outcome(made: _Chosen) -> object:
        error = failure(lambda: with_statements(new, versions.statements(made)))
        return error and (type(error), getattr(getattr(error, "outcome", None), "verdict", None))

    everything = frozenset(versions.differences)
    bare = failure(lambda: new)
    if not bare or outcome(frozenset()) or not outcome(everything):
        message = f"no statement that differs from {old.file.name} explains this"
        hint = "compare the other files that the two models read, such as their MATLAB files"
        explained.related += (diagnostic("note", message, hint=hint),)
        return explained
    found = _smallest(versions.differences, outcome)
    first, *others = [each for each in versions.differences if each in found]
    these = f"these {len(found)} together make" if others else "this one makes"
    if others and all(outcome(frozenset([each])) for each in found):
        these = f"each of these {len(found)} makes"
    cause = f"of {len(everything)} differences from {old.file.name}, {these} it fail"
    if len(everything) == 1:
        cause = f"this is the only difference from {old.file.name}"
    blamed = _described(first, f"{bare.message}; {cause}")
    related = [_described(each, "this is another of them") for each in others[:_MOST_SHOWN]]
    if outcome(everything - found):
        hint = "the model also fails for another reason: correct this first, and check again"
        blamed = replace(blamed, hint=hint)
    # A single changed line leaves nothing to guess.
    if others or not first.old or not first.new:
        related += [replace(explained.diagnostic, severity="note"), *explained.related]
    return restated(explained, blamed, related)


def _smallest(differences: Sequence[Difference], outcome: Callable[[_Chosen], object]) -> _Chosen:
    """Single differences and pairs are all tried. A larger set is cut down until none can go.

    Half of a change can fail by itself, as a new equation does without its steady state. So a set
    is preferred if the new version solves without it.
    """
    everything = frozenset(differences)
    wanted = outcome(everything)

    def few(chosen: _Chosen) -> list[_Chosen]:
        ordered = [each for each in differences if each in chosen]
        pairs = list(combinations(ordered, 2))
        return list(map(frozenset, chain(zip(ordered), pairs if len(pairs) <= _MOST_PAIRS else ())))

    for chosen in few(everything):
        if outcome(chosen) == wanted and not outcome(everything - chosen):
            return chosen
    left = everything
    while spare := next((s for s in few(left) if outcome(left - s) == wanted), None):
        left -= spare
    return left


def _described(difference: Difference, message: str) -> Diagnostic:
    old, new = difference
    if new is None:
        assert old
        return diagnostic("note", message, old.position, details=["this was taken out"])
    details = [f"{cite(old.position)} had:", f"  {old.text}"] if old else ["this is new"]
    if old and old.key == new.key:
        details = [f"this was moved from {cite(old.position)}"]
    return diagnostic("note", message, new.position, details=details)
