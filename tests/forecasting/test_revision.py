"""The change from an earlier forecast, held to the joint normal distribution and to statsmodels."""

import json
from pathlib import Path

import numpy as np
import pytest

from smallopen import InputError, forecast, loads

PARTS = ("parameters", "revised_data", "new_data", "judgement")


def vintages(small):
    """The old one ends two periods earlier, lacks its last z, and has another x before that."""
    new = small.data()
    old = small.data(new["x"][:9], new["z"][:9])
    old["z"][8], old["x"][7] = np.nan, 2.5
    return old, new


def assert_adds_up(found):
    for name, parts in found.revision.items():
        assert sum(parts[part] for part in PARTS) == pytest.approx(parts["total"], abs=1e-10)
        assert sum(found.since.by_shock[name].values()) == pytest.approx(parts["total"], abs=1e-10)
        of_data = parts["revised_data"] + parts["new_data"]
        assert sum(found.since.by_series[name].values()) == pytest.approx(of_data, abs=1e-10)


def test_each_step_in_turn(small):
    old, new = vintages(small)
    earlier = forecast(small.model.vary(a=0.3), data=old, periods=2, variables="z")
    found = forecast(small.model, data=new, periods=4, given="z=,0.5", since=earlier)
    revised = old | {"x": new["x"][:9]}
    steps = [
        small.joint(15, a=0.3).given_data(old),
        small.joint(15).given_data(old),
        small.joint(15).given_data(revised),
        small.joint(15).given_data(new),
        small.joint(15).given_data(new).with_known_state(10).given({("z", 12): 0.5}),
    ]
    expected = np.diff([step.means["x"][11:] for step in steps], axis=0)
    assert np.array([found.revision["x"][part] for part in PARTS]) == pytest.approx(expected)
    assert list(found.since.by_series["x"]) == ["x", "z"]
    assert_adds_up(found)


def test_news_by_series_against_statsmodels(small):
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    class Model(MLEModel):
        def __init__(self, endog):
            super().__init__(endog, k_states=3, k_posdef=3, initialization="stationary")
            self["design"], self["obs_cov"] = np.eye(2, 3), np.diag([0, 0.04])
            self["obs_intercept"] = np.array([2.0, 0])
            self["transition"] = np.array([[0.5, 0, 0.8], [0.15, 0.4, 0.24], [0, 0, 0.8]])
            self["selection"] = np.array([[1, 0, 1], [0.3, 1, 0.3], [0, 0, 1]])
            self["state_cov"] = np.diag([0.36, 0.09, 0.16])

        def clone(self, endog, **ignored):
            return Model(endog)

    old, new = vintages(small)
    old["x"][7] = new["x"][7]
    before, after = (Model(np.array([d["x"], d["z"]]).T).smooth([]) for d in (old, new))
    news = after.news(before, start=11, periods=1, comparison_type="previous")
    impacts = news.details_by_impact["impact"].groupby(level=[1, 3]).sum().unstack(fill_value=0)
    found = forecast(small.model, data=new, periods=1, since=forecast(small.model, data=old))
    ours = [[found.since.by_series[name][series][0] for series in "xz"] for name in "xz"]
    assert np.array(ours) == pytest.approx(impacts.to_numpy(), abs=1e-10)


def test_judgement_that_stays_is_no_revision(small):
    old, new = vintages(small)
    choices = {"by": "e", "announce": "x"}
    earlier = forecast(small.model, data=old, given="x=2,2,2,2.2", **choices)
    found = forecast(small.model, data=new, given="x=2,2.2", since=earlier, **choices)
    assert found.revision["z"]["judgement"] == pytest.approx(0, abs=1e-12)
    assert found.revision["x"]["new_data"][:2] == pytest.approx(0, abs=1e-12)
    assert_adds_up(found)


def test_means_that_the_data_move_belong_to_the_data(small):
    model = loads(small.text + "calib_smoother(prefilter=1);").vary(mu=0)
    old, new = vintages(small)
    first, revised = (forecast(model, data=d) for d in (old, old | {"x": new["x"][:9]}))
    found = forecast(model, data=new, periods=2, since=first)
    assert found.revision["x"]["parameters"] == pytest.approx(0, abs=1e-12)
    assert found.revision["x"]["revised_data"] == pytest.approx((revised["x"] - first["x"])[2:4])
    assert_adds_up(found)


def test_annual_averages_and_a_later_start(small):
    old, new = vintages(small)
    earlier = forecast(small.model, data=old, periods=7, annual=True)
    found = forecast(small.model, data=new, sample="2017Q3:", periods=5, annual=True, since=earlier)
    assert found.revision["x"]["total"] == pytest.approx(found["x"] - earlier["x"])
    assert_adds_up(found)


def test_empty_rows_may_go_beyond_the_new_data(small):
    old, new = vintages(small)
    padded = small.data(old["x"] + [np.nan] * 3, old["z"] + [np.nan] * 3)
    earlier = forecast(small.model, data=padded, given="x=2.2", by="e", periods=2)
    found = forecast(small.model, data=new, periods=3, given="x=,2.2", by="e", since=earlier)
    assert found.revision["z"]["total"][1:] == pytest.approx(found["z"][1:] - earlier["z"])
    assert found.revision["z"]["judgement"] == pytest.approx(0, abs=1e-12)
    assert_adds_up(found)


def test_the_json_is_enough_after_its_data_are_overwritten(small, soe, write):
    (old, new), flags = vintages(small), (write(small.text), "--data", "data.csv")
    write(small.csv(old), "data.csv")
    soe("forecast", *flags, "-o", "old.json")
    write(small.csv(new), "data.csv")
    found = soe("forecast", *flags, "--since", "old.json", "-f", "json", "--plot", "both.svg").json
    before, after = (small.joint(19).given_data(data).means["x"][11:] for data in (old, new))
    assert found["revision"]["x"]["total"] == pytest.approx(after - before)
    assert "Revision by series" in soe("forecast", *flags, "--since", "old.json").out

    stored = json.loads(Path("old.json").read_text())
    released = {key: stored[key] for key in ("format_version", "forecast", "forecast_bands")}
    write(json.dumps(released), "released.json")
    outcome = soe("forecast", *flags, "--since", "released.json", "-f", "json", "--plot", "a.svg")
    assert outcome.json["revision"]["x"] == {
        "total": [*map(pytest.approx, (after - before)[:6]), None, None]
    }
    assert "only the total" in outcome.err and "begin in 2019Q2" in outcome.err


def test_files_that_cannot_serve(small):
    old, new = vintages(small)
    later = forecast(small.model, data=new).to_dict()
    for since, message in (
        (later, "data end within the present sample"),
        ({"irf": {}}, "holds no forecast"),
        (later | {"basis": later["basis"] | {"given": [{"name": "x"}]}}, "is damaged"),
    ):
        with pytest.raises(InputError, match=message):
            forecast(small.model, data=old, since=since)
