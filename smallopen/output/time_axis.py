"""Dates along a chart's horizontal axis."""

import re
from collections.abc import Sequence

from smallopen.records import value_record

_FIRST_OF_YEAR = re.compile(r"(\d{4})(?:[QSH]1|[M-]0?1|-01-01|[YA])?")
_STEPS = (1, 2, 4, 5, 10, 20, 25, 50, 100)
_INCHES_A_CHARACTER = 0.085


@value_record
class Dates:
    """The periods' names, such as 2019Q1: `labels[i]` stands at x = first + i."""

    labels: Sequence[str | int]
    first: int = 0

    def ticks(self, inches: float) -> dict[int, str]:
        """As many names by place as an axis of this length holds: round years, if it has years."""
        names = dict(enumerate(map(str, self.labels), self.first))
        years = {x: m[1] for x, name in names.items() if (m := _FIRST_OF_YEAR.fullmatch(name))}
        if len(years) > 2:
            names = years
        room = max(2, int(inches / (_INCHES_A_CHARACTER * (max(map(len, names.values())) + 2))))
        are_numbers = all(name.isdecimal() for name in names.values())
        least = -(-len(names) // room)
        step = next((step for step in _STEPS if step >= least), least)
        return {
            x: name
            for count, (x, name) in enumerate(names.items())
            if (int(name) if are_numbers else count) % step == 0
        }
