"""The exact diffuse filter and smoother, against statsmodels and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import schur, solve_discrete_lyapunov
from scipy.stats import norm
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from smallopen.perturbation.rule import Rule, rescaled
from smallopen.statespace import kalman
from smallopen.statespace.diffuse import drifting_variables
from smallopen.statespace.score import FastFilter
from smallopen.statespace.smoother import smoothed, smoothed_variances
from smallopen.statespace.square_root import Singular, filtered
from smallopen.statespace.system import Start, StateSpace

pytestmark = pytest.mark.filterwarnings("ignore:The univariate filtering approach")

UNIT_ROOTS = {
    "none": np.zeros((0, 0)),
    "one": np.eye(1),
    "two": np.eye(2),
    "level and slope": np.array([[1.0, 1], [0, 1]]),
    "seasons": np.array([[-1.0, -1, -1], [1, 0, 0], [0, 1, 0]]),
}


def space_of(first, states, observed, errors=0.0, covariance=None):
    first = np.array(first, dtype=float)
    covariance = np.eye(first.shape[1] - states) if covariance is None else covariance
    rule = Rule(1, np.zeros(len(first)), np.arange(states), covariance, first)
    return StateSpace(
        rule, np.array(observed), errors * (np.eye(len(observed)) + 1) / 2, Start.DIFFUSE
    )


def random_space(roots, errors):
    """Five states that mix the unit roots with stable ones, and two observed variables."""
    random, d = np.random.default_rng(3), len(UNIT_ROOTS[roots])
    triangle = np.triu(random.uniform(-0.8, 0.8, size=(5, 5)))
    triangle[:d, :d] = UNIT_ROOTS[roots]
    turn, first = np.linalg.qr(random.normal(size=(5, 5)))[0], random.normal(size=(7, 8))
    first[:5, :5] = turn @ triangle @ turn.T
    shocks = random.normal(size=(3, 3))
    return space_of(first, 5, [6, 5], errors, shocks @ shocks.T)


def data_with(holes):
    data = 50 + np.random.default_rng(1).normal(size=(45, 2)).cumsum(axis=0)
    if holes:
        data[0] = data[:7, 1] = data[2, 0] = data[20:24] = data[-1, 0] = np.nan
    return data


def by_statsmodels(space, data):
    """Its state is the states' Schur coordinates, unit roots first, and the other variables."""
    rule, size = space.rule, len(space.rule.steady)
    transition, basis = np.zeros((size, size)), np.eye(size)
    transition[:, :5] = rule.on_states
    _, basis[:5, :5], d = schur(rule.transition, sort=lambda x, y: np.hypot(x, y) > 0.99)
    basis[:, :d] = rule.on_states @ np.linalg.solve(rule.transition, basis[:5, :d])
    triangle, impact = (np.linalg.solve(basis, x) for x in (transition @ basis, rule.on_shocks))
    noise = impact[d:] @ rule.covariance @ impact[d:].T
    start = Initialization(size)
    if d:
        start.set((0, d), "diffuse")
    start.set((d, size), "known", stationary_cov=solve_discrete_lyapunov(triangle[d:, d:], noise))
    model = KalmanSmoother(len(space.observed), size, len(rule.covariance), tolerance=0)
    model.bind(np.ascontiguousarray(data))
    model["design"], model["obs_cov"] = basis[space.observed], space.errors
    model["transition"], model["selection"], model["state_cov"] = triangle, impact, rule.covariance
    model.initialize(start)
    return model.smooth(), basis


def log_likelihood(space, data, presample=0):
    return kalman.Filter(np.isfinite(data), presample).log_likelihood(space, data)


@pytest.mark.parametrize(("errors", "holes"), [(0, False), (0.3, False), (0, True), (0.3, True)])
@pytest.mark.parametrize("roots", UNIT_ROOTS)
def test_filter_and_smoother_agree_with_statsmodels(roots, errors, holes):
    space, data = random_space(roots, errors), data_with(holes)
    theirs, basis = by_statsmodels(space, data)
    for presample in (0, 1, 10):
        expected = theirs.llf_obs[presample:].sum()
        assert log_likelihood(space, data, presample) == pytest.approx(expected, rel=1e-8)
    history, doubt = smoothed(space, data), smoothed_variances(space, data, np.arange(7))
    assert history.gaps == pytest.approx((basis @ theirs.smoothed_state).T, abs=1e-5)
    assert history.updated == pytest.approx((basis @ theirs.filtered_state).T, abs=1e-5)
    assert history.shocks[1:] == pytest.approx(theirs.smoothed_state_disturbance.T[:-1], abs=1e-5)
    assert history.errors[np.isfinite(data)] == pytest.approx(
        (data - history.gaps[:, space.observed])[np.isfinite(data)], abs=1e-8
    )
    late = theirs.nobs_diffuse
    expected = basis @ theirs.smoothed_state_cov.T @ basis.T
    assert doubt == pytest.approx(expected, rel=1e-5, abs=1e-6)
    updated = np.array([each.factor @ each.factor.T for each in filtered(space, data)])
    expected = basis[:5] @ theirs.filtered_state_cov.T @ basis[:5].T
    assert updated[late:] == pytest.approx(expected[late:], abs=1e-6)


