"""What commands leave to one another, as NAME_results.mat shows it.

Each file in recorded/ was run by Dynare 5.3, and recorded/dynare.json holds what that left.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.io import loadmat

import smallopen

RECORDED = Path(__file__).parent / "recorded"
DYNARE = json.loads((RECORDED / "dynare.json").read_text())
AR = """var y x; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; x = y(-1); end;
shocks; var e; stderr 1; end;
"""


def field(structs, path):
    for name in path.split("."):
        structs = structs[name]
    return structs


@pytest.fixture
def run(soe, write):
    def call(text):
        outcome = soe("run", write(text), "--output-dir", "out", "-f", "json")
        return outcome, loadmat("out/model_results.mat", simplify_cells=True)

    return call


@pytest.mark.parametrize("name", DYNARE)
def test_the_file_holds_what_dynare_leaves(run, name):
    shutil.copytree(RECORDED, ".", dirs_exist_ok=True)
    outcome, structs = run("options_.nograph = 1;\n" + Path(f"{name}.mod").read_text())
    assert outcome.status == 0
    for path, expected in DYNARE[name].items():
        expected = np.array(expected, dtype=float)
        assert field(structs, path) == approx(expected, rel=1e-6, abs=1e-9, nan_ok=True), path


def test_vectors_lie_as_in_dynare(run):
    run(AR + "stoch_simul(irf=3, ar=2, nograph);")
    oo = loadmat("out/model_results.mat")["oo_"][0, 0]
    assert oo["irfs"][0, 0]["y_e"].shape == (1, 3)
    assert (oo["mean"].shape, oo["steady_state"].shape) == ((2, 1), (2, 1))
    assert (oo["autocorr"].shape, oo["var_list"].shape) == ((1, 2), (2, 1))


@pytest.mark.parametrize("option", ["", ", hp_filter=1600", ", bandpass_filter=[6 32]"])
def test_a_row_of_autocorr_is_the_later_date(run, option):
    """x is y of one period before, with or without a filter."""
    _, structs = run(AR + f"stoch_simul(irf=0, ar=2{option});")
    assert structs["oo_"]["autocorr"][0][1, 0] == approx(1)


def test_a_simulation_and_its_moments_are_those_that_are_printed(run):
    outcome, structs = run(AR + "stoch_simul(irf=0, periods=150);\noo_.user.y = y;")
    oo, (printed,) = structs["oo_"], outcome.json["results"]
    assert oo["endo_simul"][0] == approx(printed["paths"]["y"])
    assert oo["user"]["y"] == approx(printed["paths"]["y"])
    assert oo["exo_simul"][1:] == approx(oo["endo_simul"][0, 1:] - 0.5 * oo["endo_simul"][0, :-1])
    assert oo["mean"][0] == approx(printed["mean"]["y"])
    assert oo["var"][0, 0] == approx(np.var(printed["paths"]["y"][100:]))


def test_at_order_2_the_variance_is_that_of_order_1_and_both_are_shown(run):
    """x = e + e² has the variance 1 + 2, of which order 1 sees the 1."""
    text = "var x; varexo e; model; x = e + e^2; end; shocks; var e = 1; end;\n"
    outcome, structs = run(text + "stoch_simul(irf=0);\nstoch_simul(irf=0, pruning);")
    plain, pruned = outcome.json["results"]
    assert (plain["std"]["x"], plain["std_first_order"]["x"]) == approx((3**0.5, 1))
    assert "std_first_order" not in pruned and structs["oo_"]["var"] == approx(3)
    assert run(text + "stoch_simul(irf=0);")[1]["oo_"]["var"] == approx(1)


def test_a_value_that_cannot_be_put_into_oo_is_refused(run):
    outcome, structs = run(AR + "stoch_simul(irf=0);\noo_.user.a = 1;\noo_.user.b = mystery(1);")
    assert (outcome.status, outcome.json["error"]["line"]) == (6, 6)
    assert structs["oo_"]["user"] == {"a": 1}


def test_code_that_is_not_run_after_the_last_command_is_named(run):
    outcome, structs = run(AR + "stoch_simul(irf=0);\nmy_figures;")
    assert outcome.status == 0 and "as they were before this line" in outcome.err
    assert structs["oo_"]["var"][0, 0] == approx(4 / 3)


def test_the_results_so_far_outlast_a_failure(run):
    outcome, structs = run(AR + "stoch_simul(irf=2, nograph);\nbvar_density 2;")
    assert outcome.status == 6 and structs["oo_"]["irfs"]["y_e"] == approx([1, 0.5])


def test_the_heading_holds_no_time(run):
    run(AR + "steady;")
    heading = Path("out/model_results.mat").read_bytes()[:116].decode()
    assert heading.rstrip() == f"MATLAB 5.0 MAT-file, written by soe {smallopen.__version__}"
