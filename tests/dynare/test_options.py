"""An option that changes a number or asks for output is honoured, refused or named."""

import numpy as np
import pytest
from pytest import approx

import smallopen
from smallopen.dynare.estimation.intervals import highest_density

AR = """var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
"""
ROUNDED = "var y; varexo e; model; y^2 = 2 + e; end;\nsteady_state_model; y = 1.414; end;\n"


@pytest.fixture
def run(soe, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("y\n1\n-1\n0.5\n2\n", "y.csv")
    return lambda text, name="run": soe(name, write(text), "-f", "json")


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ("stoch_simul(TeX, spectral_density);\nstoch_simul;", "spectral_density and tex"),
        ("options_.SpectralDensity.trigger = 1;\nstoch_simul;", "spectral_density"),
        ("options_.TeX = true;\nforecast;", "tex"),
        ("estimation(datafile='y.csv', geweke_interval=[0.1 0.5]);", "geweke_interval"),
        ("options_.filter_covariance = 1;\ncalib_smoother(datafile='y.csv');", "filter_covariance"),
        ("stoch_simul;\ndynasave(out);", "dynasave"),
    ],
)
def test_output_that_is_left_out_is_named_once(run, lines, named):
    outcome = run(AR + lines)
    assert outcome.status == 0 and outcome.err.count("warning:") == 1
    assert f"does not compute the output of {named}\n" in outcome.err


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ("options_.TeX = 1;\noptions_.TeX = 0;\nstoch_simul;", "run"),
        ("options_.TeX = mystery(1);\nstoch_simul;", "run"),
        ("stoch_simul(tex);\nstoch_simul;", "irf"),
    ],
)
def test_output_that_nobody_wants_is_not_named(run, lines, name):
    outcome = run(AR + lines, name)
    assert outcome.status == 0 and "warning" not in outcome.err


def test_a_file_that_dynasave_would_write_is_out_of_date(run):
    text = AR + "stoch_simul(periods=200);\ndynasave(y);\ncalib_smoother(datafile='y.csv');"
    assert run(text).status == 6


@pytest.mark.parametrize(
    "text",
    [
        ROUNDED + "steady(tolf=1e-3);",
        ROUNDED + "options_.solve_tolf = 1e-3;\nsteady;",
        ROUNDED + "steady(tolf=1e-3);\nstoch_simul(order=1);",
    ],
)
def test_tolf_lets_a_rounded_steady_state_pass(run, text):
    """Its residual is 6e-4. Dynare 5.3 gives the same."""
    outcome = run(text)
    assert outcome.json["results"][-1]["steady_state"]["y"] == 1.414
    assert "tolf allows" in outcome.err


@pytest.mark.parametrize("lines", ["steady(tolf=1e-4);", "stoch_simul(tolf=1e-3);"])
def test_another_tolf_does_not(run, lines):
    assert run(ROUNDED + lines).status == 3


def test_the_shortest_interval_of_a_falling_density_starts_at_its_lower_end():
    """An exponential variable lies below -log(1 - p) with probability p."""
    draws = -np.log(1 - np.arange(10_000) / 10_000)
    found = highest_density({"a": draws[None]}, 0.68)
    assert (found.lower["a"], found.upper["a"]) == approx((0, -np.log(0.32)))


@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
def test_mh_conf_sig_sets_the_share_of_the_draws_in_the_interval(run, write):
    text = AR + "estimated_params; rho, beta_pdf, 0.5, 0.2; end;\n"
    text += "estimation(datafile='y.csv', mh_replic=200, mh_nblocks=1, mh_conf_sig=0.68);"
    step = smallopen.run(smallopen.load(write(text)))[0]
    draws, found = step.results[0].draws["rho"], step["highest_density"]
    lower, upper = found["lower"]["rho"], found["upper"]["rho"]
    assert ((lower < draws) & (draws < upper)).mean() <= 0.68
    assert ((lower <= draws) & (draws <= upper)).mean() >= 0.68
