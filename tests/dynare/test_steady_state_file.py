"""NAME_steadystate.m, and functions within the model. Expected values are closed forms.

In MODEL, k = (s/delta)^(1/(1 - alpha)), and the file chooses s so that y = k^alpha is 2.
"""

import math
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen import files
from smallopen.api.model import source_of
from smallopen.dynare.estimation.fingerprints import of_equations, of_likelihood
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.walker import Job, snapshot_at

MODEL = """var k y; varexo e; parameters alpha delta s;
alpha = 0.5; delta = 0.1;
model; k = (1 - delta)*k(-1) + s*y; y = exp(e)*k(-1)^alpha; end;
shocks; var e; stderr 0.1; end;
"""
FILE = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
for n = 1:M_.param_nbr
  eval([M_.param_names{n} ' = M_.params(' int2str(n) ');']);
end
check = 0; y = 2;
k = fzero(@(k) k^alpha - y, [0.1 1e4]);
s = delta*k/y;
params = NaN(M_.param_nbr, 1);
for n = 1:M_.param_nbr
  eval(['params(' num2str(n) ') = ' M_.param_names{n} ';']);
end
for n = 1:M_.orig_endo_nbr
  eval(['ys(' int2str(n) ') = ' M_.endo_names{n} ';']);
end
"""
OLD_FILE = """function [ys, check] = model_steadystate(ys, exo)
global M_
for n = 1:size(M_.param_names, 1)
  eval([deblank(M_.param_names(n, :)) ' = M_.params(n);']);
end
check = 0; ys = [2^(1/alpha); 2];
M_.params(3) = delta*ys(1)/2;
"""


@pytest.fixture
def model(write):
    def call(function=FILE, rest=""):
        write(function, "model_steadystate.m")
        return write(MODEL + rest)

    return call


@pytest.mark.parametrize("function", [FILE, OLD_FILE])
def test_it_gives_the_levels_and_sets_parameters(soe, model, function):
    found = soe("solve", model(function), "--set", "alpha=0.25", "-f", "json").json
    assert found["steady_state"] == pytest.approx({"k": 16, "y": 2})
    assert found["parameters"]["s"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("s = delta*k/y", "s = 1", 3, "model_steadystate.m gives no steady state: equation 1"),
        ("check = 0", "check = 1", 3, "reports that it has failed"),
        ("check = 0", "error('too %s', 'high')", 3, "too high"),
        ("[0.1 1e4]", "-1", 3, "fzero finds no change of sign"),
        ("s = delta*k/y", "k = log(-1); s = 1", 3, "k a complex value"),
        ("s = delta*k/y", "s = mystery(1)", 6, "model_steadystate.m:7:1"),
        ("s = delta*k/y", "", 2, "s is never given a value"),
        ("for n = 1:M_.orig_endo_nbr", "ys = [];\nfor n = 1", 2, "1 values for 2 variables"),
    ],
)
def test_failures(soe, model, old, new, status, words):
    outcome = soe("steady", model(FILE.replace(old, new)))
    assert outcome.status == status and words in outcome.err


def test_set_cannot_overrule_it(soe, model):
    outcome = soe("steady", model(), "--set", "s=0.3")
    assert outcome.status == 2 and "sets s" in outcome.err


def test_it_shares_globals_and_saved_files_with_the_model(model):
    function = FILE.replace("y = 2;", "global rate; load target; rate = 4*y; disp('once');")
    rest = "y_ = 3; t.y = y_; save('target', '-struct', 't');\nglobal rate\n"
    rest += "steady;\nstoch_simul(order=1, irf=0);\nfprintf('%g %g', rate, oo_.dr.ys(1))"
    assert smallopen.run(smallopen.load(model(function, rest))).printed == "once\n12 9"


def test_a_worker_needs_no_disk(model, write):
    write("function y = level()\nload level.txt\nglobal more\ny = level + more;", "tools/level.m")
    write("1\n", "level.txt")
    rest = "addpath tools\nglobal more\nmore = 2;\n"
    snapshot = snapshot_at(
        source_of(smallopen.load(model(FILE.replace("y = 2", "y = level"), rest)))
    )
    snapshot.steady()
    sent = pickle.dumps(snapshot)
    shutil.rmtree("tools")
    for name in ("model_steadystate.m", "level.txt"):
        Path(name).unlink()
    token = files.on_worker.set(True)
    try:
        assert pickle.loads(sent).steady({"alpha": 0.25})[1][:2] == pytest.approx([81, 3])
    finally:
        files.on_worker.reset(token)


def test_in_a_sweep(soe, model):
    rows = soe("sweep", model(), "--grid", "alpha=0.25,0.5", "--measure", "mean(k)", "-f", "json")
    assert [row["mean(k)"] for row in rows.json["rows"]] == pytest.approx([16, 4])


CLOSED = "steady_state_model; y = 2; k = 2^(1/alpha); s = delta*k/y; end;\n"
HELPED = "steady_state_model; [k, y] = levels(alpha); s = delta*k/y; end;\n"
ESTIMATION = """varobs y;
estimated_params; alpha, 0.4, 0.1, 0.9; end;
estimation(datafile='data.csv');
"""


def test_estimates_are_those_of_the_closed_form(soe, write, model):
    """The slope by alpha must pass through the file, or through the function."""
    series = 2 + 0.2 * np.random.default_rng(0).standard_normal(30).cumsum() / 3
    write("y\n" + "\n".join(map(str, series)), "data.csv")
    write("function [k, y] = levels(a)\ny = 2; k = fsolve(@(k) k^a - y, 4);", "levels.m")
    names = [
        write(MODEL + CLOSED + ESTIMATION, "a.mod"),
        write(MODEL + HELPED + ESTIMATION, "b.mod"),
    ]
    exact, *others = (
        soe("estimate", name, "--jobs", 1, "-f", "json").json["mode"]["alpha"]
        for name in (*names, model(rest=ESTIMATION))
    )
    assert 0.101 < exact < 0.899 and others == pytest.approx([exact] * 2, rel=1e-5)


def test_under_a_planner(soe, write):
    """The planner maximises log(c) with c = tax (1 - tax²), so tax² = 1/3."""
    write(
        """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
