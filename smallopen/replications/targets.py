"""What a replication is held to, as papers/NAME.toml states it.

    format_version = 1
    title = "One line"
    reference = "The paper, in full"
    sources = "Where the published and the independent values come from"
    findings = ["A paragraph", "..."]

    [figures]
    KEY = "Caption"

    [tables.KEY]
    title = "..."
    about = "Units and method"
    tolerance = 0.005               # from a published value; the two parts are added
    relative_tolerance = 0.1
    independent_tolerance = 0.002   # where six digits of an independent value are too many
    note = "Why the items that differ do so"

    [tables.KEY.items]
    "name" = { published = 1.71, independent = 1.70338 }

An item needs one of the two values, and may have tolerances and a note of its own.
"""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from smallopen.errors import InputError, did_you_mean, listing
from smallopen.records import value_record

FOLDER = Path(__file__).with_name("papers")
_FORMAT_VERSION = 1
_SIX_DIGITS = 1e-5
_ROUNDING_NOISE = 1e-9


@value_record
class Target:
    published: float | None
    tolerance: float
    independent: float | None
    independent_tolerance: float
    note: str


@value_record
class TargetTable:
    title: str
    about: str
    decimals: int
    items: Mapping[str, Target]


@value_record
class Paper:
    """`figures` holds captions. The keys of tables and figures name their files."""

    name: str
    title: str
    reference: str
    sources: str
    findings: tuple[str, ...]
    tables: Mapping[str, TargetTable]
    figures: Mapping[str, str]


def paper_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def find_paper(name: str) -> Paper:
    names = paper_names()
    if name not in names:
        hint = did_you_mean(name, names) or f"there are {listing(names)}"
        raise InputError(f"there is no replication of {name}", hint=hint)
    return parse_paper(name, (FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def parse_paper(name: str, text: str) -> Paper:
    content = tomllib.loads(text)
    if content["format_version"] != _FORMAT_VERSION:
        raise ValueError(f"{name}.toml is not in format {_FORMAT_VERSION}")
    return Paper(
        name,
        content["title"],
        _one_line(content["reference"]),
        _one_line(content["sources"]),
        tuple(map(_one_line, content["findings"])),
        {key: _table(table) for key, table in content["tables"].items()},
        {key: _one_line(caption) for key, caption in content.get("figures", {}).items()},
    )


def _table(table: Mapping[str, Any]) -> TargetTable:
    items = {name: _target(name, {**table, **item}) for name, item in table["items"].items()}
    about = _one_line(table.get("about", ""))
    return TargetTable(table["title"], about, table.get("decimals", 4), items)


def _target(name: str, given: Mapping[str, Any]) -> Target:
    published, independent = (
        float(given[key]) if key in given else None for key in ("published", "independent")
    )
    if published is None and independent is None:
        raise ValueError(f"the item {name} has no value to be held to")
    tolerance = given.get("tolerance", 0) + given.get("relative_tolerance", 0) * abs(published or 0)
    to_six_digits = _SIX_DIGITS * abs(independent or 0) + _ROUNDING_NOISE
    return Target(
        published,
        float(tolerance),
        independent,
        given.get("independent_tolerance", to_six_digits),
        _one_line(given.get("note", "")),
    )


def _one_line(text: str) -> str:
    return " ".join(text.split())
