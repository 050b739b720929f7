import math

import numpy as np
import pytest

SERIES = [0.31, -0.42, 0.85, 1.27, 0.44, -0.13, 0.58, 1.02, 0.26, -0.71, -0.35, 0.49]
AUTOREGRESSION = """
var y; varexo e; parameters rho mu;
rho = 0.5; mu = 0;
model; y = mu + rho*(y(-1) - mu) + e; end;
steady_state_model; y = mu; end;
shocks; var e; stderr 0.6; end;
varobs y;
"""


class Autoregression:
    """An AR(1) with twelve observations, whose likelihood has a closed form."""

    text = AUTOREGRESSION
    series = np.array(SERIES)

    def __init__(self, write):
        self._write = write
        write("y\n" + "".join(f"{value}\n" for value in SERIES), "data.csv")

    def file(self, rows="", options="", before="", after=""):
        block = f"estimated_params;\n{rows}\nend;\n" if rows else ""
        command = f"estimation(datafile='data.csv'{', ' * bool(options)}{options});\n"
        return self._write(f"{AUTOREGRESSION}{block}{before}\n{command}{after}\n")

    def terms(self, rho=0.5, mu=0.0, sigma=0.6, series=SERIES):
        """Each observation's log density, given the one before it."""
        gaps = np.array(series) - mu
        errors = np.append(gaps[0], gaps[1:] - rho * gaps[:-1])
        variances = np.append(1 / (1 - rho**2), np.ones(len(gaps) - 1)) * sigma**2
        return -(errors**2 / variances + np.log(2 * math.pi * variances)) / 2


@pytest.fixture
def ar(write):
    return Autoregression(write)
