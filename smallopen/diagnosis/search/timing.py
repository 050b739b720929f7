"""Edits that re-date a whole variable or a whole equation.

Either can mend the count of roots in almost any model, and reverse its responses in doing so. So
they are offered only where an equation is written just as the mistake would leave it.
"""

import math
from collections.abc import Iterator

from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Change, Edit, Line
from smallopen.diagnosis.search.mistakes import moved
from smallopen.language.syntax import Operation

_FASTEST_GROWTH = 1.2


def retimings(draft: Draft) -> Iterator[Edit]:
    uses = {line: draft.uses(line) for line in (*draft.equations, *draft.locals)}
    dates = {line: _dates(line, draft) for line in draft.equations}
    anywhere: dict[str, set[int]] = {}
    for name, leads in (item for own in dates.values() for item in own.items()):
        anywhere.setdefault(name, set()).update(leads)

    def everywhere(name: str, law: Line, step: int) -> tuple[Change, ...]:
        lines = dict.fromkeys([law, *uses])
        own = ((line, [use for use in uses[line] if use.name == name]) for line in lines)
        return tuple(change for line, found in own for change in moved(line, found, step))

    stocks: dict[str, Line] = {}
    for line, own in dates.items():
        ahead = [name for name, leads in own.items() if max(leads) == 1]
        subject = draft.subject(line)
        if len(ahead) == len(own) > 1 and 1 in _leads_on_left(line, draft):
            yield Edit("line ahead", moved(line, uses[line], -1))
            continue
        for name in ahead:
            if own[name] >= {0, 1} and _is_law_of_motion(line, name, draft):
                mistake = "stock" if subject == name else "stock in a balance"
                here = moved(line, [use for use in uses[line] if use.name == name], -1)
                if len(own) == 1 or min(anywhere[name]) < 0:
                    yield Edit(mistake, here)
                if len(own) > 1 and (min(anywhere[name]) == 0 or min(own[name]) < 0):
                    yield Edit(mistake, everywhere(name, line, -1))
                    stocks.setdefault(name, line)
        if subject and own.get(subject) == {-1, -2} and draft.variables[subject]:
            yield Edit("stock", everywhere(subject, line, 1))
    if len(stocks) > 1:
        changes = (change for name, law in stocks.items() for change in everywhere(name, law, -1))
        yield Edit("stock", tuple(changes))


def _dates(line: Line, draft: Draft) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for name, lead in draft.own.of(line.expression).slopes:
        if lead is not None:
            found.setdefault(name, set()).add(lead)
    return found


def _leads_on_left(line: Line, draft: Draft) -> set[int | None]:
    """Those of the variable that the equation is written for, if there is one."""
    if not (draft.subject(line) and isinstance(line.expression, Operation)):
        return set()
    return {lead for _, lead in draft.own.of(line.expression.operands[0]).slopes}


def _is_law_of_motion(line: Line, name: str, draft: Draft) -> bool:
    """As k(+1) = (1 - delta)*k + i: written for tomorrow's value, or with that as its only lead."""
    slopes = (draft.rest or draft.own).of(line.expression).slopes
    kept = -slopes[name, 0] / (slopes[name, 1] or math.inf)
    if draft.subject(line) == name:
        on_left = _leads_on_left(line, draft)
        return on_left == {1} or (1 in on_left and 0 < kept <= 1)
    is_alone = all(lead != 1 for other, lead in slopes if other != name)
    return is_alone and 0 < kept < _FASTEST_GROWTH
