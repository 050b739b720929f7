"""What a result was made from: the `source` of its JSON. docs/formats.md describes the keys."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import field, replace
from pathlib import Path
from typing import Any

from smallopen import files
from smallopen.errors import InputError
from smallopen.records import value_record
from smallopen.version import __version__

_KEYS = ("model", "overrides", "values", "scenarios", "data", "seed")


@value_record
class Provenance:
    """`inputs` are the paths that were read. A fact that is no key of the JSON stays in Python."""

    facts: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, None] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        known = {key: self.facts[key] for key in _KEYS if self.facts.get(key) is not None}
        return {"version": __version__, **known}

    def adding(self, **facts: Any) -> "Provenance":
        return replace(self, facts={**self.facts, **facts})

    def beside(self, scenarios: Mapping[str, "Provenance"]) -> dict[str, Any] | None:
        """What each scenario has that differs from this baseline's."""
        return {
            name: {k: x for k, x in own.facts.items() if k in _KEYS and x != self.facts.get(k)}
            for name, own in scenarios.items()
        } or None

    @classmethod
    def stored_in(cls, content: Any) -> "Provenance":
        """That of a JSON object. Those of the first release have none."""
        source = content.get("source") if isinstance(content, Mapping) else None
        source = source if isinstance(source, Mapping) else {}
        return cls({key: source[key] for key in _KEYS if source.get(key) is not None})


@value_record
class StoredSource:
    """The `source` of an earlier result, which messages call `name` and which is in `folder`."""

    name: str = ""
    made_from: Provenance = field(default_factory=Provenance)
    folder: Path = Path()

    def fact(self, group: str, key: str, kind: Any) -> Any:
        facts = self.made_from.facts.get(group, {})
        if not isinstance(facts, Mapping) or not isinstance(facts.get(key), kind | None):
            raise self.damaged(key)
        return facts.get(key)

    def damaged(self, key: str) -> InputError:
        return InputError(f"the source in {self.name} is damaged at {key}", hint="estimate again")


_current: ContextVar[Provenance | None] = ContextVar("provenance", default=None)


@contextmanager
def gathering(provenance: Provenance) -> Iterator[None]:
    """Add to `provenance` what the enclosed work records and reads."""
    token = _current.set(provenance)
    try:
        with files.reads(provenance.inputs):
            yield
    finally:
        _current.reset(token)


def current() -> Provenance:
    return _current.get() or Provenance()


def record(**facts: Any) -> None:
    current().facts.update(facts)


def digest_of(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def digest_of_file(path: Path) -> str | None:
    """None for a pipe, which can be read only once."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
