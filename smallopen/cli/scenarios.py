"""The words of --vs: `[NAME:] [FILE,] NAME=VALUE,...`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from smallopen.cli.request import assignments, items_in
from smallopen.errors import InputError

# A colon may also stand in a value, as in N=1:3, and after a drive's letter.
_NAMED = re.compile(r"(?![A-Za-z]:[\\/])([^=:]+):(?![^=]*:\s)(.*)|(.+?):\s+([^:]*=.*|\S+\.mod.*)")


class Scenario(NamedTuple):
    name: str
    file: str | None
    changes: dict[str, str]

    @classmethod
    def of(cls, text: str) -> "Scenario":
        """Without a name of its own, it is called by its text."""
        named = _NAMED.fullmatch(text.strip())
        name, rest = (named[1] or named[3], named[2] or named[4] or "") if named else (text, text)
        items = [item.strip() for item in items_in(rest)]
        file = items.pop(0) if items[0] and "=" not in items[0] else None
        return cls(name.strip(), file, assignments(items, "--vs"))


def scenarios_of(texts: Iterable[str], baseline: str) -> list[Scenario]:
    found: dict[str, Scenario] = {}
    for scenario in map(Scenario.of, dict.fromkeys(texts)):
        if scenario.name == baseline or scenario.name in found:
            raise InputError(f"two scenarios are called {scenario.name}", hint="rename one of them")
        found[scenario.name] = scenario
    return list(found.values())
