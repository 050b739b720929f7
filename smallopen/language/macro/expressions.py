"""Macro expressions as trees, and what can be learnt from them without evaluating them."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, TypeAlias

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from smallopen import limits
from smallopen.language.grammars import load_grammar
from smallopen.language.macro.bounds import MacroFault, require_within
from smallopen.language.macro.values import Value

Node: TypeAlias = Tree[Any]
"""Its `data` is the name of a rule in grammar/macro.lark."""

_HINTS = {
    ";": "a directive ends with its line, without a semicolon",
    "'": "strings in macros take double quotes",
    "%": "a comment after a directive starts with //",
    "=": "== compares two values",
}


@cache
def _parser() -> Lark:
    return load_grammar("macro", ["expression", "definition", "loop", "listing"])


@lru_cache(maxsize=1024)
def parse(text: str, rule: str) -> Node:
    if len(text) > limits.NESTING:
        brackets = re.findall(r"[()\[\]]", re.sub(r'"[^"]*"', "", text))
        depth = max(accumulate(1 if bracket in "([" else -1 for bracket in brackets), default=0)
        require_within(depth, limits.NESTING, "the depth of brackets")
    try:
        return _parser().parse(text, start=rule)
    except UnexpectedInput as failure:
        if isinstance(failure, UnexpectedCharacters):
            found = failure.char
        else:
            found = str(failure.token) if isinstance(failure, UnexpectedToken) else ""
        message = f"unexpected {found!r} in a macro" if found else "this macro ends too early"
        fault = MacroFault(message, _HINTS.get(found))
        fault.offset = failure.pos_in_stream if found else len(text.rstrip())
        raise fault from None


def literal(node: Node) -> Value | None:
    """The value of a number, a string or a boolean as written, or else None."""
    if node.data == "number":
        return float(str(node.children[0]))
    if node.data == "string":
        return str(node.children[0])[1:-1]
    return str(node.children[0]).lower() == "true" if node.data == "boolean" else None


def parts(node: Node) -> list[Any]:
    return node.children


def bound_names(target: Node) -> list[str]:
    """The names that a loop, a comprehension or a function's head gives values to."""
    items = parts(target)
    if target.data == "tuple" and all(item.data == "name" for item in items):
        return [str(item.children[0]) for item in items]
    if target.data not in ("name", "names"):
        raise MacroFault("a name, or a tuple of names, must stand before in")
    return list(map(str, items))


def names_read(node: Node) -> Iterator[str]:
    """The variables that the expression, or the directive, takes from outside itself."""
    pending = [(node, frozenset[str]())]
    while pending:
        node, bound = pending.pop()
        items = parts(node)
        if node.data in ("name", "index") and items[0] not in bound:
            yield str(items[0])
        elif node.data == "function":
            bound |= set(bound_names(items[1]))
        elif node.data == "loop":
            pending.append((items[1], bound))
            bound, items = bound | set(bound_names(items[0])), items[2:]
        elif node.data == "mapping":
            pending.append((items[1], bound))
            bound, items = bound | set(bound_names(items[1].children[0])), items[:1]
        pending += [(item, bound) for item in items if isinstance(item, Tree)]


def first_offset(node: Node) -> int | None:
    """Where the node's own name or operator stands in its text."""
    return next((item.start_pos for item in node.children if isinstance(item, Token)), None)
