"""What the user asked to have solved, as plain words that can be printed and remembered."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from smallopen.errors import InputError
from smallopen.records import value_record

HEADING = "Model: "
REVALUED = " (parameter values may differ from the file's)"
"""Ends a heading if the file and the overrides alone would not reproduce the result."""
_IN_HEADING = ("--set", "-D", "-I", "--values", "--at", "--order")
_ITEM = re.compile(r"""(?:[^,(\["]|\([^)]*\)|\[[^\]]*\]|"[^"]*"|[(\["])+""")


@value_record
class Request:
    """`settings` and `defines` are the NAME=VALUE words of --set and -D; a later one wins."""

    model: str | None = None
    settings: tuple[str, ...] = ()
    defines: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    at: int | None = None
    scenarios: tuple[str, ...] = ()
    order: int | None = None
    loglinear: bool | None = None
    values: Path | None = None
    posterior: Path | None = None
    label: str | None = None
    """The baseline's name."""
    also_read: frozenset[str] = frozenset()
    """The words of the flags' expressions, which may read parameters that the file does not."""

    def heading(self) -> str:
        """The first line of a table, from which the next command of a pipeline solves again."""
        words = [self.model or "-"]
        for flag, values in (("--set", self.settings), ("-D", self.defines), ("-I", self.include)):
            words += [word for value in values for word in (flag, value)]
        for flag, word in (("--values", self.values), ("--at", self.at), ("--order", self.order)):
            words += [] if word is None else [flag, str(word)]
        if self.loglinear is not None:
            words.append("--loglinear" if self.loglinear else "--no-loglinear")
        return HEADING + shlex.join(words)

    @classmethod
    def from_heading(cls, line: str) -> "Request":
        try:
            model, *words = shlex.split(line.removeprefix(HEADING))
            switches = [word for word in words if word in ("--loglinear", "--no-loglinear")]
            words = [word for word in words if word not in switches]
            found: dict[str, list[str]] = {flag: [] for flag in _IN_HEADING}
            for flag, value in zip(words[::2], words[1::2], strict=True):
                found[flag].append(value)
            at, order = (int(found[f][-1]) if found[f] else None for f in ("--at", "--order"))
        except (ValueError, KeyError):
            raise InputError(f"soe cannot read the heading of the piped table: {line}") from None
        settings, defines, include = (tuple(found[flag]) for flag in ("--set", "-D", "-I"))
        loglinear = switches[-1] == "--loglinear" if switches else None
        values = Path(found["--values"][-1]) if found["--values"] else None
        return cls(model, settings, defines, include, at, (), order, loglinear, values)

    def on_top_of(self, earlier: "Request") -> "Request":
        """The earlier request's model and overrides, with this one's own flags winning."""
        return replace(
            self,
            model=earlier.model,
            settings=earlier.settings + self.settings,
            defines=earlier.defines + self.defines,
            include=earlier.include + self.include,
            at=self.at or earlier.at,
            values=self.values or (None if self.posterior else earlier.values),
            order=self.order or earlier.order,
            loglinear=earlier.loglinear if self.loglinear is None else self.loglinear,
        )


def items_in(word: str) -> list[str]:
    """What stands between the commas that are in no brackets and no quotes."""
    return _ITEM.findall(word) or [word]


def assignments(words: Iterable[str], flag: str, bare: str | None = None) -> dict[str, str]:
    """NAME=VALUE words as a mapping; a word may hold several. `bare` is a lone NAME's value."""
    found = {}
    for item in (item for word in words for item in items_in(word)):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not name or not (value if equals else bare):
            raise InputError(f"{flag} takes NAME=VALUE, not {item!r}")
        found[name] = value or bare or ""
    return found
