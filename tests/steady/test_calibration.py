"""Expected values are the closed forms of the small models here."""

import pytest

import smallopen
from smallopen import InputError, SteadyStateError, UnsupportedError

LABOUR = """
var c n; varexo e; parameters chi phi kappa;
phi = 2;
{assignments}
model; c = n*exp(e); {weight}*n^phi = 1/c; end;
{steady}
calibration; {target}; end;
{rest}
"""
GUESS = "initval; c = 0.5; n = 0.5; end;"


def labour(
    assignments="chi = 1;", weight="chi", steady=GUESS, target="chi: n = 1/3", rest="", **options
):
    """In the steady state the weight is n^-3, so 27 meets the usual target."""
    text = LABOUR.format(
        assignments=assignments, weight=weight, steady=steady, target=target, rest=rest
    )
    return smallopen.loads(text, **options)


def values(model):
    found = model.steady_state()
    return {**found.parameters, **found.levels}


def closed(weight):
    return f"steady_state_model; n = {weight}^(-1/(1+phi)); c = n; end;"


@pytest.mark.parametrize("start", ["chi = 1;", "chi = 5000;", ""])
@pytest.mark.parametrize("steady", [GUESS, closed("chi")])
def test_the_target_holds_with_or_without_a_starting_value(start, steady):
    found = values(labour(start, steady=steady))
    assert (found["chi"], found["n"]) == pytest.approx((27, 1 / 3), rel=1e-12)


@pytest.mark.parametrize("start", ["chi = 1;", ""])
@pytest.mark.parametrize("steady", [GUESS, closed("kappa")])
def test_a_parameter_computed_from_a_calibrated_one_follows(start, steady):
    found = values(labour(f"{start} kappa = chi; kappa = kappa*(1+phi);", "kappa", steady))
    assert (found["chi"], found["kappa"]) == pytest.approx((9, 27), rel=1e-12)


def test_an_override_pins_the_parameter_and_drops_its_target():
    found = values(labour("chi = 1; kappa = 2*chi;", "kappa", parameters={"chi": 4}))
    assert (found["kappa"], found["n"]) == pytest.approx((8, 0.5))


def test_another_override_is_calibrated_anew():
    assert values(labour().vary(phi=1))["chi"] == pytest.approx(9)


def test_a_closed_form_may_have_the_target_built_in():
    found = values(labour(steady="steady_state_model; n = 1/3; c = n; end;"))
    assert found["chi"] == pytest.approx(27)


def test_the_rule_is_taken_at_the_calibrated_values(soe, write):
    text = """var y; varexo e; parameters rho; rho = 0.1;
    model; y = 1 + rho*y(-1) + e; end; calibration; rho: y = 5; end;
    shocks; var e = 1; end; stoch_simul(order=1, irf=3);"""
    assert soe("irf", write(text), "-f", "json").json["irf"]["e"]["y"] == pytest.approx(
        [1, 0.8, 0.64]
    )


def test_endval_moves_no_calibrated_parameter():
    found = values(labour(rest="steady; endval; e = log(8); end; steady;"))
    assert (found["chi"], found["n"]) == pytest.approx((27, 1 / 6))


def test_a_block_may_read_the_parameter_once_it_is_calibrated():
    shocks = "shocks; var e; stderr chi/100; end;"
    with pytest.raises(UnsupportedError, match="shocks block reads chi before"):
        values(labour(rest=shocks))
    moments = labour(rest=f"steady; {shocks}").solve(order=1).moments().to_dict()
    assert moments["std"]["n"] == pytest.approx(0.27 / 9)


@pytest.mark.parametrize(
    "assignments",
    [
        "chi = 1;\nhelper = 2*chi;\nkappa = helper;",
        "chi = 1;\nhelper = 2;\nkappa = helper*chi;",
        "chi = 1;\nset_param_value('kappa', 2*chi);",
        "chi = 1;\nkappa = 2*M_.params(1);",
        "chi = 1;\nhelper = M_.params(1);\nkappa = 2*helper;",
        "chi = 1; kappa = phi*chi; phi = 3;",
        "chi = 1; kappa = phi*chi;\nset_param_value('phi', 3);",
        "chi = 1; kappa = 1;\nif chi > 2\nkappa = 2;\nend",
    ],
)
def test_a_parameter_that_cannot_follow_is_refused(assignments):
    with pytest.raises(UnsupportedError):
        values(labour(assignments, "(chi+kappa)"))


@pytest.mark.parametrize("steady", [GUESS, closed("chi")])
def test_a_target_out_of_reach_has_no_steady_state(steady):
    with pytest.raises(SteadyStateError):
        values(labour(steady=steady, target="chi: n^2 = -1"))


@pytest.mark.parametrize("steady", [GUESS, closed("chi")])
@pytest.mark.parametrize("target", ["kappa: n = 1", "chi: c/n = 1"])
def test_a_target_that_holds_anyway_determines_nothing(steady, target):
    with pytest.raises(SteadyStateError, match="do not determine"):
        values(labour(steady=steady, target=target))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "chi: n = 1; chi: c = 1"}, "two targets"),
        ({"target": "n: c = 1"}, "a parameter belongs here"),
        ({"steady": "steady_state_model; chi = 1; n = 1; c = 1; end;"}, "both here and"),
        ({"rest": "estimated_params; chi, 1; end;"}, "both by estimated_params"),
    ],
)
def test_a_contradiction_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        values(labour(**changes))
