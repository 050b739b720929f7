"""Backtests, held to the joint normal distribution and to closed forms of an AR(1)."""

import json
from pathlib import Path

import numpy as np
import pytest

from smallopen import InputError, backtest, forecast, loads

AR = """var y; varexo e; parameters rho; rho = 0.5; model; y = rho*y(-1) + e; end;
shocks; var e; stderr 0.6; end; varobs y;"""
Y = np.array([0.31, -0.42, 0.85, 1.27, 0.44, -0.13, 0.58, 1.02, 0.26, -0.71, -0.35, 0.89])


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_errors_and_benchmarks():
    found = backtest(loads(AR), data={"y": Y}, start=7, periods=2)
    errors = 0.5 * Y[5:-1] - Y[6:]
    assert list(found.origins) == [6, 7, 8, 9, 10, 11] and list(found.count["y"]) == [6, 5]
    assert found.rmse["y"] == pytest.approx([rms(errors), rms(0.25 * Y[5:-2] - Y[7:])])
    assert found.bias["y"][0] == pytest.approx(errors.mean())
    assert found.coverage["y"][0] == pytest.approx(5 / 6)
    simple = {
        "mean": [Y[:t].mean() for t in range(6, 12)],
        "last": Y[5:-1],
        "ar1": [np.polyval(np.polyfit(Y[: t - 1], Y[1:t], 1), Y[t - 1]) for t in range(6, 12)],
    }
    for name, forecasts in simple.items():
        assert found.benchmarks[name]["y"][0] == pytest.approx(rms(forecasts - Y[6:]))


@pytest.mark.parametrize("state_uncertainty", [False, True])
def test_holes_and_measurement_errors(small, state_uncertainty):
    data = small.data()
    data["x"][7] = data["z"][8] = np.nan
    choices = {"coverage": 0.6, "state_uncertainty": state_uncertainty}
    found = backtest(small.model, data=data, start="2018Q2", periods=1, **choices)
    inside = []
    for end in range(5, 11):
        joint = small.joint(11).given_data({name: data[name][:end] for name in "xz"})
        if not state_uncertainty:
            joint.with_known_state(6 if end in (8, 9) else end - 1)
        assert found.forecasts["x"][end - 5, 0] == pytest.approx(joint.means["x"][end])
        miss = abs(joint.means["measured"][end] - data["z"][end])
        inside += [miss < 0.8416 * joint.std("measured")[end]] * int(miss == miss)
    assert found.coverage["z"][0] == pytest.approx(np.mean(inside))


@pytest.mark.parametrize(
    ("ending", "choices", "degree"),
    [
        ("calib_smoother(prefilter=1);", {}, 0),
        ("", {"observe": "y=demean(y)"}, 0),
        ("", {"observe": "y=detrend(y)"}, 1),
    ],
)
def test_means_and_trends_come_from_before_the_origin(ending, choices, degree):
    found = backtest(loads(AR + ending), data={"y": Y}, start=7, periods=1, **choices)
    for end, (path,) in enumerate(found.forecasts["y"], 6):
        line = np.poly1d(np.polyfit(range(end), Y[:end], degree))
        assert path == pytest.approx(line(end) + 0.5 * (Y[end - 1] - line(end - 1)))


def test_the_share_of_measurement_errors_comes_from_before_the_origin():
    choices = {"periods": 2, "measurement_error_share": 0.3}
    found = backtest(loads(AR), data={"y": Y}, start=7, **choices)
    assert found.forecasts["y"][0] == pytest.approx(
        forecast(loads(AR), data={"y": Y[:6]}, **choices)["y"]
    )


def test_a_random_walk_under_the_diffuse_filter():
    model = loads(AR + "calib_smoother(diffuse_filter);").vary(rho=1)
    found = backtest(model, data={"y": Y}, start=2, periods=3, observe="y=demean(y)")
    assert found.rmse["y"] == pytest.approx(found.benchmarks["last"]["y"])


def test_reestimation_sees_only_earlier_data():
    """The maximum likelihood estimate of the mean of independent draws is their average."""
    text = """var y; varexo e; parameters mu; mu = 0; model; y = mu + e; end; varobs y;
        shocks; var e = 1; end; estimated_params; mu, 0; end; estimation;"""
    found = backtest(loads(text), data={"y": Y}, start=7, periods=1, reestimate=4, jobs=1)
    expected = [Y[:6].mean()] * 4 + [Y[:10].mean()] * 2
    assert found.forecasts["y"][:, 0] == pytest.approx(expected, abs=1e-4)


def test_values_from_later_data_are_named(soe, write):
    model = write(AR + "estimated_params; rho, 0.5, -0.9, 0.9; end; estimation(datafile='y.csv');")
    write("year,y\n" + "".join(f"{2000 + t},{y}\n" for t, y in enumerate(Y)), "y.csv")
    soe("estimate", model, "--observe", "y=demean(y)", "--sample", ":2007", "-o", "early.json")
    flags = ("--values", "early.json", "--periods", 1, "-f", "json")
    clean = soe("backtest", model, *flags, "--start", 2008, "--plot", "record.svg")
    assert "flatter" not in clean.err
    late = soe("backtest", model, *flags, "--start", 2006, "--sample", "2000:")
    assert "estimated on data up to 2007" in late.err
    rho = json.loads(Path("early.json").read_text())["mode"]["rho"]
    for outcome, end, mean in ((clean, 11, Y[:8].mean()), (late, 11, Y[:11].mean())):
        assert outcome.json["forecasts"]["y"][-1] == pytest.approx(
            [mean + rho * (Y[end - 1] - mean)]
        )


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"start": 1}, "name a period from 2 on"),
        ({"start": 13}, "nothing can be checked"),
        ({"reestimate": 2}, "nothing to estimate"),
        ({"jobs": 2}, "without --reestimate"),
        ({"variables": "w"}, "no observed series w"),
    ],
)
def test_mistakes(choices, message):
    with pytest.raises(InputError, match=message):
        backtest(loads(AR), data={"y": Y}, **choices)
