"""Groups of shocks, by which decompositions are told."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from smallopen.errors import InputError, Place, did_you_mean, listing
from smallopen.language import syntax

Groups: TypeAlias = Mapping[str, Sequence[str]]
"""The shocks of each group, by its name."""
GivenGroups: TypeAlias = str | Iterable[str] | Mapping[str, str | Iterable[str]]
"""Words such as "Foreign: e_ys,e_rs", or the shocks by the name of their group."""

INITIAL_STATE = "initial state"
OTHERS = "others"
_COMMENT = re.compile(r"('[^']*')|(?://|%)[^\n]*|/\*.*?\*/", re.DOTALL)
_ROW = re.compile(r"\s*(?:'([^']+)'|(\w+))\s*=([\w\s,]+)")
_Row = tuple[str, Iterable[str], Place | None]


def blocks_by_name(statements: Iterable[syntax.Statement]) -> dict[str, syntax.Command]:
    """The shock_groups blocks. Of two with one name, the later holds."""
    blocks = {}
    for block in statements:
        if isinstance(block, syntax.Command) and block.keyword == "shock_groups":
            option = block.option("name")
            blocks[option.value.value.strip("'\"") if option and option.value else "default"] = (
                block
            )
    return blocks


def groups_named(
    name: str,
    blocks: Mapping[str, syntax.Command],
    shocks: Sequence[str],
    rest: str = OTHERS,
    place: Place | None = None,
) -> Groups:
    """Those of a block. The shocks that it leaves out are the group `rest`."""
    if name not in blocks:
        hint = f"the file has {listing(blocks)}" if blocks else "name groups with --group"
        raise InputError(f"there is no shock_groups {name}", place, hint=hint)
    rows: list[_Row] = []
    for row in blocks[name].rows:
        assert isinstance(row, syntax.Text)
        match = _ROW.fullmatch(_COMMENT.sub(lambda found: found[1] or " ", row.value))
        if match is None:
            raise InputError("a group is written NAME = SHOCK, SHOCK;", row.position)
        rows.append((match[1] or match[2], [match[3]], row.position))
    return _completed(rows, shocks, rest)


def chosen_groups(
    groups: str | None,
    group: GivenGroups | None,
    blocks: Mapping[str, syntax.Command],
    shocks: Sequence[str],
) -> Groups | None:
    """What --groups or --group asks for, if one is given."""
    if groups is not None and group:
        raise InputError("give --groups or --group, not both")
    if not group:
        return None if groups is None else groups_named(groups, blocks, shocks)
    if isinstance(group, Mapping):
        items = list(group.items())
    else:
        items = [
            word.rpartition(":")[::2] for word in ([group] if isinstance(group, str) else group)
        ]
    rows = [(n.strip(), [own] if isinstance(own, str) else own, None) for n, own in items]
    return _completed(rows, shocks, OTHERS)


def members_of(groups: Groups | None, shocks: Sequence[str]) -> dict[str, list[int]]:
    """Each group's places among the shocks. Without groups, each shock stands alone."""
    groups = groups or {name: [name] for name in shocks}
    return {name: [shocks.index(shock) for shock in own] for name, own in groups.items()}


def _completed(rows: Iterable[_Row], shocks: Sequence[str], rest: str) -> Groups:
    groups: dict[str, list[str]] = {}
    left = list(shocks)
    for title, words, place in rows:
        names = " ".join(words).replace(",", " ").split()
        if not title or not names:
            raise InputError("a group needs a name and shocks, as in 'Foreign: e_ys,e_rs'", place)
        if title == INITIAL_STATE:
            raise InputError(f"a group cannot be called {INITIAL_STATE}", place)
        for name in names:
            if name not in shocks:
                hint = did_you_mean(name, shocks)
                raise InputError(f"the model has no shock {name}", place, hint=hint)
            if name not in left:
                raise InputError(f"{name} is in two groups", place)
            left.remove(name)
            groups.setdefault(title, []).append(name)
    if left:
        groups.setdefault(rest, []).extend(left)
    return groups
