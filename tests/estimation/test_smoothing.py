"""Histories, forecasts and responses at estimated values, held to the closed forms of an AR(1)."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from smallopen import load
from smallopen.api.smoothing import smooth

ROWS = "rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 0.5, inf;"
SAMPLE = Path(__file__).parent / "samples" / "chains_version_1"
AHEAD = np.arange(1, 4)


def sampled():
    with np.load(SAMPLE / "posterior.npz") as archive:
        return archive["rho"].reshape(-1, 1), archive["stderr(e)"].reshape(-1, 1)


def test_shocks_and_their_contributions(ar, soe):
    outcome = soe("smooth", ar.file("mu, 0.2;"), "-f", "json", "--plot", "history.svg")
    found, gaps = outcome.json, ar.series - 0.2
    assert found["smoothed"]["y"] == pytest.approx(ar.series)
    shocks = np.append(0.75 * gaps[0], gaps[1:] - 0.5 * gaps[:-1])
    assert found["smoothed_shocks"]["e"] == pytest.approx(shocks)
    initial = 0.25 * gaps[0] * 0.5 ** np.arange(12)
    assert found["shock_decomposition"]["y"]["initial state"] == pytest.approx(initial)
    assert found["shock_decomposition"]["y"]["e"] == pytest.approx(gaps - initial)
    assert "at their starting values" in outcome.err


def test_a_missing_value_is_interpolated(ar):
    found = smooth(load(ar.file()), data={"y": [1.0, np.nan, 2.0]})
    assert found["y"][1] == pytest.approx(0.5 * (1 + 2) / (1 + 0.5**2))


def test_the_mean_and_the_trend_are_put_back(ar, soe):
    model = ar.file("", "prefilter=1, first_obs=2", "observation_trends; y (0.1); end;")
    used, centred = ar.series[1:], np.arange(2, 16) - 7
    found = soe("smooth", model, "-f", "json").json
    assert found["smoothed"]["y"] == pytest.approx(used) and found["periods"][0] == 2
    outside = used.mean() + 0.1 * centred
    expected = outside[-3:] + (used[-1] - outside[-4]) * 0.5**AHEAD
    found = soe("forecast", model, "--periods", 3, "-f", "json").json
    assert found["forecast"]["y"] == pytest.approx(expected)


def test_a_forecast_from_the_end_of_the_data(ar, soe):
    flags = ("--periods", 3, "--coverage", 0.8, "-f", "json", "--plot", "fan.svg")
    found = soe("forecast", ar.file("mu, 2;"), *flags).json
    mean, std = 2 + (0.49 - 2) * 0.5**AHEAD, 0.6 * np.sqrt((1 - 0.25**AHEAD) / 0.75)
    assert found["forecast"]["y"] == pytest.approx(mean)
    assert found["forecast_bands"]["lower"]["y"] == pytest.approx(norm(mean, std).ppf(0.1))
    assert found["forecast_bands"]["upper"]["y"] == pytest.approx(norm(mean, std).ppf(0.9))


def test_a_posterior_forecast_is_a_mixture(ar, soe):
    found = soe("forecast", ar.file(ROWS), "--posterior", SAMPLE, "--periods", 3, "-f", "json").json
    rho, sigma = sampled()
    each = norm(0.49 * rho**AHEAD, sigma * np.sqrt((1 - rho ** (2 * AHEAD)) / (1 - rho**2)))
    assert found["forecast"]["y"] == pytest.approx(each.mean().mean(axis=0))
    assert each.cdf(found["forecast_bands"]["upper"]["y"]).mean(axis=0) == pytest.approx(0.95)


def test_posterior_bands_are_quantiles_of_the_responses(ar, soe):
    flags = ("--posterior", SAMPLE, "--periods", 3, "--coverage", 0.5, "--plot", "bands.svg")
    outcome = soe("irf", ar.file(ROWS, after="stoch_simul(order=1);"), *flags, "-f", "json")
    rho, sigma = sampled()
    expected = np.quantile(sigma * rho ** np.arange(3), 0.25, axis=0)
    assert outcome.json["irf_bands"]["lower"]["e"]["y"] == pytest.approx(expected)
    assert outcome.err.count("warning") == 1 and "have not converged" in outcome.err


def test_an_estimate_brings_its_error_share_or_asks_for_it(ar, soe, write):
    model, share = ar.file(ROWS), ("--measurement-error-share", 0.1)
    found = soe("estimate", model, "--draws", 0, *share, "-f", "json").json
    write(json.dumps(found), "found.json")
    write(json.dumps({key: found[key] for key in found if key != "source"}), "released.json")
    for command in ("likelihood", "smooth", "forecast"):
        new, old = ((command, model, "--values", f"{n}.json") for n in ("found", "released"))
        assert "add --measurement-error-share 0.1" in soe(*old).err
        assert not soe(*new, *share).err and soe(*new).out == soe(*old, *share).out


def test_chains_of_another_model_or_sample_are_warned_of(ar, soe, write):
    assert "drawn with" not in soe("smooth", ar.file(ROWS), "--posterior", SAMPLE).err
    assert "other data" in soe("smooth", ar.file(ROWS, "nobs=9"), "--posterior", SAMPLE).err
    changed = write(Path(ar.file(ROWS)).read_text().replace("+ e;", "+ 2*e;"))
    assert "other equations" in soe("irf", changed, "--posterior", SAMPLE).err


@pytest.mark.parametrize(
    ("after", "flags", "rho"),
    [
        ("", [], 0.8),
        ("steady; stoch_simul(order=1);", [], 0.8),
        ("rho = rho/2; stoch_simul(order=1);", [], 0.4),
        ("stoch_simul(order=1);", ["--set", "rho=0.1"], 0.1),
    ],
)
def test_values_stand_for_the_outcome_of_the_estimation(ar, soe, write, after, flags, rho):
    saved = write(json.dumps({"mode": {"rho": 0.8, "stderr(e)": 2}}), "estimate.json")
    outcome = soe("irf", ar.file(ROWS, after=after), "--values", saved, *flags, "-f", "json")
    assert outcome.json["irf"]["e"]["y"][:2] == pytest.approx([2, 2 * rho])


def test_a_run_goes_on_at_the_posterior_mean(ar, soe):
    options = (
        "mh_replic=60, mh_nblocks=1, bayesian_irf, irf=3, smoother, forecast=2, moments_varendo"
    )
    after = """stoch_simul(order=1);
        shock_decomposition(parameter_set=posterior_mode); stoch_simul(order=1);"""
    outcome = soe("run", ar.file(ROWS, options, after=after), "-f", "json")
    estimate, at_mean, decomposed, afterwards = outcome.json["results"]
    mean, sigma = (estimate["posterior"][name]["mean"] for name in ("rho", "stderr(e)"))
    assert at_mean["irf"]["e"]["y"][:2] == pytest.approx([sigma, sigma * mean])
    assert afterwards["parameters"]["rho"] == mean  # As in Dynare 5.3.
    assert estimate["irf"]["e"]["y"][0] == pytest.approx(sigma)
    assert estimate["forecast"]["y"][0] == pytest.approx(0.49 * mean)
    assert estimate["smoothed_shocks"]["e"][1] == pytest.approx(-0.42 - 0.31 * mean)
    last = 0.49 + 0.35 * estimate["mode"]["rho"]
    assert decomposed["smoothed_shocks"]["e"][-1] == pytest.approx(last)
    assert estimate["autocorrelation"]["y"][0] == pytest.approx(mean)


def test_calib_smoother_and_groups_of_shocks(ar, soe, write):
    model = write("""
        var y; varexo a b c; model; y = a + b + c; end; varobs y;
        shocks; var a = 1; var b = 2; var c = 5; end;
        shock_groups(name=mine); 'first two' = a, b; end;
        calib_smoother(datafile='data.csv');
        shock_decomposition(use_shock_groups=mine, nobs=4) y;""")
    smoother, grouped = soe("run", model, "-f", "json").json["results"]
    assert smoother["smoothed_shocks"]["b"] == pytest.approx(ar.series / 4)
    assert soe("smooth", model, "-f", "json").json["smoothed_shocks"] == smoother["smoothed_shocks"]
    parts = grouped["shock_decomposition"]["y"]
    assert parts["first two"] == pytest.approx(ar.series[:4] * 3 / 8)
    assert parts["other shocks"] == pytest.approx(ar.series[:4] * 5 / 8)


def test_the_forecast_command_starts_from_histval(ar, soe, write):
    model = write(f"{ar.text} histval; y(0) = 4; end; stoch_simul(order=1); forecast(periods=3);")
    for found in (
        soe("run", model, "-f", "json").json["results"][1],
        soe("forecast", model, "-f", "json").json,
    ):
        assert found["forecast"]["y"] == pytest.approx([2, 1, 0.5])
        assert found["forecast_bands"]["upper"]["y"][0] == pytest.approx(norm(2, 0.6).ppf(0.95))
