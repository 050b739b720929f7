"""OccBin's statements. Expected values are from Dynare 5.3 unless a test says otherwise."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

CAP = """var q price a; varexo e; parameters cap; cap = 0.5;
model;
a = 0.8*a(-1) + e;
q = a - price + 0.2*q(+1);
[name='permit', relax='cap'] price = 0;
[name='permit', bind='cap'] q = cap;
end;
occbin_constraints; name 'cap'; bind q > cap; relax price < 0; end;
"""
SOLVE = "shocks(surprise); var e; periods 1; values 1; end; occbin_setup; occbin_solver;"
TWO = """var y pi i inot q fx d; varexo e_d e_q; parameters floor_i floor_q rho;
floor_i = -1; floor_q = -1.5; rho = 0.75;
model;
y = 0.5*y(-1) + 0.2*y(+1) - 0.15*(i - pi(+1)) + 0.05*q + d;
pi = 0.4*pi(-1) + 0.5*pi(+1) + 0.1*y + 0.04*(q - q(-1));
inot = 0.6*i(-1) + 0.4*(1.6*pi + 0.5*y);
q = 0.6*q(+1) + 0.3*q(-1) - (i - pi(+1))/4 + fx + e_q;
d = rho*d(-1) + e_d;
[name='rate', relax='elb'] i = inot;
[name='rate', bind='elb'] i = floor_i;
[name='intervention', relax='band'] fx = 0;
[name='intervention', bind='band'] q = floor_q;
end;
occbin_constraints;
name 'elb'; bind inot < floor_i; // no relax: it ends when bind fails
name 'band'; bind q < floor_q; relax fx < 0; error_bind abs(q - floor_q);
end;
shocks(surprise);
var e_d; periods 1 14; values -0.7 0.3;
var e_q; periods 2:3 18; values -2.5 -2;
end;
occbin_setup; occbin_solver(simul_periods=28, simul_check_ahead_periods=80);
"""
DEBT = """var c d y r mu; varexo e_y e_r; parameters beta rbar; beta = 0.96; rbar = 1/beta - 1;
model;
c + (1 + r(-1))*d(-1) = y + d;
c^(-2) = beta*(1 + r)*c(+1)^(-2) + mu;
r = rbar + 0.02*(exp(d - 0.4) - 1) + e_r;
log(y) = 0.7*log(y(-1)) + e_y;
[name='debt', relax='limit'] mu = 0;
[name='debt', bind='limit'] d = 0.41*y;
end;
occbin_constraints; name 'limit'; bind d > 0.41*y; relax mu < 0; end;
steady_state_model; y = 1; d = 0.4; r = rbar; c = y - r*d; mu = 0; end;
shocks(surprise); var e_y; periods 1 2 12; values -0.04 -0.02 0.03; var e_r; periods 4; values 0.01;
end;
occbin_setup(simul_periods=30); occbin_solver;
"""


@pytest.fixture
def run(soe, write):
    def call(text):
        outcome = soe("run", write(text), "-f", "json")
        assert outcome.status == 0, outcome.err
        return outcome.json["results"]

    return call


def saved(soe, write, text):
    assert soe("run", write(text), "--output-dir", "out").status == 0
    return loadmat("out/model_results.mat", simplify_cells=True)["oo_"]["occbin"]["simul"]


def test_a_cap(soe, write):
    outcome = soe("run", write(CAP + SOLVE), "-f", "json")
    (step,) = outcome.json["results"]
    assert step["paths"]["q"][:4] == pytest.approx([0.5] * 4)
    assert step["paths"]["price"][:5] == pytest.approx([0.6, 0.4, 0.24, 0.1095238, 0], abs=1e-7)
    assert step["binding"] == [
        {
            "constraint": "cap",
            "equation": "equation 3 (permit)",
            "share": 0.04,
            "mean_spell": 4,
            "periods": [1, 2, 3, 4],
        }
    ]
    assert not outcome.err


def test_two_constraints(run):
    paths = {name: np.array(path) for name, path in run(TWO)[0]["paths"].items()}
    assert paths["y"][[0, 2, 9, 17]] == pytest.approx(
        [-0.9106675, -1.1712242, -0.0296266, 0.1534936]
    )
    assert paths["i"][[0, 2, 3, 4]] == pytest.approx([-0.3819487, -1, -1, -0.9480515])
    assert paths["fx"][[1, 2, 17]] == pytest.approx([0.6858002, 1.2298207, 1.1548598])


def test_a_nonlinear_model_in_the_results_file(soe, write):
    simul = saved(soe, write, DEBT)
    assert simul["piecewise"].shape == simul["linear"].shape == (30, 5)
    assert simul["piecewise"][[0, 1, 22], 0] == pytest.approx([0.9369333, 0.9323712, 0.9874785])
    assert simul["piecewise"][[0, 4], 4] == pytest.approx([0.04984764, 0.01327329])
    assert simul["linear"][[0, 3], 0] == pytest.approx([0.9711686, 0.9620649])
    assert simul["shocks_sequence"].shape == (12, 2)
    assert simul["ys"][0] == pytest.approx(0.9833333)


def test_the_regimes_that_are_expected(soe, write):
    script = """shocks(surprise); var e; periods 2 8; values 1 0.3; end;
    shocks(surprise); var e; periods 2 3; values 0.9 0.1; end;
    occbin_setup(simul_periods=5); occbin_solver; occbin_graph(noconstant) q e;
    occbin_write_regimes(periods=2, filename='regimes');"""
    simul = saved(soe, write, CAP + script)
    assert simul["shocks_sequence"].tolist() == [0, 0.9, 0.1, 0, 0, 0, 0, 0.3]
    assert len(simul["piecewise"]) == len(simul["regime_history"]) == 8
    second = simul["regime_history"][1]
    assert (list(second["regime"]), list(second["regimestart"])) == ([1, 0], [1, 5])
    assert Path("out/regimes.csv").read_text().splitlines()[1:] == ["1,0,1", "2,1 0,1 5"]
    listed = script.replace("periods=2", "periods=[2 4]").replace(
        "occbin_graph(noconstant) q e;", ""
    )
    soe("run", write(CAP + listed), "--output-dir", "again")
    assert Path("again/regimes.csv").read_text().splitlines()[1:] == ["2,1 0,1 5", "4,1 0,1 3"]
    assert list(Path("out").glob("*occbin_graph*.png"))


def test_surprises_count_from_the_next_set_up_and_leave_other_shocks_alone(run):
    steps = run(f"""{CAP} shocks; var e; stderr 0.1; end; {SOLVE}
    shocks(surprise, overwrite); var e; periods 2; values 0.2; end; occbin_solver(simul_periods=3);
    occbin_setup; occbin_solver; stoch_simul(order=1, irf=0);""")
    assert steps[1]["paths"]["a"] == pytest.approx([1, 0.8, 0.64])
    assert steps[2]["paths"]["a"] == pytest.approx([0, 0.2, 0.16])
    assert steps[3]["std"]["a"] == pytest.approx(0.1 / 0.6)


def test_a_surprise_adds_to_the_level_of_its_shock(run):
    script = "initval; e = 0.01; end; steady;" + SOLVE.replace("values 1", "values 0.3")
    assert run(CAP + script)[-1]["paths"]["a"][:3] == pytest.approx([0.35, 0.29, 0.242])


def test_leads_and_lags_that_only_the_binding_regime_has(run):
    """Here x is known in closed form, so the binding equation can be checked as it stands."""
    paths = run(f"""var x y; varexo e; model; x = 0.8*x(-1) + e;
    [name='y', relax='high'] y = x;
    [name='y', bind='high'] y = 0.5*y(-2) + x(+3) + e(-1);
    end; occbin_constraints; name 'high'; bind x > 0.5; end; {SOLVE}""")[0]["paths"]
    first, second = 0.8**3, 0.8**4 + 1
    expected = [first, second, first / 2 + 0.8**5, second / 2 + 0.8**6, 0.8**4]
    assert paths["y"][:5] == pytest.approx(expected)


def test_a_condition_that_is_met_exactly_does_not_depend_on_rounding(run):
    """While the cap binds q equals it, so this relax never holds, and the spell never shrinks."""
    text = CAP.replace("bind q > cap; relax price < 0", "bind q >= cap; relax q < cap")
    assert run(text.replace("0.5", "0.7/1.4") + SOLVE)[0]["binding"][0]["periods"] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        (
            " relax price < 0;",
            "",
            5,
            "in period 1, the guesses of when cap binds go round in a cycle",
        ),
        ("q = cap;", "a = cap;", 5, "no unique solution while cap binds"),
        ("bind q > cap", "bind q < cap", 2, "holds in the steady state"),
        ("bind q > cap", "bind q(-1) > cap", 2, "only this period's variables"),
        ("bind q > cap", "bind q - cap", 2, "must be an inequality"),
        ("bind q > cap;", "", 2, "has no bind condition"),
        ("name 'cap';", "", 2, "its name in quotes"),
        ("bind='cap'", "bind='cop'", 2, "did you mean cap?"),
        ("bind='cap'", "relax='cap'", 2, "hold in the same regime"),
        ("name='permit', bind", "bind", 2, "needs a name tag"),
        ("name='permit', bind", "name='other', bind", 2, "no version for when no constraint binds"),
        ("occbin_setup;", "", 2, "must come after occbin_setup"),
        ("occbin_solver;", "occbin_graph;", 2, "must come after occbin_solver"),
        ("shocks(surprise)", "shocks", 2, "has no shocks to simulate"),
        ("periods 1; values 1;", "stderr 1;", 2, "each entry of shocks(surprise)"),
        ("_solver;", "_solver(simul_max_check_ahead_periods=3);", 6, "simul_max_check_ahead"),
        ("_setup;", "_setup;\noptions_.occbin.simul.endo_init = [0; 0; 1];\n", 6, "endo_init"),
    ],
)
def test_mistakes_and_refusals(soe, write, old, new, status, words):
    outcome = soe("run", write((CAP + SOLVE).replace(old, new)))
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("shocks; var e = 1; end; stoch_simul(order=1);", "cap never binds in a perturbation"),
        ("simul(periods=5);", "cap never binds in a nonlinear path"),
        ("histval; a(0) = 1; end;" + SOLVE, "not from histval"),
    ],
)
def test_what_dynare_leaves_out_is_named(soe, write, rest, words):
    outcome = soe("run", write(CAP + rest))
    assert (outcome.status, words in outcome.err) == (0, True)


@pytest.mark.parametrize("command", ["foresight", "likelihood", "estimate", "smooth"])
@pytest.mark.parametrize("set_up", ["", "occbin_setup;"])
def test_methods_that_cannot_honour_the_constraints_refuse(soe, write, command, set_up):
    write("q\n0.1\n0.5\n0.3\n", "data.csv")
    rest = "shocks; var e = 1; end; varobs q; estimated_params; stderr e, 1; end;"
    outcome = soe(command, write(f"{CAP} {rest} {set_up} estimation(datafile='data.csv');"))
    assert (outcome.status, "occbin_" in outcome.err) == (6, True)


def test_code_reads_the_regimes(soe, write):
    script = """shocks(surprise); var e; periods 2 3 8; values 0.9 0.1 0.3; end;
    occbin_setup(simul_periods=5); occbin_solver;
    history = oo_.occbin.simul.regime_history;
    fprintf('%g,', numel(history), history(2).regime, history(2).regimestart(end))"""
    assert "8,1,0,5," in soe("run", write(CAP + script)).out
