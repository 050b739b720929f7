"""Parsers for the grammars in grammar/, built once and stored in the user's cache folder."""

import sys
from collections.abc import Sequence
from typing import Any

import lark

from smallopen.resources import cache_folder, shipped_folder


def load_grammar(
    name: str, starts: Sequence[str], transformer: "lark.Transformer[Any, Any] | None" = None
) -> lark.Lark:
    """An LALR parser for grammar/NAME.lark that applies `transformer` as it reduces."""
    text = (shipped_folder("grammar") / f"{name}.lark").read_text(encoding="utf-8")
    folder = cache_folder()
    # lark checks a hash of the grammar and options, and rebuilds a stale or damaged file.
    tag = f"{name}-{lark.__version__}-{sys.implementation.cache_tag}.parser"
    return lark.Lark(
        text,
        parser="lalr",
        start=list(starts),
        transformer=transformer,
        cache=str(folder / tag) if folder else False,
    )
