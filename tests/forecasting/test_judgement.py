"""Given paths, held to Gaussian conditioning and to closed forms of a forward-looking model."""

import numpy as np
import pytest

from smallopen import InputError, SoeWarning, UnsupportedError, forecast, foresight, load, loads

FORWARD = """
var p r w; varexo m f;
model; p = 0.5*p(+1) - r + w; r = 0.5*w + m; w = 0.8*w(-1) + f; end;
shocks; var m = 1; var f = 4; end;
"""
"""p = Σ 0.5ᵏ E (w - r)(+k)."""


def test_all_shocks_do_it_in_the_likeliest_way(small):
    given = {"x": [2.5, None, 3], "z": [None, 0.2], "v": [0.1]}
    found = forecast(small.model, data=small.data(), periods=5, given=given)
    joint = small.joint(16).given_data(small.data()).with_known_state(10)
    free = joint.means["x"][11:]
    joint.given({("x", 11): 2.5, ("x", 13): 3, ("z", 12): 0.2, ("v", 11): 0.1})
    for name in "xzs":
        assert found[name] == pytest.approx(joint.means[name][11:])
        assert small.std(found, name) == pytest.approx(joint.std(name)[11:], abs=1e-7)
    assert found.shocks["e"] == pytest.approx(joint.means["e"][11:], abs=1e-9)
    assert found.standardized_shocks["e"] == pytest.approx(found.shocks["e"] / 0.6)
    assert found.unconditional["x"] == pytest.approx(free)
    total = sum(found.decomposition["x"].values())
    assert total + 2 == pytest.approx(joint.means["x"])


def test_a_chosen_shock_offsets_the_others(small):
    found = forecast(small.model, periods=3, given="x=3,3", by="e")
    assert found["x"] == pytest.approx([3, 3, 2.5])
    assert found.shocks["e"] == pytest.approx([1, 0.5, 0])
    assert not found.shocks["v"].any() and not found.shocks["u"].any()
    of_s = 0.16 * np.cumsum(0.64 ** np.arange(3))
    assert small.std(found, "s") ** 2 == pytest.approx(of_s)
    assert small.std(found, "x") ** 2 == pytest.approx([0, 0, of_s[2] + 0.36], abs=1e-12)


def test_each_path_has_its_own_shock_and_a_shock_its_own_path(small):
    given = ["x=3", "z=0.5", "e=0.25"]
    found = forecast(small.model, periods=1, given=given, by=["x:v", "z:u"])
    assert [found.shocks[n][0] for n in "euv"] == pytest.approx([0.25, 0.2, 0.75])


def test_an_announced_path_acts_from_the_first_period():
    choices = {"periods": 4, "given": {"r": [1, 1, 1]}, "by": "m"}
    assert forecast(loads(FORWARD), **choices)["p"] == pytest.approx([-1, -1, -1, 0])
    found = forecast(loads(FORWARD), announce="r", **choices)
    assert found["p"] == pytest.approx([-1.75, -1.5, -1, 0])
    assert found.upper["r"][:3] == pytest.approx(1)
    found = forecast(loads(FORWARD), periods=3, given="m=,,1", announce="m")
    assert found["p"] == pytest.approx([-0.25, -0.5, -1])


def test_a_surprise_is_not_foreseen_and_leaves_the_announced_path_expected():
    given, by = {"r": [1, 1, 1], "w": [0, 2]}, {"r": "m", "w": "f"}
    found = forecast(loads(FORWARD), periods=4, given=given, by=by, announce="r", group="All: m,f")
    assert found["r"] == pytest.approx([1, 1, 1, 0.64]) and found["w"][1] == pytest.approx(2)
    # From period 4 on the rule holds again, so that p = 0.5 w / (1 - 0.4).
    fourth = 0.64 / 0.6
    third = 1.6 - 1 + 0.5 * fourth
    assert found["p"] == pytest.approx([-1.75, 2 - 1 + 0.5 * third, third, fourth])
    assert found.decomposition["p"]["All"] == pytest.approx(found["p"])


def test_an_announced_path_equals_perfect_foresight():
    model = load("small_nk")
    found = forecast(model, given="rate=4,4,,3", by="e_policy", announce="rate", periods=10)
    path = foresight(model, sample=":", shocks=found.shocks, periods=10)
    assert path.dates == found.dates
    for name in model.variables:
        assert path[name] == pytest.approx(found[name], abs=1e-8)


