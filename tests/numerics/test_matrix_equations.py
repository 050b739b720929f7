"""Each solution is put back into its defining equation."""

from itertools import permutations

import numpy as np
import pytest

from smallopen.numerics.linear import cholesky_factor, shortest_solution, solve_if_regular
from smallopen.numerics.lyapunov import lyapunov_factor, repeated_squares, solve_lyapunov
from smallopen.numerics.matrix_equations import solve_sylvester
from smallopen.numerics.schur import bartels_stewart


def with_radius(size, radius, seed):
    matrix = np.random.default_rng(seed).normal(size=(size, size))
    return matrix * radius / np.abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize("radius", [0.3, 0.9999])
def test_lyapunov(radius):
    a, b = with_radius(7, radius, 1), with_radius(7, 1, 2)[:, :2]
    factor = lyapunov_factor(list(repeated_squares(a)), b)
    for x in (solve_lyapunov(a, b @ b.T), factor @ factor.T):
        np.testing.assert_allclose(x, a @ x @ a.T + b @ b.T, atol=1e-11 * np.abs(x).max())


@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("radius", [0.95, 1.5], ids=["by doubling", "in Schur form"])
def test_sylvester(axes, radius):
    k, h = with_radius(3, radius, 3), with_radius(4, 1.0, 4)
    raw = np.random.default_rng(5).normal(size=(3, *[4] * axes))
    right = sum(raw.transpose(0, *order) for order in permutations(range(1, axes + 1)))
    x = solve_sylvester(k, h, right).reshape(3, -1)
    kronecker = [h, np.kron(h, h), np.kron(h, np.kron(h, h))][axes - 1]
    np.testing.assert_allclose(x + k @ x @ kronecker, right.reshape(3, -1), atol=1e-11)


def test_cholesky_of_a_singular_covariance():
    loadings = np.array([[2.0, 0, 0], [0, 0, 0], [1, 0, 0], [1, 0, 3]])
    factor = cholesky_factor(loadings @ loadings.T)
    np.testing.assert_allclose(factor @ factor.T, loadings @ loadings.T)
    assert not factor[:, 1:3].any()


def test_bad_scaling_is_not_singularity():
    matrix = np.diag([1e9, 1e-5]) @ np.array([[2.0, 1], [1, 3]]) @ np.diag([1e-4, 1e5])
    np.testing.assert_allclose(solve_if_regular(matrix, matrix @ [1e4, 1e-5]), [1e4, 1e-5])


def test_singular_system_gets_the_shortest_solution():
    matrix = np.array([[1.0, 1], [2, 2]])
    assert solve_if_regular(matrix, np.array([2.0, 4])) is None
    np.testing.assert_allclose(shortest_solution(matrix, np.array([2.0, 4])), [1, 1])


def test_bartels_stewart_meets_its_equation():
    random = np.random.default_rng(0)
    a, b, c = (random.normal(size=shape) for shape in ((5, 5), (3, 3), (5, 3)))
    x = bartels_stewart(a, b, c)
    assert np.allclose(a @ x + x @ b, c, rtol=0, atol=1e-11)
