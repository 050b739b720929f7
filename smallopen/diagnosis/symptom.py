"""How a model fails, before any search for the mistake behind it."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from smallopen.errors import Diagnostic, SoeError, WithEvidence


class Site(Enum):
    """What the place of a symptom is. At a `CAUSE`, there is nothing left to search for."""

    CAUSE = "the cause"
    SINGULAR = "where it is singular"
    UNDEFINED = "where it is undefined"
    FAILURE = "where it fails"


class Symptom(NamedTuple):
    error: SoeError
    site: Site


def restated(error: SoeError, message: Diagnostic, related: Sequence[Diagnostic]) -> SoeError:
    """An error of the same exit status, in other words."""
    kinds = (base for base in type(error).__mro__ if issubclass(base, SoeError))
    kind = next(kind for kind in kinds if not issubclass(kind, WithEvidence))
    return kind(
        message.message,
        message.location,
        hint=message.hint,
        details=message.details,
        related=related,
    )
