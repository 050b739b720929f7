"""The mode, the sampler and the marginal densities, held to closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import gammaln

from smallopen import SoeWarning, load
from smallopen.api.estimating import estimate
from smallopen.estimation import convergence, marginal, walk
from smallopen.estimation.mode import find_peaks
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import curvature_at

UNBOUNDED = np.full(2, np.inf)


def find_mode(density, start, low, high):
    return find_peaks(density, Box(low, high, start))[0]


def test_a_normal_mean_has_its_conjugate_posterior(ar, soe):
    model = ar.file("mu, normal_pdf, 1, 0.5;", "mh_drop=0.1", "rho = 0;")
    outcome = soe(
        "estimate", model, "--draws", 2000, "--sampler", "walk", "-f", "json", "--plot", "p.svg"
    )
    found, count = outcome.json, len(ar.series)
    precision = count / 0.6**2 + 1 / 0.5**2
    exact = stats.norm((ar.series.sum() / 0.6**2 + 1 / 0.5**2) / precision, precision**-0.5)
    data = stats.multivariate_normal(np.ones(count), 0.6**2 * np.eye(count) + 0.5**2)
    assert found["mode"]["mu"] == pytest.approx(exact.mean(), abs=1e-6)
    assert found["std_at_mode"]["mu"] == pytest.approx(exact.std(), rel=1e-5)
    densities = found["log_marginal_density"]
    assert densities["laplace"] == pytest.approx(data.logpdf(ar.series), abs=1e-5)
    assert densities["harmonic_mean"] == pytest.approx(data.logpdf(ar.series), abs=0.1)
    row = found["posterior"]["mu"]
    assert row["mean"] == pytest.approx(exact.mean(), abs=0.15 * exact.std())
    assert row["std"] == pytest.approx(exact.std(), rel=0.1)
    assert [row["q05"], row["q95"]] == pytest.approx(exact.ppf([0.05, 0.95]), abs=0.3 * exact.std())
    assert row["r_hat"] < 1.02 and row["ess"] > 300 and "warning" not in outcome.err


def test_the_walk_tunes_a_bad_proposal_to_a_normal_inverse_gamma_posterior():
    # mu | v ~ N(0, v) and v ~ IG(3, 2), with observations ~ N(mu, v).
    y = np.random.default_rng(0).normal(1, 2, 30)
    n, total, squares = len(y), y.sum(), y @ y

    def density(x):
        mu, v = x.tolist()
        if v <= 0:
            return -math.inf
        misfit = (squares - 2 * mu * total + (n + 1) * mu**2) / 2 + 2
        return math.log(4) - (n + 1) / 2 * math.log(2 * math.pi * v) - 4 * math.log(v) - misfit / v

    a, b = 3 + n / 2, 2 + (squares - total**2 / (n + 1)) / 2
    evidence = math.log(4 / math.sqrt(n + 1)) + gammaln(a) - a * math.log(b)
    evidence -= n / 2 * math.log(2 * math.pi)
    sampler = walk.Walk(np.array([0.0, 1.0]), np.diag([1e3, 1e-2]), 1.0, 1.0, 10_000, 0)
    tuned, burn_in = sampler.advance(density, sampler.start(density, 1), 10_000)
    state, rows = sampler.advance(density, tuned, 60_000)
    assert state.jump == tuned.jump and np.array_equal(state.moments, tuned.moments)
    assert 0.25 < sampler.acceptance_rates(np.vstack([burn_in, rows])[None])[0] < 0.42
    assert rows[:, :2].mean(axis=0) == pytest.approx([total / (n + 1), b / (a - 1)], rel=0.03)
    assert rows[:, 1].var() == pytest.approx(b**2 / (a - 1) ** 2 / (a - 2), rel=0.15)
    assert marginal.harmonic_mean(rows[:, :2], rows[:, 2]) == pytest.approx(evidence, abs=0.05)


def test_maximum_likelihood_gives_the_sample_moments(ar):
    found = estimate(load(ar.file("mu, 2; stderr e, 3;", before="rho = 0;")))
    mean, std, count = ar.series.mean(), ar.series.std(), len(ar.series)
    assert found.mode == pytest.approx({"mu": mean, "stderr(e)": std}, abs=1e-5)
    errors = {"mu": std / math.sqrt(count), "stderr(e)": std / math.sqrt(2 * count)}
    assert found.std_at_mode == pytest.approx(errors, rel=1e-3)
    assert not found.posterior and math.isnan(found.log_marginal_density["laplace"])


def test_mode_compute_0_skips_the_search_and_find_mode_overrules_it(ar):
    kept = estimate(load(ar.file("mu, 0.2;", "mode_compute=0", "rho = 0;")))
    assert kept.mode == {"mu": 0.2}
    model = load(ar.file("mu, 0.2;", "mode_compute=0, mode_file=gone", "rho = 0;"))
    assert estimate(model, find_mode=True).mode["mu"] == pytest.approx(ar.series.mean(), abs=1e-5)


def test_bounds_hold_for_the_mode_and_for_the_draws(ar):
    # Dynare 5.3's draws keep to the bounds too, although its manual says that they need not.
    bounds = "rho = 0; estimated_params_bounds; mu, 0.5, 2; end;"
    with pytest.warns(SoeWarning) as warned:
        model = load(ar.file("mu, normal_pdf, 1, 5;", before=bounds))
        found = estimate(model, draws=60, chains=1, checkpoint=False)
    assert found.mode["mu"] == pytest.approx(0.5, abs=1e-4)
    assert 0.5 <= found.draws["mu"].min() < found.draws["mu"].max()
    assert math.isnan(found.log_marginal_density["laplace"])
    said = " ".join(str(warning.message) for warning in warned)
    assert "on a bound of mu" in said and "not converged" in said


def test_a_later_estimation_can_start_from_the_mode_file_of_an_earlier_one(ar, soe):
    again = "estimation(mode_compute=0, mode_file='model/Output/model_mode');"
    outcome = soe("run", ar.file("mu, 2;", before="rho = 0;", after=again), "-f", "json")
    assert outcome.json["results"][1]["mode"]["mu"] == pytest.approx(ar.series.mean(), abs=1e-5)


def test_flat_directions_are_named_and_sampling_goes_on(ar, soe, write):
    model = write("""
        var y; varexo e; parameters a b c; model; y = a + b + c*e; end; varobs y;
        shocks; var e = 1; end; estimated_params;
        a, uniform_pdf, , , -3, 3; b, uniform_pdf, , , -3, 3; c, gamma_pdf, 1, 0.5; end;""")
    outcome = soe("estimate", model, "--data", "data.csv", "--draws", 40, "-f", "json")
    assert "flat along a up and b down" in outcome.err or "b up and a down" in outcome.err
    mode = outcome.json["mode"]
    assert mode["a"] + mode["b"] == pytest.approx(ar.series.mean(), abs=1e-4)
    assert outcome.json["log_marginal_density"]["laplace"] is None
    assert outcome.json["std_at_mode"]["a"] is None and outcome.json["std_at_mode"]["c"] > 0
    assert min(outcome.json["acceptance_rates"]) > 0


def test_the_search_follows_a_curved_valley_past_forbidden_ground():
    def density(x):
        return -math.inf if x[0] > 1.05 else -100 * (x[1] - x[0] ** 2) ** 2 - (1 - x[0]) ** 2

    peak = find_mode(density, np.array([-1.2, 1.0]), -UNBOUNDED, UNBOUNDED)
    assert peak.values == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("lead", [1, 9])
def test_a_higher_peak_along_a_ridge_is_found(lead):
    def density(x):
        along = np.logaddexp(-((x[0] / 0.3) ** 2) / 2, lead - ((x[0] - 3.5) / 0.3) ** 2 / 2)
        return along - ((x[1] - x[0]) / 0.05) ** 2 / 2

    peak = find_mode(density, np.array([-0.5, -0.5]), -UNBOUNDED, UNBOUNDED)
    assert peak.values == pytest.approx([3.5, 3.5], abs=1e-4)
    if lead == 1:
        assert peak.rival.values == pytest.approx([0, 0], abs=0.05)
    else:
        assert peak.rival is None


def test_the_walk_warns_of_a_second_peak(ar, soe, write):
    # The data fix only the square of c, and the prior leans to a positive sign.
    model = write("""
        var y; varexo e; parameters c; model; y = c*e; end; varobs y; shocks; var e = 1; end;
        estimated_params; c, -0.5, normal_pdf, 0.5, 1; end; estimation(datafile=data);""")
    command = ("estimate", model, "--draws", 20, "--sampler", "walk")
    for _ in ("sampled", "resumed"):
        outcome = soe(*command, "-f", "json")
        assert outcome.json["mode"]["c"] > 0 > outcome.json["other_peak"]["mode"]["c"]
        assert "only one of the two regions" in outcome.err
    table = " ".join(soe(*command).out.split())
    assert "another peak, which is lower" in table and "may cover only one" in table
    assert "two peaks" in soe("irf", model, "--posterior", "model.chains").err


def test_a_flat_direction_does_not_hide_another_peak(ar, soe, write):
    model = write("""
        var y; varexo e; parameters c idle; model; y = c*e; end; varobs y; shocks; var e = 1; end;
        estimated_params; c, -0.5, normal_pdf, 0.5, 1; idle, uniform_pdf, 0, 1; end;
        estimation(datafile=data);""")
    outcome = soe("estimate", model, "--draws", 0)
    assert "flat along idle" in outcome.err and "another peak, which is lower" in outcome.err


def test_a_mode_on_a_slanted_edge_is_found_and_flagged():
    def density(x):
        return -math.inf if x[0] + 2 * x[1] < 5 else -(x @ x) / 2

    peak = find_mode(density, np.array([6.0, 1.0]), -UNBOUNDED, UNBOUNDED)
    assert peak.height == pytest.approx(-2.5, abs=0.01)
    assert curvature_at(density, peak.values, peak.height).on_edge.all()


def test_the_search_does_not_depend_on_units():
    centre, units = np.array([3e-5, -4e4]), np.array([1e-6, 1e3])

    def density(x):
        a, b = (x - centre) / units
        return -(a * a - 1.8 * a * b + b * b) / (2 * 0.19)

    peak = find_mode(density, np.array([1e-5, -1e4]), np.array([0, -np.inf]), np.array([1, 0]))
    assert peak.values == pytest.approx(centre, rel=1e-4)
    covariance = curvature_at(density, peak.values, peak.height).covariance
    assert covariance / np.outer(units, units) == pytest.approx(
        np.array([[1, 0.9], [0.9, 1]]), 1e-4
    )


def test_effective_size_of_an_autoregression():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4, 20_000)))
    assert convergence.effective_size(np.exp(draws)) == pytest.approx(draws.size / 9, rel=0.1)
    assert convergence.r_hat(draws) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(
    "spoil", [lambda x: x + 1, lambda x: 4 * x, lambda x: x + np.linspace(-2, 2, len(x))]
)
def test_r_hat_sees_a_chain_that_is_apart_wider_or_drifting(spoil):
    draws = np.random.default_rng(0).normal(size=(2, 1000))
    draws[0] = spoil(draws[0])
    assert convergence.r_hat(draws) > 1.05


@pytest.mark.parametrize(
    ("rows", "options", "flags", "status", "said"),
    [
        ("", "", [], 2, "nothing to estimate"),
        ("rho, 0.9, 0, 0.5;", "", [], 2, "outside its bounds"),
        ("rho, 0.9, normal_pdf, 0, 0.1;", "", [], 2, "prior_trunc"),
        ("rho, 0.5;", "", ["--draws", 10], 2, "no priors"),
        ("rho, beta_pdf, 0.5, 0.1;", "mh_drop=1", [], 2, "mh_drop"),
        ("rho, beta_pdf, 0.5, 0.1;", "load_mh_file", [], 6, "load_mh_file"),
        ("rho, 1.5;", "", [], 4, "at the starting values"),
    ],
)
def test_what_cannot_be_estimated(ar, soe, rows, options, flags, status, said):
    outcome = soe("estimate", ar.file(rows, options), *flags)
    assert outcome.status == status and said in outcome.err
