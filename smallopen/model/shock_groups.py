"""Groups of shocks, by which decompositions are told."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from smallopen.errors import InputError, Place, did_you_mean, listing
from smallopen.language import syntax

Groups: TypeAlias = Mapping[str, Sequence[str]]
"""The shocks of each group, by its name."""
NamedGroups: TypeAlias = Mapping[str, Groups | InputError]
"""A file's blocks of groups. One that is wrong fails only whoever asks for it."""
GivenGroups: TypeAlias = str | Iterable[str] | Mapping[str, str | Iterable[str]]
"""Words such as "Foreign: e_ys,e_rs", or the shocks by the name of their group."""

INITIAL_STATE = "initial state"
OTHERS = "others"
_COMMENT = re.compile(r"('[^']*')|(?://|%)[^\n]*|/\*.*?\*/", re.DOTALL)
_ROW = re.compile(r"\s*(?:'([^']+)'|(\w+))\s*=([\w\s,]+)")
_Row = tuple[str, Iterable[str], Place | None]


def groups_in(statements: Iterable[syntax.Statement], shocks: Sequence[str]) -> NamedGroups:
    """The shock_groups blocks by name. Of two with one name, the later holds."""
    found: dict[str, Groups | InputError] = {}
    for block in statements:
        if isinstance(block, syntax.Command) and block.keyword == "shock_groups":
            option = block.option("name")
            name = option.value.value.strip("'\"") if option and option.value else "default"
            try:
                found[name] = _checked(map(_row_of, block.rows), shocks)
            except InputError as error:
                found[name] = error
    return found


def groups_named(
    name: str,
    named: NamedGroups,
    shocks: Sequence[str],
    rest: str = OTHERS,
    place: Place | None = None,
) -> Groups:
    """Those of one block. The shocks that it leaves out are the group `rest`."""
    if name not in named:
        hint = f"the file has {listing(named)}" if named else "name groups with --group"
        raise InputError(f"there is no shock_groups {name}", place, hint=hint)
    if isinstance(groups := named[name], InputError):
        raise groups
    return _completed(groups, shocks, rest)


def chosen_groups(
    groups: str | None, group: GivenGroups | None, named: NamedGroups, shocks: Sequence[str]
) -> Groups | None:
    """What --groups or --group asks for, if one is given."""
    if groups is not None and group:
        raise InputError("give --groups or --group, not both")
    if not group:
        return None if groups is None else groups_named(groups, named, shocks)
    if isinstance(group, Mapping):
        items = list(group.items())
    else:
        words = [group] if isinstance(group, str) else group
        items = [word.rpartition(":")[::2] for word in words]
    rows = [(n.strip(), [own] if isinstance(own, str) else own, None) for n, own in items]
    return _completed(_checked(rows, shocks), shocks, OTHERS)


def members_of(groups: Groups | None, shocks: Sequence[str]) -> dict[str, list[int]]:
    """Each group's places among the shocks. Without groups, each shock stands alone."""
    groups = groups or {name: [name] for name in shocks}
    return {name: [shocks.index(shock) for shock in own] for name, own in groups.items()}


def _row_of(row: syntax.Row) -> _Row:
    assert isinstance(row, syntax.Text)
    match = _ROW.fullmatch(_COMMENT.sub(lambda found: found[1] or " ", row.value))
    if match is None:
        raise InputError("a group is written NAME = SHOCK, SHOCK;", row.position)
    return match[1] or match[2], [match[3]], row.position


def _checked(rows: Iterable[_Row], shocks: Sequence[str]) -> Groups:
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
    return groups


def _completed(groups: Groups, shocks: Sequence[str], rest: str) -> Groups:
    left = [name for name in shocks if not any(name in own for own in groups.values())]
    return {**groups, rest: [*groups.get(rest, ()), *left]} if left else groups
