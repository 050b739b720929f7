"""conditional_forecast, smoother2histval and forecast with known paths, held to Dynare 5.3."""

import numpy as np
import pytest
from scipy.io import loadmat

TWO_PATHS = """
var z y x; varexo e u v; parameters r; r = 0.5;
model; y = r*y(-1) + e + 0.5*u + v; z = 0.3*z(+1) + u + 0.2*e + 0.3*v; x = y + z + v; end;
shocks; var e; stderr 20; var u; stderr 5; var v; stderr 1; end;
conditional_forecast_paths; var y; periods 1:2; values 1; var z; periods 1 3; values 4 6; end;
"""
TWO_LAGS = """
var y w; varexo e; parameters r; r = 0.5;
model; y = r*y(-1) + 0.1*y(-2) + e + 0.2*e(-1); w = y; end;
shocks; var e; stderr 1; end; varobs y;
"""
SMOOTHED = """observation_trends; y (0.1); end;
estimated_params; r, 0.3, 0, 1, beta_pdf, 0.55, 0.1; end;
estimation(datafile='y.csv', mode_compute=0, mh_replic=0, smoother) y w;
conditional_forecast_paths; var y; periods 1; values 1; end;
conditional_forecast(parameter_set=prior_mean, controlled_varexo=(e), periods=2);
"""
KNOWN = """
var q a k; varexo e; varexo_det tax;
model; a = 0.5*a(-1) + e; k = 0.5*k(-1) + 0.25*q;
q = 0.5*q(+1) + (1-tax)^2*exp(a(+1))*k(-1)^0.3; end;
initval; q = 2; k = 1; end; steady;
shocks; var e; stderr 0.1; var tax; periods 2:3; values 0.01; end;
histval; a(0) = 0.1; k(0) = 1.1; end;
"""


@pytest.fixture
def results(soe, write):
    """oo_ after a run."""
    write("y\n2\n2.5\n3\n2.2\n", "y.csv")

    def run(text, name="model"):
        outcome = soe("run", write(text, f"{name}.mod"), "--output-dir", ".")
        assert outcome.status == 0, outcome.err
        return loadmat(f"{name}_results.mat", simplify_cells=True)["oo_"]

    return run


@pytest.mark.parametrize(
    ("order", "e", "u"),
    [("u, e", [-10 / 9, 0.5, 0], [38 / 9, 0, 6]), ("e, u", [-10 / 9, 0, 30], [38 / 9, 1, 0])],
)
def test_variables_in_their_declared_order_bring_the_shocks(soe, write, order, e, u):
    command = f"conditional_forecast(parameter_set=calibration, controlled_varexo=({order}));"
    found = soe("run", write(TWO_PATHS + command), "-f", "json").json["results"][0]
    assert found["shocks"]["e"] == pytest.approx(e + [0] * 37)
    assert found["shocks"]["u"] == pytest.approx(u + [0] * 37)
    # Only v is random once the paths have ended.
    spread = found["forecast_bands"]["upper"]["z"][3] - found["forecast"]["z"][3]
    assert spread == pytest.approx(0.3 * 1.2815515655)


def test_from_the_end_of_the_data_and_then_from_a_smoothed_period(results):
    after = (
        "plot_conditional_forecast(periods=1) y; smoother2histval(period=3); forecast(periods=2);"
    )
    oo = results(TWO_LAGS + SMOOTHED + after)
    found = oo["conditional_forecast"]
    assert found["uncond"]["Mean"]["y"] == pytest.approx([2.2, 1.7347, 1.4591], abs=1e-4)
    assert found["cond"]["Mean"]["w"] == pytest.approx([1.8, 0.5, 0.3081], abs=1e-4)
    assert found["cond"]["ci"]["w"].shape == (2, 3)
    assert oo["forecast"]["Mean"]["y"] == pytest.approx([2.19, 1.5045])


def test_smoothed_values_of_another_run_under_other_names(results):
    results(TWO_LAGS + "calib_smoother(datafile='y.csv', nograph);", "first")
    text = """var k; varexo e; model; k = 0.5*k(-1) + e; end;
        smoother2histval(infile='first_results', invars=(w), outvars=(k));
        forecast(periods=2, nograph);"""
    assert results(text)["forecast"]["Mean"]["k"] == pytest.approx([1.1, 0.55])


def test_smoothed_logarithms_become_levels(soe, write):
    write("y\n2\n2.5\n3\n", "y.csv")
    text = """var y; varexo e; model; y = sqrt(2*y(-1))*exp(e); end; initval; y = 2; end; varobs y;
        shocks; var e = 0.1; end; calib_smoother(datafile='y.csv', loglinear);
        smoother2histval; forecast(periods=1);"""
    found = soe("run", write(text), "-f", "json").json["results"][-1]
    assert found["forecast"]["y"] == pytest.approx([np.log(6) / 2])


@pytest.mark.parametrize(
    ("order", "q"),
    [
        (1, [2.061933401956, 2.013866803912, 2.003443597532, 2.012662169330]),
        (2, [2.074470263723, 2.027259225042, 2.018156903101, 2.028239800946]),
    ],
)
def test_a_known_path(soe, write, order, q):
    model = write(f"{KNOWN} stoch_simul(order={order}, irf=0, nomoments); forecast(periods=4);")
    assert soe("run", model, "-f", "json").json["results"][-1]["forecast"]["q"] == pytest.approx(q)
    found = soe("forecast", model, "--periods", 1, "-f", "json").json
    assert found["forecast"]["q"] == pytest.approx(q[:1])


def test_the_band_with_measurement_error(results):
    text = TWO_LAGS + "shocks; var y; stderr 2; end; forecast(periods=1, nograph);"
    assert results(text)["forecast"]["HPDsup_ME"] == {"y": pytest.approx(1.64485363 * 5**0.5)}


def test_init_state_takes_the_first_period_for_the_initial_state(soe, write):
    write("y\n2\n2.5\n3\n", "y.csv")
    text = """var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end; varobs y;
        shock_decomposition(datafile='y.csv', parameter_set=calibration, init_state=1);"""
    parts = soe("run", write(text), "-f", "json").json["results"][0]["shock_decomposition"]["y"]
    assert parts["initial state"] == pytest.approx([2, 1, 0.5])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("conditional_forecast(controlled_varexo=(e, u));", "needs a parameter_set"),
        ("conditional_forecast(parameter_set=calibration);", "needs controlled_varexo"),
        ("conditional_forecast(controlled_varexo=(e));", "1 shock, for 2 paths"),
        ("conditional_forecast(controlled_varexo=(e, u), periods=2);", "last 3 periods"),
        ("plot_conditional_forecast;", "must come after"),
        ("smoother2histval;", "no smoothed values"),
    ],
)
def test_mistakes(soe, write, code, message):
    outcome = soe("run", write(TWO_PATHS + code))
    assert outcome.status == 2 and message in outcome.err
