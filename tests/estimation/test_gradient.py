"""The gradient of the log posterior, against differences of its values."""

import numpy as np
import pytest

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.walker import Job, snapshot_at

GROWTH = """
var c k a; varexo e u; parameters alpha beta rho delta g slope;
alpha = 0.3; beta = 0.96; rho = 0.8; delta = 0.1; g = 0.01; slope = 0;
model;
1/c = beta/c(+1)*(alpha*a(+1)*k^(alpha - 1) + 1 - delta);
c + k = a*k(-1)^alpha + (1 - delta)*k(-1) + u;
log(a) = rho*log(a(-1)) - 0.1*log(k(-2)/k) + e;
end;
shocks; var e; stderr 0.1; var u; stderr 0.2; end;
varobs c k;
"""
SEARCHED = "initval; c = 1; k = 3; a = 1; end;"
CLOSED = """steady_state_model; a = 1; slope = g*alpha;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); c = k^alpha - delta*k; end;"""
PRIORS = """alpha, 0.32, beta_pdf, 0.3, 0.1; rho, 0.7, normal_pdf, 0.5, 0.3;
beta, 0.95, uniform_pdf, , , 0.9, 1; g, 0.02, gamma_pdf, 0.01, 0.01;
stderr e, 0.12, inv_gamma_pdf, 0.1, inf; stderr u, 0.3, weibull_pdf, 0.2, 0.1;"""
ERRORS = """stderr c, 0.1, inv_gamma2_pdf, 0.1, 1; stderr k, 0.2, gamma_pdf, 0.1, 0.1;
corr c, k, 0.3, normal_pdf, 0, 0.3;"""
CASES = {
    "closed form": (CLOSED, "", ""),
    "searched": (SEARCHED, "", ""),
    "calibrated": (SEARCHED + "calibration; delta: k = 3; end;", "", ""),
    "measurement errors": (CLOSED, ERRORS, ""),
    "estimated correlation": (CLOSED, "corr e, u, -0.4, normal_pdf, 0, 0.5;", ""),
    "fixed correlation": (CLOSED + "shocks; corr e, u = 0.5; end;", "", ""),
    "fixed covariance": (CLOSED + "shocks; var e, u = 0.01; end;", "", ""),
    "trends": (CLOSED + "observation_trends; c (slope); k (g^2*rho); end;", "", ", first_obs=3"),
    "logarithms": (SEARCHED, "", ", loglinear"),
    "wide start": (CLOSED, ERRORS, ", lik_init=2, presample=3"),
}


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_the_gradient_agrees_with_differences(case, missing, write):
    data = np.array([1.1, 3.0]) * np.exp(0.05 * np.random.default_rng(0).normal(size=(45, 2)))
    if missing:
        data[[0, 20, 44], 0] = data[20:23, 1] = np.nan
    write("c,k\n" + "".join(f"{c},{k}\n" for c, k in data), "data.csv")
    blocks, rows, options = CASES[case]
    text = f"{GROWTH}{blocks} estimated_params; {PRIORS} {rows} end;"
    model = smallopen.load(write(f"{text} estimation(datafile='data.csv'{options});"))
    problem = prepare(snapshot_at(source_of(model), Job.ESTIMATION), Inputs())
    posterior, x = problem.posterior, problem.start
    value, gradient = posterior.with_gradient(x)
    moves = np.diag(1e-6 * x)
    expected = [(posterior(x + move) - posterior(x - move)) / 2e-6 for move in moves]
    assert value == pytest.approx(posterior(x), abs=1e-7)
    assert gradient * x == pytest.approx(expected, rel=1e-5, abs=1e-4)
