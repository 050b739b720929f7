"""Scenarios that take over from the baseline, and groups of shocks, held to recursions by hand."""

import json
from pathlib import Path

import numpy as np
import pytest

from smallopen import InputError, SoeWarning, forecast, loads, smooth

OTHER = """
var x k; varexo e v; model; x = 1 + 0.5*x(-2) + k(-1) + e + v(-1); k = 1 + 0.5*k(-1); end;
shocks; var e; stderr 0.6; var v; stderr 0.4; end;
"""


def test_a_new_rule_starts_from_the_baselines_levels(small):
    data, vs = small.data(), [{"a": 0.9, "mu": 5}]
    found = forecast(small.model, data=data, periods=1, vs=vs, switch_at="now")["a=0.9,mu=5"]
    s = small.joint(11).given_data(data).means["s"][-1]
    assert found["x"] == pytest.approx(5 + 0.9 * (data["x"][-1] - 5) + 0.8 * s)
    assert small.std(found, "x") == pytest.approx(np.hypot(0.6, 0.4))
    assert found.source["data"]["sample"] == "2017Q1:2019Q3"


def test_a_counterfactual_history_has_the_baselines_shocks(small):
    choices = {"data": small.data(), "vs": [{"a": 0.9, "mu": 5}], "switch_at": "2018Q3"}
    joint = small.joint(12).given_data(small.data())
    x, loading = list(joint.means["x"][:6]), joint.loadings["x"][5]
    for t in range(6, 12):
        x.append(5 + 0.9 * (x[-1] - 5) + joint.means["s"][t] + joint.means["e"][t])
        loading = 0.9 * loading + joint.loadings["s"][t] + joint.loadings["e"][t]
    history = smooth(small.model, **choices)["a=0.9,mu=5"]
    assert history["x"] == pytest.approx(x[:11])
    assert history.decomposition["x"]["u"] == pytest.approx(0)
    of_e = history.decomposition["x"]["e"]
    assert of_e[6:] == pytest.approx(0.9 * of_e[5:-1] + joint.means["e"][6:11])
    ahead = forecast(small.model, periods=1, state_uncertainty=True, **choices)["a=0.9,mu=5"]
    assert ahead["x"] == pytest.approx(x[11:])
    assert small.std(ahead, "x") == pytest.approx(np.linalg.norm(loading))


def test_another_model_takes_lags_from_history_and_new_states_from_rest(small, soe, write):
    model, data = write(small.text), write(small.csv(small.data()), "data.csv")
    flags = ("--data", data, "--vs", write(OTHER, "other.mod"), "--switch-at", "now")
    outcome = soe("forecast", model, *flags, "--periods", 2, "-f", "json", "--plot", "both.svg")
    other, x = outcome.json["scenarios"][1], small.data()["x"]
    v = small.joint(11).given_data(small.data()).means["v"][-1]
    assert other["forecast"]["x"] == pytest.approx([3 + 0.5 * x[-2] + v, 3 + 0.5 * x[-1]])
    assert other["history"]["k"][-1] is None
    assert "the baseline has no k" in outcome.err
    with pytest.warns(SoeWarning, match="has no shock u"):
        smooth(small.model, data=data, vs={"other": loads(OTHER)}, switch_at="2019Q1")


def test_without_a_date_each_scenario_reads_the_data(small, soe, write):
    flags = (write(small.text), "--data", write(small.csv(small.data()), "data.csv"))
    outcome = soe("smooth", *flags, "--vs", "a=0.9", "-f", "json", "--plot", "both.svg")
    joint = small.joint(11, a=0.9).given_data(small.data())
    assert outcome.json["scenarios"][1]["smoothed"]["s"] == pytest.approx(joint.means["s"], 1e-4)
    assert "each scenario is smoothed separately" in outcome.err


def test_a_scenario_has_its_own_future_shocks(small):
    text = small.text + "estimated_params; stderr e, 0.5; end; estimation(mode_compute=0);"
    choices = {"data": small.data(), "periods": 1, "switch_at": "now", "values": {"stderr(e)": 1}}
    found = forecast(loads(text), vs={"stderr(e)": 0}, **choices)
    assert small.std(found["baseline"], "x") == pytest.approx(np.hypot(1, 0.4))
    assert small.std(found["stderr(e)=0"], "x") == pytest.approx(0.4)


