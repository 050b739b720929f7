"""Rosenbrock's valley, made so narrow that plain Gauss-Newton steps take thousands of Jacobians."""

import numpy as np
import pytest

from smallopen.numerics.least_squares import fit_least_squares


@pytest.mark.parametrize(("most", "expected"), [(np.inf, [1, 1]), (0.5, [0.5, 0.25])])
def test_a_narrow_curved_valley_takes_few_jacobians(most, expected):
    calls = []

    def jacobian(x):
        calls.append(x)
        return np.array([[-2e5 * x[0], 1e5], [-1, 0]])

    found = fit_least_squares(
        lambda x: np.array([1e5 * (x[1] - x[0] ** 2), 1 - x[0]]),
        jacobian,
        np.array([-1.2, 1.44]),
        np.full(2, -np.inf),
        np.array([most, np.inf]),
    )
    assert found.has_converged and found.x == pytest.approx(expected, abs=1e-6)
    assert len(calls) < 150
