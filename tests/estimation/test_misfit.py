"""Data that the model cannot have made are named, and data that it did make are not."""

import numpy as np
import pytest

import smallopen
from smallopen import notes

KEYNESIAN = """
var x p i d u dy rate; varexo ed eu em; parameters phi rd mean_rate;
phi = 1.5; rd = 0.8; mean_rate = 1;
model(linear);
x = x(+1) - (i - p(+1)) + d;
p = 0.99*p(+1) + 0.1*x + u;
i = phi*p + 0.125*x + em;
d = rd*d(-1) + ed;
u = 0.5*u(-1) + eu;
dy = x - x(-1);
rate = mean_rate + i;
end;
shocks; var ed; stderr 0.3; var eu; stderr 0.15; var em; stderr 0.2; end;
estimated_params; rd, beta_pdf, 0.7, 0.1; stderr ed, inv_gamma_pdf, 0.3, 2; @{MORE} end;
"""
TREND = """
var gdp trend gap; varexo et eg; parameters drift; drift = 0.6;
model(linear); gdp = trend + gap; trend = trend(-1) + @{DRIFT} + et; gap = 0.8*gap(-1) + eg; end;
steady_state_model; trend = @{LEVEL}; gap = 0; gdp = @{LEVEL}; end;
shocks; var et; stderr 0.4; var eg; stderr 0.6; end;
varobs gdp;
"""


def said(model, data, **choices):
    with notes.collected() as messages:
        smallopen.likelihood(model, data=data, **choices)
    return "\n".join(str(message) for message in messages if message.severity == "warning")


def keynesian(more=""):
    return smallopen.loads(KEYNESIAN.replace("@{MORE}", more))


def simulated(seed=0, periods=120):
    return dict(keynesian().solve().simulate(periods, seed=seed, drop=100).paths)


@pytest.mark.parametrize("periods", [20, 120])
def test_sound_data_get_no_warning(periods):
    model = keynesian()
    for seed in range(10):
        assert not said(model, simulated(seed, periods), observe=["dy", "p", "rate"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["dy=dy+0.6", "p", "i"], "demean(dy)"),
        (["dy", "p", "rate=4*rate"], "a rate a year and the model's a quarter"),
        (["dy", "p", "i=4*i"], "--observe 'i=i/4'"),
        (["dy", "p=p/4", "i"], "--observe 'p=p*4'"),
        (["dy", "p", "rate=demean(rate)"], "these data are demeaned"),
        (["dy", "p=p/100", "i"], "in percent"),
    ],
)
def test_a_slip_is_named_with_its_cure(rows, message):
    found = said(keynesian(), simulated(periods=200), observe=rows)
    assert message in found and found.count("warning") == 1


def test_a_mean_that_its_prior_can_reach_is_no_fault():
    data, rows = simulated(), ["dy", "p", "rate=rate+1.5"]
    assert "rate averages" in said(keynesian("mean_rate, normal_pdf, 1, 0.05;"), data, observe=rows)
    assert not said(keynesian("mean_rate, normal_pdf, 1, 1;"), data, observe=rows)


@pytest.mark.parametrize(
    ("drift", "level", "growth", "end", "message"),
    [
        (0, 700, 0, "estimation(lik_init=2);", ""),
        (0, 0, 0, "estimation(diffuse_filter);", ""),
        (0, 0, 0, "estimation(lik_init=2);", "use diffuse_filter in place of lik_init=2"),
        (0, 0, 0.6, "estimation(diffuse_filter);", "gdp changes by 0.6"),
        ("drift", 700, 0.6, "steady(nocheck); estimation(lik_init=2);", "this drift of trend"),
        ("drift", 0, 0.6, "estimation(diffuse_filter);", "this drift of trend"),
        ("drift", 0, 0.6, "observation_trends; gdp (drift); end; estimation(diffuse_filter);", ""),
    ],
)
def test_series_in_levels(drift, level, growth, end, message):
    steps = np.random.default_rng(1).normal(0, 0.7, 80)
    data = {"gdp": 700 + np.cumsum(growth + steps - steps[1:].mean() + 1e-3)}
    found = said(smallopen.loads(TREND + end, macros={"DRIFT": drift, "LEVEL": level}), data)
    assert message in found if message else not found


def test_an_unobserved_level_with_a_unit_root_is_named():
    text = """var p level; varexo e; model; p = 0.5*p(-1) + e; level = level(-1) + p; end;
        shocks; var e; stderr 1; end; varobs p;"""
    with pytest.raises(smallopen.DeterminacyError, match=r"(?s)root in level.*remove level"):
        smallopen.likelihood(smallopen.loads(text), data={"p": [0.1, -0.3, 0.5]})
