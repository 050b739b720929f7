"""Responses are expectations, so the reference is a closed form or exact quadrature."""

from itertools import product

import numpy as np
import pytest

import smallopen
from smallopen.perturbation.results.solution import contents_of
from smallopen.perturbation.simulation import simulate

MODEL = """var x y; varexo u; model; x = 0.5*x(-1) + u; y = x + x^2 + x^3; end;
    shocks; var u; stderr 0.2; end;"""


@pytest.mark.parametrize("order", [1, 2, 3])
def test_polynomial_of_an_autoregression(order):
    move = -0.4 * 0.5 ** np.arange(6)
    variance = np.cumsum(0.04 * 0.25 ** np.arange(6))
    terms = [move, move**2, move**3 + 3 * move * variance]
    found = smallopen.loads(MODEL).solve(order).irf(periods=6, deviations=-2)
    np.testing.assert_allclose(found["u"]["y"], sum(terms[:order]))


def test_third_order_with_curved_states_equals_quadrature():
    # k has mean zero at order 2, so the unconditional mean is the steady state.
    solution = smallopen.loads(
        """var x k y; varexo u v; model; x = 0.5*x(-1) + u;
        k = 0.7*k(-1) + x(-1)*u + k(-1)*v + v; y = 0.5*y(+1) + exp(k + x); end;
        shocks; var u = 0.04; var v = 0.09; end;"""
    ).solve(3)
    # Two points a shock integrate cubics exactly.
    draws = np.array(list(product([-1.0, 1.0], repeat=8))).reshape(-1, 4, 2) * [0.2, 0.3]
    draws, rule = draws.transpose(1, 0, 2), contents_of(solution).rule
    pushed = draws.copy()
    pushed[0, :, 0] += 0.2
    expected = (simulate(rule, pushed) - simulate(rule, draws)).mean(axis=1)
    found = solution.irf("u", periods=4)["u"]
    np.testing.assert_allclose(np.transpose(list(found.values())), expected, atol=1e-13)


def test_third_order_starts_from_the_unconditional_mean():
    solution = smallopen.loads(
        """var k y; varexo u; model; k = 0.5*k(-1) + u^2; y = k(-1)*u; end;
        shocks; var u = 0.04; end;"""
    ).solve(3)
    assert solution.irf(periods=1)["u"]["y"][0] == pytest.approx(0.04 / (1 - 0.5) * 0.2)


def test_size_is_in_the_shocks_own_units():
    found = smallopen.loads(MODEL).solve(1).irf(periods=2, size=3)
    np.testing.assert_allclose(found["u"]["x"], [3, 1.5])


def test_relative_irf_is_a_hundred_units_at_first_order():
    found = smallopen.loads(MODEL + "stoch_simul(order=1, relative_irf, irf=2);").solve().irf()
    np.testing.assert_allclose(found["u"]["x"], [100, 50])


def test_simulation_starts_from_histval_but_given_shocks_do_not():
    text = "var x; varexo u; model; x = 1 + 0.5*x(-2) + u; end; histval; x(0) = 4; x(-1) = 6; end;"
    solution = smallopen.loads(text).solve()
    np.testing.assert_allclose(solution.simulate(3)["x"], [4, 3, 3])
    np.testing.assert_allclose(solution.simulate(shocks={"u": [1, 0, 0]})["x"], [3, 2, 2.5])


def test_an_explosion_is_an_error_and_pruning_prevents_it():
    text = "var x; varexo u; model; x = 0.9*x(-1) + x(-1)^2 + u; end; shocks; var u = 1; end;"
    solution = smallopen.loads(text).solve(2)
    assert np.isfinite(solution.simulate(200)["x"]).all()
    with pytest.raises(smallopen.ConvergenceError, match="exploded"):
        solution.simulate(200, pruning=False)
