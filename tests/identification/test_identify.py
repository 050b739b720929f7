"""Identification, against closed forms and against verdicts that follow from the equations."""

import numpy as np
import pytest
from scipy.io import loadmat

import smallopen

pytestmark = pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")

AUTOREGRESSION = """
var y; varexo e; parameters rho mu; rho = 0.6; mu = 2;
model; y = mu + rho*(y(-1) - mu) + e; end;
steady_state_model; y = mu; end;
shocks; var e; stderr 0.5; end;
varobs y;
"""
GROWTH = """
@#ifndef Y
@#define Y = 1
@#endif
@#ifndef P
@#define P = 1
@#endif
var c k y a; varexo e; parameters alph rho adj size;
alph = 0.33; rho = 0.9; adj = 4*@{P}; size = 2*@{P};
model;
y/@{Y} = exp(a)*k(-1)^alph;
y/@{Y} = c + k - 0.975*k(-1) + adj/@{P}/2*(k/k(-1) - 1)^2*k(-1);
1/c = 0.99/c(+1)*(alph*y(+1)/@{Y}/k + 0.975);
a = rho*a(-1) + size/@{P}*e;
end;
steady_state_model;
a = 0; k = (alph/(1/0.99 - 0.975))^(1/(1 - alph)); y = @{Y}*k^alph; c = k^alph - 0.025*k;
end;
shocks; var e; stderr 0.005; end;
varobs y;
estimated_params; alph; rho; adj; size; stderr e; end;
"""
ARMA = """
var y; varexo e; parameters rho ma; rho = 0.5; ma = 0.5;
model(linear); y = rho*y(-1) + e - ma*e(-1); end;
shocks; var e = 1; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; ma, beta_pdf, 0.5, 0.2; end;
"""
LEVELS = """
var gdp trend gap; varexo e u; parameters level drift rho;
level = 700; drift = 0.5; rho = 0.7;
model(linear); gdp = level + trend + gap; trend = trend(-1) + u; gap = rho*gap(-1) + e; end;
steady_state_model; trend = 0; gap = 0; gdp = level; end;
shocks; var e = 1; var u = 0.25; end;
varobs gdp;
observation_trends; gdp (drift); end;
"""
DATA = {"y": np.random.default_rng(0).normal(size=40)}


def identify(text, **choices):
    return smallopen.identify(smallopen.loads(text), **choices)


def test_strength_is_the_value_over_the_textbook_standard_error():
    found = identify(AUTOREGRESSION, periods=400)
    errors = {"stderr(e)": 0.5 / 800**0.5, "rho": 0.8 / 20, "mu": 0.5 / 0.4 / 20}
    assert found.identified and found.std_error == pytest.approx(errors, rel=5e-3)
    assert found.strength["rho"] == pytest.approx(15, rel=1e-3)


def test_a_correlation_and_a_measurement_error_have_their_textbook_standard_errors():
    text = """var y z; varexo e u; model; y = e; z = u; end; varobs y z;
        shocks; var e = 1; var u = 4; end; estimated_params; stderr e; stderr u; {} end;"""
    found = identify(text.format("corr e, u, 0.6;"), periods=100)
    assert found.std_error["corr(e,u)"] == pytest.approx((1 - 0.36) / 10, rel=1e-3)
    assert identify(text.format("stderr y, 0.3;")).unidentified == [["stderr(e)", "stderr(y)"]]


@pytest.mark.parametrize("lags", [None, 4])
@pytest.mark.parametrize(("y", "p"), [(1e12, 1), (1e-9, 1e10), (1e6, 1e-12)])
def test_the_verdict_does_not_depend_on_units(y, p, lags):
    # The cost of adjustment is of second order, and only the product of two sizes counts.
    found = identify(f"@#define Y = {y}\n@#define P = {p}\n{GROWTH}", lags=lags)
    assert found.unidentified == [["adj"], ["size", "stderr(e)"]] and found.rank == 3
    assert found.strength == pytest.approx(identify(GROWTH).strength, rel=1e-4)


