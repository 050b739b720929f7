"""Positions that point into the user's own files, whatever macros did to the text."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

from smallopen.errors import Location, SoeError
from smallopen.records import record


@record
class SourceFile:
    """A decoded file whose lines all end in a line feed. `name` is what messages call it."""

    name: str
    text: str
    path: Path | None = None

    @cached_property
    def _line_starts(self) -> list[int]:
        starts = [0]
        for line in self.text.split("\n")[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts

    def locate(self, offset: int, context: tuple[str, ...] = ()) -> Location:
        offset = max(0, min(offset, len(self.text) - 1))
        line = bisect_right(self._line_starts, offset)
        start = self._line_starts[line - 1]
        end = self.text.find("\n", start)
        text = self.text[start:end] if end >= 0 else self.text[start:]
        return Location(self.name, line, offset - start + 1, text, context)


class Segment(NamedTuple):
    """The expanded text from `start` on came from `file` at `origin`.

    Copied text maps character by character; computed text, as from `@{...}`, maps wholly to
    `origin`. `context` has one line for each include and loop that led there, innermost first.
    """

    start: int
    file: SourceFile
    origin: int
    copied: bool = True
    context: tuple[str, ...] = ()


class Source:
    """The text that the parser reads, with the way back to the files that it came from."""

    def __init__(self, text: str, segments: Sequence[Segment]) -> None:
        self.text = text
        self.segments = segments

    @classmethod
    def of_file(cls, file: SourceFile) -> "Source":
        return cls(file.text, [Segment(0, file, 0)])

    def locate(self, offset: int) -> Location:
        index = bisect_right(self.segments, offset, key=lambda segment: segment.start)
        segment = self.segments[max(index - 1, 0)]
        within = offset - segment.start if segment.copied else 0
        return segment.file.locate(segment.origin + within, segment.context)


class Position(NamedTuple):
    """An offset in expanded text. It is turned into file, line and column only when shown."""

    source: Source
    offset: int

    def locate(self) -> Location:
        return self.source.locate(self.offset)

    def moved(self, characters: int) -> "Position":
        return Position(self.source, self.offset + characters)


class Expansion(NamedTuple):
    """The text after the macro processor, which stops short at a `failure`.

    `macro_names` are the macro variables that the text can read, and `includes` the texts of the
    files that it included.
    """

    source: Source
    macro_names: frozenset[str]
    failure: SoeError | None
    includes: tuple[str, ...] = ()


IncludedFiles: TypeAlias = dict[tuple[str, ...], SourceFile]
"""What each @#include found. With it, a model can be read again where its files are not."""