def test_both_filters_give_the_same_likelihood(monkeypatch):
    space, data = random_space("level and slope", 0.3), data_with(True)
    monkeypatch.setattr(kalman, "MOST_CANCELLATION", 0.0)
    expected = by_statsmodels(space, data)[0].llf
    assert log_likelihood(space, data) == pytest.approx(expected)


@pytest.mark.parametrize(("holes", "presample"), [(False, 0), (True, 0), (True, 2)])
@pytest.mark.parametrize("roots", [*UNIT_ROOTS, "unseen"])
def test_the_score_is_the_slope_of_the_likelihood(roots, holes, presample):
    random, data = np.random.default_rng(5), data_with(holes)
    turn, stable, first, shocks, errors = random.normal(size=(5, 8, 8))
    change = random.normal(size=data.shape)
    base = random_space("two" if roots == "unseen" else roots, 0.3)
    triangle, basis, d = schur(base.rule.transition, sort=lambda x, y: np.hypot(x, y) > 0.99)

    def moved(step):
        """Everything moves, the unit roots' directions too, but those roots stay on the circle."""
        mixing = basis + step * turn[:5, :5]
        own = triangle + step * stable[:5, :5] * (np.arange(5) >= d)
        coefficients, inverse = base.rule.first + step * first[:7], np.linalg.inv(mixing)
        coefficients[:5, :5] = mixing @ own @ inverse
        if roots == "unseen":
            coefficients[5:, :5] -= np.outer(coefficients[5:, :5] @ mixing[:, 0], inverse[0])
        covariance = base.rule.covariance + step * shocks[:3] @ shocks[:3].T
        rule = replace(base.rule, first=coefficients, covariance=covariance)
        noise = base.errors + step * errors[:2] @ errors[:2].T
        return replace(base, rule=rule, errors=noise), data + step * change

    _, score = FastFilter(np.isfinite(data), presample, Start.DIFFUSE).with_score(*moved(0))
    (up, _), (down, _) = sides = moved(1e-6), moved(-1e-6)
    changes = (
        up.rule.first - down.rule.first,
        up.rule.covariance - down.rule.covariance,
        up.errors - down.errors,
        2e-6 * change,
    )
    above, below = (log_likelihood(*side, presample) for side in sides)
    assert sum(map(np.vdot, score, changes)) == pytest.approx(above - below, rel=1e-5)


def test_a_constant_level_is_the_sample_mean():
    space, data = space_of([[1, 0]], 1, [0], errors=4.0), data_with(False)[:, :1]
    data[:2] = np.nan
    assert smoothed(space, data).gaps == pytest.approx(np.nanmean(data))
    assert smoothed_variances(space, data, np.array([0])).ravel() == pytest.approx(4 / 43)
    assert [period.free for period in filtered(space, data)][:4] == [1, 1, 0, 0]


def test_a_level_that_is_never_seen_starts_at_its_steady_state():
    # The variables are p = p(-1) + u, and its observed change.
    space, data = space_of([[1, 1], [0, 1]], 1, [1]), data_with(False)[:, :1] - 50
    assert log_likelihood(space, data) == pytest.approx(norm.logpdf(data).sum())
    assert smoothed(space, data).gaps[:, 0] == pytest.approx(data.cumsum() - data[0])
    drifts, is_open = drifting_variables(space, np.isfinite(data))
    assert drifts.tolist() == is_open.tolist() == [True, False]


def test_a_slope_without_shocks_is_still_found():
    # The observed level is a random walk whose drift is unknown, and almost or exactly constant.
    data = data_with(False)[:, :1]
    for size in (0.0, 1e-12):
        space = space_of([[1, 1, 1, 0], [0, 1, 0, size]], 2, [0])
        assert smoothed(space, data).gaps[:, 1] == pytest.approx(np.diff(data.ravel()).mean())


def test_units_change_nothing_but_a_constant():
    space, data = random_space("level and slope", 0), data_with(True)
    units = 10.0 ** np.array([9, -7, 0, 12, 3, -9, 6])
    rule = replace(space.rule, **rescaled(space.rule, 1 / units, np.ones(3)))
    other, scaled = replace(space, rule=rule, units=units), data * units[space.observed]
    assert smoothed(other, scaled).gaps / units == pytest.approx(smoothed(space, data).gaps)
    jacobian = np.isfinite(data[10:]).sum(axis=0) @ np.log(units[space.observed])
    expected = log_likelihood(space, data, 10) - jacobian
    assert log_likelihood(other, scaled, 10) == pytest.approx(expected)


def test_a_huge_stationary_state_adds_no_noise_to_the_likelihood():
    """x is a random walk. k is stationary and feeds x, but has no part in the unit root."""
    data, units = np.sin(np.arange(20.0) ** 2)[:, None], np.array([1e30, 1.0])
    transition = [[0.7, 1e-15], [0.3, 1.0]]  # with rounding error where k would depend on x
    space = space_of(np.hstack([transition, np.eye(2)]), 2, [1])
    rule = replace(space.rule, **rescaled(space.rule, 1 / units, np.ones(2)))
    found = log_likelihood(replace(space, rule=rule, units=units), data)
    assert found == pytest.approx(log_likelihood(space, data))


def test_two_series_that_are_one_random_walk_are_singular():
    with pytest.raises(Singular):
        log_likelihood(space_of([[1, 1], [2, 2]], 1, [0, 1]), data_with(False))