def test_a_scenario_has_the_baselines_values(small):
    text = small.text + "estimated_params; a, 0.2; mu, 3; end; estimation(mode_compute=0);"
    choices = {"data": small.data(), "periods": 1, "switch_at": "now", "vs": [{"mu": 3}]}
    for values in (None, {"a": 0.7, "mu": 3}):
        baseline, scenario = forecast(loads(text), values=values, **choices).scenarios.values()
        assert scenario["x"] == pytest.approx(baseline["x"])


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"switch_at": "2018Q1"}, "no scenario is given"),
        ({"switch_at": "2030Q1", "vs": [{"a": 0}]}, "runs from 2017Q1 to 2019Q3"),
        ({"switch_at": "now", "vs": [{"a": 0}]}, "after the sample"),
        ({"groups": "board"}, "no shock_groups board"),
        ({"group": ["A: e", "B: e"]}, "e is in two groups"),
        ({"group": "e,u"}, "needs a name"),
    ],
)
def test_mistakes(small, choices, message):
    with pytest.raises(InputError, match=message):
        smooth(small.model, data=small.data(), **choices)


def test_groups_run_from_history_into_the_forecast(small, soe, write):
    text = small.text + "stoch_simul(order=1); shock_groups(name=mine); 'Own shocks' = e, u; end;"
    model, data = write(text), write(small.csv(small.data()), "data.csv")
    flags = ("--data", data, "--groups", "mine", "-f", "json", "--plot", "parts.svg")
    past = soe("smooth", model, *flags).json["shock_decomposition"]["x"]
    whole = soe("forecast", model, *flags, "--periods", 2).json["shock_decomposition"]["x"]
    assert list(past) == ["Own shocks", "others", "initial state"]
    e = small.joint(13).given_data(small.data()).means["e"]
    assert whole["Own shocks"] == pytest.approx(np.convolve(e, 0.5 ** np.arange(13))[:13])
    assert whole["others"][:11] == pytest.approx(past["others"])
    soe("solve", model, "-o", "solution.json")
    for named in (model, "solution.json"):
        shares = soe("moments", named, "--groups", "mine", "-f", "json").json
        share = 100 * 0.36 / 0.75 / small.joint(1).std("x")[0] ** 2
        expected = {"Own shocks": share, "others": 100 - share}
        assert shares["variance_decomposition"]["x"] == pytest.approx(expected)


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_simulate_reads_what_smooth_wrote(small, soe, write, ending):
    model, data = write(small.text), write(small.csv(small.data()), "data.csv")
    for name in {f"history.{ending}", "history.json"}:
        soe("smooth", model, "--data", data, "-o", name)
    initial = json.loads(Path("history.json").read_text())["shock_decomposition"]["x"]
    paths = soe("simulate", model, "--shocks", f"history.{ending}", "-f", "json").json["paths"]
    assert np.add(paths["x"], initial["initial state"]) == pytest.approx(small.data()["x"])


@pytest.mark.parametrize(
    "ending", ["", "endval; a = 1; end; steady; perfect_foresight_setup(periods=9); simul;"]
)
def test_a_nonlinear_path_starts_from_the_smoothed_state(soe, write, ending):
    text = """var k; varexo e a; model; log(k) = 0.5*log(k(-2)) + e + a; end;
        initval; k = 1; end; shocks; var e = 0.01; end; varobs k;"""
    model = write(text + ending.replace("simul", "perfect_foresight_solver"))
    data = write("year,k\n2016,1\n2017,1.1\n2018,1.21\n2019,0.81\n2020,5\n", "data.csv")
    flags = ("--data", data, "--sample", ":2019", "--periods", 9, "-f", "json")
    found = soe("foresight", model, *flags).json
    assert found["paths"]["k"][:2] == pytest.approx(np.e ** bool(ending) * np.array([1.1, 0.9]))
    assert found["dates"][0] == "2020"
