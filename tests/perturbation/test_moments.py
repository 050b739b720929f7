"""Against closed forms for a Gaussian AR(1) and its powers, and against direct integration."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import smallopen
from smallopen.perturbation.filters import BandPass, HodrickPrescott, OneSidedHodrickPrescott

RHO, SIGMA = 0.8, 0.3
V = SIGMA**2 / (1 - RHO**2)


def solve(variables, equations, order, initval=""):
    return smallopen.loads(
        f"""var x {variables}; varexo u; model; x = {RHO}*x(-1) + u; {equations} end;
        initval; {initval} end; shocks; var u; stderr {SIGMA}; end;"""
    ).solve(order)


def spectrum(frequency, rho=RHO, variance=V):
    return variance * (1 - rho**2) / (1 + rho**2 - 2 * rho * math.cos(frequency)) / math.pi


def hp_gain(frequency):
    roughness = 4 * 1600 * (1 - math.cos(frequency)) ** 2
    return (roughness / (1 + roughness)) ** 2


def test_first_order():
    found = solve("y c", "y = 1 + x(-1); c = 2;", 1).moments()
    assert found.mean == pytest.approx({"x": 0, "y": 1, "c": 2})
    assert found.std == pytest.approx({"x": V**0.5, "y": V**0.5, "c": 0})
    assert found.correlation["x"]["y"] == pytest.approx(RHO)
    assert math.isnan(found.correlation["x"]["c"])
    np.testing.assert_allclose(found.autocorrelation["y"], RHO ** np.arange(1, 6))


def test_correlated_shocks_are_made_orthogonal_in_declaration_order():
    solution = smallopen.loads(
        """var y; varexo a b; model; y = b; end;
        shocks; corr b, a = 0.6; var a = 4; var b; stderr 3; end;"""
    ).solve()
    assert solution.moments().variance_decomposition["y"] == pytest.approx({"a": 36, "b": 64})
    responses = solution.irf(periods=1)
    assert [responses[shock]["y"][0] for shock in "ab"] == pytest.approx([1.8, 2.4])


def test_forecast_error_shares():
    solution = smallopen.loads(
        "var y; varexo a b; model; y = a + 2*b(-1); end; shocks; var a = 1; var b = 1; end;"
    ).solve()
    shares = solution.moments(horizons=[1, 2]).conditional_variance_decomposition
    assert [shares[h]["y"]["b"] for h in (1, 2)] == pytest.approx([0, 80])


def test_second_order_square_and_its_moving_sum():
    # Cov(x², x²(-k)) = 2 V² ρ^2k, so s is an AR(1) with root d that is driven by one with root ρ².
    d, r = 0.6, RHO**2
    found = solve("q s", f"q = x + x^2; s = {d}*s(-1) + x^2;", 2).moments()
    assert found.mean == pytest.approx({"x": 0, "q": V, "s": V / (1 - d)})
    assert found.std["q"] ** 2 == pytest.approx(V + 2 * V**2)
    assert found.std["s"] ** 2 == pytest.approx(
        2 * V**2 * (1 + d * r) / ((1 - d * d) * (1 - d * r))
    )
    assert found.autocorrelation["s"][0] == pytest.approx((d + r) / (1 + d * r))
    covariance = found.correlation["q"]["s"] * found.std["q"] * found.std["s"]
    assert covariance == pytest.approx(2 * V**2 / (1 - d * r))


def test_third_order_is_within_its_standard_errors():
    # x³ = 3 V x + a Hermite term whose autocovariance is 6 V³ ρ^3k.
    found = solve("y", "y = x + x^2 + x^3;", 3).moments()
    parts = np.array([(1 + 3 * V) ** 2 * V, 2 * V**2, 6 * V**3])
    errors = found.standard_errors
    assert found.mean["y"] == pytest.approx(V)
    assert 0 < errors["std"]["y"] < 0.01 * found.std["y"]
    assert found.std["y"] == pytest.approx(parts.sum() ** 0.5, abs=4 * errors["std"]["y"])
    lag_one = parts @ RHO ** np.arange(1, 4) / parts.sum()
    assert found.autocorrelation["y"][0] == pytest.approx(
        lag_one, abs=4 * errors["autocorrelation"]["y"][0]
    )
    assert "simulated" in found.note


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_unit_root_spoils_no_other_variable(order):
    found = solve("p q", "p = p(-1) + x; q = exp(x);", order).moments()
    assert math.isnan(found.mean["p"]) and math.isnan(found.std["p"])
    assert found.mean["q"] == pytest.approx(1 + V / 2 * (order > 1))
    assert found.std["x"] == pytest.approx(V**0.5)


def test_growth_of_drifting_levels_has_second_order_moments():
    equations = "p = p(-1)*exp(x); w = p*exp(x); g = w/w(-1); h = exp(2*x - x(-1)); bad = p*x;"
    found = solve("p w g h bad", equations, 2, "p = 1; w = 1; g = 1; h = 1;").moments()
    variance = V * (5 - 4 * RHO)
    assert found.mean["g"] == pytest.approx(1 + variance / 2)
    assert found.std["g"] ** 2 == pytest.approx(variance + variance**2 / 2)
    assert found.correlation["g"]["h"] == pytest.approx(1)
    assert math.isnan(found.std["bad"]) and math.isnan(found.std["w"])


def test_hp_filter_makes_a_random_walk_stationary_and_leaves_means_alone():
    found = solve("p q", "p = p(-1) + u; q = 3 + x^2;", 2).moments(hp_filter=1600)
    squares = quad(lambda w: hp_gain(w) * spectrum(w, RHO**2, 2 * V**2), 0, math.pi)[0]
    assert found.std["q"] ** 2 == pytest.approx(squares)
    assert found.mean["q"] == pytest.approx(3 + V)
    found = solve("p", "p = p(-1) + u;", 1).moments(hp_filter=1600)
    walk = quad(lambda w: hp_gain(w) / (2 - 2 * math.cos(w)), 0, math.pi)[0] * SIGMA**2 / math.pi
    assert found.std["p"] ** 2 == pytest.approx(walk)
    assert math.isnan(found.mean["p"])


def test_band_pass_is_the_integral_over_the_band():
    found = solve("", "", 1).moments(bandpass_filter=(6, 32))
    band = 2 * math.pi / 32, 2 * math.pi / 6
    variance = quad(spectrum, *band)[0]
    assert found.std["x"] ** 2 == pytest.approx(variance)
    lag_one = quad(lambda w: spectrum(w) * math.cos(w), *band)[0]
    assert found.autocorrelation["x"][0] == pytest.approx(lag_one / variance)


@pytest.mark.parametrize("filter_", [HodrickPrescott(1600), OneSidedHodrickPrescott(1600)])
def test_a_wave_passes_with_the_theoretical_gain(filter_):
    angles = 2 * np.pi / 40 * np.arange(1200)
    cycle = filter_.cycle(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert (cycle[600] ** 2).sum() == pytest.approx(filter_.squared_gain(angles[1]))


def test_one_sided_filter_ends_where_the_two_sided_one_does():
    series = np.random.default_rng(0).normal(size=(30, 1)).cumsum(axis=0)
    ends = [HodrickPrescott(100).cycle(series[:t])[-1] for t in range(3, 31)]
    np.testing.assert_allclose(OneSidedHodrickPrescott(100).cycle(series)[2:], ends, atol=1e-10)


def test_baxter_king_removes_a_linear_trend():
    np.testing.assert_allclose(BandPass(6, 32).cycle(np.arange(40.0)[:, None]), 0, atol=1e-12)


def test_sample_moments_approach_the_theoretical_ones():
    found = solve("", "", 1).moments(samples=100, periods=4000)
    assert found.std["x"] == pytest.approx(V**0.5, rel=0.01)
    assert found.autocorrelation["x"][0] == pytest.approx(RHO, abs=0.005)
    long_run = SIGMA / (1 - RHO) / math.sqrt(100 * 4000)
    assert found.standard_errors["mean"]["x"] == pytest.approx(long_run, rel=0.25)


@pytest.mark.parametrize("filter_", [{"hp_filter": 1600}, {"bandpass_filter": (6, 32)}])
def test_a_filtered_random_walk_has_moments_at_order_two(filter_):
    """u^2 is white noise of variance 2, so `mixed` is a random walk whose steps have variance 3."""
    model = smallopen.loads("""var walk mixed twice level; varexo e u;
        model; walk = walk(-1) + e; mixed = mixed(-1) + e + u^2; twice = twice(-1) + walk;
        level = exp(walk); end; initval; level = 1; end; shocks; var e = 1; var u = 1; end;""")
    first, second = (model.solve(order).moments(**filter_) for order in (1, 2))
    assert second.std["walk"] == pytest.approx(first.std["walk"])
    assert second.std["twice"] == pytest.approx(first.std["twice"])
    assert second.std["mixed"] == pytest.approx(3**0.5 * first.std["walk"])
    assert second.autocorrelation["mixed"] == pytest.approx(first.autocorrelation["walk"])
    assert np.isnan(second.std["level"])


def test_an_absurd_number_of_lags_is_refused_at_once(soe):
    assert soe("moments", "rbc", "--lags", 40_000_000, "--vars", "y").status == 2
