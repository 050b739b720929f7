"""Against the Taylor series of the exact solutions of Brock–Mirman and of Burnside's model."""

import numpy as np
import pytest

import smallopen
from smallopen.perturbation.results.solution import contents_of
from tests import exact_models as exact
from tests.exact_models import ALPHA, CAPITAL, RHO


def test_brock_mirman_coefficients():
    rule = smallopen.loads(exact.BROCK_MIRMAN).solve(3)["k"]
    expected = {
        "steady state": CAPITAL,
        "risk correction": 0,
        "k(-1)": ALPHA,
        "a(-1)": RHO * CAPITAL,
        "e": CAPITAL,
        "k(-1)*k(-1)": ALPHA * (ALPHA - 1) / CAPITAL / 2,
        "k(-1)*e": ALPHA,
        "e*e": CAPITAL / 2,
        "k(-1)*k(-1)*k(-1)": ALPHA * (ALPHA - 1) * (ALPHA - 2) / CAPITAL**2 / 6,
        "k(-1)*a(-1)*e": ALPHA * RHO,
        "a(-1)*e*e": RHO * CAPITAL / 2,
    }
    assert {term: rule[term] for term in expected} == pytest.approx(expected, abs=1e-11)


def test_burnside_coefficients_with_risk():
    w, r, b = exact.burnside_series()
    rule = smallopen.loads(exact.BURNSIDE).solve(3)["y"]
    variance = 0.03**2
    assert rule["risk correction"] == pytest.approx(variance * w @ r)
    assert rule["e"] == pytest.approx(w @ b + variance * w @ (r * b))
    assert rule["x(-1)"] == pytest.approx(exact.PERSISTENCE * rule["e"])
    assert rule["e*e"] == pytest.approx(w @ b**2 / 2)
    assert rule["e*e*e"] == pytest.approx(w @ b**3 / 6)


@pytest.mark.parametrize("pruning", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_error_shrinks_at_the_promised_rate(order, pruning):
    solution = smallopen.loads(exact.BROCK_MIRMAN).solve(order)

    def error(size):
        shocks = size * np.sin(np.arange(1, 13))
        path = solution.simulate(shocks={"e": shocks}, pruning=pruning)["k"]
        return np.abs(path - exact.brock_mirman_path(shocks)).max()

    assert np.log2(error(0.008) / error(0.004)) == pytest.approx(order + 1, abs=0.05)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_error_shrinks_at_that_rate_when_risk_shrinks_too(order):
    w, r, b = exact.burnside_series()

    def error(sigma):
        solution = smallopen.loads(exact.BURNSIDE, parameters={"sigma": sigma}).solve(order)
        found = solution.simulate(shocks={"e": [sigma]})["y"][0]
        return abs(found - w @ np.exp(r * sigma**2 + b * sigma))

    assert np.log2(error(0.001) / error(0.0005)) == pytest.approx(order + 1, abs=0.05)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_loglinear_is_the_model_written_in_logs(order):
    template = """var c k; varexo e;
        model; 1/{c} = 0.96/{c1}*(0.3*{k}^(-0.7) + 0.9);
        {c} + {k} = exp(e)*{k1}^0.3 + 0.9*{k1}; end;
        initval; c = 1; k = 1.5; end; shocks; var e = 0.04; end;"""
    names = {"c": "c", "c1": "c(+1)", "k": "k", "k1": "k(-1)"}
    in_logs = {key: f"exp({name})" for key, name in names.items()}
    found = smallopen.loads(template.format(**names)).solve(order, loglinear=True)
    by_hand = smallopen.loads(template.format(**in_logs)).solve(order)
    assert found["c"] == pytest.approx(by_hand["c"], abs=1e-10)


def test_a_rule_that_rounding_would_spoil_is_refused():
    # w is the gap between two states that always move together, so it is exactly e(-1).
    model = smallopen.loads(
        """var p q w y; varexo e; parameters gap; gap = 1e-4;
        model; p = e; q = (1 + gap)*e; w = (q(-1) - p(-1))/gap; y = exp(w); end;
        shocks; var e = 1; end;"""
    )
    with pytest.warns(smallopen.SoeWarning, match="nearly cancel"):
        path = model.solve(2).simulate(shocks={"e": [1, 0]})
    assert path["y"][1] == pytest.approx(2.5, rel=1e-4)
    with pytest.raises(smallopen.ConvergenceError, match="rounding"):
        model.solve(3)


@pytest.mark.parametrize("unit", [1e-6, 1e8])
def test_units_of_measurement_change_nothing(unit):
    text = exact.BROCK_MIRMAN.replace("k^", f"(k/{unit})^").replace("c + k", f"c + k/{unit}")
    text = text.replace("k(-1)^", f"(k(-1)/{unit})^").replace("k = 0.2", f"k = 0.2*{unit}")
    shocks = 0.001 * np.sin(np.arange(1, 9))
    path = smallopen.loads(text).solve(3).simulate(shocks={"e": shocks})["k"]
    # The terms of order 4 that the rule leaves out are about 0.001^4.
    np.testing.assert_allclose(path / unit, exact.brock_mirman_path(shocks), rtol=1e-11)


def test_rounding_errors_cancel_when_states_move_almost_in_step():
    # w follows an AR(1) with root 0.5, so y is the sum of 0.9^k E w(+k)^2.
    model = smallopen.loads(
        """var p q w y; varexo e; parameters gap; gap = 3e-3;
        model; w = 0.5*(q(-1) - p(-1))/gap + e; p = w; q = (1 + gap)*w; y = w^2 + 0.9*y(+1); end;
        shocks; var e = 1; end;"""
    )
    w, weight = 0.5 ** np.arange(4), 1 / (1 - 0.9 * 0.25)
    path = model.solve(2).simulate(shocks={"e": [1, 0, 0, 0]})["y"]
    # Terms of size 1/gap^2 = 1e5 cancel, and each is rounded to 2e-16.
    np.testing.assert_allclose(path, weight * (w**2 + 0.9 / (1 - 0.9)), rtol=1e-10)


def test_second_order_terms_are_symmetric_to_the_last_bit():
    second = contents_of(smallopen.load("sgu").solve(2)).rule.second
    assert (second == second.transpose(0, 2, 1)).all()
