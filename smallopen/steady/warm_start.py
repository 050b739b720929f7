"""Starting a search for the steady state from the one found at neighbouring parameters."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from smallopen.compiler.static import StaticFunctions
from smallopen.errors import SteadyStateError
from smallopen.numerics.linear import solve_if_regular
from smallopen.steady.search import with_values

Search = Callable[[list[float]], list[float]]


@dataclass
class Neighbours:
    """The last solutions: of each set of equations, and of each from the same guess."""

    latest: dict[StaticFunctions, list[float]] = field(default_factory=dict)
    by_guess: dict[tuple[object, ...], list[float]] = field(default_factory=dict)
    searches: int = 0


_neighbours: ContextVar[Neighbours | None] = ContextVar("neighbours", default=None)


@contextmanager
def warm_starts() -> Iterator[Neighbours]:
    """Let each search in the enclosed work start where the one before it ended."""
    neighbours = Neighbours()
    token = _neighbours.set(neighbours)
    try:
        yield neighbours
    finally:
        _neighbours.reset(token)


def searched(functions: StaticFunctions, guess: list[float], search: Search) -> list[float]:
    """`search(guess)`, which solves `functions`, warm-started inside `warm_starts`.

    The last solution from the same guess is tried first, then the guess, then the latest solution.
    """
    neighbours = _neighbours.get()
    if neighbours is None:
        return search(guess)
    neighbours.searches += 1
    key = (functions, *(guess[slot] for slot in functions.unknown_slots))
    same_guess = neighbours.by_guess.get(key)
    point = _from_neighbour(functions, guess, same_guess, search)
    if point is None:
        try:
            point = search(guess)
        except SteadyStateError:
            latest = None if same_guess else neighbours.latest.get(functions)
            if (point := _from_neighbour(functions, guess, latest, search)) is None:
                raise
    neighbours.latest[functions] = point
    if point != guess:
        neighbours.by_guess[key] = point
    return point


def _from_neighbour(
    functions: StaticFunctions, guess: list[float], neighbour: list[float] | None, search: Search
) -> list[float] | None:
    if neighbour is None:
        return None
    slots = functions.unknown_slots
    with suppress(SteadyStateError):
        point = search(with_values(guess, slots, np.array([neighbour[slot] for slot in slots])))
        # Among a continuum of steady states, as with a unit root, the file's guess must choose.
        if solve_if_regular(functions.jacobian(point), np.ones(len(slots))) is not None:
            return point
    return None
