"""The data's moments, and shares of variance with measurement errors."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.io import loadmat

import smallopen

MODEL = """var y x z; varexo e u; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e + x; x = 0.8*x(-1) + u; z = 4 + y + x; end;
steady_state_model; y = 0; x = 0; z = 4; end;
shocks; var e; stderr 0.1; var u; stderr 0.05; end;
"""
ERRORS = "varobs z y; shocks; var y; stderr 0.2; end;"
FRAME = pd.DataFrame(np.random.default_rng(0).normal([0, 4, 9], 0.2, (40, 3)), columns=[*"yzw"])


def test_moments_are_those_of_pandas(soe, write):
    frame = FRAME.copy()
    frame.loc[:2, "z"] = np.nan
    frame.to_csv("data.csv", index=False)
    found = soe("moments", write(MODEL), "--data", "data.csv", "-f", "json").json["data"]
    assert found["mean"] == approx(dict(frame[["y", "z"]].mean()))
    assert found["std"] == approx(dict(frame[["y", "z"]].std()))
    assert found["correlation"]["y"]["z"] == approx(frame.corr().loc["y", "z"])
    gaps = (frame.z - frame.z.mean()).dropna().to_numpy()
    assert found["autocorrelation"]["z"][1] == approx(gaps[2:] @ gaps[:-2] / (gaps @ gaps))


def test_the_data_get_the_filter_and_the_units_of_the_model():
    second = np.diff(np.eye(40), 2, axis=0)
    cycle = FRAME.z - np.linalg.solve(np.eye(40) + 1600 * second.T @ second, FRAME.z)
    found = smallopen.moments(smallopen.loads(MODEL), data=FRAME, hp_filter=1600, percent=True)
    assert found.data.std["z"] == approx(100 * cycle.std() / 4)
    assert found.data.mean["z"] == approx(FRAME.z.mean())


def test_the_data_are_in_logarithms_if_the_model_is():
    text = "var z; varexo e; model; log(z) = 0.5*log(z(-1)) + e; end; initval; z = 1; end;"
    found = smallopen.moments(smallopen.loads(text), data=FRAME, loglinear=True)
    assert found.data.std["z"] == approx(np.log(FRAME.z).std())


def test_shares_with_a_measurement_error(soe, write):
    """Dynare 5.3 gives these, if varobs is in the order of the declaration."""
    command = "stoch_simul(order=1, irf=0, conditional_variance_decomposition=[1 4]{});"
    model = write(MODEL + ERRORS + command.format("") + command.format(", hp_filter=1600"))
    plain, filtered = soe("run", model, "-f", "json", "--output-dir", "out").json["results"]
    ahead = plain["conditional_variance_decomposition_with_errors"]["4"]
    assert list(ahead["y"].values()) == approx([19.67, 21.08, 59.25], abs=0.005)
    assert ahead["z"]["measurement error"] == 0
    shares = filtered["variance_decomposition_with_errors"]["y"]
    assert list(shares.values()) == approx([17.928, 14.841, 67.231], abs=0.001)
    left = loadmat("out/model_results.mat", simplify_cells=True)["oo_"]
    assert left["variance_decomposition_ME"][0] == approx(list(shares.values()))
    assert left["conditional_variance_decomposition_ME"][0, 0, 2] == approx(0.04 / 0.0525)


def test_a_saved_solution_keeps_the_errors(soe, write):
    soe("solve", write(MODEL + ERRORS), "-o", "solution.json")
    found = soe("moments", "solution.json", "-f", "json").json
    share = found["variance_decomposition_with_errors"]["y"]["measurement error"]
    assert share == approx(100 * 0.04 / (0.04 + found["std"]["y"] ** 2))


@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
def test_moments_varendo(ar, soe):
    options = "mh_replic=30, mh_nblocks=1, moments_varendo, ar=2"
    model = ar.file("rho, beta_pdf, 0.5, 0.2;", options, "shocks; var y; stderr 0.3; end;")
    (found,) = soe("run", model, "-f", "json", "--output-dir", "out").json["results"]
    rho = np.load("model.chains/posterior.npz")["rho"].ravel()
    variance = 0.36 / (1 - rho**2)
    assert found["std"]["y"] == approx(np.sqrt(variance).mean())
    results = loadmat("out/model_results.mat", simplify_cells=True)
    left = results["oo_"]["PosteriorTheoreticalMoments"]["dsge"]
    assert left["covariance"]["Median"]["y"]["y"] == approx(np.median(variance))
    assert left["correlation"]["Mean"]["y"]["y"] == approx([rho.mean(), (rho**2).mean()])
    share = left["VarianceDecompositionME"]["Mean"]["y"]["ME"]
    assert share == approx((0.09 / (0.09 + variance)).mean())


def test_an_estimate_brings_its_measurement_errors(ar, soe):
    model = ar.file("rho, beta_pdf, 0.5, 0.2;", before="shocks; var y; stderr 9; end;")
    soe("estimate", model, "--measurement-error-share", 0.1, "--draws", 0, "-o", "found.json")
    found = soe("moments", model, "--values", "found.json", "-f", "json").json
    error, shares = 0.1 * ar.series.var(ddof=1), found["variance_decomposition_with_errors"]
    assert shares["y"]["measurement error"] == approx(
        100 * error / (error + found["std"]["y"] ** 2)
    )
