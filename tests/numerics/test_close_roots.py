"""Nearly defective, nearly unit-root and badly scaled systems, against 60-digit arithmetic."""

import mpmath
import numpy as np
import pytest

import smallopen
from smallopen.numerics.lyapunov import solve_lyapunov, stationary_factor
from smallopen.numerics.matrix_equations import solve_sylvester
from smallopen.perturbation.rule import Rule
from smallopen.statespace.kalman import Filter
from smallopen.statespace.score import FastFilter
from smallopen.statespace.smoother import smoothed
from smallopen.statespace.system import StateSpace

pytestmark = pytest.mark.filterwarnings("error")
exact = np.vectorize(mpmath.mpf, otypes=[object])


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


def companion(roots):
    return np.vstack([-np.poly(roots)[1:].real, np.eye(len(roots))[:-1]])


def hard_system(seed):
    """A and B: close real roots, close cycles, a Jordan chain, or one root near 1."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 6))
    distance = 10 ** random.uniform(-8 / n, -1)
    close = 1 - distance * (1 + random.choice([0, 0.1, 1]) * random.random(n))
    if seed % 4 == 0:
        a = companion(close * random.choice([1, -1]))
    elif seed % 4 == 1:
        turn = np.exp(1j * random.uniform(0.05, 3)) * close[:2] ** 3
        a = companion([*turn, *turn.conj()])
    else:
        mixing = random.normal(size=(n, n)) + 2 * np.eye(n)
        inner = np.diag(close) + 0.3 * np.eye(n, k=1)
        if seed % 4 == 3:
            inner = np.diag([1 - 10 ** random.uniform(-5.5, -2), *random.uniform(-1, 1, n - 1)])
        a = mixing @ inner @ np.linalg.inv(mixing)
    units = 10 ** (random.uniform(-9, 9, len(a)) * (seed % 3 == 0))
    b = random.normal(size=(len(a), 2)) * (np.arange(len(a)) < (1 if seed % 4 < 2 else n))[:, None]
    return a * units[:, None] / units, b * units[:, None]


def exact_variance(a, b):
    power, total = exact(a), exact(b) @ exact(b).T
    for _ in range(30):
        power, total = power @ power, total + power @ total @ power.T
    return total


@pytest.mark.parametrize("seed", range(40))
def test_lyapunov(seed):
    a, b = hard_system(seed)
    expected, factor = exact_variance(a, b).astype(float), stationary_factor(a, b)
    std = np.sqrt(expected.diagonal())
    for found in (solve_lyapunov(a, b @ b.T), factor @ factor.T):
        assert np.abs((found - expected) / np.outer(std, std)).max() < 1e-8


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 8, 10])
def test_sylvester(seed):
    h = hard_system(seed)[0][:4, :4] if seed % 4 == 1 else companion([0.97] * (2 + seed % 3))
    right = np.ones((1, len(h), len(h)))
    system = np.eye(len(h) ** 2) - mpmath.mpf(0.99) * np.kron(exact(h), exact(h)).T
    expected = mpmath.lu_solve(mpmath.matrix(system.tolist()), right.ravel().tolist())
    expected = np.array(expected.tolist(), dtype=float).ravel()
    found = solve_sylvester(np.array([[-0.99]]), h, right).ravel()
    assert np.abs(found - expected).max() < 1e-7 * np.abs(expected).max()


def exact_filter(a, b, data, error):
    """The log likelihood and the smoothed shocks, from the textbook's recursions."""
    a, b, variance = exact(a), exact(b), exact_variance(a, b)
    mean, total, kept = exact(np.zeros(len(a))), 0, []
    for y in data:
        gain, scaled = mean * 0, 0
        if np.isfinite(y):
            spread, surprise = variance[0, 0] + error, y - mean[0]
            gain, scaled = variance[0] / spread, surprise / spread
            total -= (mpmath.log(2 * mpmath.pi * spread) + surprise * scaled) / 2
            mean, variance = mean + gain * surprise, variance - np.outer(gain, variance[0])
        kept.append((gain, scaled))
        mean, variance = a @ mean, a @ variance @ a.T + b @ b.T
    later, shocks = mean * 0, []
    for gain, scaled in reversed(kept):
        later = later @ a
        later[0] += scaled - later @ gain
        shocks.append(later @ b)
    return float(total), np.array(shocks[::-1], dtype=float)


