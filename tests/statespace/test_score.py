"""The filter on the steady gain against the general one, and its score against differences."""

from dataclasses import replace

import numpy as np
import pytest

from smallopen.perturbation.rule import Rule
from smallopen.statespace import score
from smallopen.statespace.kalman import Filter
from smallopen.statespace.system import Start, StateSpace

PERIODS = 101


def space_of(kind, start):
    """Two observed series, in rows 3 and 4, of a model with three states."""
    random, shocks = np.random.default_rng(3), 3 if kind in ("more shocks", "growth") else 2
    first = random.normal(size=(5, 3 + shocks))
    first[:3, :3] *= 0.8 / np.abs(np.linalg.eigvals(first[:3, :3])).max()
    if kind == "invertible":
        first[3:] = first[:2]
        first[2] = [0.3, 0.1, 0.5, 0, 0]
    if kind == "not invertible":
        first[3:, 3:] /= 10
    if kind == "growth":
        first[3] = first[0] - np.eye(3 + shocks)[0]
    if kind == "predetermined":
        first[3, 3:] = 0
    factor, noise = random.normal(size=(shocks, shocks)), random.normal(size=(2, 2))
    rule = Rule(1, np.zeros(5), np.arange(3), factor @ factor.T, first)
    return StateSpace(rule, np.array([3, 4]), noise @ noise.T * (kind == "errors"), start)


def data_of(space, holes):
    random, rule = np.random.default_rng(0), space.rule
    shocks = random.multivariate_normal(0 * rule.covariance[0], rule.covariance, PERIODS)
    state, data = np.zeros(3), np.zeros((PERIODS, 2))
    for t, shock in enumerate(shocks):
        state, data[t] = np.split(rule.first @ np.append(state, shock), [3])
    if holes:
        data[:30, 0] = data[55] = data[-2:, 1] = np.nan
    return data


KINDS = ["invertible", "not invertible", "more shocks", "growth", "predetermined", "errors"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("start", "presample", "holes"),
    [(Start.STATIONARY, 0, False), (Start.WIDE, 3, False), (Start.STATIONARY, 2, True)],
)
def test_value_and_score(kind, start, presample, holes, monkeypatch):
    space = space_of(kind, start)
    data, rule = data_of(space, holes), space.rule
    general, runs, steady_run = Filter(np.isfinite(data), presample), [], score.steady_run
    monkeypatch.setattr(score, "steady_run", lambda *a: runs.append(steady_run(*a)) or runs[-1])
    fast = score.FastFilter(np.isfinite(data), presample, start)
    monkeypatch.setattr(fast, "_general", None)
    value, found = fast.with_score(space, data)
    assert len(runs) == (3 if holes else 1)
    assert value == pytest.approx(general.log_likelihood(space, data), abs=1e-7)

    def moved(part, change):
        if part == "gaps":
            return general.log_likelihood(space, data + change)
        if part == "errors":
            return general.log_likelihood(replace(space, errors=space.errors + change), data)
        other = replace(rule, **{part: getattr(rule, part) + change})
        return general.log_likelihood(replace(space, rule=other), data)

    for part, slopes in found._asdict().items():
        if part == "errors" and kind != "errors":
            continue
        change = 1e-7 * np.random.default_rng(1).normal(size=slopes.shape)
        change = change + change.T if part in ("covariance", "errors") else change
        expected = (moved(part, change) - moved(part, -change)) / 2
        assert np.vdot(slopes, change) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("start", [Start.STATIONARY, Start.WIDE])
@pytest.mark.parametrize(("presample", "hole"), [(1, None), (2, None), (5, None), (5, 2), (5, 4)])
def test_value_alone_after_a_presample(kind, start, presample, hole, monkeypatch):
    space = space_of(kind, start)
    data = data_of(space, False)
    if hole:
        data[hole, 0] = np.nan
    fast = score.FastFilter(np.isfinite(data), presample, start)
    expected = Filter(np.isfinite(data), presample).log_likelihood(space, data)
    monkeypatch.setattr(fast, "_general", None)
    monkeypatch.setattr(fast, "_pays", True)
    assert fast.log_likelihood(space, data) == pytest.approx(expected, abs=1e-7)


def test_small_units_under_a_wide_start_take_the_general_value_and_keep_a_score():
    usual = space_of("errors", Start.WIDE)
    data = 1e-4 * data_of(usual, False)

    def scaled(factor):
        rule = replace(usual.rule, covariance=factor * 1e-8 * usual.rule.covariance)
        return replace(usual, rule=rule, errors=1e-8 * usual.errors)

    general = Filter(np.isfinite(data), 0).log_likelihood
    value, found = score.FastFilter(np.isfinite(data), 0, Start.WIDE).with_score(scaled(1), data)
    assert value == general(scaled(1), data)
    expected = (general(scaled(1.0001), data) - general(scaled(0.9999), data)) / 2e-4
    assert np.vdot(found.covariance, scaled(1).rule.covariance) == pytest.approx(expected, rel=1e-3)
