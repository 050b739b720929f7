"""The errors that a user's input can cause, each with its exit status."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, ClassVar, Protocol

from smallopen.records import value_record

_WIDEST_EXCERPT = 120


@dataclass(frozen=True)
class Location:
    """A place in a file that the user wrote. `context` tells how macros led there."""

    file: str
    line: int
    column: int
    text: str = ""
    context: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def locate(self) -> "Location":
        return self

    def excerpt(self) -> list[str]:
        """The line, cut around the column when it is long, and a caret under the column."""
        if not self.text.strip():
            return []
        start = max(0, min(self.column - _WIDEST_EXCERPT // 2, len(self.text) - _WIDEST_EXCERPT))
        visible = self.text[start : start + _WIDEST_EXCERPT]
        shown = "".join(char if char.isprintable() else " " for char in visible)
        return [f"    {shown.rstrip()}", f"    {' ' * (self.column - 1 - start)}^"]


class Place(Protocol):
    """Anything that can tell where it stands in the user's files."""

    def locate(self) -> Location: ...


@dataclass(frozen=True)
class Diagnostic:
    """One message. `severity` is error, warning or note; `details` are plain lines under it."""

    severity: str
    message: str
    location: Location | None = None
    hint: str | None = None
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"{self.location or 'soe'}: {self.severity}: {self.message}"]
        if self.location:
            lines += self.location.excerpt()
            lines += [f"  {step}" for step in self.location.context]
        lines += [f"  {detail}" for detail in self.details]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        where = self.location
        return {
            "message": self.message,
            "file": where.file if where else None,
            "line": where.line if where else None,
            "column": where.column if where else None,
            "hint": self.hint,
            "details": list(self.details),
        }


def diagnostic(
    severity: str,
    message: str,
    place: Place | None = None,
    *,
    hint: str | None = None,
    details: Sequence[str] = (),
) -> Diagnostic:
    return Diagnostic(severity, message, place.locate() if place else None, hint, tuple(details))


class SoeError(Exception):
    """The root of soe's errors. `related` holds further messages that belong to the same one."""

    exit_status: ClassVar[int] = 2
    kind: ClassVar[str] = "input"

    def __init__(
        self,
        message: str,
        place: Place | None = None,
        *,
        hint: str | None = None,
        details: Sequence[str] = (),
        related: Sequence[Diagnostic] = (),
    ) -> None:
        super().__init__(message)
        self.diagnostic = diagnostic("error", message, place, hint=hint, details=details)
        self.related = tuple(related)

    @property
    def message(self) -> str:
        return self.diagnostic.message

    @property
    def location(self) -> Location | None:
        return self.diagnostic.location

    def __str__(self) -> str:
        return "\n".join(map(str, (self.diagnostic, *self.related)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "exit_status": self.exit_status,
            **self.diagnostic.to_dict(),
            "related": [other.to_dict() for other in self.related],
        }


class InputError(SoeError):
    """Bad usage, model text or data."""


class CheckError(SoeError):
    """With `strict=True`, `check` has found a warning, or `identify` an unidentified parameter."""

    exit_status = 1
    kind = "check"


class SteadyStateError(SoeError):
    """No steady state was found, or the one that the file gives does not solve the model."""

    exit_status = 3
    kind = "steady_state"


class DeterminacyError(SoeError):
    """The model has no stable solution, or more than one."""

    exit_status = 4
    kind = "determinacy"


class ConvergenceError(SoeError):
    """An iteration did not converge."""

    exit_status = 5
    kind = "convergence"


class UnsupportedError(SoeError):
    """The model file is valid in Dynare, but uses a feature that soe lacks."""

    exit_status = 6
    kind = "unsupported"


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """A hint with the known name that is spelt most like `name`, if one is close."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in known if candidate != name}
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    return f"did you mean {by_lower_case[close[0]]}?" if close else None


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names as a sentence has them: "a, b and c", or "a, b and 12 more"."""
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spans(periods: Iterable[int]) -> str:
    """Rising periods as "1 to 4, 9"."""
    runs = ([t for _, t in run] for _, run in groupby(enumerate(periods), lambda x: x[1] - x[0]))
    words = (f"{run[0]} to {run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
    return ", ".join(words) or "none"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@value_record
class Unknown:
    """A value that soe could not work out. `error` is raised only if a result needs the value."""

    error: SoeError


def known(value: float | Unknown) -> float:
    if isinstance(value, Unknown):
        raise value.error
    return value


class WithEvidence(SoeError):
    """An error that keeps the objects from which a diagnosis can be made later."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled functions cannot follow it to another process, so it arrives as its plain kind.
        kind = next(base for base in type(self).__mro__ if not issubclass(base, WithEvidence))
        return kind, self.args, {"diagnostic": self.diagnostic, "related": self.related}