@pytest.mark.parametrize("seed", range(24))
def test_likelihood_and_smoother(seed):
    (a, b), random = hard_system(seed), np.random.default_rng(seed)
    error, factor = (b[0] @ b[0]) * (seed % 5 == 0), stationary_factor(a, b)
    state, data = factor @ random.normal(size=factor.shape[1]), np.zeros(40 + 60 * (seed % 7 == 0))
    for t in range(len(data)):
        state = a @ state + b @ random.normal(size=2)
        data[t] = state[0] + np.sqrt(error) * random.normal()
    data[[3, 20]] = np.nan if seed % 2 else data[[3, 20]]
    rule = Rule(1, np.zeros(len(a)), np.arange(len(a)), np.eye(2), np.hstack([a, b]))
    space, gaps = StateSpace(rule, np.array([0]), np.array([[error]])), data[:, None]
    expected, shocks = exact_filter(a, b, data, error)
    found = Filter(np.isfinite(gaps), 0).log_likelihood(space, gaps)
    assert found == pytest.approx(expected, abs=1e-6)
    fast = FastFilter(np.isfinite(gaps), 0, space.start)
    assert fast.log_likelihood(space, gaps) == pytest.approx(expected, abs=1e-6)
    assert fast.with_score(space, gaps)[0] == pytest.approx(expected, abs=1e-6)
    assert smoothed(space, gaps).shocks == pytest.approx(shocks, abs=1e-6)


def autoregression(roots, others="", names=""):
    lags = "".join(f"{c:+.17g}*x(-{k})" for k, c in enumerate(companion(roots)[0], 1))
    return smallopen.loads(
        f"var x {names}; varexo e; model; x = e{lags}; {others} end; shocks; var e = 1; end;"
        "varobs x;"
    )


@pytest.mark.parametrize(
    "roots", [[0.99] * 4, [0.95] * 4, [0.99, 0.97, 0.95, 0.93, 0.9], [-0.98] * 4, [0.999] * 3]
)
def test_moments_and_welfare_of_a_model(roots):
    model = autoregression(roots, "square = x^2; p = 0.9*p(+1) + x;", "square p")
    a, b = companion(roots), np.eye(len(roots), 1)
    states, found = exact_variance(a, b), model.solve(2).moments()
    variance = float(states[0, 0])
    discounted = mpmath.inverse(np.eye(len(a)) - 0.9 * exact(a))
    price = np.array(discounted.tolist())[0]
    assert found.std["x"] == pytest.approx(variance**0.5, rel=1e-6)
    assert found.std["p"] == pytest.approx(float(price @ states @ price) ** 0.5, rel=1e-6)
    assert found.mean["square"] == pytest.approx(variance, rel=1e-6)
    assert found.std["square"] == pytest.approx(2**0.5 * variance, rel=1e-6)
    loss = smallopen.welfare(model, loss="x^2").to_dict()["scenarios"][0]["loss"]
    assert loss == pytest.approx(variance, rel=1e-6)


def test_lost_digits_are_warned_of():
    model = autoregression([0.995] * 5)
    with pytest.warns(smallopen.SoeWarning, match="rounding leaves the moments"):
        model.solve().moments()
    a, b = companion([0.995] * 5), np.eye(5, 1)
    data = stationary_factor(a, b).sum(axis=1)[::-1]
    with pytest.warns(smallopen.SoeWarning, match="rounding leaves the log likelihood"):
        smallopen.likelihood(model, data={"x": data})


@pytest.mark.parametrize(
    "roots", [[1] * 3, [1] * 4, [1] * 5, [1, 1, 1, 0.9], [1, 1, 0.999], [-1] * 3, [1j, -1j] * 3]
)
def test_a_multiple_unit_root_is_not_explosive(roots):
    solution = autoregression(roots, "z = 0.5*z(+1) + 0.3*z(-1) + e;", "z").solve()
    a = companion(roots)
    expected = [np.linalg.matrix_power(a, k)[0, 0] for k in range(8)]
    assert solution.irf("e", periods=8)["e"]["x"] == pytest.approx(expected, abs=1e-9)
    root, std = 1 - 0.4**0.5, solution.moments().std
    assert np.isnan(std["x"])
    assert std["z"] == pytest.approx(1 / (1 - root / 2) / (1 - root**2) ** 0.5)


@pytest.mark.parametrize("roots", [[1.0001, 0.9999], [1.001, 1, 0.999], [1.001] * 3])
def test_explosive_roots_near_one_stay_explosive(roots):
    with pytest.raises(smallopen.DeterminacyError):
        autoregression(roots).solve()
