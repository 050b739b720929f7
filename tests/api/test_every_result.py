"""What every exported result can do in Python."""

import pickle
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import smallopen as soe

MODEL = """var y c; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; c = exp(y); end;
initval; c = 1; end; shocks; var e; stderr 0.1; end;
welfare; utility = log(c) - y^2; discount = 0.9; consumption = c; end;
varobs y; estimated_params; rho, beta_pdf, 0.5, 0.1; end;
stoch_simul(order=1, irf=3);
"""
QUARTERS = pd.period_range("2000Q1", periods=16, freq="Q")
DATA = pd.DataFrame({"y": 0.1 * np.random.default_rng(0).standard_normal(16)}, QUARTERS)
OVER = {"rho": (0.1, 0.9)}


def difference(model):
    model.steady_state().save("a.json")
    model.vary(rho=0.1).steady_state().save("b.json")
    return soe.diff("a.json", "b.json")


def matched(model):
    DATA.to_csv("data.csv")
    text = "matched_moments; y*y; y*y(-1); end;"
    text += "method_of_moments(mom_method=GMM, datafile='data.csv');"
    return soe.run(soe.loads(MODEL + text))[-1].results[0]


@cache
def estimate():
    return soe.estimate(soe.loads(MODEL), data=DATA, draws=40, chains=1, jobs=1)


# For each class: how to make one, and a name that is in it.
RESULTS = {
    "Backtest": (lambda m: soe.backtest(m, data=DATA, start="2003Q1", periods=2), "y"),
    "Checkup": (soe.check, "warnings"),
    "Comparison": (lambda m: soe.Comparison(dict.fromkeys("ab", m.solve().irf())), "a"),
    "Difference": (difference, "same"),
    "Estimate": (lambda m: estimate(), "rho"),
    "Forecast": (lambda m: soe.forecast(m, data=DATA, variables="y"), "y"),
    "ForesightPaths": (lambda m: soe.foresight(m, periods=3, shocks={"e": [0.1]}), "y"),
    "Identification": (soe.identify, "rho"),
    "Likelihood": (lambda m: soe.likelihood(m, data=DATA), "log_likelihood"),
    "LossBands": (lambda m: soe.welfare(m, loss="y^2", posterior=estimate()), "baseline"),
    "Losses": (lambda m: soe.welfare(m, loss="y^2"), "baseline"),
    "MomentComparison": (lambda m: soe.moments(m, data=DATA, posterior=estimate()), "y"),
    "MomentEstimate": (matched, "rho"),
    "Moments": (lambda m: m.solve().moments(), "y"),
    "Optima": (lambda m: soe.optimize(m, OVER, vs={"rho": 0.2}, each=True, starts=1), "baseline"),
    "Optimum": (lambda m: soe.optimize(m, OVER, starts=1), "rho"),
    "Paths": (lambda m: m.solve().simulate(3), "y"),
    "Replication": (lambda m: soe.replicate("engel"), "rows"),
    "ResponseBands": (lambda m: soe.posterior_irf(m, estimate()), "e"),
    "Responses": (lambda m: m.solve().irf(), "e"),
    "Run": (soe.run, "stoch_simul"),
    "Smoothed": (lambda m: soe.smooth(m, data=DATA), "y"),
    "Solution": (lambda m: m.solve(), "y"),
    "SteadyState": (lambda m: m.steady_state(), "y"),
    "Step": (lambda m: soe.run(m)[0], "irf"),
    "Sweep": (lambda m: soe.sweep(m, {"rho": [0, 0.5]}, "std(y)"), "std(y)"),
    "Welfare": (lambda m: soe.welfare(m, {"calm": m.vary(rho=0)}), "calm"),
    "WelfareBands": (lambda m: soe.welfare(m, {"b": m.vary(rho=0)}, posterior=estimate()), "b"),
}
WITHOUT_FIGURE = ("Checkup", "Difference")


def test_none_is_missing():
    exports = (getattr(soe, name) for name in soe.__all__)
    kinds = (x for x in exports if isinstance(x, type) and issubclass(x, soe.Result))
    assert {kind.__name__ for kind in kinds} == {*RESULTS, "Result"}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_in_python(name):
    make, member = RESULTS[name]
    with warnings.catch_warnings(action="ignore", category=soe.SoeWarning):
        made = make(pickle.loads(pickle.dumps(soe.loads(MODEL))))
    result = pickle.loads(pickle.dumps(made))
    assert isinstance(result, getattr(soe, name)) and result.format("json") == made.format("json")
    assert member in result and "nothing" not in result
    assert "<table>" in result._repr_html_() or name == "Checkup"
    frame = result.to_pandas()
    assert len(frame) == len(result.flat_table().rows) and frame.index.is_unique
    result.save("result.xlsx")
    if name in WITHOUT_FIGURE:
        with pytest.raises(soe.InputError, match="nothing to plot"):
            result.plot()
    elif name != "Replication":
        assert result.plot().axes


def test_frames_are_labelled_and_dated():
    model = soe.loads(MODEL)
    assert model.solve().irf().to_pandas().loc[("e", 1), "y"] == pytest.approx(0.05)
    pd.testing.assert_series_equal(
        soe.smooth(model, data=DATA).to_pandas()["y"], DATA["y"], check_names=False
    )
    ahead = soe.forecast(model, data=DATA).to_pandas()
    assert ahead.loc[("y", pd.Period("2004Q1")), "mean"] == pytest.approx(DATA["y"].iloc[-1] / 2)
