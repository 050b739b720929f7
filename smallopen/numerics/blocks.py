"""The recursive blocks of a system of equations, from where its unknowns appear.

scipy.sparse.csgraph has both steps, but importing it takes as long as solving a small model.
"""

import numpy as np

from smallopen.arrays import Indices


def recursive_blocks(rows: Indices, columns: Indices, size: int) -> list[tuple[Indices, Indices]]:
    """The smallest square blocks, as (equations, unknowns), in an order that solves them.

    Equation `rows[k]` holds unknown `columns[k]`. A system whose equations cannot each be given
    an unknown of their own is one block.
    """
    unknowns_of = _unknowns_by_equation(rows, columns, size)
    equation_for: dict[int, int] = {}
    if not all(_match(equation, unknowns_of, equation_for) for equation in range(size)):
        return [(np.arange(size), np.arange(size))]
    groups = _strong_components([unknowns_of[equation_for[unknown]] for unknown in range(size)])
    return [(np.array([equation_for[j] for j in group]), np.array(group)) for group in groups]


def unmatched(rows: Indices, columns: Indices, size: int) -> tuple[Indices, Indices]:
    """The equations and the unknowns that are left over when as many as can be are paired."""
    unknowns_of = _unknowns_by_equation(rows, columns, size)
    equation_for: dict[int, int] = {}
    equations = [row for row in range(size) if not _match(row, unknowns_of, equation_for)]
    unknowns = [column for column in range(size) if column not in equation_for]
    return np.array(equations, dtype=int), np.array(unknowns, dtype=int)


def _unknowns_by_equation(rows: Indices, columns: Indices, size: int) -> list[list[int]]:
    unknowns_of: list[list[int]] = [[] for _ in range(size)]
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        unknowns_of[row].append(column)
    return unknowns_of


def _match(equation: int, unknowns_of: list[list[int]], equation_for: dict[int, int]) -> bool:
    """Match the equation with an unknown, along the shortest augmenting path."""
    came_from: dict[int, int | None] = dict.fromkeys(unknowns_of[equation])
    reached = list(came_from)
    for unknown in reached:
        if unknown not in equation_for:
            while (earlier := came_from[unknown]) is not None:
                equation_for[unknown], unknown = equation_for[earlier], earlier
            equation_for[unknown] = equation
            return True
        fresh = [other for other in unknowns_of[equation_for[unknown]] if other not in came_from]
        came_from.update(dict.fromkeys(fresh, unknown))
        reached += fresh
    return False


def _strong_components(needs: list[list[int]]) -> list[list[int]]:
    """The strongly connected groups, each after those that it needs (Gabow's path method)."""
    groups: list[list[int]] = []
    path: list[int] = []
    starts: list[int] = []
    place: dict[int, int | None] = {}
    pending = [(-1, iter(range(len(needs))))]
    while pending:
        node, others = pending[-1]
        for other in others:
            if other not in place:
                place[other] = len(path)
                starts.append(len(path))
                path.append(other)
                pending.append((other, iter(needs[other])))
                break
            while (on_path := place[other]) is not None and starts[-1] > on_path:
                starts.pop()
        else:
            pending.pop()
            if starts and starts[-1] == place[node]:
                start = starts.pop()
                groups.append(sorted(path[start:]))
                place.update(dict.fromkeys(path[start:]))
                del path[start:]
    return groups
