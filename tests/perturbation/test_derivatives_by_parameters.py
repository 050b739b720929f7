"""Derivatives of the steady state and the rule, against differences of whole solutions."""

import numpy as np
import pytest

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.walker import Job, snapshot_at

GROWTH = """
var c k a; varexo e; parameters alpha beta rho delta;
alpha = 0.3; beta = 0.96; rho = 0.8; delta = 0.1;
model;
1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta) + 0.1*(c(+2)/steady_state(c) - 1);
c + k = a*k(-1)^alpha + (1 - delta)*k(-1);
log(a) = rho*log(a(-1)) - 0.1*log(k(-3)/k) + e;
end;
shocks; var e = 1; end;
"""
SEARCHED = "initval; c = 1; k = 3; a = 1; end;"
CLOSED = """steady_state_model; delta = rho/8; a = 1;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); c = k^alpha - delta*k; end;"""
PHILLIPS = """
var p x u; varexo e; parameters alpha beta rho;
alpha = 0.3; beta = 0.96; rho = 0.8;
model(linear); p = beta*p(+1) + alpha*x + u; u = rho*u(-1) + e; end;
shocks; var e = 1; end;
planner_objective p^2 + alpha*x^2/4;
"""
RANDOM_WALK = """
var w y; varexo e; parameters alpha beta rho; alpha = 0.3; beta = 0.96; rho = 0.8;
model; w = w(-1) + alpha*e; y = rho*y(-1) + beta*w^2; end;
initval; w = 2; end; shocks; var e = 1; end;
"""
MODELS = {
    "closed form": GROWTH + CLOSED,
    "search": GROWTH + SEARCHED,
    "calibration": GROWTH + SEARCHED + "calibration; delta: k = 3; end;",
    "continuum": RANDOM_WALK,
    "no states": "var y; varexo e; parameters alpha beta rho; model; y = rho + alpha*beta*e; end;",
    "commitment": PHILLIPS + "ramsey_model(planner_discount=beta); stoch_simul(order=1);",
    "discretion": PHILLIPS + "discretionary_policy(planner_discount=beta, instruments=(x));",
}
THETA = {"rho": 0.7, "alpha": 0.33, "beta": 0.95}


@pytest.mark.parametrize("kind", MODELS)
def test_slopes_and_gradient_agree_with_differences(kind, write):
    model = snapshot_at(source_of(smallopen.load(write(MODELS[kind]))), Job.STOCHASTIC)
    derivatives, step = model.derivatives(THETA), 1e-5
    slopes = derivatives.slopes()
    for at, (name, value) in enumerate(THETA.items()):
        up, down = (model.solve({**THETA, name: value + move}) for move in (step, -step))
        for found, change in [
            (slopes.first, up.rule.first - down.rule.first),
            (slopes.steady, up.rule.steady - down.rule.steady),
            (slopes.point, np.subtract(up.point, down.point)),
        ]:
            assert found[at] == pytest.approx(change / (2 * step), rel=1e-4, abs=1e-5)
    random = np.random.default_rng(0)
    weights = [random.standard_normal(part.shape[1:]) for part in slopes]
    expected = sum(np.tensordot(part, w, w.ndim) for part, w in zip(slopes, weights, strict=True))
    assert derivatives.gradient(*weights) == pytest.approx(expected, rel=1e-8)
