"""The path of x[t+1] = f(x[t], u[t]), for a stable f and many periods.

Python's cost is per call, so a long path is cut into pieces that all take each step together.
Every piece runs first from a guess, and then from the end of the piece before it. A stable f
forgets its start, so the second run soon joins the first, whose end was therefore right.
From the first piece that does not join, the path goes on one period at a time.
"""

import math
from collections.abc import Callable

import numpy as np

from smallopen.arrays import Matrix, Tensor

Step = Callable[[Matrix, Matrix], Matrix]
"""f for several paths at once, with one row for each."""

_JOINED = 1e-14
_SHORTEST_PIECE = 200
_FEWEST_PIECES = 3
_MOST_CELLS_A_STEP = 500
"""With more than this, a step's time goes into its arithmetic, which pieces would only add to."""


def iterate(step: Step, start: Matrix, inputs: Tensor, persistence: Callable[[], float]) -> Tensor:
    """Return x[0], ..., x[T-1] (T × paths × n), from `start` (paths × n) and u (T × paths × m).

    `persistence` gives the largest root of f, which only sets the length of the pieces.
    """
    path, known = np.empty((len(inputs), *start.shape)), 1
    path[:1] = start
    if 0 < start.size <= _MOST_CELLS_A_STEP and len(inputs) >= _FEWEST_PIECES * _SHORTEST_PIECE:
        decay = -math.log(max(persistence(), _JOINED))
        memory = -math.log(_JOINED) / decay if decay > 0 else math.inf
        length = max(2 * memory, math.sqrt(len(inputs)), _SHORTEST_PIECE)
        if (pieces := int((len(inputs) - 1) // length)) >= _FEWEST_PIECES:
            known = _in_pieces(step, path, inputs, pieces)
    for t in range(known, len(path) if start.size else 0):
        path[t] = step(path[t - 1], inputs[t - 1])
    return path


def _in_pieces(step: Step, path: Tensor, inputs: Tensor, pieces: int) -> int:
    """Fill `path` after its first period, and return how many of its periods are right."""
    length, (paths, n) = (len(path) - 1) // pieces, path.shape[1:]
    x = path[1 : 1 + pieces * length].reshape(pieces, length, paths, n)
    u = inputs[: pieces * length].reshape(pieces, length, paths, -1)

    def advanced(states: Tensor, t: int) -> Tensor:
        rows = pieces * paths
        return step(states.reshape(rows, n), u[:, t].reshape(rows, -1)).reshape(states.shape)

    states = np.repeat(path[:1], pieces, axis=0)
    for t in range(length):
        x[:, t] = states = advanced(states, t)
    allowed = _JOINED * np.median(np.abs(x[:, -1]), axis=0)
    states = np.concatenate([path[:1], x[:-1, -1]])
    for t in range(length):
        states = advanced(states, t)
        has_joined = (np.abs(states - x[:, t]) <= allowed).all(axis=(1, 2))
        x[:, t] = states
        if has_joined.all():
            return 1 + pieces * length
    return 1 + (int(has_joined.argmin()) + 1) * length
