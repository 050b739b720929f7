"""stoch_simul with periods simulates one path, which all its results share."""

import numpy as np
import pytest
from scipy.io import loadmat

import smallopen
from smallopen.perturbation import simulation

MODEL = """var x y; varexo e u;
model; x = 0.8*x(-1) + 0.1*x(-1)^2 + e; y = 100*exp(x) + u; end;
steady_state_model; x = 0; y = 100; end;
shocks; var e; stderr 0.03; var u; stderr 2; corr e, u = 0.5; end;
histval; x(0) = 0.2; end;
stoch_simul(order=3, periods=900, drop=10, irf=0, nograph);
"""


def test_the_moments_the_report_and_the_results_file_share_one_path(monkeypatch, tmp_path):
    calls, simulate = [], simulation.simulate
    monkeypatch.setattr(simulation, "simulate", lambda *a: calls.append(a) or simulate(*a))
    (step,) = smallopen.run(smallopen.loads(MODEL), output_dir=tmp_path)
    assert len(calls) == 1
    (file,) = tmp_path.glob("*_results.mat")
    saved = loadmat(file, simplify_cells=True)["oo_"]
    for name, levels in zip("xy", saved["endo_simul"], strict=True):
        assert step["paths"][name] == levels.tolist()
        assert step["mean"][name] == pytest.approx(levels[10:].mean(), rel=1e-10)
        assert step["std"][name] == pytest.approx(levels[10:].std(), rel=1e-10)
    x = np.append(0.2, saved["endo_simul"][0])
    assert x[1:] == pytest.approx(0.8 * x[:-1] + 0.1 * x[:-1] ** 2 + saved["exo_simul"][:, 0])
