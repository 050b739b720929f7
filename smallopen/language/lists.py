"""Lists of variables and expressions, as in `--vars 'y,gdp=100*log(y)'`."""

import re
from collections.abc import Iterable

_NAME = r"[A-Za-z_]\w*"
_NAMED = re.compile(rf"\s*({_NAME})\s*=(?!=)", re.ASCII)
_ONLY_NAMES = re.compile(r"[\w\s]*")


def items_of(texts: str | Iterable[str]) -> tuple[str, ...]:
    """The items, each once. Commas outside brackets part them, and between bare names spaces do."""
    items: list[str] = []
    for text in [texts] if isinstance(texts, str) else texts:
        for piece in split_at_commas(str(text)):
            items += piece.split() if _ONLY_NAMES.fullmatch(piece) else [piece.strip()]
    return tuple(dict.fromkeys(items))


def split_at_commas(text: str) -> list[str]:
    """Commas inside brackets do not count."""
    pieces, depth, start = [], 0, 0
    for place, char in enumerate(text):
        depth += (char in "([") - (char in ")]")
        if char == "," and depth <= 0:
            pieces.append(text[start:place])
            start = place + 1
    return [*pieces, text[start:]]


def name_of(item: str) -> str:
    """What results call an item: the NAME of NAME=EXPRESSION, or else its text."""
    named = _NAMED.match(item)
    return named[1] if named else item


def start_of_expression(item: str) -> int:
    named = _NAMED.match(item)
    return named.end() if named else 0
