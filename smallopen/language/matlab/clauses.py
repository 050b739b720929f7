"""Cutting a line of MATLAB into clauses, and spelling out what MATLAB tells by spacing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

HEADED = frozenset("if elseif while for parfor switch case function".split())
_BARE = frozenset("else otherwise try catch break continue return".split())
ENDS = frozenset("end endif endfor endwhile endswitch endfunction end_try_catch".split())
_KEYWORDS = HEADED | _BARE | ENDS

_SEPARATORS = re.compile(r"[\s,;]*")
_WORD = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_CAUGHT = re.compile(r"[ \t]+[A-Za-z]\w*[ \t]*(?=[;,]|$)")
_COMMAND = re.compile(
    r"""([A-Za-z]\w*)[ \t]++(?![=({,;]|[-+*/\\^<>&|~!.:=]+\s+[^\s,;]|[-+*/]=)"""
    r"""((?:'[^']*'|"[^"]*"|[^,;\n])+)"""
)
_COMMAND_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|(\S+)""")
_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+)|(?P<name>[A-Za-z_]\w*)
    |(?P<number>(?:\d+(?:\.(?![*/\\^'])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?[ij]?)
    |(?P<text>'(?:[^'\n]|'')*'|"[^"\n]*")|\.['*/\\^]|[-+*/~!<>=]=|&&|\|\||[\s\S]""",
    re.VERBOSE | re.ASCII,
)


class Clause(NamedTuple):
    """A keyword with its head, or else a statement. `text` is ready for the grammar.

    `shows` if no semicolon ends it.
    """

    offset: int
    keyword: str
    text: str
    names: tuple[str, ...] = ()
    shows: bool = False


def clauses(line: str) -> Iterator[Clause]:
    offset = 0
    while (gap := _SEPARATORS.match(line, offset)) and (start := gap.end()) < len(line):
        if line[start] in "#!":
            # Octave's comment, or a command for the shell.
            yield from [Clause(start, "", "system ( )", ("system",))] if line[start] == "!" else []
            return
        word = _WORD.match(line, start)
        keyword = word[0] if word and word[0] in _KEYWORDS else ""
        offset = start + len(keyword)
        if keyword and keyword not in HEADED:
            caught = _CAUGHT.match(line, offset) if keyword == "catch" else None
            offset = caught.end() if caught else offset
            yield Clause(start, keyword, caught[0].strip() if caught else "")
        elif not keyword and (command := _COMMAND.match(line, start)):
            offset = command.end()
            yield Clause(start, "", _as_call(command[1], command[2]), (command[1],))
        else:
            text, names, offset = _explicit_clause(line, offset, is_head=bool(keyword))
            yield Clause(start, keyword, text, names, line[offset : offset + 1] != ";")


def _as_call(name: str, rest: str) -> str:
    """`close all` as `close('all')`."""
    words = ("".join(parts).replace("'", "''") for parts in _COMMAND_WORD.findall(rest))
    return "{}({})".format(name, ",".join(f"'{word}'" for word in words))


def _explicit_clause(line: str, offset: int, is_head: bool) -> tuple[str, tuple[str, ...], int]:
    """The clause that starts at `offset`, its names, and where it ends."""
    pieces: list[str] = []
    names: dict[str, None] = {}
    opened: list[str] = []
    after_value = spaced = False
    while match := _TOKEN.match(line, offset):
        token, kind = match[0], match.lastgroup
        in_matrix = bool(opened) and opened[-1] in ("[", "{")
        if kind == "space":
            offset, spaced = match.end(), True
            continue
        if not opened:
            starts_another = after_value and kind == "name" and (is_head or token in _KEYWORDS)
            starts_another |= after_value and is_head and token == "["
            if starts_another or token in (",", ";", "\n", "#"):
                break
        if token[0] == "'" and after_value and not (spaced and in_matrix):
            token, kind = "'", None
        offset += len(token)
        if in_matrix and after_value and spaced and _starts_element(token, kind, line, offset):
            pieces.append(",")
        previous = pieces[-1] if pieces else ""
        if kind == "name" and previous != ".":
            names[token] = None
        after_value = kind is not None or token in ("'", ".'")
        if token in ("(", "[", "{"):
            is_index = token == "{" and _ends_value(previous)
            opened.append("@" if previous == "@" else "(" if is_index else token)
        elif token in (")", "]", "}") and opened:
            after_value = opened.pop() != "@"
        replacements = {"'": "`", ".'": ".`", "\n": ";" if in_matrix else " "}
        pieces.append(replacements.get(token, token))
        spaced = False
    return " ".join(pieces), tuple(names), offset


def _ends_value(piece: str) -> bool:
    return piece[-1:].isalnum() or piece[-1:] in ("_", ")", "}")


def _starts_element(token: str, kind: str | None, line: str, end: int) -> bool:
    """In a matrix, `a -b` is two elements and `a - b` is one."""
    if token in ("+", "-"):
        return not line[end : end + 1].isspace()
    return kind is not None or token in ("(", "[", "{", "@", "~", "!")
