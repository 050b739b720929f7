"""Welfare and moments over posterior draws. Expected values are closed forms at each draw."""

import numpy as np
import pytest
from pytest import approx

import smallopen
from smallopen import notes

MODEL = """
var y c; varexo e; parameters rho more beta; rho = 0.5; more = 0; beta = 0.9;
@#ifdef PEG
rho = 0.45;
@#endif
model; y = (rho + more)*y(-1) + e; c = 10 + y; end;
steady_state_model; y = 0; c = 10; end;
shocks; var e; stderr 0.6; end;
varobs y;
estimated_params; rho, beta_pdf, 0.5, 0.2; end;
"""
UTILITY = ("--utility", "c - c^2/100", "--discount", "beta", "--consumption", "c")


@pytest.fixture
def rho(ar, write):
    """The draws of a short chain in model.chains."""
    with notes.silenced():
        model = smallopen.load(write(MODEL))
        found = smallopen.estimate(model, data="data.csv", draws=60, chains=1, sampler="walk")
    return found.draws["rho"].ravel()


@pytest.fixture
def over_draws(soe, rho):
    return lambda command, *flags: soe(
        command, "model.mod", "--posterior", "model.chains", *flags, "-f", "json"
    )


def variance(rho):
    return 0.36 / (1 - rho**2)


def band(numbers, coverage=0.9):
    return approx([numbers.mean(), *np.quantile(numbers, [0.5 - coverage / 2, 0.5 + coverage / 2])])


def test_a_gain_has_a_band_and_a_probability(over_draws, rho):
    found = over_draws("welfare", *UTILITY, "--vs", "PEG=1", "--coverage", 0.8)
    assert "keeps its own rho" in found.err
    # The scale s of consumption solves 10 s - s² (100 + V) / 100 = 10 - (100 + V') / 100.
    square, target = (100 + variance(rho)) / 100, 10 - (100 + variance(0.45)) / 100
    gains = 100 * ((10 - np.sqrt(100 - 4 * square * target)) / (2 * square) - 1)
    peg = found.json["scenarios"][1]["unconditional"]
    assert [peg[key] for key in ("gain", "gain_lower", "gain_upper")] == band(gains, 0.8)
    assert 0 < peg["probability_better"] == approx((rho > 0.45).mean())
    lower = found.json["bands"]["lower"]["scenarios"][1]["unconditional"]
    assert lower == approx({"gain": peg["gain_lower"], "welfare": target / 0.1})


def test_draws_without_a_solution_are_counted(over_draws, rho):
    found = over_draws("welfare", "--loss", "y^2", "--vs", "more=0.5")
    baseline, other = found.json["scenarios"]
    failed = int((rho > 0.5).sum())
    assert 0 < failed == other["failed_draws"] < other["draws"] == len(rho)
    assert f"more=0.5 has no solution at {failed} of {len(rho)}" in found.err
    assert [baseline[key] for key in ("loss", "loss_lower", "loss_upper")] == band(variance(rho))
    assert other["loss"] == approx(variance(rho[rho < 0.5] + 0.5).mean())
    assert other["probability_better"] == 0
    assert over_draws("welfare", "--loss", "y^2", "--vs", "more=2").status == 4


@pytest.mark.parametrize("criterion", [UTILITY, ("--loss", "y^2")])
def test_every_form_of_welfare_can_be_written(soe, rho, criterion):
    command = ("welfare", "model.mod", "--posterior", "model.chains", *criterion, "--vs", "PEG=1")
    assert "probability better" in soe(*command).out
    assert "probability_better" in soe(*command, "-f", "csv").out


def test_moments_have_bands(over_draws, rho):
    found = over_draws("moments", "--vs", "more=0.5").json["scenarios"]
    bands = found[0]["bands"]
    ends = (found[0], bands["lower"], bands["upper"])
    assert [end["std"]["y"] for end in ends] == band(np.sqrt(variance(rho)))
    assert [end["autocorrelation"]["c"][1] for end in ends] == band(rho**2)
    assert (found[0]["failed_draws"], found[1]["failed_draws"]) == (0, (rho > 0.5).sum())


def test_a_scenario_keeps_its_own_value_in_a_forecast(ar, over_draws, rho):
    found = over_draws("forecast", "--vs", "PEG=1").json["scenarios"]
    ahead = [scenario["forecast"]["y"][0] for scenario in found]
    assert ahead == approx([rho.mean() * ar.series[-1], 0.45 * ar.series[-1]])


def test_bands_beside_the_data_in_every_form(ar, soe, rho):
    command = ("moments", "model.mod", "--posterior", "model.chains", "--data", "data.csv")
    std = ar.series.std(ddof=1)
    assert f"{std:.5f}" in soe(*command, "--plot", "moments.png").out
    header, first, _ = (line.split(",") for line in soe(*command, "-f", "csv").out.splitlines())
    record = dict(zip(header, first, strict=True))
    assert float(record["data_std"]) == approx(std)
    assert [float(record[f"{end}std"]) for end in ("", "lower_", "upper_")] == band(
        np.sqrt(variance(rho))
    )
