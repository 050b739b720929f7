"""Against scipy's graph routines, on random patterns."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_matrix

from smallopen.numerics.blocks import recursive_blocks


@pytest.mark.parametrize("density", [0.02, 0.06, 0.15])
def test_blocks_are_smallest_and_in_an_order_that_solves_them(density):
    random = np.random.default_rng(0)
    for _ in range(30):
        matched = np.eye(25, dtype=bool) | (random.random((25, 25)) < density)
        pattern = matched[random.permutation(25)]
        blocks = recursive_blocks(*pattern.nonzero(), 25)
        assert (
            len(blocks) == csgraph.connected_components(csr_matrix(matched), connection="strong")[0]
        )
        known = set()
        for equations, unknowns in blocks:
            known |= set(unknowns)
            assert pattern[equations, unknowns].all()
            assert set(pattern[equations].nonzero()[1]) <= known
        assert sorted(np.concatenate([equations for equations, _ in blocks])) == list(range(25))


def test_a_system_with_no_matching_is_one_block():
    pattern = np.array([[1, 0, 0], [1, 0, 0], [0, 1, 1]])
    assert [len(unknowns) for _, unknowns in recursive_blocks(*pattern.nonzero(), 3)] == [3]


def test_a_long_chain_needs_no_recursion():
    size = 5000
    rows, columns = np.r_[0:size, 0 : size - 1], np.r_[0:size, 1:size]
    assert [u[0] for _, u in recursive_blocks(rows, columns, size)] == list(range(size))[::-1]
