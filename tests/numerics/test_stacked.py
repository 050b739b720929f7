"""Block-banded systems, as a band and by SuperLU. Dense algebra gives the expected values."""

import subprocess
import sys

import numpy as np
import pytest

from smallopen.numerics import stacked
from smallopen.numerics.sparse import Sparse

WIDTH, PERIODS = 6, 12


def sparse(matrix):
    rows, columns = np.nonzero(matrix)
    return Sparse(rows, columns, matrix[rows, columns], len(matrix))


def dense(matrix):
    full = np.zeros((matrix.size, matrix.size))
    full[matrix.rows, matrix.columns] = matrix.values
    return full


def banded(random, diagonal):
    blocks = (random.random((3, WIDTH, WIDTH)) < 0.3) * random.normal(size=(3, WIDTH, WIDTH))
    blocks[1] += diagonal * np.eye(WIDTH)[random.permutation(WIDTH)]
    return sum(np.kron(np.eye(PERIODS, k=k - 1), block) for k, block in enumerate(blocks))


@pytest.fixture(params=["band", "SuperLU"])
def method(request, monkeypatch):
    if request.param == "SuperLU":
        monkeypatch.setattr(stacked, "_MOST_DIAGONALS", 0)


def test_sums_and_products():
    random = np.random.default_rng(0)
    a, b = banded(random, 1), banded(random, 1) * (np.arange(WIDTH * PERIODS) % 5 == 0)[:, None]
    x = random.normal(size=len(a))
    assert np.array_equal(dense(sparse(a) + sparse(b)), a + b)
    assert abs(sparse(a)).transposed() @ x == pytest.approx(np.abs(a).T @ x)


def test_a_regular_system_is_solved(method):
    random = np.random.default_rng(1)
    for _ in range(5):
        matrix, x = banded(random, 8), random.normal(size=WIDTH * PERIODS)
        assert stacked.solve(sparse(matrix), matrix @ x, WIDTH) == pytest.approx(x, abs=1e-10)
        assert not stacked.undetermined(sparse(matrix), PERIODS).any()


def test_an_unknown_that_no_equation_holds_is_free(method):
    matrix = banded(np.random.default_rng(2), 8)
    matrix[:, 9] = 0
    assert np.flatnonzero(stacked.undetermined(sparse(matrix), PERIODS)).tolist() == [9]


def solve_systems_with_empty_rows():
    stacked._MOST_DIAGONALS = 0
    random = np.random.default_rng(3)
    for _ in range(20):
        matrix = banded(random, 0) * (random.random((WIDTH * PERIODS, 1)) > 0.1)
        right = matrix @ np.ones(len(matrix))
        x = stacked.solve(sparse(matrix), right, WIDTH)
        assert matrix @ x == pytest.approx(right, abs=1e-3)


def test_a_singular_system_makes_blas_print_nothing():
    # The C library's output is complete only when the process has ended.
    code = f"import runpy; runpy.run_path({__file__!r})['solve_systems_with_empty_rows']()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
