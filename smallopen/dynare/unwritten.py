"""Files that Dynare would write as it runs, and soe does not. What lies there is out of date."""

from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import NamedTuple

from smallopen.errors import Place, UnsupportedError, diagnostic


class Unwritten(NamedTuple):
    """The statement at `place` may write a file with one of these `stems`, or with any if None."""

    stems: frozenset[str] | None
    place: Place


def stem_of(name: str) -> str:
    """Folder, ending and letter case are left out, since they may be implied or make no odds."""
    return PureWindowsPath(name).stem.lower()


def writer_of(name: str, unwritten: Iterable[Unwritten]) -> Place | None:
    stem = stem_of(name)
    return next((place for stems, place in unwritten if stems is None or stem in stems), None)


def require_not_stale(name: str, unwritten: Iterable[Unwritten], place: Place | None) -> None:
    if writer := writer_of(name, unwritten):
        raise UnsupportedError(
            f"{name} may be written by an earlier line of this file, which soe does not carry out",
            place,
            hint="make the file first, and remove the line that writes it",
            related=[diagnostic("note", "this line may write it", writer)],
        )
