"""A file as text, substitutions and directives, with each block holding what it encloses."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from smallopen.errors import did_you_mean
from smallopen.language.macro import bounds
from smallopen.language.macro.bounds import MacroFault, require_within
from smallopen.language.macro.expressions import Node, bound_names, names_read, parse, parts

_START = re.compile(r"^[^\S\n]*@#[ \t]*(?P<keyword>\w*)|@\{", re.MULTILINE)
_SUBSTITUTION = re.compile(r'(?:[^}"@]+|"[^"]*")*+(?=\})')
_DIRECTIVE_PIECE = re.compile(
    r'(?P<blank>\\\\[ \t]*(?://[^\n]*)?\n|//[^\n]*)|"[^"\n]*"|[^\n"/\\]+|[^\n]'
)
_RULES = {
    **dict.fromkeys("if ifdef ifndef elseif include includepath echo error".split(), "expression"),
    **dict.fromkeys("else endif endfor line".split(), ""),
    "define": "definition",
    "for": "loop",
    "echomacrovars": "listing",
}
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
SUBSTITUTION = "{"


class Text(NamedTuple):
    offset: int
    text: str


class Directive(NamedTuple):
    """A directive, or `@{...}`. Offsets in `node` count from `start`."""

    offset: int
    keyword: str
    start: int
    node: Node


@dataclass
class Block:
    """A loop with its body, or a condition with one body for each of its branches."""

    branches: list[tuple[Directive, list["Item"]]]


class Fault(NamedTuple):
    """Where reading stopped. The text before it can still be expanded."""

    offset: int
    fault: MacroFault


Item: TypeAlias = Text | Directive | Block | Fault


@dataclass
class Template:
    """`names` are the variables that any branch reads, and `nodes` all that was parsed.

    For the `open_ended` variables any value has a meaning: an @#else or a negation takes it, or it
    is put into the text or into another variable.
    """

    items: list[Item] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    nodes: list[Node] = field(default_factory=list)
    open_ended: set[str] = field(default_factory=set)


def read_template(text: str) -> Template:
    template, open_blocks = Template(), list[Block]()
    for item in _pieces(text):
        body = open_blocks[-1].branches[-1][1] if open_blocks else template.items
        if isinstance(item, Directive):
            read = set(names_read(item.node))
            template.names |= read - _loop_names(open_blocks)
            if item.keyword == "else" and open_blocks:
                heads = (head.node for head, _ in open_blocks[-1].branches)
                template.open_ended.update(*map(names_read, heads))
            elif item.keyword not in ("if", "elseif", "ifdef", "ifndef", "echo", "error") or any(
                item.node.scan_values(lambda token: token in ("!=", "!"))
            ):
                template.open_ended |= read
            template.nodes.append(item.node)
            try:
                _place(item, body, open_blocks)
                continue
            except MacroFault as fault:
                item = Fault(item.offset, fault)
        body.append(item)
        if isinstance(item, Fault):
            # The fault counts even if its branch is not taken: it may be a misspelt @#else.
            for block in open_blocks[:-1]:
                block.branches[-1][1].append(item)
            template.items.append(item)
            return template
    if open_blocks:
        opening = open_blocks[-1].branches[0][0]
        hint = f"close it with @#{_CLOSERS[opening.keyword]}"
        unclosed = MacroFault(f"this @#{opening.keyword} is never closed", hint)
        offset, closer = opening.offset, _CLOSERS[opening.keyword]
        if maimed := re.compile(rf"^[ \t]*([#@][ \t]*{closer})\b", re.M).search(text, offset):
            offset, unclosed = maimed.start(1), MacroFault(f"write @#{closer} here")
        template.items[-1] = Fault(offset, unclosed)
    return template


def _loop_names(blocks: list[Block]) -> set[str]:
    heads = (block.branches[0][0] for block in blocks)
    return {name for h in heads if h.keyword == "for" for name in bound_names(parts(h.node)[0])}


def _place(directive: Directive, body: list[Item], open_blocks: list[Block]) -> None:
    keyword = directive.keyword
    if keyword in _CLOSERS:
        require_within(len(open_blocks) + 1, bounds.NESTING, "the nesting of macro blocks")
        open_blocks.append(Block([(directive, [])]))
        body.append(open_blocks[-1])
    elif keyword in ("elseif", "else", "endif", "endfor"):
        opener = "for" if keyword == "endfor" else "if"
        if not open_blocks:
            raise MacroFault(f"this @#{keyword} belongs to no @#{opener}")
        branches = open_blocks[-1].branches
        first = branches[0][0].keyword
        if not first.startswith(opener):
            raise MacroFault(
                f"@#{_CLOSERS[first]} must close the @#{first} before this @#{keyword}"
            )
        if keyword.startswith("end"):
            open_blocks.pop()
        elif branches[-1][0].keyword == "else":
            raise MacroFault(f"@#{keyword} cannot follow @#else")
        else:
            branches.append((directive, []))
    elif keyword != "line":
        body.append(directive)


def _pieces(text: str) -> Iterator[Text | Directive | Fault]:
    done = 0
    while found := _START.search(text, done):
        if found.start() > done:
            yield Text(done, text[done : found.start()])
        offset, start = text.index("@", found.start()), found.end()
        try:
            if found["keyword"] is None:
                keyword, (node, done) = SUBSTITUTION, _substitution(text, start)
            else:
                keyword = found["keyword"].lower()
                node, done = _directive(text, start, keyword)
        except MacroFault as fault:
            yield Fault(offset if fault.offset is None else start + fault.offset, fault)
            return
        yield Directive(offset, keyword, start, node)
    if done < len(text):
        yield Text(done, text[done:])


def _substitution(text: str, start: int) -> tuple[Node, int]:
    inside = _SUBSTITUTION.match(text, start)
    if not inside:
        raise MacroFault("this @{ is never closed", "close it with }")
    return parse(inside.group(), "expression"), inside.end() + 1


def _directive(text: str, start: int, keyword: str) -> tuple[Node, int]:
    if keyword not in _RULES:
        raise MacroFault(f"there is no directive @#{keyword}", did_you_mean(keyword, _RULES))
    pieces, end = [], start
    while piece := _DIRECTIVE_PIECE.match(text, end):
        pieces.append(" " * len(piece.group()) if piece["blank"] else piece.group())
        end = piece.end()
    rest = "".join(pieces)
    if not _RULES[keyword] and keyword != "line" and rest.strip():
        hint = "@#elseif is one word" if rest.split()[0] == "if" else "a comment starts with //"
        raise MacroFault(f"nothing may follow @#{keyword} on its line", hint)
    return parse(rest, _RULES[keyword]) if _RULES[keyword] else parse("", "listing"), end + 1
