"""Expressions and scenarios where the data have a trend or a removed mean, in closed form."""

import numpy as np
import pytest

import smallopen

TEXT = """
@#ifndef SLOW
@#define SLOW = 0
@#endif
var y; varexo e; parameters rho;
rho = 0.5 + 0.4*@{SLOW};
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
"""
TREND = "observation_trends; y(0.5); end;"
ESTIMATED = "estimated_params; rho, 0.5; end; estimation(datafile='data.csv');"
GAPS = np.array([1.0, -1, 0, 0, -1, 1])
"""They have no mean and no trend."""
DATA = {"y": 10 + 0.5 * np.arange(6) + GAPS}
DETRENDED = {"data": DATA, "observe": ["y=detrend(y)"]}
PATH = np.append(DATA["y"], 10 + 0.5 * np.arange(6, 9) + 0.5 ** np.arange(1, 4))


@pytest.mark.parametrize("solve", [smallopen.foresight, smallopen.extended_path])
def test_expressions_on_a_path_after_the_data_have_the_trend(solve):
    variables = "y,square=y^2,growth=y-y(-4),total=cumsum(y)"
    found = solve(
        smallopen.loads(TEXT), shocks={"e": [0, 0, 0]}, periods=3, variables=variables, **DETRENDED
    )
    assert found["y"] == pytest.approx(PATH[6:])
    assert found["square"] == pytest.approx(PATH[6:] ** 2)
    assert found["growth"] == pytest.approx(PATH[6:] - PATH[2:5])
    assert found["total"] == pytest.approx(PATH[6:].cumsum())


@pytest.mark.parametrize("command", [smallopen.forecast, smallopen.smooth])
@pytest.mark.parametrize("variables", ["far=y^2", "far=exp(y/10)", "a=y(-1),far=max(a,1)"])
def test_an_expression_far_from_where_it_is_expanded_is_refused(command, variables):
    with pytest.raises(smallopen.UnsupportedError, match="far is not supported here"):
        command(smallopen.loads(TEXT), variables=variables, **DETRENDED)


def test_a_nearly_linear_expression_gets_its_share_of_the_trend():
    variables = "a=4*y(-1),b=a-a(-1),c=exp(y/1000)"
    found = smallopen.forecast(smallopen.loads(TEXT), periods=3, variables=variables, **DETRENDED)
    assert found["b"] == pytest.approx(4 * np.diff(PATH)[4:7])
    assert found["c"] == pytest.approx(np.exp(PATH[6:] / 1000), rel=1e-3)


def test_moments_warn_of_a_trend_that_only_the_data_have(soe, write):
    model = write(TEXT + TREND)
    data = write("y\n" + "\n".join(map(str, DATA["y"])), "data.csv")
    assert "include the trend" in soe("moments", model, "--data", data).err
    for flags in ("--observe", "y=detrend(y)"), ("--hp-filter", 1600):
        outcome = soe("moments", model, "--data", data, *flags)
        assert outcome.status == 0
        assert "include the trend" not in outcome.err


@pytest.mark.parametrize("switch", [(), ("--switch-at", "now")])
def test_starting_values_do_not_undo_a_scenario_silently(soe, write, switch):
    write("y\n" + "\n".join(map(str, GAPS)), "data.csv")
    line = ("forecast", write(TEXT + ESTIMATED), "--vs", "SLOW=1", *switch, "-f", "json")
    assert "assigns to rho has no effect" in soe(*line).err
    outcome = soe(*line, "--values", write('{"rho": 0.3}', "values.json"))
    assert "has no effect" not in outcome.err
    assert [s["forecast"]["y"][0] for s in outcome.json["scenarios"]] == pytest.approx([0.3, 0.9])


def test_a_scenario_that_takes_over_gives_the_trend_to_its_own_expressions():
    block = "parameters k; k = 2; report; scaled = k*y; {} end;"
    baseline = smallopen.loads(TEXT + block.format(""))
    other = smallopen.loads(TEXT + block.format("growth = y - y(-2);"), parameters={"k": 3})
    found = smallopen.forecast(
        baseline, vs={"other": other}, switch_at="now", periods=3, **DETRENDED
    )
    assert found["baseline"]["scaled"] == pytest.approx(2 * PATH[6:])
    assert found["other"]["scaled"] == pytest.approx(3 * PATH[6:])
    assert found["other"]["growth"] == pytest.approx(PATH[6:] - PATH[4:7])
    assert found["other"].to_dict()["history"]["scaled"] == pytest.approx(2 * PATH[:6])


@pytest.mark.parametrize(
    "line", ["forecast --label Now", "smooth --label Now", "identify --loglinear"]
)
def test_a_flag_that_would_do_nothing_is_refused(soe, write, line):
    outcome = soe(*line.split(), write(TEXT))
    assert outcome.status == 2
    assert line.split()[1] in outcome.err


def test_a_scenario_that_takes_over_is_told_that_it_keeps_the_measurement_errors(soe, write):
    data = write("y\n" + "\n".join(map(str, GAPS)), "data.csv")
    line = ("forecast", write(TEXT), "--data", data, "--switch-at", "now", "--vs")
    assert "baseline's measurement error in y" in soe(*line, "stderr(y)=1").err
    assert "measurement error" not in soe(*line, "stderr(e)=2").err
