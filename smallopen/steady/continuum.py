"""Where the steady state is one of a continuum, as under a unit root, the guess chooses."""

from contextlib import suppress

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import listing
from smallopen.numerics.linear import LOST_RANK, solve_if_regular
from smallopen.steady.search import as_problem, scales_at, search_steady_state, with_levels_held

_MOVES = 1e-6
"""A variable takes part in a direction of the continuum from this share of it."""


def chosen_steady_state(compiled: CompiledSystem, guess: list[float]) -> list[float]:
    """`search_steady_state`, with each level that has a unit root at its guess if it can be."""
    point = search_steady_state(compiled, guess)
    if not any(point[: len(compiled.system.variables)]):
        return point
    directions = _free_directions(compiled, point)
    if not (held := _levels_to_hold(compiled, directions)):
        return point
    if any(point[slot] != guess[slot] for slot in held):
        start = [guess[slot] if slot in held else x for slot, x in enumerate(point)]
        point = with_levels_held(compiled, start, held) or point
    names = compiled.system.variables
    moving = np.flatnonzero(np.abs(directions).max(axis=1) > _MOVES).tolist()
    if all(point[slot] == guess[slot] for slot in held):
        decided = listing(f"{names[slot]} = {point[slot]:g}" for slot in held)
        moving = [slot for slot in moving if slot not in held]
        decided += f", and with that {listing(names[slot] for slot in moving)}" if moving else ""
    else:
        decided = listing(names[slot] for slot in moving)
    notes.note(
        f"the steady state is one of many, so the starting values decided {decided}",
        hint="a level with a unit root is whatever initval makes it",
    )
    return point


def _free_directions(compiled: CompiledSystem, point: list[float]) -> Matrix:
    """Orthonormal columns, in the variables' own units, along which the equations still hold."""
    problem, x = as_problem(compiled.static, point)
    jacobian = problem.jacobian(x)
    if np.isfinite(jacobian).all() and solve_if_regular(jacobian, x) is None:
        rows, units = scales_at(compiled, point)
        with suppress(np.linalg.LinAlgError):
            _, strengths, directions = np.linalg.svd(jacobian * rows[:, None] * units)
            free: Matrix = directions[strengths < LOST_RANK].T
            return free
    return np.zeros((len(x), 0))


def _levels_to_hold(compiled: CompiledSystem, directions: Matrix) -> list[int]:
    """A state for each direction: first the plain random walks, then as they are declared."""
    if not directions.size:
        return []
    held = []
    states = compiled.dynamic.states[compiled.dynamic.states < len(directions)]
    for slot in dict.fromkeys([*compiled.drifting, *states.tolist()]):
        if (size := np.linalg.norm(along := directions[slot])) > _MOVES:
            held.append(slot)
            directions = directions - np.outer(directions @ along, along) / size**2
    return held
