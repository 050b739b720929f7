"""MATLAB in model files. In the model, y = b/(1 - a) in the steady state, by hand."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import smallopen

HEAD = """var y z; varexo e u; parameters a b;
a = 0.5; b = 1;
model; y = a*y(-1) + b + e; z = u; end;
shocks; var e = 1; end;
"""
LINE = HEAD.count("\n") + 1
SIMULATE = "\nstoch_simul(order=1);\n"


@pytest.fixture
def solve(soe, write):
    return lambda code, *flags: soe("solve", write(HEAD + code + SIMULATE), "-f", "json", *flags)


@pytest.mark.parametrize(
    ("code", "b"),
    [
        ("v = [3 4];\nb = v(2);", 4),
        ("v = [3 4];\nb = sum(v)*a;", 3.5),
        ("s.rate = 7;\nb = s.rate;", 7),
        ("# b = 2\nh = 3 # three\n!touch shell.txt\nb = h;", 3),
        ("b = 2;\nexit\nb = 3;", 2),
        ("b = pi;", np.pi),
        ("save\nb = 2;\nload", 1),
        ("m = M_; m.params(2) = 7; M_ = m;", 7),
        ("set_param_value('b', 3)", 3),
        ("set_param_value('a', 0.25); h = 4*a;\nb = h;", 1),
        ("M_.params(2) = 5; h = b;\nb = b + h;", 6),
        ("M_.params(strmatch('b', M_.param_names, 'exact')) = 5;", 5),
        ("b = get_param_by_name('a') + M_.params(1);", 1),
        ("steady;\nk = varlist_indices('y', M_.endo_names);\nb = oo_.steady_state(k);", 2),
        ("steady;\nset_param_value('b', 3);\nsteady;\nb = oo_.steady_state(1);", 6),
        ("flag = 2;\nif flag == 1\nb = 2;\nelseif flag == 2;\nb = 3;\nelse\nb = 4;\nend;", 3),
        ("for i = 1:3\nb = b*2;\nend", 8),
        ("rule = 'peg';\nswitch rule\ncase 'float'\nb = 2;\ncase 'peg'\nb = 3;\nend", 3),
        ("verbatim;\nb = 9;\nset_param_value('b', b);\nend;", 9),
        (
            "if ~isoctave && ~matlab_ver_less_than('9.1') && ~exist('OCTAVE_VERSION')\nb = 2;\nend",
            2,
        ),
        ("old = options_; options_.irf = 7; options_ = old; h = options_.irf;\nb = h;", 40),
        ("options_.ep.stochastic.order = 2; options_.bytecode = 1; options_.ms.x = 1;", 1),
        ("save other b\nload parameters\nb = 2;", 2),
        ("homotopy_setup; b, 1, 3; end;\noptions_.homotopy_mode = 1;\nsteady;", 3),
        ("cd results\ncd ..\ncorr(y_e, z_e)\nexport_fig one.pdf", 1),
        ("h = 2;\nverbatim;\n%{\nh = 3;\nit's off\n%}\nend;\nb = h;", 2),
        ("old = M_;\nb = 4;\nM_ = old;", 1),
        ("r = roots([1 -2.5 1]); r = r(abs(r) < 1);\nb = r;", 0.5),
        ("root = fsolve(@(t) t^2 - 18*a, 1);\nb = root;", 3),
        ("close all; clc\naddpath C:\\tools\\4.3\nwarning off\ndisp('a; b = 2')", 1),
        ("unused = mystery(3); noise = dates(9, 1);", 1),
        ("load parameters\nb = 2;", 2),
        ("if mystery(1) > 0\nplot(1); error('bad');\nend", 1),
        ("set_param_value('b', mystery(1))\nb = 2;", 2),
        ("b = mystery(1);\nb = M_.params(1);", 0.5),
        ("calibrate;\na = 0.5; b = 2;\nshocks; var e = 1; var u = 0; end;", 2),
        ("options_.solve_tolf = 1e-12; options_.dynatol.f = 1e-9; oo_.irfs = [];", 1),
        ("[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {});", 1),
    ],
)
def test_parameter_after(solve, code, b):
    outcome = solve(code)
    assert outcome.status == 0, outcome.err
    assert outcome.json["parameters"]["b"] == pytest.approx(b, rel=1e-12)


@pytest.mark.parametrize(
    ("code", "line"),
    [
        ("h = mystery(2);\nb = h;", 0),
        ("h = 1;\nload parameters\nb = h;", 1),
        ("load parameters\nb = gamma;", 0),
        ("load model_results", 0),
        ("calibrate;", 0),
        ("calibrate;\na = 0.5; b = 2;", 0),
        ("eval(mystery(1));", 0),
        ("if mystery > 0.5\nb = 2;\nend", 0),
        ("for i = mystery(1)\nset_param_value('b', 2);\nend", 0),
        ("if mystery > 0.5\nshocks; var e = 2; end;\nend", 1),
        ("if mystery > 0.5, return; end", 0),
        ("M_.Sigma_e(1, 1) = mystery(1);", 0),
        ("M_.lead_lag_incidence(1) = 0;", 0),
        ("options_.risky_steadystate = 1;", 0),
        ("old = options_; M_.lead_lag_incidence = 1; options_ = old;", 0),
        ("[i, oo_, options_, M_] = stoch_simul(M_, options_, oo_);", 0),
        ("options_.loglinear = mystery(1);", 0),
        ("b = oo_.var(1, 1);", 0),
    ],
)
def test_refusal_names_the_line_and_a_way_round(solve, code, line):
    outcome = solve(code)
    assert outcome.status == 6
    assert outcome.json["error"]["line"] == LINE + line
    assert outcome.json["error"]["hint"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("stedy;", "did you mean steady?"),
        ("stoch_simull(order=1) y;", "did you mean stoch_simul?"),
        ("set_param_value('bb', 1)", "bb is not declared"),
        ("end;", "closes nothing"),
        ("else", "has no if"),
        ("if 0", "never closed"),
        ("if a < 1, error('a is %g', a); end", "a is 0.5"),
        ("if 1, stoch_simul(order=1); end", "a line of its own"),
        ("Sigma_e = [1 0; 0 1];", "triangle"),
    ],
)
def test_mistakes(solve, code, words):
    outcome = solve(code)
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize(
    "code", ["set_param_value('b', 3)", "M_.params(2) = 3;", "M_.params = [a; mystery(1)];\na=0.5;"]
)
def test_set_wins(solve, code):
    assert solve(code, "--set", "b=4").json["steady_state"]["y"] == pytest.approx(8)


def test_one_note_for_all_that_is_skipped(solve):
    assert solve("figure;\nplot(1);\nsave out\nx = mystery;").err.count("skips MATLAB") == 1


def test_assignment_inside_a_matlab_line_is_no_parameter_and_says_so(solve):
    outcome = solve("h = 1; b = 7;")
    assert outcome.json["parameters"]["b"] == 1
    assert "leaves the parameter b as it is" in outcome.err


@pytest.mark.parametrize(
    "code",
    [
        "M_.Sigma_e = [4 1; 1 9];",
        "M_.Sigma_e(1, 2) = 1; M_.Sigma_e(2, 1) = 1; M_.Sigma_e(1) = 4; M_.Sigma_e(end) = 9;",
        "Sigma_e = [4 (2*a);\n 9];",
        "Sigma_e = [4; 1 9];",
    ],
)
def test_covariances(code):
    moments = smallopen.loads(HEAD + code + SIMULATE).solve().moments()
    std = np.sqrt(4 / (1 - 0.25))
    assert moments.std == pytest.approx({"y": std, "z": 3})
    assert moments.correlation["y"]["z"] == pytest.approx(1 / (3 * std))


def test_options_hold_until_a_command_changes_them():
    code = "options_.irf = 3;" + SIMULATE + "options_.irf = options_.irf + 1;" + SIMULATE
    code += "options_.irf = mystery(1);\nstoch_simul(irf=6);"
    solutions = (smallopen.loads(HEAD + code, at=at).solve() for at in (1, 2, 3))
    assert [len(solution.irf()["e"]["y"]) for solution in solutions] == [3, 4, 6]


def test_commands_in_loops_and_branches(soe, write):
    code = "for v = [1 2]\nb = v;\nif v > 0\nsteady;\nelse\nidentification;\nend\nend\n"
    results = soe("run", write(HEAD + code), "-f", "json").json["results"]
    assert [entry["steady_state"]["y"] for entry in results] == pytest.approx([2, 4])


def test_a_command_in_a_dead_branch_is_not_chosen(soe, write):
    code = "if 0\nstoch_simul;\nend\nb = 2;\nsimul(periods=5);\nb = 3;\n"
    assert soe("solve", write(HEAD + code), "-f", "json").json["parameters"]["b"] == 2


@pytest.mark.parametrize(
    ("helper", "status"),
    [
        ("function r = helper(x)\n% steady\nif mystery, disp('check'); end", 0),
        ("function r = helper(x)\nglobal M_\nif mystery, M_.params(2) = x; end\nr = x;", 6),
        ("function r = helper(x)\nif mystery, r = inner(x); end", 6),
    ],
)
def test_a_function_that_cannot_be_run_is_read_for_what_it_can_change(solve, write, helper, status):
    write(helper, "helper.m")
    write("function r = inner(x)\nset_param_value('b', x); r = x;", "inner.m")
    assert solve("h = helper(2);").status == status


def test_a_script_that_cannot_be_run_loses_only_its_own_names(solve, write):
    write("if mystery, g = sqrt(3); end\nplot(h)", "figures.m")
    assert solve("h = 2; g = 1;\nfigures\nk = sqrt(h);\nb = k;").status == 0
    assert solve("h = 2; g = 1;\nfigures\nb = g;").status == 6


def test_load_sets_what_the_file_holds(solve):
    savemat("data.mat", {"g": 1.0})
    savemat("all.mat", {"M_": {"params": [1.0, 2.0]}})
    assert solve("h = 2;\nload data\nb = h;").status == 0
    assert solve("g = 2;\nload('data.mat')\nb = g;").json["parameters"]["b"] == 1
    assert solve("load all").status == 6


def test_only_extended_path_reads_its_own_fields(soe, write):
    code = "options_.ep.stochastic.order = 2;\nextended_path(periods=2);"
    assert "options_.ep.stochastic.order" in soe("run", write(HEAD + code)).err


@pytest.mark.parametrize("code", ["h = {}1{};", "@#define h = {}1{}"])
def test_brackets_have_a_greatest_depth(solve, code):
    outcome = solve(code.format("(" * 2000, ")" * 2000))
    assert outcome.status == 2 and "the depth of brackets" in outcome.err


PATH = """var y; varexo e;
model; y = 0.5*y(-1) + e; end;
{before}
perfect_foresight_setup(periods=3);
{between}
perfect_foresight_solver;
"""


@pytest.mark.parametrize(
    ("before", "between", "path"),
    [
        ("v = 2*ones(2,1);\nshocks; var e; periods 1:2; values (v); end;", "", [2, 3, 1.5]),
        ("", "oo_.endo_simul(strmatch('y', M_.endo_names), 1) = 8;", [4, 2, 1]),
        ("", "oo_.exo_simul(M_.maximum_lag + 2, 1) = 4;", [0, 4, 2]),
    ],
)
def test_paths_set_through_matlab(soe, write, before, between, path):
    outcome = soe("foresight", write(PATH.format(before=before, between=between)), "-f", "json")
    assert outcome.json["paths"]["y"] == pytest.approx(path)


def test_a_path_is_read_after_its_solver(soe, write):
    text = PATH.format(before="parameters b;", between="oo_.endo_simul(1, 1) = 8;")
    text += "b = oo_.endo_simul(1, 3);\nsteady;\n"
    assert soe("run", write(text), "-f", "json").json["results"][-1]["parameters"]["b"] == 2


def test_a_file_without_matlab_does_not_import_the_evaluator():
    code = f"import smallopen, sys; smallopen.loads({HEAD!r}).solve()\n"
    code += "assert not any('native' in name or 'matlab.expr' in name for name in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(smallopen.__file__).parents[1], check=True
    )


@pytest.mark.parametrize(
    ("code", "b"),
    [
        ("y_e = 5;\nstoch_simul;\nb = y_e(2);", 0.5),
        ("stoch_simul y;\neval(['h = ' var_list_{1} '_e;'])\nb = h(3);", 0.25),
        ("stoch_simul;\ny_e = 5;\nb = y_e(1);", 5),
        ("stoch_simul(loglinear);\nsteady;\nh = oo_.steady_state(1);\nb = h;", 2),
    ],
)
def test_what_a_stochastic_command_leaves_to_matlab(solve, code, b):
    """y is an AR(1) with the coefficient 1/2, a unit shock and the mean 2."""
    outcome = solve(code + "\noptions_.loglinear = 0;", "--at", 2)
    assert outcome.json["parameters"]["b"] == pytest.approx(b)