tax = ys(strcmp(options_.instruments{1}, M_.endo_names));
ys(1:2) = [tax*(1 - tax^2); 1 - tax^2]; params = M_.params; check = 0;""",
        "model_steadystate.m",
    )
    text = """var c x tax; varexo e;
model; c = tax*x*exp(e); x = 1 - tax^2; end;
initval; tax = 0.4; end;
planner_objective log(c);
ramsey_model(instruments=(tax), planner_discount=0.99);"""
    found = soe("steady", write(text), "-f", "json").json["steady_state"]
    assert found["tax"] == pytest.approx(math.sqrt(1 / 3), rel=1e-8)


EXTERNAL = """var k y; varexo e; parameters alpha; alpha = 0.3;
{}
model; k = 0.9*k(-1) + 0.2*y; y = {}; end;
initval; k = 2; y = 1; end;
shocks; var e; stderr 0.1; end;
"""
PRODUCTION = """function [y, g, h] = output(z, k)
y = exp(z)*k^0.3; g = y*[1, 0.3/k]; h = y*[1, 0.3/k; 0.3/k, -0.21/k^2];"""


@pytest.mark.parametrize(
    "options",
    ["", ", first_deriv_provided=slopes", ", first_deriv_provided, second_deriv_provided"],
)
def test_an_external_function_is_its_formula(write, options):
    write(PRODUCTION, "output.m")
    write("function g = slopes(z, k)\n[~, g] = output(z, k);", "slopes.m")
    statement = f"external_function(name=output, nargs=2{options});"
    texts = EXTERNAL.format("", "exp(e)*k(-1)^0.3"), EXTERNAL.format(statement, "output(e, k(-1))")
    exact, found = (
        smallopen.load(write(text)).solve(order=3).irf(periods=4)["e"]["y"] for text in texts
    )
    np.testing.assert_allclose(found, exact, rtol=1e-6)


def test_an_external_function_along_a_path(soe, write):
    write(PRODUCTION, "output.m")
    rest = "steady;\nshocks; var e; periods 1; values 0.5; end;\nsimul(periods=4);"
    text = EXTERNAL.format("external_function(name=output, nargs=2);", "output(e, k(-1))") + rest
    paths = soe("foresight", write(text), "-f", "json").json["paths"]
    assert paths["y"][0] == pytest.approx(math.exp(0.5) * 2 ** (0.3 / 0.7))


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        (None, 6, "put output.m beside"),
        ("function y = output(z, k)\nglobal M_\ny = M_.params(1);", 6, "reads M_"),
        ("function y = output(z, k)\nglobal g\ny = sum(g);", 6, "global variable"),
        ("function y = output(z, k)\ny = [z k];", 2, "has 2 elements"),
    ],
)
def test_external_functions_that_cannot_be_used(soe, write, function, status, words):
    if function:
        write(function, "output.m")
    text = EXTERNAL.format("external_function(name=output, nargs=2);", "output(e, k(-1))")
    outcome = soe("solve", write(text))
    assert outcome.status == status and words in outcome.err


def test_the_file_is_part_of_a_run_s_digest(model):
    def digest(function):
        return of_equations(snapshot_at(source_of(smallopen.load(model(function)))))

    assert digest(FILE) == digest(FILE) != digest(FILE.replace("y = 2", "y = 3"))


def test_an_estimated_parameter_that_it_sets_gets_a_warning(soe, model):
    outcome = soe("steady", model(rest="estimated_params; s, 0.5; end;"))
    assert "s is estimated, but model_steadystate.m then overwrites it" in outcome.err


def test_a_file_with_a_computed_name_and_a_handle_are_part_of_a_run_s_digest(model, write):
    def digests(level, body):
        write(f"{level}\n", "level1.txt")
        write("y\n2\n2.1\n", "data.csv")
        function = FILE.replace("y = 2;", "global f; y = f(load(sprintf('level%d.txt', 1)));")
        name = model(function, f"global f\nf = @(x) {body};\n{ESTIMATION}")
        snapshot = snapshot_at(source_of(smallopen.load(name)), Job.ESTIMATION)
        return of_likelihood(prepare(snapshot, Inputs()).posterior)

    assert digests(3, "x") != digests(2, "x") == digests(2, "x") != digests(2, "2*x")


def test_a_variance_that_it_reads_cannot_be_estimated(soe, write, model):
    write("y\n2\n2.1\n", "data.csv")
    function = FILE.replace("y = 2;", "y = 2 + M_.Sigma_e;")
    assert soe("likelihood", model(function, ESTIMATION)).status == 0
    outcome = soe("likelihood", model(function, ESTIMATION.replace("alpha,", "stderr e,")))
    assert outcome.status == 6 and "stderr(e) cannot be estimated" in outcome.err


def test_a_parameter_that_it_sets_is_none_to_identify(soe, model):
    outcome = soe("identify", model(rest="s = 0.2; varobs y;"))
    listed = {line.split()[0] for line in outcome.out.splitlines() if line}
    assert {"alpha", "delta"} <= listed and "s" not in listed


def test_it_is_known_which_parameters_it_reads_and_sets(soe, write, model):
    write("y\n2\n2.1\n", "data.csv")
    rest = "parameters target; target = 4*alpha; s = alpha;\n" + ESTIMATION
    name = model(FILE.replace("y = 2;", "y = target;"), rest)
    assert "warning: target will not follow" in soe("likelihood", name).err
    assert "never used" not in soe("check", name).err


def test_it_sees_no_variances_at_steady(model):
    """As in Dynare 5.3."""
    rest = "steady;\nfirst = oo_.steady_state(2);\nstoch_simul(order=1, irf=0);\n"
    name = model(
        FILE.replace("y = 2;", "y = 2 + M_.Sigma_e;"), rest + "fprintf('%g ', first, oo_.dr.ys(2))"
    )
    assert smallopen.run(smallopen.load(name)).printed == "2 2.01 "
