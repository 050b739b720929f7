"""Moments, forecasts and losses with bounds, against the closed forms of a censored normal."""

import numpy as np
import pytest
from scipy.stats import norm

import smallopen

pytestmark = pytest.mark.filterwarnings("error::smallopen.SoeWarning")

CENSORED = """var x y; varexo e; parameters rho low scale; rho = 0.6; low = -1; scale = 1;
model; x = rho*x(-1) + e;
@#ifdef FREE
y = scale*x;
@#else
y = max(low, scale*x);
@#endif
end; shocks; var e; stderr 0.8; end;
"""
"""x has a standard deviation of 1."""
TWIN = """var x y; varexo e; model; x = 0.6*x(-1) + e;
[name='y', relax='low'] y = x; [name='y', bind='low'] y = -1; end;
occbin_constraints; name 'low'; bind x < -1; end; shocks; var e; stderr 0.8; end;
varobs x; occbin_setup;"""
DATA = "date,x\n2019Q1,0.3\n2019Q2,0.1\n2019Q3,-0.5\n"


def censored(mean=0.0, std=1.0, low=-1.0):
    """The probability of the bound, and the first two moments of max(low, x)."""
    a = (low - mean) / std
    below, density = norm.cdf(a), norm.pdf(a)
    first = low * below + mean * (1 - below) + std * density
    second = low**2 * below + (mean**2 + std**2) * (1 - below) + std * (mean + low) * density
    return below, first, second


def ahead(start, periods):
    steps = np.arange(1, periods + 1)
    return start * 0.6**steps, np.sqrt(1 - 0.36**steps)


def test_sample_moments_and_spells():
    solution = smallopen.loads(CENSORED).vary({"rho": 0, "stderr(e)": 1}).solve(bounds=True)
    found = solution.moments(samples=300, periods=200, drop=0)
    share, mean, square = censored()
    assert found.mean["y"] == pytest.approx(mean, abs=4 * found.standard_errors["mean"]["y"])
    assert found.std["y"] == pytest.approx(np.sqrt(square - mean**2), rel=0.015)
    assert found.binding[0].share == pytest.approx(share, abs=0.006)
    assert found.binding[0].mean_spell == pytest.approx(1 / (1 - share), abs=0.02)
    linear = solution.moments(samples=300, periods=200, drop=0, bounds=False)
    assert found.std["x"] == pytest.approx(linear.std["x"])


def test_a_forecast_from_data(soe, write):
    arguments = ["--data", write(DATA, "data.csv"), "--periods", "3", "-f", "json"]
    found = soe("forecast", write(CENSORED + "varobs x;"), "--bounds", *arguments).json
    means, deviations = ahead(-0.5, 3)
    share, mean, _ = censored(means, deviations)
    assert found["binding"][0]["probability"] == pytest.approx(share, abs=0.015)
    assert found["forecast"]["y"] == pytest.approx(mean, abs=0.012)
    assert found["forecast"]["x"] == pytest.approx(means)
    assert found["forecast_bands"]["lower"]["y"] == [-1, -1, -1]
    upper = means + norm.ppf(0.95) * deviations
    assert found["forecast_bands"]["upper"]["y"] == pytest.approx(upper, abs=0.06)
    assert found["source"]["seed"] == 0
    twin = soe("forecast", write(TWIN), *arguments).json
    assert twin["forecast"]["y"] == pytest.approx(found["forecast"]["y"])


def test_a_forecast_by_year_and_beside_a_scenario_without_a_bound(write):
    model = smallopen.loads(CENSORED + "varobs x;")
    choices = {"data": write(DATA, "data.csv"), "periods": 1, "annual": True, "switch_at": "now"}
    found = smallopen.forecast(model, vs=[{"FREE": 1}], bounds=True, **choices)
    expected = (0.3 + 0.1 - 0.5 + censored(*ahead(-0.5, 1))[1]) / 4
    assert found["baseline"]["y"] == pytest.approx(expected, abs=0.003)
    assert found["FREE=1"]["y"] == pytest.approx([(0.3 + 0.1 - 0.5 - 0.3) / 4])
    assert found["FREE=1"].to_dict()["binding"] == []


def test_doubt_about_the_state_widens_the_fan_as_it_does_the_band(write):
    model = smallopen.loads(CENSORED + "varobs x; shocks; var x; stderr 2; end;")
    choices = {"data": write(DATA, "data.csv"), "periods": 1, "state_uncertainty": True}
    found = smallopen.forecast(model, bounds=True, samples=40_000, **choices)
    with pytest.warns(smallopen.SoeWarning, match="never switches"):
        linear = smallopen.forecast(model, **choices)
    assert found.upper["x"] == pytest.approx(linear.upper["x"], abs=0.03)


def test_a_forecast_with_bounds_cannot_be_taken_apart_later(soe, write):
    soe("forecast", write(CENSORED), "--bounds", "--samples", "10", "-o", "old.json")
    outcome = soe("forecast", "model.mod", "--since", "old.json")
    assert (outcome.status, "honours bounds" in outcome.err) == (6, True)


