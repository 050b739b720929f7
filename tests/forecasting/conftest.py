"""A small backward-looking model, and the joint normal distribution of all its periods."""

import numpy as np
import pytest

import smallopen

TEXT = """
var x z s; varexo e u v; parameters a mu;
a = 0.5; mu = 2;
model;
  s = 0.8*s(-1) + v;
  x = mu + a*(x(-1) - mu) + s + e;
  z = 0.4*z(-1) + 0.3*(x - mu) + u;
end;
steady_state_model; x = mu; end;
shocks; var e; stderr 0.6; var u; stderr 0.3; var v; stderr 0.4; var z; stderr 0.2; end;
varobs x z;
"""
SIZES = np.array([0.6, 0.3, 0.4, 0.2])
BURN_IN = 120
X = [2.31, 1.58, 2.85, 3.27, 2.44, 1.87, 2.58, 3.02, 2.26, 1.29, 1.65]
Z = [0.12, -0.2, 0.41, 0.77, 0.35, -0.11, 0.02, 0.54, 0.38, -0.46, -0.3]


class Joint:
    """`means[name][t]` + `loadings[name][t]` w is the variable, shock or measured z in period t."""

    def __init__(self, periods, a=0.5, mu=2.0):
        total = BURN_IN + periods
        sources = np.eye(4 * total).reshape(total, 4, -1) * SIZES[:, None]
        s = x = z = np.zeros(4 * total)
        rows = []
        for e, u, v, error in sources:
            s = 0.8 * s + v
            x = a * x + s + e
            z = 0.4 * z + 0.3 * x + u
            rows.append([x, z, s, e, u, v, z + error])
        paths = np.array(rows[BURN_IN:]).swapaxes(0, 1)
        self.loadings = dict(zip(["x", "z", "s", "e", "u", "v", "measured"], paths, strict=True))
        self.means = {name: np.full(periods, mu * (name == "x")) for name in self.loadings}

    def given(self, cells):
        """Condition on values by name and period."""
        cells = {cell: value for cell, value in cells.items() if value == value}
        rows = np.array([self.loadings[name][t] for name, t in cells])
        misses = [value - self.means[name][t] for (name, t), value in cells.items()]
        inverse = np.linalg.pinv(rows, 1e-10)
        for name, own in self.loadings.items():
            self.means[name] = self.means[name] + own @ inverse @ misses
            self.loadings[name] = own - own @ inverse @ rows
        return self

    def given_data(self, data):
        names = {"x": "x", "z": "measured"}
        return self.given({(names[n], t): y for n in names for t, y in enumerate(data[n])})

    def with_known_state(self, t):
        return self.given({(name, t): self.means[name][t] for name in "xzs"})

    def std(self, name):
        return np.linalg.norm(self.loadings[name], axis=1)


class Small:
    text, joint = TEXT, Joint
    model = smallopen.loads(TEXT)

    @staticmethod
    def data(x=X, z=Z, first=2017 * 4):
        dates = [f"{t // 4}Q{t % 4 + 1}" for t in range(first, first + len(x))]
        return {"date": dates, "x": list(x), "z": list(z)}

    @staticmethod
    def csv(data):
        rows = zip(*data.values(), strict=True)
        return "\n".join(",".join(map(str, row)) for row in [data, *rows]).replace("nan", "") + "\n"

    @staticmethod
    def std(forecast, name):
        """From the 90% band."""
        return (forecast.upper[name] - forecast.mean[name]) / 1.6448536269514722


@pytest.fixture
def small():
    """Its data run from 2017Q1 to 2019Q3, and z has a measurement error."""
    return Small
