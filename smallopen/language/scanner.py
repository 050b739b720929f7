"""Cutting text into statements: at semicolons for Dynare's, at line ends for MATLAB's."""

import re
from collections.abc import Container
from typing import NamedTuple

from smallopen.errors import InputError
from smallopen.language.source import Position, Source

COMMENT = r"//[^\n]*|%[^\n]*|/\*[\s\S]*?\*/"
QUOTED = r"""'[^']*'|"[^"\n]*"|\$[^$]*\$"""
_GAP = re.compile(rf"(?:[\s;]+|{COMMENT})*+")
_BLOCK_COMMENT = r"^[ \t]*%\{[ \t]*\n[\s\S]*?(?:^[ \t]*%\}[ \t]*$|\Z)"
_MATLAB_GAP = re.compile(rf"(?:{_BLOCK_COMMENT}|[\s;]|{COMMENT})*+", re.MULTILINE)
_STATEMENT = re.compile(rf"""(?:[^;/%'"$]+|{COMMENT}|{QUOTED}|/(?!\*)|['"$])*+""")
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_ASSIGNS = re.compile(r"\s*(=(?!=)|\.[A-Za-z_])")
_ENDS = re.compile(r"\s*;")
_PRIOR = re.compile(
    r"(?:(?P<name>\w+)|(?:std|corr)\s*\([\w\s,]*\)|\[[\w\s,]*\])(?:\.\w+)?"
    r"\.(?:prior|options|subsamples)\s*[(=]"
)
_BLOCK_END = re.compile(rf"end(?:\s|{COMMENT})*+;", re.IGNORECASE)
_NATIVE_PIECE = re.compile(
    rf"""(?P<comment>{COMMENT})|(?P<unclosed>/\*)|(?P<more>\.\.\.[ \t]*(?:/\*[\s\S]*?\*/)?[^\n]*\n)
    |(?<![\w)\]}}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[^\n/%.'"\[\]{{}}]+|[\s\S]""",
    re.VERBOSE,
)


class Chunk(NamedTuple):
    """A stretch of text and where it starts."""

    position: Position
    text: str


class Scanner:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = source.text
        self._offset = 0

    @property
    def position(self) -> Position:
        return Position(self._source, self._offset)

    def skip_to_statement(self) -> bool:
        """Pass over space and comments. Return whether any text is left."""
        self._offset = self._end_of(_GAP)
        self._refuse_unclosed_comment()
        return self._offset < len(self._text)

    def skip_to_matlab(self) -> bool:
        """As `skip_to_statement`, where the text is MATLAB's and `%{` opens a comment."""
        self._offset = self._end_of(_MATLAB_GAP)
        return self.skip_to_statement()

    def first_word(self) -> str:
        word = _WORD.match(self._text, self._offset)
        return word.group() if word else ""

    def word_is_assigned(self) -> bool:
        """Whether the first word is followed by `=` or by a field, as no keyword is."""
        return bool(_ASSIGNS.match(self._text, self._offset + len(self.first_word())))

    def word_stands_alone(self) -> bool:
        """Whether the first word is followed by a semicolon."""
        return bool(_ENDS.match(self._text, self._offset + len(self.first_word())))

    def at_prior(self, declared: Container[str]) -> bool:
        """Whether a statement such as `alpha.prior(...)` or `std(e).options(...)` begins here."""
        match = _PRIOR.match(self._text, self._offset)
        return match is not None and (match["name"] is None or match["name"] in declared)

    def statement(self) -> Chunk:
        """The text up to the next semicolon."""
        start = self.position
        self._offset = self._end_of(_STATEMENT)
        self._refuse_unclosed_comment()
        text = self._text[start.offset : self._offset]
        if self._offset == len(self._text):
            last_line = re.sub(COMMENT, lambda comment: " " * len(comment[0]), text).rstrip()
            raise InputError(
                "a semicolon is missing at the end of the file's last statement",
                start.moved(len(last_line)),
            )
        self._offset += 1
        return Chunk(start, text)

    def block_continues(self, keyword: str, heading: Position) -> bool:
        """Move to the block's next row, or past its `end;`."""
        if not self.skip_to_statement():
            raise InputError(
                f"this {keyword} block is never closed", heading, hint="close it with end;"
            )
        end = _BLOCK_END.match(self._text, self._offset)
        if end:
            self._offset = end.end()
        return not end

    def native_line(self) -> Chunk:
        """A line of MATLAB, continued after `...` and inside a matrix, with comments blanked."""
        start, pieces, depth = self.position, [], 0
        if self._text.startswith("\x1b[", self._offset):
            raise InputError(
                "the text holds a terminal's colour codes", start, hint="save it as plain text"
            )
        while match := _NATIVE_PIECE.match(self._text, self._offset):
            piece = match.group()
            if match.lastgroup == "unclosed":
                self._refuse_unclosed_comment()
            if piece == "\n" and depth <= 0:
                break
            depth += (piece in ("[", "{")) - (piece in ("]", "}"))
            pieces.append(" " * len(piece) if match.lastgroup else piece)
            self._offset = match.end()
        if depth > 0:
            raise InputError("a bracket that opens in this MATLAB line is never closed", start)
        return Chunk(start, "".join(pieces).rstrip())

    def _end_of(self, pattern: re.Pattern[str]) -> int:
        match = pattern.match(self._text, self._offset)
        return match.end() if match else self._offset

    def _refuse_unclosed_comment(self) -> None:
        if self._text.startswith("/*", self._offset):
            raise InputError(
                "this comment is never closed, so it swallows the rest of the file",
                self.position,
                hint="close it with */",
            )
