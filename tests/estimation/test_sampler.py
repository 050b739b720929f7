"""The gradient sampler and its rule for stopping, held to quadrature of exact posteriors."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import logsumexp

import smallopen
from smallopen import notes
from smallopen.estimation import convergence
from smallopen.estimation.chains import Chains, Goal
from smallopen.estimation.hamiltonian import Kernel
from smallopen.estimation.mixture import Mixture
from smallopen.estimation.mode import Peak
from smallopen.estimation.regions import regions_of
from smallopen.estimation.tuning import GradientSampler
from smallopen.numerics.box import Box
from smallopen.numerics.probit_box import ProbitBox
from smallopen.parallel.workers import Workers

SAMPLE = Path(__file__).parent / "samples" / "interrupted_version_2"
SERIES = lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=60))
SQUARED = """var y; varexo e; parameters a; model(linear); y = a^2*y(-1) + e; end;
shocks; var e = 1; end; varobs y; estimated_params; a, {}, normal_pdf, 0.2, 0.55; end;"""


def autoregression(rho, sigma):
    """The exact log likelihood of SERIES, on arrays."""
    first = stats.norm.logpdf(SERIES[0], scale=sigma / np.sqrt(1 - rho**2))
    errors = SERIES[1:] - np.multiply.outer(rho, SERIES[:-1])
    return first + stats.norm.logpdf(errors, scale=np.asarray(sigma)[..., None]).sum(axis=-1)


def estimated(text, **choices):
    choices = choices if "draws" in choices else {"chains": 1, **choices}
    with notes.collected() as messages:
        model = smallopen.loads(text)
        found = smallopen.estimate(model, data={"y": SERIES}, checkpoint=False, jobs=1, **choices)
    return found, " ".join(map(str, messages))


def assert_agrees(found, grids, heights):
    """`heights` is the log posterior on an even grid of each parameter."""
    weights = np.exp(heights - logsumexp(heights))
    for name, grid in grids.items():
        mean = (weights * grid).sum()
        std, row = math.sqrt((weights * (grid - mean) ** 2).sum()), found.posterior[name]
        assert row["mean"] == pytest.approx(mean, abs=0.3 * std)
        assert row["std"] == pytest.approx(std, rel=0.2)
        assert row["ess"] >= 150 and row["r_hat"] < 1.01
    cell = math.prod(np.diff(np.unique(grid))[0] for grid in grids.values())
    evidence = logsumexp(heights) + math.log(cell)
    assert found.log_marginal_density["harmonic_mean"] == pytest.approx(evidence, abs=0.15)
    return weights, evidence


def test_two_peaks_get_their_shares_from_a_start_under_the_lower():
    a = np.linspace(-0.9995, 0.9995, 2000)
    heights = autoregression(a**2, 1.0) + stats.norm.logpdf(a, 0.2, 0.55)
    found, said = estimated(SQUARED.format(-0.7), ess=150)
    weights, evidence = assert_agrees(found, {"a": a}, heights)
    higher, lower = found.peaks
    assert higher["mode"] == found.mode == pytest.approx({"a": a[heights.argmax()]}, abs=1e-3)
    assert lower["mode"] == found.other_peak["mode"] and lower["mode"]["a"] < 0
    assert lower["share"] == pytest.approx(weights[a < 0].sum(), abs=0.08)
    assert found.log_marginal_density["laplace"] == pytest.approx(evidence, abs=0.05)
    assert "warning" not in said and "share of the posterior" in found.format("table")
    titles = [chart.title for chart in found.charts()]
    assert titles == ["Priors and posteriors", "Traces", "Slices through the mode"]
    curve = found.charts()[2].panels[0].marks[0]
    exact = autoregression(curve.x**2, 1.0) + stats.norm.logpdf(curve.x, 0.2, 0.55)
    assert curve.y + found.log_posterior_at_mode == pytest.approx(exact)


@pytest.mark.parametrize("start", [-0.95, -0.2, 0, 0.6])
def test_the_search_finds_both_peaks_from_any_start(start):
    found, _ = estimated(SQUARED.format(start), draws=0)
    assert [peak["mode"]["a"] > 0 for peak in found.peaks] == [True, False]
    # The likelihood is even in a, so the shares are nearly as the prior's heights.
    odds = math.exp(2 * 0.2 * found.mode["a"] / 0.55**2)
    assert found.peaks[0]["share"] == pytest.approx(odds / (1 + odds), abs=0.01)


@pytest.mark.parametrize("walks", [False, True])
def test_a_posterior_that_indeterminacy_cuts_off(monkeypatch, walks):
    if walks:
        # Leaps do well enough here, so the walk has to be favoured for it to take over.
        monkeypatch.setattr("smallopen.estimation.tuning._WALK_ADVANTAGE", 0.0)
    # The Taylor principle needs a + b > 1, and then y = e/(a + b). The data ask for about 0.9.
    text = """var y; varexo e; parameters a b; model(linear); (a + b)*y = y(+1) + e; end;
    shocks; var e = 1; end; varobs y;
    estimated_params; a, 1, normal_pdf, 0.6, 0.3; b, 0.5, gamma_pdf, 0.4, 0.2; end;"""
    a, b = np.meshgrid(np.linspace(-0.9975, 2.0025, 601), np.linspace(0.005, 2, 400))
    total = np.maximum(a + b, 1)
    heights = 60 * np.log(total / math.sqrt(2 * math.pi)) - total**2 * (SERIES @ SERIES) / 2
    heights += stats.norm.logpdf(a, 0.6, 0.3) + stats.gamma.logpdf(b, 4, scale=0.1)
    found, said = estimated(text, ess=150)
    assert_agrees(found, {"a": a, "b": b}, np.where(a + b > 1, heights, -np.inf))
    total = found.draws["a"] + found.draws["b"]
    assert total.min() > 1 and len(found.peaks) == 1 and "leaves the region" in said
    assert not walks or "lies near the edge of its support" in said


def test_a_posterior_that_presses_against_a_bound():
    text = """var y; varexo e; parameters rho; model; y = rho*y(-1) + e; end; varobs y;
    shocks; var e = 1; end; estimated_params; rho, 0, -1, 0.3, normal_pdf, 0, 1; end;"""
    rho = np.linspace(-0.9995, 0.2995, 1300)
    found, said = estimated(text, ess=150)
    assert_agrees(found, {"rho": rho}, autoregression(rho, 1.0) + stats.norm.logpdf(rho))
    assert "on a bound of rho" in said and "random-walk" not in said


class ThreePeaks:
    """A mixture of normal densities of unlike sizes in five dimensions, whose integral is 1."""

    shares, scales = np.array([0.6, 0.3, 0.1]), np.array([1.0, 0.2, 3.0])
    centres = np.outer([0, 15, -40], np.ones(5))

    def __call__(self, x):
        return self.with_gradient(x)[0]

    def with_gradient(self, x):
        z = (x - self.centres) / self.scales[:, None]
        terms = np.log(self.shares / (2 * math.pi * self.scales**2) ** 2.5) - (z * z).sum(1) / 2
        height = np.logaddexp.reduce(terms)
        return height, -(np.exp(terms - height) / self.scales) @ z


@pytest.mark.parametrize("moves", ["leaps", "walks"])
def test_jumps_alone_give_unlike_peaks_their_shares(moves):
    """The weights are wrong, nothing is tuned, and no proposal comes from the mixture."""
    density, box = ThreePeaks(), Box(np.full(5, -np.inf), np.full(5, np.inf), np.ones(5))
    peaks = [Peak(centre, density(centre)) for centre in density.centres]
    regions = regions_of(density, box, peaks, lambda work, tasks: [work(density, t) for t in tasks])
    assert np.exp([region.log_mass for region in regions]) == pytest.approx(density.shares, 1e-3)
    sampler = GradientSampler.around(regions, box, 0, 0, 2 if moves == "leaps" else math.inf, 0)
    mixture = replace(sampler.kernel.mixture, weights=np.array([0.1, 0.2, 0.7]))
    sampler = replace(sampler, kernel=replace(sampler.kernel, mixture=mixture, proposals=0))
    chains = Chains(density, sampler, 5, 2, None)
    rows = chains.run(Goal(700, None), Workers(density, 1), 1e-4, lambda *_: None)
    visited = sampler.regions_visited(rows)
    assert np.bincount(visited.ravel()) / visited.size == pytest.approx(density.shares, abs=0.08)
    z = (rows[:, :, :5] - density.centres[visited]) / density.scales[visited, None]
    assert z.std() == pytest.approx(1, abs=0.05)


def test_without_a_gradient_the_chains_walk_and_say_so(ar, soe, monkeypatch):
    monkeypatch.setattr(
        "smallopen.estimation.posterior.Posterior.with_gradient", lambda f, x: (f(x), None)
    )
    model = ar.file("mu, normal_pdf, 1, 0.5;", before="rho = 0;")
    outcome = soe("estimate", model, "--ess", 100, "--chains", 1, "-f", "json")
    precision = len(ar.series) / 0.6**2 + 1 / 0.5**2
    mean, row = (ar.series.sum() / 0.6**2 + 1 / 0.5**2) / precision, outcome.json["posterior"]["mu"]
    assert row["mean"] == pytest.approx(mean, abs=0.3 * precision**-0.5)
    assert "random-walk steps" in outcome.err


def test_a_larger_ess_goes_on_with_the_same_chains(ar, soe):
    command = (
        "estimate",
        ar.file("mu, normal_pdf, 1, 0.5;", "mh_drop=0.01"),
        "--sampler",
        "walk",
        "--ess",
    )
    soe(*command, 20)
    short = np.load("model.chains/posterior.npz")["mu"]
    assert "resuming model.chains" in soe(*command, 400).err
    long = np.load("model.chains/posterior.npz")["mu"]
    assert convergence.effective_size(short) < 400 <= convergence.effective_size(long)
    assert np.array_equal(long[:, : short.shape[1]], short)


def test_mh_replic_is_a_limit_and_those_that_lag_are_named(ar, soe):
    model = ar.file("mu, normal_pdf, 1, 0.5;", "mh_replic=40, posterior_sampling_method='slice'")
    outcome = soe("estimate", model)
    assert outcome.status == 0 and "2 chains of 20 draws" in outcome.out
    assert "limit of 40 draws" in outcome.err and "400 effective draws of mu (" in outcome.err
    assert "in place of slice" in outcome.err


@pytest.mark.parametrize(
    ("options", "flags"), [(", posterior_sampling_method='hssmc'", ()), ("", ("--ess", 400))]
)
def test_a_sample_that_is_asked_for_overrules_mh_replic_0(ar, soe, monkeypatch, options, flags):
    monkeypatch.setattr("smallopen.dynare.estimation.settings._USUAL_DRAWS", 20)
    model = ar.file("mu, normal_pdf, 1, 0.5;", f"mh_replic=0{options}")
    assert "mu" in soe("estimate", model, *flags, "-f", "json").json["posterior"]


def test_a_step_off_a_bound_keeps_the_density():
    """Under exp(-x) on [0, 4], with no other move, the mean is 1 - 4/(e⁴ - 1)."""
    box, sizes = ProbitBox(np.zeros(1), np.full(1, 4.0), np.ones(1)), np.ones(1)
    kernel = Kernel(
        box, Mixture(sizes, np.zeros((1, 1)), np.ones((1, 1, 1))), sizes, sizes, False, 0, 0, 0
    )
    _, rows = kernel.advance(lambda x: -x[0], kernel.start(lambda x: -x[0], 1, 0), 3000)
    assert rows[:, 0].mean() == pytest.approx(1 - 4 / math.expm1(4), abs=0.1)
    assert rows[:, 1] == pytest.approx(-rows[:, 0])


def test_chains_of_format_2_open_and_resume(soe):
    """The sample was cut short after 15 draws."""
    shutil.copytree(SAMPLE, ".", dirs_exist_ok=True)
    begun = np.load("model.chains/chain-1.npz")["draws"]
    outcome = soe("estimate", "model.mod", "--draws", 20, "--chains", 1)
    assert "resuming model.chains at 15 of 20 draws" in outcome.err
    assert np.array_equal(np.load("model.chains/posterior.npz")["rho"][0, :5], begun[10:, 0])
