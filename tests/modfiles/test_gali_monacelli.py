"""The tables of exact moments are held to independent values in tests/replications."""

import pytest
from pytest import approx

import smallopen

AWAY_FROM_UNIT_ELASTICITIES = {"sigma": 2, "eta": 1.5, "gamma": 0.8, "alpha": 0.25, "phi": 1}


@pytest.fixture(scope="module")
def model():
    return smallopen.load("gali_monacelli")


def test_the_optimal_rule_closes_the_gap_at_any_elasticities(model):
    std = model.vary(AWAY_FROM_UNIT_ELASTICITIES).solve().moments().std
    assert (std["x"], std["pi_H"], std["mc"]) == approx((0, 0, 0), abs=1e-9)
    assert std["y"] > 0.1


def test_output_follows_productivity_under_the_optimal_rule(model):
    assert model.solve().moments().std["y"] == approx(0.71 / (1 - 0.66**2) ** 0.5, rel=1e-10)


@pytest.mark.parametrize("rule", ["DITR", "CITR", "PEG"])
def test_flexible_wages_are_on_the_labour_supply_curve(model, rule):
    paths = model.vary(AWAY_FROM_UNIT_ELASTICITIES, RULE=rule).solve().irf()["eps_a"]
    assert paths["w"] == approx(2 * paths["c"] + paths["n"], abs=1e-10)


def test_wage_inflation_is_that_of_the_nominal_wage(model):
    paths = model.vary(RULE="CITR", theta_w=0.75).solve().irf()["eps_a"]
    assert paths["pi_w"].cumsum() == approx(paths["w"] + paths["pi"].cumsum(), abs=1e-10)


def test_losses_with_staggered_wages(soe):
    """The values are from a separate implementation, run in Dynare 5.3."""
    line = "welfare gali_monacelli -D RULE=DITR --set theta_w=0.75 --vs RULE=CITR --vs RULE=PEG"
    scenarios = soe(*line.split(), "-f", "json").json["scenarios"]
    assert [each["loss"] for each in scenarios] == approx([0.018211, 0.059998, 0.0405795], rel=1e-5)


def test_an_unknown_rule_is_refused(soe):
    outcome = soe("solve", "gali_monacelli", "-D", "RULE=peg")
    assert outcome.status == 2
    assert "RULE must be OPT, DITR, CITR or PEG" in outcome.err
