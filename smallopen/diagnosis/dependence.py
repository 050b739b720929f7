"""Equations that depend on each other, and the variables that they leave free.

`dependence_in` judges by a matrix's values, and `match` by where the variables appear (Dulmage and
Mendelsohn 1958).
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from smallopen.arrays import Matrix
from smallopen.model import graph as g
from smallopen.model.system import Equation
from smallopen.numerics.linear import row_scales
from smallopen.records import value_record

_SINGULAR = 1e-10
_TAKES_PART = 1e-6
_ALONE_ON_LEFT, _ON_LEFT, _CURRENT, _DATED, _UNPAIRED = 1, 4, 6, 9, 10_000


@value_record
class Dependence:
    """Some sum of the `rows` is zero, and the `columns` span the null space.

    Each column of `weights` is one such sum, over all rows. `columns` is sorted by loading.
    """

    rows: list[int]
    columns: list[int]
    weights: Matrix


def dependence_in(matrix: Matrix) -> Dependence | None:
    if not matrix.size or not np.isfinite(matrix).all():
        return None
    rows = row_scales(matrix)[:, None]
    left, sizes, right = np.linalg.svd(matrix * rows * row_scales((matrix * rows).T))
    null = sizes <= _SINGULAR * max(sizes[0], 1.0)
    if not null.any():
        return None
    in_rows, in_columns = np.linalg.norm(left[:, null], axis=1), np.linalg.norm(right[null], axis=0)
    order = np.argsort(-in_columns.round(6), kind="stable")
    return Dependence(
        np.flatnonzero(in_rows > _TAKES_PART).tolist(),
        order[in_columns[order] > _TAKES_PART].tolist(),
        left[:, null] * rows,
    )


@value_record
class Matching:
    """No pairing can serve all of `open_variables`, nor use all of `crowded_equations`.

    `unpaired_variables` and `unpaired_equations` are the likeliest among them to be at fault:
    those left over when each equation takes, if it can, the variable that it is written for.
    """

    unpaired_variables: list[str]
    open_variables: list[str]
    unpaired_equations: list[Equation]
    crowded_equations: list[Equation]
    crowded_variables: list[str]


def match(equations: Sequence[Equation], variables: Sequence[str]) -> Matching:
    column = {name: j for j, name in enumerate(variables)}
    held = [{column[n]: c for n, c in _costs(eq).items() if n in column} for eq in equations]
    variable_of = _cheapest_pairing(held, len(variables))
    equation_of = {j: i for i, j in variable_of.items()}
    holders: list[list[int]] = [[] for _ in variables]
    for i, columns in enumerate(held):
        for j in columns:
            holders[j].append(i)
    spare_variables = [j for j in range(len(variables)) if j not in equation_of]
    spare_equations = [i for i in range(len(equations)) if i not in variable_of]
    crowded = _alternatives(spare_equations, held, equation_of, lambda i, j: held[i][j])
    opened = _alternatives(spare_variables, holders, variable_of, lambda j, i: held[i][j])
    return Matching(
        [variables[j] for j in spare_variables],
        [variables[j] for j in opened],
        [equations[i] for i in spare_equations],
        [equations[i] for i in crowded],
        [variables[variable_of[i]] for i in crowded if i in variable_of],
    )


def _costs(equation: Equation) -> dict[str, int]:
    """How unlikely it is that the equation was written to determine each of its variables."""
    variables = equation.residual.mask & equation.left.graph.mask(g.VARIABLE)
    on_left = {leaf.name for leaf in equation.left.leaves(variables) if leaf.shift == 0}
    costs = {leaf.name: _DATED for leaf in equation.residual.leaves(variables)}
    costs |= {leaf.name: _CURRENT for leaf in equation.residual.leaves(variables) if not leaf.shift}
    return costs | dict.fromkeys(on_left, _ALONE_ON_LEFT if len(on_left) == 1 else _ON_LEFT)


def _cheapest_pairing(held: list[dict[int, int]], width: int) -> dict[int, int]:
    # Each equation has an expensive column of its own to fall back on, so a full pairing exists.
    # Among equals, the later equation is the one left over.
    entries = [
        (i, j, cost * len(held) + i) for i, costs in enumerate(held) for j, cost in costs.items()
    ]
    entries += [(i, width + i, _UNPAIRED * len(held)) for i in range(len(held))]
    rows, columns, costs = np.array(entries).T
    matrix = csr_matrix(
        (costs, (rows.astype(np.int32), columns.astype(np.int32))),
        shape=(len(held), width + len(held)),
    )
    paired = zip(*csgraph.min_weight_full_bipartite_matching(matrix), strict=True)
    return {int(i): int(j) for i, j in paired if j < width}


def _alternatives(
    spare: list[int],
    across: Sequence[Iterable[int]],
    partner: dict[int, int],
    cost: Callable[[int, int], int],
) -> list[int]:
    """All that alternating paths reach, and so could be left over instead, the cheapest first."""
    extra_cost, pending = dict.fromkeys(spare, 0), deque(spare)
    while pending:
        node = pending.popleft()
        for other in across[node]:
            displaced = partner[other]
            total = extra_cost[node] + cost(node, other) - cost(displaced, other)
            if displaced not in extra_cost or total < extra_cost[displaced]:
                extra_cost[displaced] = total
                pending.append(displaced)
    return sorted(extra_cost, key=extra_cost.__getitem__)
