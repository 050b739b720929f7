"""Parsers for the grammars in grammar/, built once and stored in the user's cache folder."""

import sys
from collections.abc import Sequence
from typing import Any

import lark

from smallopen.resources import cache_folder, is_private, shipped_folder


def load_grammar(
    name: str, starts: Sequence[str], transformer: "lark.Transformer[Any, Any] | None" = None
) -> lark.Lark:
    """An LALR parser for grammar/NAME.lark that applies `transformer` as it reduces."""
    text = (shipped_folder("grammar") / f"{name}.lark").read_text(encoding="utf-8")
    # lark checks a hash of the grammar and options, and rebuilds a stale or damaged file.
    cache = _private_file(f"{name}-{lark.__version__}-{sys.implementation.cache_tag}.parser")
    return lark.Lark(
        text, parser="lalr", start=list(starts), transformer=transformer, cache=cache or False
    )


def _private_file(name: str) -> str | None:
    """A stored parser is a pickle, so it is kept only where nobody else can have written it."""
    folder = cache_folder()
    if folder is None or not is_private(folder):
        return None
    path = folder / name
    try:
        if not is_private(path):
            path.unlink(missing_ok=True)
            path.touch(0o600)
    except OSError:
        return None
    return str(path)
