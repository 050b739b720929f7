"""Long leads and lags, against closed forms for a Gaussian AR(1)."""

import numpy as np
import pytest

import smallopen

RHO, VARIANCE = 0.5, 0.04


def solve(definition, order=2):
    return smallopen.loads(
        f"""var x y; varexo u; model; x = {RHO}*x(-1) + u; y = {definition}; end;
        shocks; var u = {VARIANCE}; end;"""
    ).solve(order)


@pytest.mark.parametrize(
    ("definition", "premium"),
    [
        ("exp(x(+2))", VARIANCE * (1 + RHO**2) / 2),
        ("x(+1)*x(+3)", VARIANCE * RHO**2),
        ("x(+2)*x(+3)", VARIANCE * (RHO + RHO**3)),
        ("exp(u(+2))", VARIANCE / 2),
        ("exp(u)*exp(x(+2) + u(-1))", VARIANCE * (1 + RHO**2) / 2),
        ("exp(EXPECTATION(0)(x(+1)))", 0),
        ("EXPECTATION(-1)(exp(x))", VARIANCE / 2),
    ],
)
def test_jensens_inequality(definition, premium):
    path = solve(definition).simulate(shocks={"u": [0.0] * 4})
    level = 1 if "exp" in definition else 0
    assert path["y"][-1] == pytest.approx(level + premium, abs=1e-13)


@pytest.mark.parametrize(
    ("definition", "responses"),
    [
        ("x(-3)", [0, 0, 0, 1, RHO]),
        ("u(-2)", [0, 0, 1, 0, 0]),
        ("x(+3)", RHO ** np.arange(3, 8)),
        ("EXPECTATION(-2)(x)", [0, 0, RHO**2, RHO**3, RHO**4]),
        ("x - STEADY_STATE(x(+1))", RHO ** np.arange(5)),
    ],
)
def test_responses(definition, responses):
    found = solve(definition, order=1).irf(periods=5, size=1)["u"]
    assert list(found) == ["x", "y"]
    np.testing.assert_allclose(found["y"], responses, atol=1e-13)


def test_states_are_named_by_what_they_hold():
    rule = solve("x(-3) + 2*u(-2)", order=1)["y"]
    assert {term: x for term, x in rule.items() if abs(x) > 1e-12} == pytest.approx(
        {"x(-3)": 1, "u(-2)": 2}
    )


def test_predetermined_variable_is_reported_when_it_is_decided():
    text = """var k; varexo u; predetermined_variables k;
        model; k(+1) = 0.5*k + u; end; shocks; var u = 1; end;"""
    np.testing.assert_allclose(smallopen.loads(text).solve().irf(periods=2)["u"]["k"], [1, 0.5])


def test_a_sum_of_five_thousand_terms():
    assert solve(" + ".join(["0.001*x"] * 5000), order=1)["y"]["u"] == pytest.approx(5)
