"""How a file's blocks combine. dynare_paths.json holds what Dynare 5.3 gave for small files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen.api.paths import foresight

RECORDS = json.loads(Path(__file__).with_name("dynare_paths.json").read_text())
AR = "var y; varexo e; model; y = 0.5*y(-1) + e; end;\n"
SHOCK = "shocks; var e; periods {}; values {}; end;\n"


@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
@pytest.mark.parametrize("name", RECORDS)
def test_last_path_is_dynares(name, soe, write):
    text, expected = "\n".join(RECORDS[name]["model"]), RECORDS[name]["paths"]
    solvers = len(re.findall(r"\b(perfect_foresight_solver|simul)\b", text))
    found = foresight(smallopen.loads(text, at=solvers)).paths
    np.testing.assert_allclose(list(found.values()), expected, rtol=1e-6, atol=1e-8)
    results = soe("run", write(text), "-f", "json").json["results"]
    np.testing.assert_allclose(list(results[-1]["paths"].values()), expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (SHOCK.format(9, 1) + "simul(periods=3);", 2, "e is set in period 9"),
        (SHOCK.format("1 2", 1) + "simul(periods=3);", 2, "1 value for 2 periods"),
        ("v = [1 2];\n" + SHOCK.format("1:3", "(v)") + "simul(periods=3);", 2, "do not fit"),
        ("histval; y(0) = 1; end; endval; y = 1; end; simul(periods=3);", 2, "used together"),
        ("perfect_foresight_solver;", 2, "must come after perfect_foresight_setup"),
        ("simul;", 2, "needs a number of periods"),
        ("simul(periods=3, last_simulation_period=2);", 6, "last_simulation_period"),
        ("initval; y = 1; end; simul(periods=3, linear_approximation);", 3, "needs a steady state"),
        (
            "perfect_foresight_setup(periods=3);\noo_.exo_simul(2) = mine(1);\n"
            "perfect_foresight_solver;",
            6,
            "mine",
        ),
    ],
)
def test_refusals(soe, write, text, status, message):
    outcome = soe("foresight", write(AR + text))
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    "ending", ["simul(periods=3);", "perfect_foresight_setup(periods=3); perfect_foresight_solver;"]
)
def test_flags_beat_the_file(soe, write, ending):
    name, table = write(AR + SHOCK.format(2, 8) + ending), write("E\n4\n", "shocks.csv")

    def path(*flags):
        return soe("foresight", name, "-f", "json", *flags).json["paths"]["y"]

    assert path() == pytest.approx([0, 8, 4])
    assert path("--periods", 4) == pytest.approx([0, 8, 4, 2])
    assert path("--shocks", table) == pytest.approx([4, 2, 1])
    assert soe("foresight", name, "--periods", 1).status == 2
    assert "no shock ee" in soe("foresight", name, "--shocks", write("ee\n4\n", "bad.csv")).err


def test_known_shocks_of_a_stochastic_file():
    text = "var p; varexo e; varexo_det d; model; p = 0.5*p(+1) + e + d; end;"
    model = smallopen.loads(text + "shocks; var d; periods 2; values 1; end; stoch_simul;")
    assert foresight(model, periods=3)["p"] == pytest.approx([0.5, 1, 0])


def test_rplot_draws_from_period_0(soe, write):
    name = write(AR + "histval; y(0) = 2; end; simul(periods=2); rplot y e;")
    assert soe("run", name, "--output-dir", "out").status == 0
    (table,) = Path("out").glob("*rplot*.csv")
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    np.testing.assert_allclose(rows, [[0, 2, 0], [1, 1, 0], [2, 0.5, 0]])
    assert table.with_suffix(".png").exists()


def test_open_end_needs_a_true_steady_state(soe, write):
    text = "var p; varexo e; model; p = 0.5*p(+1) + e; end; steady_state_model; p = 1; end;"
    outcome = soe("foresight", write(text + "steady(nocheck); stoch_simul;"))
    assert outcome.status == 3
    assert "equation 1 does not hold" in outcome.err


LONG = "var y z; varexo e; model; y = 0.5*y(-1) + 0.2*y(-2) + e; z = 0.5*z(+2) + y; end;\n"


@pytest.mark.parametrize(
    "code",
    [
        "oo_.endo_simul(:,1) = [1; 2; 3; 4];",
        "oo_.endo_simul(1:M_.endo_nbr,1) = 1;",
        "x = oo_.endo_simul;\nx(4,1) = 1;\noo_.endo_simul = x;",
    ],
)
def test_writes_that_rest_on_the_order_of_auxiliary_rows_are_refused(soe, write, code):
    text = f"{LONG}perfect_foresight_setup(periods=8);\n{code}\nperfect_foresight_solver;"
    outcome = soe("foresight", write(text))
    assert outcome.status == 6 and "auxiliary variable" in outcome.err


def test_auxiliary_rows_for_leads_come_before_those_for_lags():
    """Row 4 holds y(-1), which is 1.1 in period 2. Dynare 5.3 gives 2.2 too."""
    text = f"""{LONG}histval; y(0) = 1; y(-1) = 3; end; simul(periods=8);
    q = oo_.endo_simul(4,3);
    {SHOCK.format(1, "(q)")} simul(periods=8);"""
    with pytest.warns(smallopen.SoeWarning, match="not settled"):
        assert foresight(smallopen.loads(text, at=2))["y"][0] == pytest.approx(2.2)