def test_a_past_at_the_bound_is_named(soe, write):
    write(DATA.replace("0.1", "-1.4"), "data.csv")
    outcome = soe("forecast", write(CENSORED + "varobs x;"), "--bounds", "--data", "data.csv")
    assert "would bind in 1 period of the sample, last in 2019Q2" in outcome.err


def test_a_loss_with_its_standard_error():
    model = smallopen.loads(CENSORED)
    scenarios = {"free": model.vary(FREE=1), "near": model.vary(low=-0.99)}
    with pytest.warns(smallopen.SoeWarning, match="not centred") as caught:
        found = smallopen.welfare(model, scenarios, loss="y^2 + 0.5*y", bounds=True)
    assert "hint: write deviations" in str(caught[0].message)
    for name, low in (("baseline", -1), ("near", -0.99)):
        _, mean, square = censored(low=low)
        assert abs(found.loss[name] - square - mean / 2) < 4 * found.standard_error[name] < 0.03
    assert (found.loss["free"], found.standard_error["free"]) == (pytest.approx(1), 0)
    assert found.difference_standard_error["near"] < 0.05 * found.standard_error["near"]
    assert sum(found.terms["near"].values()) == pytest.approx(found.loss["near"])


def test_standard_errors_are_the_spread_between_seeds():
    model, choices = smallopen.loads(CENSORED), {"samples": 50, "periods": 20, "drop": 8}
    each = [smallopen.welfare(model, loss="y^2", bounds=True, seed=s, **choices) for s in range(20)]
    spread = np.std([found.loss["baseline"] for found in each], ddof=1)
    assert np.mean([found.standard_error["baseline"] for found in each]) == pytest.approx(
        spread, rel=0.4
    )


def test_a_sweep(soe, write):
    measures = ["loss", "mean(y)", "var(2*y)", "cov(x,y)", "autocorr(x,1)", "irf(y,e,0)"]
    asked = [word for measure in measures for word in ("--measure", measure)]
    grid = ["--grid", "scale=-2,1", "--loss", "y^2", "--bounds", "--jobs", "1", "-f", "json"]
    rows = soe("sweep", write(CENSORED), *grid, *asked).json["rows"]
    for row, scale in zip(rows, (-2, 1), strict=True):
        share, mean, square = censored(std=abs(scale))
        expected = [square, mean, 4 * (square - mean**2), scale * (1 - share), 0.6]
        for measure, value in zip(measures, expected, strict=False):
            assert abs(row[measure] - value) <= 4 * row[f"standard_error({measure})"] + 1e-12
        assert row["irf(y,e,0)"] == pytest.approx(max(-1, 0.8 * scale))
    loss = soe("welfare", "model.mod", "--loss", "y^2", "--bounds", "-f", "json").json
    assert rows[1]["loss"] == pytest.approx(loss["scenarios"][0]["loss"])


def test_the_best_rule_allows_for_the_bound():
    """The loss is E (max(0.5, x + a) - 1)², and without the bound the best a would be 1."""
    model = smallopen.loads("""var y; varexo e; parameters a; a = 1;
    model; y = max(0.5, a + e); end; shocks; var e; stderr 0.5; end;""")
    places = np.linspace(0.55, 1.2, 651)
    _, mean, square = censored(places, 0.5, 0.5)
    losses = square - 2 * mean + 1
    choices = {"bounds": True, "samples": 4000, "periods": 3, "drop": 0, "jobs": 1}
    with pytest.warns(smallopen.SoeWarning, match="not centred") as caught:
        found = smallopen.optimize(model, {"a": (0.55, 1.2)}, loss="(y - 1)^2", **choices)
    assert "hint: write deviations" in str(caught[0].message)
    assert found.parameters["a"] == pytest.approx(places[losses.argmin()], abs=0.03)
    assert abs(found.value - losses.min()) < 4 * found.standard_error


UTILITY = "--utility -y^2 --discount 0.9"


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        (f"welfare --bounds {UTILITY}", 6, "leaves out precaution"),
        (f"sweep --bounds --grid rho=0,0.5 --measure welfare {UTILITY}", 6, "precaution"),
        (f"optimize --bounds --over rho=0:0.5 {UTILITY}", 6, "precaution"),
        ("optimize --bounds", 6, "osr command cannot honour bounds"),
        ("welfare --bounds --loss y^2 --order 2", 6, "at order 2"),
        ("welfare --loss y^2 --samples 10", 2, "--samples needs --bounds"),
        ("sweep --bounds --grid rho=0,0.5 --measure steady(y)", 2, "would change nothing"),
        ("forecast --seed 1", 2, "--seed needs --bounds"),
        ("forecast --bounds --given y=1", 6, "--given"),
        ("forecast --bounds --group All:e", 6, "decomposition"),
        ("forecast --bounds --data data.csv --vs rho=0.1 --switch-at 2019Q2", 6, "--switch-at"),
    ],
)
def test_refusals(soe, write, command, status, words):
    write(DATA, "data.csv")
    outcome = soe(*command.split(), write(CENSORED + "varobs x;"))
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err