def test_news_under_loglinear():
    text = """var p r; varexo m; model; p = sqrt(4*p(+1))*2/r; r = 2*exp(m); end;
        initval; p = 4; r = 2; end; shocks; var m = 1; end; stoch_simul(order=1, loglinear);"""
    found = forecast(loads(text), periods=2, given={"r": [np.log(2), np.log(2) + 1]}, announce="r")
    assert found["p"] - np.log(4) == pytest.approx([-0.5, -1])


def test_removed_means_and_trends_are_part_of_a_path(small):
    data, observe = small.data(), ["x=demean(x)+2", "z=detrend(z)"]
    found = forecast(small.model, data=data, observe=observe, periods=2, given=["z=0,0", "x=,2"])
    assert found["z"] == pytest.approx([0, 0], abs=1e-12) and found["x"][1] == pytest.approx(2)


def test_a_dated_file(small, soe, write):
    model, data = write(small.text), write(small.csv(small.data()), "data.csv")
    paths = write("date,x,v,z\n2019Q3,9,,\n2019Q4,,0.1,\n2020Q1,2.5,,\n", "paths.csv")
    outcome = soe("forecast", model, "--data", data, "--given", paths, "-f", "json")
    assert outcome.json["forecast"]["x"][1] == pytest.approx(2.5)
    assert outcome.json["shocks"]["v"][0] == pytest.approx(0.1)
    assert "before 2019Q4 are not used" in outcome.err
    shown = soe("forecast", model, "--data", data, "--given", "x=2", "--plot", "fan.svg")
    assert "in standard deviations" in shown.out and not shown.err


def test_dates_in_python(small):
    import pandas as pd

    series = pd.Series([2.5], index=pd.PeriodIndex(["2020Q1"], freq="Q"))
    for given in ({"x": series}, series.to_frame("x"), {"x": {"2020Q1": 2.5, "2020Q3": 2}}):
        assert forecast(small.model, data=small.data(), given=given)["x"][1] == pytest.approx(2.5)


def test_the_results_do_not_depend_on_units(small):
    text = small.text.replace("0.3*(x - mu) + u", "1e-9*(0.3*(x - mu) + u)")
    tiny = forecast(loads(text), periods=2, given={"z": [1e-10, 2e-10], "x": [2.1]})
    plain = forecast(small.model, periods=2, given={"z": [0.1, 0.2], "x": [2.1]})
    assert tiny["s"] == pytest.approx(plain["s"])


def test_implausible_shocks_are_warned_of(small):
    with pytest.warns(SoeWarning, match="e, at 5.0 standard deviations in period 1"):
        forecast(small.model, given="x=5", by="e")


def test_a_shock_without_variance_can_be_chosen():
    model = loads(FORWARD.replace("var m = 1;", ""))
    assert forecast(model, periods=1, given="r=1", by="m").shocks["m"] == pytest.approx([1])
    with pytest.raises(InputError, match="has no shocks"):
        forecast(loads("var y; model; y = 0.5*y(-1); end;"), given="y=1")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"given": "x=,3", "by": "u"}, "u cannot deliver x = 3 in 2020Q1"),
        ({"given": ["x=3", "s=1"], "by": "v"}, "v cannot deliver s = 1 in 2019Q4, beside"),
        ({"given": "x=3", "by": "u", "announce": "x"}, "u cannot deliver x = 3 in 2019Q4"),
        ({"given": "x=3,3", "periods": 1}, "x is given beyond"),
        ({"given": "x=a"}, "must be numbers"),
        ({"given": "x=,"}, "has no value"),
        ({"given": "xx=1"}, "no variable or shock xx"),
        ({"given": ["x=1", "x=2"]}, "two paths"),
        ({"given": "x=1", "by": "z:e"}, "--by names z"),
        ({"given": "x=1", "by": "x"}, "no shock x"),
        ({"by": "e"}, "no given path"),
        ({"announce": "x"}, "--announce names x"),
    ],
)
def test_what_cannot_be_done_is_named(small, choices, message):
    with pytest.raises(InputError, match=message):
        forecast(small.model, data=small.data(), **choices)


def test_discretion_has_no_announcements():
    text = """var p x; varexo u; model(linear); p = 0.9*p(+1) + x + u; end; shocks; var u = 1; end;
        planner_objective p^2 + x^2; discretionary_policy(instruments=(x), planner_discount=0.9);"""
    assert forecast(loads(text), periods=1, given="p=1")["x"] == pytest.approx([-1])
    with pytest.raises(UnsupportedError, match="discretion"):
        forecast(loads(text), given="p=1,1", announce="p")
