"""Bands, dates and annual averages, held to the joint normal distribution of all periods."""

import numpy as np
import pytest

from smallopen import InputError, forecast, loads, smooth

NAN, QUANTILE = np.nan, 1.6448536269514722


def ragged(small):
    data = small.data()
    data["x"][-1] = data["z"][-2] = data["z"][3] = NAN
    return data


def test_complete_data_take_the_last_state_as_known(small):
    found = forecast(small.model, data=small.data(), periods=4)
    joint = small.joint(15).given_data(small.data()).with_known_state(10)
    assert found.dates == ["2019Q4", "2020Q1", "2020Q2", "2020Q3"]
    for name in "xzs":
        assert found[name] == pytest.approx(joint.means[name][11:])
        assert small.std(found, name) == pytest.approx(joint.std(name)[11:])
    measured = found.with_measurement_error
    assert list(measured.upper) == ["z"]
    assert measured.upper["z"] - found["z"] == pytest.approx(QUANTILE * joint.std("measured")[11:])


@pytest.mark.parametrize("state_uncertainty", [False, True])
def test_a_ragged_edge_widens_the_band(small, state_uncertainty):
    data = ragged(small)
    found = forecast(small.model, data=data, periods=3, state_uncertainty=state_uncertainty)
    joint = small.joint(14).given_data(data)
    joint = joint if state_uncertainty else joint.with_known_state(8)
    for name in "xzs":
        assert found[name] == pytest.approx(joint.means[name][11:])
        assert small.std(found, name) == pytest.approx(joint.std(name)[11:])


def test_without_a_full_period_no_state_is_known(small):
    data = small.data()
    data["x"][::2], data["z"][1::2] = [NAN] * 6, [NAN] * 5
    found = forecast(small.model, data=data, periods=2)
    assert small.std(found, "s") == pytest.approx(small.joint(13).given_data(data).std("s")[11:])


def test_empty_rows_count_as_periods_ahead(small):
    data = small.data()
    longer = small.data(data["x"] + [NAN] * 2, data["z"] + [NAN] * 2)
    whole, late = (forecast(small.model, data=d, periods=n) for d, n in ((data, 4), (longer, 2)))
    assert late.dates == whole.dates[2:]
    assert late.lower["x"] == pytest.approx(whole.lower["x"][2:])


@pytest.mark.parametrize("state_uncertainty", [False, True])
def test_annual_averages_have_their_own_bands(small, state_uncertainty):
    data, choices = ragged(small), {"state_uncertainty": state_uncertainty}
    found = forecast(small.model, data=data, periods=3, annual=True, **choices)
    joint = small.joint(16).given_data(data)
    if not state_uncertainty:
        joint.given({(name, t): joint.means[name][t] for name in "xzs" for t in range(9)})
    assert (found.dates, found.periods[0]) == (["2019", "2020"], "2017")
    for name in "xs":
        means = joint.means[name].reshape(4, 4).mean(axis=1)
        assert np.append(found.history[name], found[name]) == pytest.approx(means)
        averages = joint.loadings[name].reshape(4, 4, -1).mean(axis=1)[2:]
        assert small.std(found, name) == pytest.approx(np.linalg.norm(averages, axis=1))
    mean, loadings = joint.means["measured"], joint.loadings["measured"]
    upper = mean[8:12].mean() + QUANTILE * np.linalg.norm(loadings[8:12].mean(axis=0))
    assert found.with_measurement_error.upper["z"][0] == pytest.approx(upper)


def test_an_annual_history_has_whole_years_only(small):
    found = smooth(small.model, data=small.data(first=2017 * 4 + 2), annual=True)
    assert found.periods == ("2018", "2019")
    assert found["x"] == pytest.approx(np.reshape(small.data()["x"][2:10], (2, 4)).mean(axis=1))
    with pytest.raises(InputError, match="dated by quarter"):
        smooth(small.model, data={"x": [1, 2, 3], "z": [0, 1, 0]}, annual=True)


def test_the_diffuse_start_of_a_local_level():
    """After two observations the level's variance is 1/(1/(h + q) + 1/h), for h = 4 and q = 1."""
    text = """var level; varexo e; model; level = level(-1) + e; end; varobs level;
        shocks; var e = 1; var level = 4; end; calib_smoother(diffuse_filter);"""
    found = forecast(loads(text), data={"level": [1, 3]}, periods=2, state_uncertainty=True)
    variance = 1 / (1 / 5 + 1 / 4)
    assert found["level"] == pytest.approx([variance * (1 / 5 + 3 / 4)] * 2)
    deviations = (found.upper["level"] - found["level"]) / QUANTILE
    assert deviations**2 == pytest.approx([variance + 1, variance + 2])


def test_an_expression_has_its_own_band(small):
    found = forecast(small.model, data=small.data(), periods=3, variables="change=x-x(-1)")
    joint = small.joint(14).given_data(small.data()).with_known_state(10)
    assert found["change"] == pytest.approx(np.diff(joint.means["x"])[10:])
    changes = np.diff(joint.loadings["x"], axis=0)[10:]
    assert small.std(found, "change") == pytest.approx(np.linalg.norm(changes, axis=1))


@pytest.mark.parametrize(
    ("dates", "following"),
    [
        (["2019M10", "2019M11", "2019M12"], "2020M1"),
        (["2017", "2018", "2019"], "2020"),
        (["2019-12-16", "2019-12-23", "2019-12-30"], "2020-01-06"),
        (None, 4),
    ],
)
def test_dates_go_on_from_the_data(small, dates, following):
    data = {"x": [2, 3, 1], "z": [0, 1, 0]} | ({"date": dates} if dates else {})
    assert forecast(small.model, data=data, periods=1).to_dict()["dates"] == [following]
