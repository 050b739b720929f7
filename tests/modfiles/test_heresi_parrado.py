"""Unless a test says otherwise, values are from a separate implementation, run in Dynare 5.3.

The paper's tables and thresholds are held to that implementation in tests/replications.
"""

import pytest
from pytest import approx

import smallopen

COUNTERFACTUAL = {"SGP": "IRR", "CHL": "ERR"}


@pytest.fixture(scope="module")
def model():
    return smallopen.load("heresi_parrado")


@pytest.mark.parametrize(
    ("country", "expected"),
    [
        ("SGP", {"c": 0.946788, "y": 1.13023, "k": 18.5355, "p_Y": 1.16347, "v": -1046.01}),
        ("CHL", {"c": 2.69247, "y": 3.52761, "k": 52.2666, "p_Y": 1.02176, "v": -553.097}),
    ],
)
def test_steady_state(model, country, expected):
    steady = model.vary(COUNTRY=country).steady_state()
    assert {name: steady[name] for name in expected} == approx(expected, rel=1e-5)


@pytest.mark.parametrize("country", COUNTERFACTUAL)
def test_the_steady_state_meets_any_targets(model, country):
    targets = {"import_share": 0.7, "trade_balance_share": 0.08, "investment_share": 0.2}
    steady = model.vary(targets, COUNTRY=country).steady_state()
    shares = [steady[name] / (steady["p_Y"] * steady["y"]) for name in ("mn", "tb", "i")]
    assert shares == approx(list(targets.values()), rel=1e-12)


@pytest.mark.parametrize(
    "shares",
    [
        {"import_share": 1.56},
        {"COUNTRY": "CHL", "import_share": 0.13},
        {"import_share": 0.2, "trade_balance_share": 0.8},
        {"investment_share": 0.6},
    ],
    ids=["home goods", "exports", "consumption", "labour's share"],
)
def test_shares_that_need_a_negative_quantity_are_refused(model, shares):
    with pytest.raises(smallopen.SteadyStateError):
        model.vary(shares).steady_state()


@pytest.mark.parametrize(
    ("country", "unconditional", "conditional", "gains"),
    [
        ("SGP", [-1072.68, -1084.47], [-1075.63, -1093.17], [-1.45973, -2.15101]),
        ("CHL", [-559.884, -561.748], [-561.441, -562.953], [-0.473587, -0.383556]),
    ],
)
def test_welfare(model, country, unconditional, conditional, gains):
    own = model.vary(COUNTRY=country)
    found = smallopen.welfare(own, {"other": own.vary(RULE=COUNTERFACTUAL[country])})
    assert [x.welfare for x in found.unconditional.values()] == approx(unconditional, rel=1e-5)
    assert [x.welfare for x in found.conditional.values()] == approx(conditional, rel=1e-5)
    computed = [found.unconditional["other"].gain, found.conditional["other"].gain]
    assert computed == approx(gains, rel=1e-5)


@pytest.mark.parametrize(
    ("country", "revenue", "gains"),
    [
        ("SGP", "PRINTED", {0.1: 0.670643, 0.4: -0.715393, 1: -1.21631}),
        ("CHL", "PRINTED", {0.2: -1.45407, 0.5: 0.00430353, 1.3: 0.397289}),
        ("SGP", "CONSISTENT", {0.1: 0.793758, 0.4: -0.0498659, 1: -0.00678173}),
        ("CHL", "CONSISTENT", {0.2: -1.57504, 0.5: -0.724178, 1.3: -0.298094}),
    ],
)
def test_gain_by_openness(model, country, revenue, gains):
    own, vs = model.vary(COUNTRY=country, EXPORT_REVENUE=revenue), {"RULE": COUNTERFACTUAL[country]}
    sweep = smallopen.sweep(own, {"import_share": list(gains)}, "gain", vs=vs, jobs=1)
    assert sweep["gain"].tolist() == approx(list(gains.values()), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "std", "welfare"),
    [
        (
            "COUNTRY=CHL RULE=GIRR EXPORT_REVENUE=CONSISTENT alpha_s=0.4 alpha_y=0.5 sigma=3 "
            "import_share=0.8 trade_balance_share=0.05",
            [3.395213892, 0.7007991764, 2.967599505],
            -217.1139099,
        ),
        (
            "RULE=IRR alpha_pi=3.2 varrho_C=1 varrho_I=1 phi_c=0.5 import_share=0.6 "
            "trade_balance_share=-0.03",
            [7.242579326, 0.7693796476, 5.389076308],
            -273.1785348,
        ),
    ],
)
def test_other_parameters(model, changes, std, welfare):
    """The values are Dynare 5.3's for this file: welfare is its second-order mean of v."""
    changed = model.vary(dict(change.split("=") for change in changes.split()))
    moments = changed.solve().moments(["output", "inflation", "depreciation"])
    assert list(moments.std.values()) == approx(std, rel=1e-7)
    assert smallopen.welfare(changed).unconditional["baseline"].welfare == approx(welfare, rel=1e-7)


def test_unit_elasticities_are_the_limit_of_those_near_one(model):
    at_one, near = (
        model.vary(varrho_C=x, varrho_I=x).solve(order=2).moments(["output", "inflation", "v"])
        for x in (1, 1.00001)
    )
    assert at_one.std == approx(near.std, rel=1e-4)
    assert at_one.mean["v"] == approx(near.mean["v"], rel=1e-6)


def test_log_utility_is_the_limit_of_the_gain_near_it(model):
    below, at_one, above = (
        smallopen.welfare(model.vary(sigma=x), {"IRR": model.vary(sigma=x, RULE="IRR")})
        .unconditional["IRR"]
        .gain
        for x in (0.9999, 1, 1.0001)
    )
    assert at_one == approx((below + above) / 2, rel=1e-6)


@pytest.mark.parametrize("country", COUNTERFACTUAL)
def test_the_generalised_rule_without_its_extra_term_is_the_interest_rate_rule(model, country):
    own = model.vary(COUNTRY=country, alpha_pi=2.2, alpha_y=0.4)
    plain, general = (
        each.solve().moments(["output", "depreciation"]).std
        for each in (own.vary(RULE="IRR"), own.vary(RULE="GIRR", alpha_s=0))
    )
    assert general == approx(plain, rel=1e-9)


@pytest.mark.parametrize("switch", ["COUNTRY", "RULE", "EXPORT_REVENUE", "ESTIMATE"])
def test_a_switch_refuses_other_values(soe, switch):
    outcome = soe("steady", "heresi_parrado", "-D", f"{switch}=OTHER")
    assert outcome.status == 2
    assert f"{switch} must be" in outcome.err
