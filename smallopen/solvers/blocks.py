"""The recursive blocks of a system of equations, from where its unknowns appear."""

from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from smallopen.arrays import Indices


def recursive_blocks(rows: Indices, columns: Indices, size: int) -> list[tuple[Indices, Indices]]:
    """The smallest square blocks, as (equations, unknowns), in an order that solves them.

    Equation `rows[k]` holds unknown `columns[k]`. A system whose equations cannot each be given
    an unknown of their own is one block.
    """
    incidence = csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    equation_for = csgraph.maximum_bipartite_matching(incidence, perm_type="row")
    if (equation_for < 0).any():
        return [(np.arange(size), np.arange(size))]
    needs = incidence[equation_for]
    count, block_of = csgraph.connected_components(needs, connection="strong")
    earlier: dict[int, set[int]] = {block: set() for block in range(count)}
    for block, needed in zip(*(block_of[side].tolist() for side in needs.nonzero()), strict=True):
        if block != needed:
            earlier[block].add(needed)
    members = (np.flatnonzero(block_of == b) for b in TopologicalSorter(earlier).static_order())
    return [(equation_for[unknowns], unknowns) for unknowns in members]
