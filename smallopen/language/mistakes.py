"""Mistakes that the grammar would accept, to fail later and far from their cause."""

import re
from collections.abc import Container
from itertools import accumulate

from smallopen import limits
from smallopen.errors import InputError, diagnostic
from smallopen.language import keywords, syntax
from smallopen.language.scanner import Chunk
from smallopen.language.source import Position
from smallopen.language.syntax_errors import code_of

_LOOKS_LIKE_COMMAND = re.compile(r"([A-Za-z_]\w*)\s*(?:$|\(|\s[A-Za-z_/%])")
_LOOKS_LIKE_DECLARATION = re.compile(r"([A-Za-z_]+)(?:\s*$|\s+[A-Za-z_][\w\s,]*(?:[;$(]|$))")
_LOOKS_LIKE_HEADING = re.compile(r"([A-Za-z_]+)\s*(?:\([\w\s,]*\))?\s*;")
_END_OR_OPENER = re.compile(
    r"(?:^|;)\s*(?:(?P<end>end\s*;)|(?:for|if|while|switch|try|verbatim|function"
    rf"|{'|'.join(keywords.BLOCK_ROWS)})\b)",
    re.MULTILINE,
)
_ROW_WORDS = frozenset({"var", "periods"})
_USUAL_BLOCKS = "model initval endval histval shocks steady_state_model estimated_params".split()
_DECLARATION_SPELT = {
    **{word: word for word in ("varexo", "parameters", "predetermined_variables")},
    "vars": "var",
    "variables": "var",
    "params": "parameters",
}


def require_shallow(chunk: Chunk) -> None:
    if chunk.text.count("(") + chunk.text.count("[") > limits.NESTING:
        brackets = re.findall(r"[()\[\]]", code_of(chunk.text))
        depth = max(accumulate(1 if bracket in "([" else -1 for bracket in brackets), default=0)
        limits.require_at_most(depth, limits.NESTING, "the depth of brackets", chunk.position)


def require_row(
    row: Chunk, previous: Chunk, keyword: str, heading: Position, declared: Container[str]
) -> None:
    """A row that is a command shows that its block has lost its `end;`."""
    match = _LOOKS_LIKE_COMMAND.match(row.text)
    if not match or match[1] in declared:
        return
    word = match[1].lower()
    if word == "end":
        raise InputError("a semicolon is missing after end", row.position.moved(len(word)))
    rule = keywords.BLOCK_ROWS[keyword]
    is_row_word = word in _ROW_WORDS and rule in ("shock_row", None)
    if word in keywords.KEYWORDS and not is_row_word and rule:
        raise InputError(
            f"end; is missing after this line, so the {keyword} block runs on into {word}",
            previous.position.moved(len(previous.text)),
            related=[
                diagnostic("note", "the block begins here", heading),
                diagnostic("note", f"{word} cannot stand inside it", row.position),
            ],
        )


def require_one_statement(
    statement: syntax.Statement, chunk: Chunk, declared: Container[str]
) -> None:
    """A list of names that holds a keyword has run into the next statement."""
    if isinstance(statement, syntax.Declaration):
        names = statement.names
        strays = [item.position for item in names if item.name in keywords.DECLARATIONS]
        if names[-1].name in _USUAL_BLOCKS and len(names) > 1:
            strays += [p for p in [names[-1].position] if _begins_line(p)]
    elif isinstance(statement, syntax.Command):
        is_block = statement.keyword in keywords.BLOCK_ROWS
        strays = [
            item.position
            for item in statement.arguments
            if is_block or (item.name in keywords.KEYWORDS and item.name not in declared)
            if is_block or _begins_line(item.position)
        ]
    else:
        return
    if strays:
        before = code_of(chunk.text[: strays[0].offset - chunk.position.offset]).rstrip()
        raise InputError(
            f"a semicolon is missing here, at the end of the {statement.keyword} statement",
            chunk.position.moved(len(before)),
            related=[diagnostic("note", "the next statement begins here", strays[0])],
        )


def misspelt_keyword(line: Chunk) -> InputError | None:
    """A declaration or a block's heading that a typo has turned into a line of MATLAB."""
    source, offset = line.position
    if match := _LOOKS_LIKE_HEADING.match(line.text):
        meant = _closest(match[1], _USUAL_BLOCKS)
        # A script of that name would not be followed by an end; of its own.
        following = meant and _END_OR_OPENER.search(source.text, offset + match.end() - 1)
        meant = meant if following and following["end"] else None
    elif match := _LOOKS_LIKE_DECLARATION.match(line.text):
        has_names = re.compile(r"\s+[A-Za-z_]\w*\s*[\w,;$(/%]").match(
            source.text, offset + match.end(1)
        )
        meant = _DECLARATION_SPELT.get(_closest(match[1], list(_DECLARATION_SPELT)) or "")
        meant = meant if has_names else None
    if match and meant:
        return InputError(f"{match[1]} is no keyword", line.position, hint=f"did you mean {meant}?")
    return None


def _closest(word: str, known: list[str]) -> str | None:
    from difflib import get_close_matches

    return next(iter(get_close_matches(word.lower(), known, n=1, cutoff=0.8)), None)


def _begins_line(position: Position) -> bool:
    text = position.source.text
    return not text[text.rfind("\n", 0, position.offset) + 1 : position.offset].strip()
