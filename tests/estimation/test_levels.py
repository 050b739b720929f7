"""Estimation with data in levels, against the closed forms of a random walk with drift."""

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.stats import norm

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.estimation.procedure import anchored_at

pytestmark = pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")

STEPS = 0.5 + 0.8 * np.sin(np.arange(1.0, 41) ** 2)
DATA = {"y": 700 + np.append(0, STEPS.cumsum())}
UNKNOWN_DRIFT = """
var y drift; varexo e;
model(linear); y = y(-1) + drift(-1)/{unit} + e; drift = drift(-1); end;
shocks; var e = 1; end;
varobs y;
estimated_params; stderr e, 1; end;
estimation(diffuse_filter);
"""
ESTIMATED_DRIFT = """
var y; varexo e; parameters drift;
model(linear); y = y(-1) + e; end;
shocks; var e; stderr 0.6; end;
varobs y;
observation_trends; y (drift); end;
estimated_params; drift, normal_pdf, 0.2, 0.1; end;
estimation(diffuse_filter);
"""


def test_an_unknown_drift_costs_one_degree_of_freedom():
    found = smallopen.estimate(smallopen.loads(UNKNOWN_DRIFT.format(unit=1)), data=DATA)
    assert found.mode["stderr(e)"] == pytest.approx(STEPS.std(ddof=1), rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e12, 1e-9])
def test_an_unknown_drift_is_the_mean_step_in_any_unit(unit):
    model = smallopen.loads(UNKNOWN_DRIFT.format(unit=unit))
    assert smallopen.smooth(model, data=DATA)["drift"] == pytest.approx(unit * STEPS.mean())
    ahead = smallopen.forecast(model, data=DATA, periods=3)["y"]
    assert ahead == pytest.approx(DATA["y"][-1] + STEPS.mean() * np.arange(1, 4))


def test_the_results_file_has_the_variance_of_the_mean_step(soe, write):
    write("y\n" + "\n".join(map(str, DATA["y"])), "data.csv")
    smoother = "calib_smoother(datafile='data.csv', smoothed_state_uncertainty, "
    model = write(UNKNOWN_DRIFT.format(unit=1).replace("estimation(", smoother))
    assert soe("run", model, "--output-dir", "out").status == 0
    saved = loadmat("out/model_results.mat", simplify_cells=True)["oo_"]["Smoother"]
    assert saved["State_uncertainty"][1, 1] == pytest.approx(np.full(41, 1 / 40))


def test_the_gradient_sampler_finds_the_normal_posterior_of_a_drift():
    model = smallopen.loads(ESTIMATED_DRIFT)
    found = smallopen.estimate(
        model, data=DATA, draws=200, chains=1, checkpoint=False, jobs=1, sampler="gradient"
    )
    precision = 100 + 40 / 0.36
    mean, std = (20 + STEPS.sum() / 0.36) / precision, precision**-0.5
    assert found.mode["drift"] == pytest.approx(mean, rel=1e-4)
    assert found.std_at_mode["drift"] == pytest.approx(std, rel=1e-3)
    at_mean = norm.logpdf(0) + norm(mean, 0.6).logpdf(STEPS).sum() + norm(0.2, 0.1).logpdf(mean)
    evidence = at_mean - norm(mean, std).logpdf(mean)
    assert found.log_marginal_density["laplace"] == pytest.approx(evidence, abs=1e-3)
    assert found.sampler == "gradient"
    assert found.posterior["drift"]["mean"] == pytest.approx(mean, abs=std / 2)
    assert found.posterior["drift"]["std"] == pytest.approx(std, rel=0.35)


def test_a_search_takes_no_credit_for_another_unit_root():
    """At rho = 1, the first observation would drop out of the likelihood, with its low density."""
    y = 1e6 * np.sin(np.arange(1.0, 21) ** 2)
    model = smallopen.loads("""
    var y; varexo e; parameters rho; model(linear); y = rho*y(-1) + e; end;
    shocks; var e; stderr 7e5; end; varobs y;
    estimated_params; rho, 0.5; end; estimation(diffuse_filter);
    """)
    inputs = Inputs(DataRequest({"y": y}))
    plain = prepare(snapshot_at(source_of(model), Job.ESTIMATION), inputs).posterior
    searched = anchored_at(plain.solve(np.array([0.5])), plain)
    stationary = norm.logpdf(y[0], 0, 7e5 / 0.6) + norm.logpdf(y[1:], 0.8 * y[:-1], 7e5).sum()
    assert searched(np.array([0.8])) == pytest.approx(stationary)
    assert np.isfinite(plain(np.array([1.0])))
    assert searched(np.array([1.0])) == searched.with_gradient(np.array([1.0]))[0] == -np.inf