def test_order_2_shows_what_drops_out_at_order_1():
    assert identify(GROWTH, order=2).unidentified == [["size", "stderr(e)"]]


def test_in_logarithms_a_scale_is_seen_only_in_the_mean():
    text = """var y; varexo e; parameters a; a = 3; model; y = a*exp(e); end; varobs y;
        steady_state_model; y = a; end; shocks; var e = 0.04; end; estimated_params; a; end;"""
    found = identify(f"{text} estimation(datafile=none, loglinear);", periods=100)
    assert found.std_error["a"] == pytest.approx(3 * 0.2 / 10, rel=1e-6)
    assert not identify(f"{text} estimation(datafile=none, loglinear, prefilter=1);").identified


def test_a_unit_root_hides_the_level_but_not_the_drift():
    found = identify(LEVELS, periods=1000, lags=2)
    assert found.unidentified == [["level"]]
    assert found.std_error["drift"] == pytest.approx(0.5 / 1000**0.5, rel=0.01)


def test_too_few_lags_are_told_from_a_true_failure():
    text = """var y; varexo e; parameters b; b = 0.5; model; y = b*y(-3) + e; end; varobs y;
        shocks; var e = 1; end;"""
    short = identify(text, lags=2)
    assert short.unidentified == [["stderr(e)", "b"]]
    assert "all lags the rank is 2" in " ".join(str(short).split())
    assert identify(text, lags=3).identified and identify(text).identified


def test_roots_that_cancel_are_a_special_case_of_which_estimate_does_not_warn(write, soe):
    found = identify(ARMA, draws=5)
    assert found.unidentified == [["rho", "ma"]] and "special case" in " ".join(str(found).split())
    assert found.share_unidentified == {"rho": 0, "ma": 0}
    write("y\n" + "\n".join(map(str, DATA["y"])), "data.csv")
    outcome = soe("estimate", write(ARMA), "--data", "data.csv", "--draws", 0)
    assert outcome.status == 0 and "move together" not in outcome.err


def test_estimate_warns_under_priors(write, soe):
    write("y\n" + "\n".join(map(str, 2 + DATA["y"] / 2)), "data.csv")
    text = AUTOREGRESSION.replace("rho mu;", "rho mu idle;")
    text += "estimated_params; rho, beta_pdf, 0.5, 0.2; idle, gamma_pdf, 4, 1; end;"
    outcome = soe("estimate", write(text), "--data", "data.csv", "--draws", 0)
    assert outcome.status == 0 and "idle drops out" in outcome.err and "prior alone" in outcome.err


def test_the_command_line(write, soe):
    file = write(GROWTH)
    outcome = soe("identify", file)
    assert outcome.status == 0 and "adj drops out" in outcome.out
    assert "size and stderr(e) can move together" in " ".join(outcome.out.split())
    strict = soe("identify", file, "--strict", "-f", "json")
    assert strict.status == 1 and strict.json["identified"] is False
    assert strict.json["strength"]["adj"] == 0 and "source" in strict.json
    assert soe("identify", file, "--strict", "--set", "adj=4", "--set", "size=2").status == 0
    assert ["alph"] in soe("identify", file, "--observe", "a", "-f", "json").json["unidentified"]
    assert soe("identify", file, "--seed", 3).status == 2
    assert soe("identify", file, "--order", 3).status == 6


def test_the_statement_fills_the_results_file(write, soe):
    assert soe("run", write(GROWTH + "identification(ar=3);"), "--output-dir", "out").status == 0
    saved = loadmat("out/model_results.mat", simplify_cells=True)["oo_"]["identification"]
    assert saved["rank"] == 3
    assert saved["unidentified"] == {"alph": 0, "rho": 0, "adj": 1, "size": 1, "SE_e": 1}
