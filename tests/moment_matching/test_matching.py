"""The method of moments, against closed forms, statsmodels and runs of Dynare 5.3."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from scipy.stats import chi2
from statsmodels.stats.sandwich_covariance import S_hac_simple

import smallopen

pytestmark = pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")

MODEL = """
var x y p; varexo e; parameters rho mu idle; rho = 0.5; mu = 1; idle = 1;
model; x = rho*x(-1) + e; y = {y}; p = p(+1)/2 + x; end;
steady_state_model; x = 0; y = {y}; p = 0; end;
shocks; var e; stderr 0.3; end;
varobs y;
estimated_params; {rows} end;
matched_moments; {moments} end;
method_of_moments(datafile='data.csv', {options});
"""
ALL = "mu, 1; rho, 0.5, -0.99, 0.99; stderr e, 0.3, 0.01, 5;"
TIMES = np.arange(1, 81)
SERIES = 1.2 + 0.4 * np.sin(0.5 * TIMES) + 0.3 * np.sin(TIMES * TIMES)


@pytest.fixture
def file(write):
    def call(moments="y; y^2; y*y(-1);", options="mom_method=GMM", rows=ALL, y="mu + x", unit=1):
        write("y\n" + "".join(f"{value * unit!r}\n" for value in SERIES.tolist()), "data.csv")
        return write(MODEL.format(moments=moments, options=options, rows=rows, y=y))

    return call


def estimate(name, **choices):
    return smallopen.estimate(smallopen.load(name), **choices)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e7])
def test_as_many_moments_as_parameters_give_the_yule_walker_estimates(file, unit):
    found = estimate(file(y=f"{unit}*(mu + x)", unit=unit))
    mean, variance = SERIES.mean(), SERIES.var()
    rho = ((SERIES[1:] * SERIES[:-1]).mean() - mean**2) / variance
    expected = {"mu": mean, "rho": rho, "stderr(e)": (variance * (1 - rho**2)) ** 0.5}
    assert found.mode == pytest.approx(expected, rel=1e-6)
    error = (S_hac_simple(SERIES - mean, 20)[0, 0]) ** 0.5 / len(SERIES)
    assert found.std_at_mode["mu"] == pytest.approx(error, rel=1e-5)
    assert found.j_test["degrees_of_freedom"] == 0 and np.isnan(found.j_test["p_value"])


@pytest.mark.parametrize(
    ("options", "mode", "errors", "statistic"),
    [
        ("order=1", [1.191556, 0.5163731, 0.2470071], [0.0338344, 0.299673, 0.0534274], 0.8917675),
        (
            "weighting_matrix=['DIAGONAL']",
            [1.217335, 0.4128519, 0.2648902],
            [0.052176, 0.424802, 0.066335],
            2.284655,
        ),
        (
            "weighting_matrix=['IDENTITY_MATRIX', 'OPTIMAL', 'OPTIMAL']",
            [1.190415, 0.5212291, 0.2460996],
            [0.0331535, 0.300622, 0.0541233],
            0.8916693,
        ),
    ],
)
def test_against_dynare(file, options, mode, errors, statistic):
    moments = "y; y^2; y*y(-1); y(+2)*y; y(-1)*y(-4)*y^0;"
    options = f"mom_method=GMM, bartlett_kernel_lag=3, {options}"
    found = estimate(file(moments, options, y="mu*exp(x)"))
    assert list(found.mode.values()) == pytest.approx(mode, rel=1e-4)
    assert list(found.std_at_mode.values()) == pytest.approx(errors, rel=1e-3)
    assert found.j_test["statistic"] == pytest.approx(statistic, rel=1e-4)
    assert found.j_test["p_value"] == pytest.approx(chi2.sf(statistic, 2), rel=1e-3)


def test_second_order_moments_are_those_of_a_squared_normal(file):
    options = "mom_method=GMM, order=2, mode_compute=0"
    found = estimate(file("y; y^2; y(+1)*y;", options, y="x^2")).moments
    variance = 0.09 / 0.75
    expected = [variance, 3 * variance**2, (1 + 2 * 0.25) * variance**2]
    assert [row["model"] for row in found.values()] == pytest.approx(expected)


def test_simulated_moments_approach_the_exact_ones(file):
    rows = "mu, 1; rho, 0.5, -0.99, 0.99; stderr y, 0.1, 0, 5;"
    moments, options = "y; y^2; y*y(-1); y^3;", "mom_method=SMM, mode_compute=0"
    found = estimate(file(moments, f"{options}, simulation_multiple=500", rows)).moments
    expected = [1, 1.13, 1.06, 1.39]
    assert [row["model"] for row in found.values()] == pytest.approx(expected, rel=0.02)


def test_a_short_simulation_widens_the_standard_errors(file):
    options = "weighting_matrix=['OPTIMAL'], simulation_multiple=2, mom_method="
    exact, simulated = (estimate(file("y;", options + m, "mu, 1;")) for m in ("GMM", "SMM"))
    assert simulated.std_at_mode["mu"] == pytest.approx(exact.std_at_mode["mu"] * 1.5**0.5)
    assert estimate("model.mod").mode == simulated.mode != estimate("model.mod", seed=1).mode


def test_own_weights_and_a_penalty_give_a_weighted_average(file):
    savemat("weights.mat", {"weighting_matrix": [[50.0]]})
    options = """mom_method=GMM, weighting_matrix=['weights.mat'], penalized_estimator,
        weighting_matrix_scaling_factor=6"""
    found = estimate(file("y;", options, "mu, normal_pdf, 2, 0.1;"))
    assert found.mode["mu"] == pytest.approx((300 * SERIES.mean() + 100 * 2) / 400)


def test_prefilter_centres_the_moments_and_missing_data_are_passed_over(file):
    name = file("y; y*y; y^2;", "mom_method=GMM, prefilter=1", "stderr e, 0.3;")
    series = np.where(TIMES % 7, SERIES, np.nan)
    found = estimate(name, data={"y": series})
    assert list(found.moments) == ["y^2"]
    assert found.mode["stderr(e)"] == pytest.approx(np.nanstd(series) * 0.75**0.5)


def test_bounds_and_parameters_that_drop_out_are_named(file, soe):
    outcome = soe("estimate", file(rows="mu, 1, 0, 1.1; idle, 1; rho, 0.5, 0, 0.99;"), "-f", "json")
    assert "mu lies on a bound" in outcome.err and "idle drops out" in outcome.err
    errors = outcome.json["std_at_mode"]
    assert errors["mu"] is None and errors["idle"] is None and errors["rho"] > 0


def test_the_estimate_goes_on_to_later_commands(file, soe, tmp_path):
    name = file()
    (tmp_path / name).write_text((tmp_path / name).read_text() + "steady;")
    assert soe("run", name, "--output-dir", "out").status == 0
    saved = loadmat("out/model_results.mat", simplify_cells=True)["oo_"]
    assert saved["steady_state"][1] == pytest.approx(SERIES.mean())
    assert saved["mom"]["gmm_stage_2_mode"]["parameters"]["mu"] == pytest.approx(SERIES.mean())
    assert soe("estimate", name, "-o", "fit.json").status == 0
    steady = soe("steady", name, "--values", "fit.json", "-f", "json").json["steady_state"]
    assert steady["y"] == pytest.approx(SERIES.mean())


@pytest.mark.parametrize(
    ("choices", "status", "said"),
    [
        ({"moments": "y; y^2; y^3;"}, 6, "y^3 is of a higher degree"),
        ({"options": "mom_method=GMM, order=3"}, 6, "order 3"),
        ({"options": "mom_method=IRF_MATCHING"}, 6, "IRF_MATCHING"),
        ({"options": "mom_method=GMM, mh_replic=10"}, 6, "sampling"),
        ({"options": "order=1"}, 2, "mom_method"),
        ({"options": "mom_method=GMM, weighting_matrix=['BEST']"}, 2, "no file"),
        ({"moments": "y; y^2; y*y;"}, 2, "2 moments cannot determine 3"),
        ({"moments": "y; y^2; x*y;"}, 2, "x is matched, but not observed"),
        ({"moments": "y; y^2; log(y);"}, 2, "a product of variables"),
        ({"moments": "y; y^2; y^0.5;"}, 2, "whole number"),
        ({"moments": "y; y^2; y*y(-90);"}, 2, "too few observations"),
        ({"rows": "rho, 1;", "options": "mom_method=SMM"}, 2, "unit root"),
    ],
)
def test_refusals(file, soe, choices, status, said):
    outcome = soe("estimate", file(**choices))
    assert outcome.status == status and said in outcome.err
