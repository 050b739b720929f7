"""A path whose end depends on the path itself.

With a unit root the steady states form a continuum, and the shocks decide which one is reached.
Terminal values then impose the wrong one on any variable with a lead, whatever the horizon.
"""

import numpy as np

from smallopen.errors import listing
from smallopen.numerics.linear import LOST_RANK, row_scales
from smallopen.perfect_foresight.transition import Transition

HINT = (
    "a longer horizon does not help. Make the model stationary, for example with a premium that "
    "rises with debt. Or remove perfect_foresight_setup and its solver, so that soe foresight "
    "imposes no terminal values"
)
_MOVES = 1e-6


def unit_root_at_end(problem: Transition) -> str | None:
    """The cause as a sentence, if a unit root moves a variable whose terminal value is imposed."""
    if problem.onward or not problem.functions.looks_ahead:
        return None
    size, (nodes, (rows, columns, shifts)) = len(problem.variables), problem.functions.slopes
    at_end = problem.with_periods(1).at_rest(problem.path[:, -1])
    static = np.zeros((size, size))
    np.add.at(
        static, (rows, columns), problem.functions.along(nodes, at_end.path, at_end.point)[:, 0]
    )
    if not np.isfinite(static).all():
        return None
    _, strengths, directions = np.linalg.svd(static * row_scales(static)[:, None])
    free = directions[strengths < LOST_RANK]
    with_states = (np.abs(free.T @ free[:, columns[shifts < 0]]) > _MOVES).any(axis=1)
    led = [problem.variables[j] for j in np.unique(columns[shifts > 0]) if with_states[j]]
    if not led:
        return None
    return (
        f"through a unit root, where {listing(led, 5)} should end depends on the path itself, "
        "and is not what the terminal values say"
    )
