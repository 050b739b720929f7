"""The filter and the smoother against the joint normal density of the whole sample."""

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov
from scipy.stats import multivariate_normal

from smallopen.perturbation.rule import Rule
from smallopen.statespace import kalman
from smallopen.statespace.smoother import contributions, smoothed, smoothed_variances
from smallopen.statespace.square_root import filtered
from smallopen.statespace.system import Start, StateSpace

VARIABLES, SHOCKS = 6, 3
OBSERVED = np.array([4, 0, 5])


def random_space(states, errors, wide):
    random = np.random.default_rng(states)
    first = random.normal(size=(VARIABLES, states + SHOCKS))
    if states:
        first[:states, :states] *= 0.8 / np.abs(np.linalg.eigvals(first[:states, :states])).max()
    shocks, noise = random.normal(size=(2, 3, 3))
    rule = Rule(1, np.zeros(VARIABLES), np.arange(states), shocks @ shocks.T, first)
    return StateSpace(
        rule, OBSERVED, noise @ noise.T * errors, Start.WIDE if wide else Start.STATIONARY
    )


def joint(space, periods):
    """Variables, shocks, errors and observations as maps of all the sample's random sources."""
    rule, n = space.rule, len(space.rule.states)
    a, b = rule.transition, rule.on_shocks[:n]
    stationary = solve_discrete_lyapunov(a, b @ rule.covariance @ b.T) if n else np.zeros((0, 0))
    start = 10 * np.eye(VARIABLES) if space.start is Start.WIDE else stationary
    variance = block_diag(start, *[rule.covariance] * periods, *[space.errors] * periods)
    sources = np.eye(len(variance))
    shocks, errors = sources[len(start) :].reshape(2, periods, 3, -1)
    variables = []
    for t in range(periods):
        earlier = variables[-1][:n] if t else sources[:n]
        is_wide = space.start is Start.WIDE and not t
        variables.append(
            sources[:VARIABLES] if is_wide else rule.first @ np.vstack([earlier, shocks[t]])
        )
    variables = np.array(variables)
    return variables, shocks, errors, variables[:, OBSERVED] + errors, variance


def data_with(holes, periods):
    data = np.random.default_rng(1).normal(size=(periods, 3))
    if holes == "scattered":
        data[np.random.default_rng(2).random(data.shape) < 0.25] = np.nan
    elif holes == "stretches":
        data[0] = data[9:33] = data[-3:, 1] = np.nan
    elif holes == "annual":
        data[np.arange(periods) % 2 > 0, 2] = np.nan
    return data


def log_density(observations, variance, data):
    seen = np.isfinite(data)
    if not seen.any():
        return 0.0
    maps = observations[: len(data)][seen]
    return multivariate_normal(cov=maps @ variance @ maps.T, allow_singular=False).logpdf(
        data[seen]
    )


@pytest.mark.parametrize("holes", ["none", "scattered", "stretches", "annual"])
@pytest.mark.parametrize(
    ("states", "errors", "wide", "presample"),
    [(3, 1, False, 0), (3, 1, True, 4), (2, 0.01, False, 13), (0, 0, False, 0), (0, 1, True, 0)],
)
def test_likelihood_is_the_joint_density(states, errors, wide, presample, holes):
    space, data = random_space(states, errors, wide), data_with(holes, 67)
    *_, observations, variance = joint(space, len(data))
    whole, training = (log_density(observations, variance, d) for d in (data, data[:presample]))
    found = kalman.Filter(np.isfinite(data), presample).log_likelihood(space, data)
    assert found == pytest.approx(whole - training, rel=1e-9)


def test_the_steady_gain_is_used_and_given_up_at_a_gap(monkeypatch):
    calls, original = [], kalman._steady_run
    monkeypatch.setattr(kalman, "_steady_run", lambda *a: calls.append(1) or original(*a))
    space, data = random_space(3, 1, False), data_with("none", 240)
    data[120, 1] = np.nan
    *_, observations, variance = joint(space, len(data))
    found = kalman.Filter(np.isfinite(data), 0).log_likelihood(space, data)
    assert len(calls) == 2
    assert found == pytest.approx(log_density(observations, variance, data), rel=1e-10)


@pytest.mark.parametrize("holes", ["none", "scattered", "stretches"])
@pytest.mark.parametrize(("states", "wide"), [(3, False), (3, True), (0, False)])
def test_smoother_is_the_conditional_mean(states, wide, holes):
    space, data = random_space(states, 0.3, wide), data_with(holes, 40)
    variables, shocks, errors, observations, variance = joint(space, len(data))
    maps = observations[np.isfinite(data)]
    sources = variance @ maps.T @ np.linalg.solve(maps @ variance @ maps.T, data[np.isfinite(data)])
    history = smoothed(space, data)
    assert history.gaps == pytest.approx(variables @ sources, abs=1e-9)
    assert history.errors == pytest.approx(errors @ sources, abs=1e-9)
    # Under a wide start, the shocks of period 1 are no part of the joint distribution.
    assert history.shocks[wide:] == pytest.approx((shocks @ sources)[wide:], abs=1e-9)


@pytest.mark.parametrize(("states", "wide"), [(3, False), (3, True), (0, False)])
def test_variances_are_the_conditional_ones(states, wide):
    space, data = random_space(states, 0.3, wide), data_with("scattered", 12)
    variables, _, _, observations, variance = joint(space, len(data))

    def given(periods):
        maps = observations[:periods][np.isfinite(data[:periods])]
        left = variance - variance @ maps.T @ np.linalg.solve(
            maps @ variance @ maps.T, maps @ variance
        )
        return variables @ left @ variables.transpose(0, 2, 1)

    assert smoothed_variances(space, data, np.arange(VARIABLES)) == pytest.approx(
        given(12), abs=1e-8
    )
    for t, period in enumerate(filtered(space, data)):
        expected = given(t + 1)[t, :states, :states]
        assert period.factor @ period.factor.T == pytest.approx(expected, abs=1e-8)


def test_a_contribution_is_the_path_under_that_shock_alone():
    space, data = random_space(3, 0.3, False), data_with("scattered", 12)
    variables, shocks, *_ = joint(space, len(data))
    history = smoothed(space, data)
    parts = contributions(space.rule, history, np.arange(VARIABLES))
    for j in range(SHOCKS):
        alone = variables @ (history.shocks[:, j] @ shocks[:, j])
        assert pytest.approx(alone, abs=1e-12) == parts[:, j].T
    assert parts[:, -1, 1:] == pytest.approx(space.rule.on_states @ parts[:3, -1, :-1], abs=1e-12)
