"""Long paths in pieces, against a loop over single periods."""

import numpy as np
import pytest

from smallopen.numerics.recursion import iterate

STEPS = {
    "stable": (lambda x, u: 0.9 * x - 0.1 * x**2 + u, 0.9),
    "more persistent than it says": (lambda x, u: 0.999 * x + u, 0.5),
    "a random walk": (lambda x, u: x + u, 1.0),
    "two resting points": (lambda x, u: np.tanh(1.1 * x) + u, 0.8),
    "explodes on the way": (lambda x, u: 0.5 * x + 0.4 * x**2 + 5 * u, 0.5),
}


@pytest.mark.parametrize("name", STEPS)
@np.errstate(all="ignore")
def test_pieces_give_the_path_of_single_steps(name):
    step, persistence = STEPS[name]
    shocks = 0.05 * np.random.default_rng(3).standard_normal((4003, 2, 1))
    expected = [np.array([[0.2], [-0.1]])]
    for u in shocks[:-1]:
        expected.append(step(expected[-1], u))
    found = iterate(step, expected[0], shocks, lambda: persistence)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


def test_a_stable_path_takes_far_fewer_calls_than_periods():
    calls = []
    shocks = np.random.default_rng(0).standard_normal((40_000, 1, 1))
    iterate(lambda x, u: calls.append(1) or 0.5 * x + u, np.zeros((1, 1)), shocks, lambda: 0.5)
    assert len(calls) < 1000
