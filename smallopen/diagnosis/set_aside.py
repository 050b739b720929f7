"""Names in code that the author has switched off, by a macro or by a comment."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from smallopen.language.scanner import COMMENT, QUOTED
from smallopen.language.source import Source, SourceFile

_COMMENT_OR_QUOTED = re.compile(f"(?P<comment>{COMMENT})|{QUOTED}")
_READ = re.compile(r"\b\w+\b(?!\s*=)")
_SHOCKED = re.compile(r"\bvar\s+(\w+)")


class SetAside(NamedTuple):
    """What such code reads, and what it gives a variance. An old value is no use of a name."""

    read: set[str]
    shocked: set[str]


def names_set_aside(source: Source) -> SetAside:
    comments = (match["comment"] or "" for match in _COMMENT_OR_QUOTED.finditer(source.text))
    code = [text.rpartition(";")[0] for text in comments if re.search(r"=|\bvar\b", text)]
    text = ";".join([*code, *_left_out_by_macros(source)])
    return SetAside(set(_READ.findall(text)), set(_SHOCKED.findall(text)))


def _left_out_by_macros(source: Source) -> Iterator[str]:
    spans: dict[SourceFile, set[tuple[int, int]]] = {}
    ends = [*(segment.start for segment in source.segments[1:]), len(source.text)]
    for (start, file, origin, copied, _), end in zip(source.segments, ends, strict=False):
        if copied:
            spans.setdefault(file, set()).add((origin, origin + end - start))
    for file, copied_spans in spans.items():
        reached = 0
        for start, end in sorted(copied_spans):
            yield file.text[reached:start]
            reached = max(reached, end)
        yield file.text[reached:]
