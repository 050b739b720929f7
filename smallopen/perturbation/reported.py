"""The steady state of reported variables, which follows from that of the model's own."""

import math
from collections.abc import Mapping

from smallopen.errors import InputError
from smallopen.model import graph as g
from smallopen.model.system import System


def point_with_reported(system: System, values: Mapping[str, float]) -> list[float]:
    """`values` has every name of the system but those of the reported variables."""
    known = dict(values)
    for name, equation in system.reported.items():
        known[name] = g.evaluate([equation.right], lambda leaf: known[leaf.name])[equation.right]
        if not math.isfinite(known[name]):
            raise InputError(
                f"{equation.label} has no value at the steady state",
                equation.position,
                hint="look for a logarithm or a root of what is not positive there, or a division "
                "by zero; a variable that is a logarithm or a deviation already needs none",
            )
    return [known[name] for name in system.names]
