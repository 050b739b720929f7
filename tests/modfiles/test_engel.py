import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import smallopen
from smallopen.policy.discretion import LAST_STEP

INDEPENDENT = json.loads(Path(__file__).with_name("engel_values.json").read_text())


@cache
def engel(pricing, policy):
    return smallopen.load("engel", macros={"PRICING": pricing, "POLICY": policy})


def responses(pricing, policy, **parameters):
    return engel(pricing, policy).vary(parameters).solve().irf(periods=40).to_dict()["irf"]


def largest_gap(first, second):
    return max(
        np.abs(np.subtract(path, second[shock][name])).max()
        for shock, paths in first.items()
        for name, path in paths.items()
    )


@pytest.mark.parametrize("calibration", INDEPENDENT["calibrations"])
@pytest.mark.parametrize("pricing", ["PCP", "LCP"])
def test_the_planner_agrees_with_the_independent_implementation(pricing, calibration):
    expected = INDEPENDENT["calibrations"][calibration]
    found = responses(pricing, "RAMSEY", **expected["parameters"])
    for shock, paths in expected[pricing].items():
        for name, path in paths.items():
            picked = np.take(found[shock][name], INDEPENDENT["horizons"])
            assert picked == approx(path, rel=5e-6, abs=1e-12), (shock, name)


@pytest.mark.parametrize(("pricing", "phi"), [("PCP", 0), ("PCP", 3), ("LCP", 0)])
def test_the_targeting_rules_give_the_planners_responses(pricing, phi):
    rules, planner = (responses(pricing, policy, phi=phi) for policy in ("RULES", "RAMSEY"))
    assert largest_gap(rules, planner) < 1e-11


def test_under_local_currency_pricing_rule_d11_needs_linear_disutility():
    """The independent implementation finds that D11 then misses by 1.26838."""
    misses = [
        np.diff(paths["q_gap"], prepend=0) + 2 * 2 * 6 * np.array(paths["pi_R"])
        for paths in responses("LCP", "RAMSEY", phi=3).values()
    ]
    assert np.abs(misses).max() == approx(1.26838, rel=5e-6)


def test_discretion_under_producer_pricing_trades_the_level_of_the_gap_for_inflation():
    """Without commitment, rule D3 holds with the gap in the place of its change."""
    paths = responses("PCP", "DISCRETION", phi=3)["eps_mu"]
    assert paths["pi_H"][0] > 0.01
    # Every step of the iteration meets this condition, so only rounding is left.
    assert paths["y_gap"] == approx(-6 * np.array(paths["pi_H"]), abs=1e-11)


def test_discretion_under_local_currency_pricing_agrees_with_dynare():
    """The expected values are Dynare 5.3's for this file."""
    std = engel("LCP", "DISCRETION").solve().moments().to_dict()["std"]
    expected = {"m": 0.91933113876, "pi_H": 0.120170378584, "y_gap": 0.694606148033}
    assert {name: std[name] for name in expected} == approx(expected, rel=1e-8)


def test_the_loss_under_discretion_has_its_closed_form(soe):
    """World and relative gaps are two textbook economies, hit by half the mark-ups' variance."""
    delta, xi, variance = 0.25 * (1 - 0.99 * 0.75) / 0.75, 6, 1 / (1 - 0.5**2) / 2
    expected = error = 0
    for weight in (2, 2 / 1.75):
        inflation = delta / (1 - 0.99 * 0.5 + delta * weight * xi)
        expected += (weight * xi**2 + xi / delta) * inflation**2 * variance
        # The largest coefficient is 1 and each step is under half the last, so inflation is
        # within LAST_STEP / (1 - 0.5) of its limit. Squaring doubles the relative error.
        error = max(error, 2 * LAST_STEP / (1 - 0.5) / inflation)
    found = soe("welfare", "engel", "--vs", "POLICY=DISCRETION", "-f", "json").json["scenarios"]
    assert found[1]["loss"] == approx(expected, rel=error)
    assert found[0]["loss"] < found[1]["loss"]


def test_an_unknown_variant_is_an_error(soe):
    outcome = soe("solve", "engel", "-D", "PRICING=DCP")
    assert outcome.status == 2
    assert "PCP or LCP" in outcome.err
