"""Models whose solutions are known in closed form."""

import numpy as np

ALPHA, BETA, RHO, SIGMA = 0.36, 0.96, 0.8, 0.05

BROCK_MIRMAN = f"""
var c k a; varexo e; parameters alpha beta rho sigma;
alpha = {ALPHA}; beta = {BETA}; rho = {RHO}; sigma = {SIGMA};
model;
1/c = beta*alpha*exp(a(+1))*k^(alpha-1)/c(+1);
c + k = exp(a)*k(-1)^alpha;
a = rho*a(-1) + e;
end;
initval; k = 0.2; c = 0.4; end;
shocks; var e; stderr sigma; end;
"""
CAPITAL = (ALPHA * BETA) ** (1 / (1 - ALPHA))


def brock_mirman_path(shocks):
    """Brock and Mirman (1972): k = alpha beta exp(a) k(-1)^alpha."""
    k, a, path = CAPITAL, 0.0, []
    for shock in shocks:
        a = RHO * a + shock
        k = ALPHA * BETA * np.exp(a) * k**ALPHA
        path.append(k)
    return np.array(path)


THETA, GROWTH, PERSISTENCE, PATIENCE = -1.5, 0.0179, 0.5, 0.95

BURNSIDE = f"""
var y x; varexo e; parameters beta theta rho xbar sigma;
beta = {PATIENCE}; theta = {THETA}; rho = {PERSISTENCE}; xbar = {GROWTH}; sigma = 0.03;
model;
y = beta*exp(theta*x(+1))*(1 + y(+1));
x = (1-rho)*xbar + rho*x(-1) + e;
end;
steady_state_model; x = xbar; y = beta*exp(theta*xbar)/(1 - beta*exp(theta*xbar)); end;
shocks; var e; stderr sigma; end;
"""


def burnside_series():
    """Burnside (1998): y = sum of w exp(r sigma^2 + b (x - xbar)). Returns w, r and b."""
    i, rho = np.arange(1, 2000), PERSISTENCE
    spread = i - 2 * rho * (1 - rho**i) / (1 - rho) + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    return (
        PATIENCE**i * np.exp(THETA * GROWTH * i),
        THETA**2 / (2 * (1 - rho) ** 2) * spread,
        THETA * rho * (1 - rho**i) / (1 - rho),
    )
