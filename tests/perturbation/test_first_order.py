"""Expected values are closed forms, or the residual of the model's own equations."""

import numpy as np
import pytest

import smallopen
from smallopen.perturbation.doubling import solve_by_doubling
from smallopen.perturbation.first_order import (
    Verdict,
    find_first_order,
    roots_of,
    solve_first_order,
)
from smallopen.perturbation.linear_model import LinearModel, SparseModel


def linear_model(lag, current, lead):
    lag, current, lead = (np.atleast_2d(np.array(x, dtype=float)) for x in (lag, current, lead))
    states, forward = np.flatnonzero(lag.any(axis=0)), np.flatnonzero(lead.any(axis=0))
    return LinearModel(
        lag[:, states], current, lead[:, forward], -np.eye(len(lag)), states, forward
    )


@pytest.mark.parametrize("seed", range(8))
def test_rule_solves_a_badly_scaled_mixed_system(seed):
    random = np.random.default_rng(seed)
    lag, lead = (0.12 * random.normal(size=(8, 8)) * (random.random(8) < 0.6) for _ in range(2))
    current = np.eye(8) + 0.05 * random.normal(size=(8, 8))
    units = 10.0 ** random.integers(-3, 4, size=8)
    model = linear_model(lag * units, current * units, lead * units)
    rule = solve_first_order(model).rule
    s = len(model.states)
    residual = model.current_given(rule[model.forward, :s]) @ rule + np.hstack(
        [model.lag, model.shock]
    )
    np.testing.assert_allclose(residual, 0, atol=1e-10)
    assert np.abs(np.linalg.eigvals(rule[model.states, :s])).max(initial=0) < 1


@pytest.mark.parametrize(
    ("lag", "current", "lead", "verdict"),
    [
        (-0.9, 1, 0, Verdict.UNIQUE),
        (-1, 1, 0, Verdict.UNIQUE),
        (-1.001, 1, 0, Verdict.EXPLOSIVE),
        (0, 1, -0.9, Verdict.UNIQUE),
        (0, 1, -1.1, Verdict.INDETERMINATE),
        (0, 2, 0, Verdict.UNIQUE),
        ([[-2, 0], [0, 0]], np.eye(2), [[0, 0], [0, -2]], Verdict.RANK_FAILURE),
        (np.zeros((2, 2)), [[1, 1], [2, 2]], np.zeros((2, 2)), Verdict.SINGULAR),
        ([[0.5, 0], [1, 0]], [[1, 1], [2, 2]], [[0, 0.5], [0, 1]], Verdict.SINGULAR),
    ],
)
def test_verdict(lag, current, lead, verdict):
    model = linear_model(lag, current, lead)
    assert solve_first_order(model).verdict is verdict
    assert find_first_order(SparseModel.of(model)).verdict is verdict


@pytest.mark.parametrize("singular_current", [False, True])
def test_doubling_agrees_with_qz_and_never_certifies_what_qz_rejects(singular_current):
    random, certified = np.random.default_rng(0), 0
    for _ in range(300):
        lag, lead = (0.6 * random.normal(size=(4, 4)) * (random.random(4) < 0.6) for _ in range(2))
        current = random.normal(size=(4, 4)) + np.eye(4)
        current[:, 0] *= not singular_current
        model = linear_model(lag, current, lead)
        found, by_qz = solve_by_doubling(model), solve_first_order(model)
        if found is not None:
            certified += 1
            assert by_qz.verdict is Verdict.UNIQUE
            np.testing.assert_allclose(found[0], by_qz.rule, rtol=1e-8, atol=1e-10)
            roots = roots_of(found[0][model.states, : len(model.states)], found[1])
            np.testing.assert_allclose(1 / (1 + abs(roots)), 1 / (1 + abs(by_qz.roots)), atol=1e-6)
    assert certified > 50


def test_hybrid_equation_takes_its_stable_root():
    found = solve_first_order(linear_model(-0.3, 1, -0.6))
    stable, unstable = sorted(np.roots([0.6, -1, 0.3]))
    np.testing.assert_allclose(found.roots, [stable, unstable])
    np.testing.assert_allclose(found.rule, [[stable, 1 / (1 - 0.6 * stable)]])


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    ("equation", "responses"),
    [
        ("log(y) = e", [1, 0, 0]),
        ("log(y) = 0.5*log(y(-1)) + e", [1, 0.5, 0.25]),
        ("log(y) = 0.5*log(y(+1)) + e", [1, 0, 0]),
    ],
)
def test_static_backward_and_forward_models(equation, responses, order):
    text = (
        f"var y; varexo e; model; {equation}; end; initval; y = 1; end; shocks; var e = 1e-12; end;"
    )
    solution = smallopen.loads(text).solve(order)
    np.testing.assert_allclose(solution.irf(periods=3)["e"]["y"] * 1e6, responses, atol=1e-5)
    assert solution.moments().mean["y"] == pytest.approx(1)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_model_without_shocks(order):
    text = "var y; model; y = y(-1)^0.5; end; initval; y = 2; end;"
    solution = smallopen.loads(text).solve(order)
    assert solution["y"]["y(-1)"] == pytest.approx(0.5)
    assert solution.moments().std == {"y": 0}
    np.testing.assert_allclose(solution.simulate(2)["y"], 1)
