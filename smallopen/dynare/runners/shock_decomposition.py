"""shock_decomposition: the smoothed history, by shock or by group of shocks."""

import re
from collections.abc import Sequence

from smallopen.api.smoothing import select, with_own_options
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.parameter_sets import prepared_at_set
from smallopen.dynare.showing import as_shown
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError
from smallopen.estimation import inference
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.output.result import Result
from smallopen.statespace.result import INITIAL_STATE

_COMMENT = re.compile(r"('[^']*')|(?://|%)[^\n]*|/\*.*?\*/", re.DOTALL)
_GROUP = re.compile(r"\s*(?:'([^']+)'|(\w+))\s*=([\w\s,]+)")
_UNGROUPED = "other shocks"


def run(snapshot: Snapshot) -> Sequence[Result]:
    own = with_own_options(snapshot)
    settings.refuse_options(own.workspace.options, "init_state")
    prepared = prepared_at_set(own, snapshot.workspace, None)
    posterior, selection = prepared.posterior, select(prepared.posterior, None)
    rows = prepared.start[None]
    found = inference.smoothed_over(posterior, rows, prepared.origin, selection, _groups(own))
    return as_shown(own, [found])


def _groups(snapshot: Snapshot) -> dict[str, list[str]] | None:
    options = snapshot.workspace.options
    if not options.place("use_shock_groups"):
        return None
    wanted = options.text("use_shock_groups") or "default"
    blocks = [
        p.command
        for p in snapshot.workspace.past_commands("shock_groups")
        if _name(p.command) == wanted
    ]
    if not blocks:
        raise InputError(f"there is no shock_groups {wanted}", options.place("use_shock_groups"))
    groups: dict[str, list[str]] = {}
    rest = list(snapshot.symbols.names(Kind.SHOCK))
    for row in blocks[-1].rows:
        assert isinstance(row, syntax.Text)
        match = _GROUP.fullmatch(_COMMENT.sub(lambda found: found[1] or " ", row.value))
        if match is None or match[1] == INITIAL_STATE:
            raise InputError("a group is written NAME = SHOCK, SHOCK;", row.position)
        for name in match[3].replace(",", " ").split():
            if snapshot.symbols.require(name, row.position, Kind.SHOCK).name not in rest:
                raise InputError(f"{name} is in two groups", row.position)
            rest.remove(name)
            groups.setdefault(match[1] or match[2], []).append(name)
    if rest:
        groups.setdefault(_UNGROUPED, []).extend(rest)
    return groups


def _name(block: syntax.Command) -> str:
    option = block.option("name")
    return option.value.value.strip("'\"") if option and option.value else "default"
