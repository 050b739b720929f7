"""Function files and scripts beside a model. In it, y = b/(1 - a) in the steady state."""

from pathlib import Path

import pytest

import smallopen
from smallopen.matlab import runtime

HEAD = """var y; varexo e; parameters a b;
a = 0.5; b = 1;
model; y = a*y(-1) + b + e; end;
shocks; var e = 1; end;
"""
SIMULATE = "\nstoch_simul(order=1, irf=3);\n"


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr(runtime, "MOST_STEPS", 300_000)


@pytest.fixture
def solve(soe, write):
    def call(code, function="", *flags):
        write(function, "f.m")
        return soe("solve", write(HEAD + code + SIMULATE), "-f", "json", *flags)

    return call


@pytest.mark.parametrize(
    ("code", "function", "b"),
    [
        ("b = f(3);", "function r = f(x)\nr = 2*x;", 6),
        ("[p, ~, q] = f;\nb = p + q;", "function [p, u, q] = f\np = nargout; u = 0; q = 4; end", 7),
        ("b = f(1);", "function r = f(x, z)\nif nargin < 2, z = 5; end\nr = x + z;", 6),
        ("b = f(1);", "function r = f(x, z)\nif ~exist('z'), z = 5; end\nr = x + z;", 6),
        (
            "[p, q] = f(1, 2);\nb = 10*p + q;",
            "function varargout = f(varargin)\nvarargout = fliplr(varargin);",
            21,
        ),
        ("b = f(2);", "function r = f(x)\nr = g(x) + 1;\nfunction r = g(x)\nr = x^3;", 9),
        (
            "h = f();\nb = h(2);",
            "function h = f()\nh = @g;\nend\nfunction r = g(x)\nr = x^3;\nend",
            8,
        ),
        ("b = f(2);", "function r = f(x)\nr = 1; g(); g();\nfunction g()\nr = r*x;\nend\nend", 4),
        ("b = f(5);", "function r = f(n)\nr = 1;\nif n < 2, return, end\nr = n*f(n - 1);", 120),
        ("global g\ng = 2; f;\nb = g;", "function f\nglobal g\ng = g + 1;", 3),
        ("g = 2; f;\nb = g;", "function f\nglobal g\ng = 9;", 2),
        (
            "f; f;\nb = f();",
            "function r = f\npersistent n\nif isempty(n), n = 0; end\nn = n + 1; r = n;",
            3,
        ),
        ("f(4);\nb = g;", "function f(x)\nassignin('base', 'g', x*evalin('base', 'a'));", 2),
        ("f(4);", "function f(x)\nset_param_value('b', x);", 4),
        ("f(4);", "function f(x)\nglobal M_\nM_.params(2) = x;", 4),
        ("f(M_);", "function f(M_)\nM_.params(2) = 9;", 1),
        ("M_ = f(M_);", "function M_ = f(M_)\nM_.params(2) = 9;", 9),
        ("g = 2;\nf\nb = h;", "h = 3*g;\nreturn\nh = 0;", 6),
        ("run('f.m')\nb = h;", "%{\nh = 1;\n%}\nh = 2 + ...\n 3;", 5),
        ("b = f(2);", "function r = f(x)\nunused = mystery(x); plot(unused); r = x;", 2),
        ("b = f(2);", "function r = f(x)\ns.u = mystery(x); s.u(2) = 1; s.k = x; r = s.k;", 2),
        ("try\nf(1)\ncatch\nb = 2;\nend", "function f(x)\nerror('no');", 2),
        ("b = f(1);", "function r = f(x)\ntry\nr = fzero(@cos, [0 x]);\ncatch\nr = 8;\nend", 8),
        (
            "b = f(3);",
            "function r = f(n)\nr = 0;\nwhile true\nswitch n\ncase {1, 2}\nr = r + 1;\n"
            "case 0\nbreak\notherwise\nr = r + 10;\nend\nn = n - 1;\nend",
            12,
        ),
    ],
)
def test_value(solve, code, function, b):
    outcome = solve(code, function)
    assert outcome.status == 0, outcome.err
    assert outcome.json["parameters"]["b"] == pytest.approx(b)


def test_functions_on_the_path(solve, write):
    write("function r = deep()\nr = 7;", "tools/more/deep.m")
    assert solve("b = deep();").status == 6
    assert solve("addpath(genpath('tools'))\nb = deep();").json["parameters"]["b"] == 7
    assert solve("addpath([pwd '/tools/more'])\nb = deep();").json["parameters"]["b"] == 7


@pytest.mark.parametrize(("line", "status"), [("r = mystery(x);", 6), ("error('bad %d', x)", 2)])
def test_a_failure_names_its_line_and_the_calls(solve, write, line, status):
    write(f"function r = g(x)\n% nothing\n{line}", "g.m")
    outcome = solve("h = f(2);\nb = h;", "function r = f(x)\nr = g(x);")
    error = outcome.json["error"]
    assert (outcome.status, error["file"], error["line"]) == (status, "g.m", 3)
    assert error["details"] == ["called from f.m:2:1", "called from model.mod:5:1"]


def test_a_failure_in_a_try_block_is_not_taken_for_an_error(solve):
    function = "function r = f()\ntry\nu = mystery(1); r = 1;\ncatch\nr = 2;\nend"
    assert solve("b = f();", function).status == 6


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("r = f(x) + f(x);", "nested"),
        ("u = f(x); w = f(x); r = w;", "nested"),
        ("s = 'eval(s)'; eval(s); r = x;", "nested"),
        ("r = 0;\nwhile true, end", "steps"),
        ("r = 0;\nwhile true\ntry, r = f(x); catch, end\nend", "nested"),
        ("r = zeros(1e5);", "elements"),
        ("c = {};\nfor k = 1:99, c{k} = k + zeros(50); end\nr = 1;", "hold more"),
    ],
)
def test_limits(solve, monkeypatch, body, reason):
    monkeypatch.setattr(runtime, "MOST_HELD", 100_000)
    outcome = solve("h = f(1);\nb = h;", "function r = f(x)\n" + body)
    assert outcome.status == 6 and reason in outcome.json["error"]["message"]


def test_each_call_has_steps_of_its_own(solve):
    function = "function r = f()\nr = 0;\nfor k = 1:10000, r = r + 1; end"
    assert solve("p = f();\nq = f();\nr = f();\nb = p + q + r;", function).status == 0


HARM = """system('echo x > made.txt'); unix('touch made.txt'); dos('echo x > made.txt');
!touch made.txt
delete keep.txt
delete('model.mod'); rmdir('kept', 's'); mkdir made; movefile('keep.txt', 'made.txt');
x = 1; save('../escaped.mat', 'x'); save('{outside}', 'x'); save('results.json', 'x');
n = fopen('keep.txt', 'w'); fprintf(n, 'lost'); fclose(n); csvwrite('.profile', 1);
"""


@pytest.mark.parametrize("in_function", [False, True])
def test_code_does_no_harm(soe, write, tmp_path, in_function):
    write("kept", "work/keep.txt")
    write("kept", "work/kept/inner.txt")
    code = HARM.format(outside=(tmp_path / "outside.mat").as_posix())
    write("function f\n" + code, "work/f.m")
    model = write(
        HEAD + SIMULATE.replace("3", "0") + ("f" if in_function else code), "work/model.mod"
    )

    def contents():
        paths = (
            path for path in tmp_path.rglob("*") if "out" not in path.relative_to(tmp_path).parts
        )
        return {path: path.is_file() and path.read_bytes() for path in paths}

    before = contents()
    assert soe("run", model, "--output-dir", "out").status == 0
    assert contents() == before
    assert {"escaped.mat", "outside.mat", "keep.txt"} < {
        path.name for path in Path("out").iterdir()
    }
    assert Path("out/results.json").read_text().startswith("{")
    assert not Path("out/.profile").exists()


def test_a_function_file_is_part_of_the_digest_and_is_not_overwritten(solve, soe, write):
    texts = ("function r = f()\nr = 2;", "function r = f()\nr = 1 + 1;")
    first, second = (solve("b = f();", text).json["source"]["model"]["digest"] for text in texts)
    assert first != second
    assert len({solve("", text).json["source"]["model"]["digest"] for text in texts}) == 1
    outcome = soe("solve", write(HEAD + "b = f();"), "-f", "json", "-o", "f.m")
    assert outcome.status == 2 and Path("f.m").read_text() == texts[1]


@pytest.mark.parametrize(
    "code", ["b = 2*scale;", "if ~exist('scale', 'var'), scale = 1; end\nb = 2*scale;", "f\nb = h;"]
)
def test_set_gives_what_a_driver_would(solve, code):
    assert solve(code, "h = 2*scale;", "--set", "scale=3").json["parameters"]["b"] == 6


@pytest.mark.parametrize("code", ["b = 2*scale;", "h = scale;\nb = h;", "f\nb = h;"])
def test_the_refusal_says_so(solve, code):
    assert "--set scale=VALUE" in solve(code, "h = 2*scale;").err


PRINTS = (
    HEAD
    + """disp('before')
stoch_simul(order=1, irf=2, noprint, nograph);
fprintf('variance %.3f\\n', oo_.var);
share = 1/4
fprintf('%d\\n', mystery(1));
options_.noprint = 0;
dyntable(options_, 'Title', {' '; 'sd'}, {'y'}, sqrt(oo_.var), 8, 8, 2)
"""
)
PRINTED = "before\nvariance 1.333\nshare = 0.2500\n\nTitle\n     sd\ny  1.15\n"


def test_printing(soe, write):
    model = write(PRINTS)
    outcome = soe("run", model, "--output-dir", "out")
    assert (
        outcome.out.index("before") < outcome.out.index("stoch_simul") < outcome.out.index("1.333")
    )
    assert Path("out/printed.txt").read_text() == PRINTED
    assert "model.mod:9:1: warning: soe leaves out this line's output" in outcome.err
    assert [step["command"] for step in soe("run", model, "-f", "json").json["results"]] == [
        "stoch_simul"
    ]
    assert "before" not in soe("irf", model).out
    with pytest.warns(smallopen.SoeWarning):
        assert smallopen.run(smallopen.load(model)).printed == PRINTED


def test_commands_on_a_function_s_own_structs(soe, write):
    """The variance of y is 1/(1 - a²), which is 2 at a = sqrt(1/2)."""
    write(
        """function gap = miss(x, M_, options_, oo_)
M_.params(1) = x; options_.ar = 0;
[info, oo_] = stoch_simul(M_, options_, oo_, {'y'});
if info, gap = 1e6; else, gap = oo_.var - 2; end""",
        "miss.m",
    )
    code = """stoch_simul(order=1, irf=0, noprint);
best = fzero(@(x) miss(x, M_, options_, oo_), [0.1 1.5]);
fprintf('%.8f %.2f %.4f %d', best, M_.params(1), oo_.var, options_.ar)"""
    assert smallopen.run(smallopen.load(write(HEAD + code))).printed == "0.70710678 0.50 1.3333 5"


@pytest.mark.parametrize(
    "call",
    [
        "[dr, info] = resol(0, M_, options_, oo_);",
        "[dr, info, M, o, r] = resol(0, M_, options_, oo_);",
        "[dr, info] = resol(0, M_, options_, oo_.dr, oo_.steady_state, oo_.exo_steady_state, []);",
    ],
)
def test_resol_in_the_forms_of_each_version(call):
    code = f"""stoch_simul(order=1, irf=0, noprint);
for x = [0.8 2]
set_param_value('a', x);
{call}
if info(1), fprintf('%d', info(1)); else, fprintf('%.1f %.1f ', dr.ys, dr.ghx); end
end"""
    assert smallopen.run(smallopen.loads(HEAD + code)).printed == "5.0 0.8 3"


def test_random_numbers_follow_the_seeds(soe, write):
    code = """rng(3); p = randn(1, 4000); q = randn; rng(3); u = rand(4000, 1); rng(3);
fprintf('%d %d %.0f %.1f %.9f', isequal(p, randn(1, 4000)), q == p(1), std(p), mean(u), q)"""
    first, again, other = (soe("run", write(HEAD + code), "--seed", seed) for seed in (1, 1, 2))
    assert first.out.startswith("1 0 1 0.5 ") and first.out == again.out != other.out
    assert "differs from MATLAB's" in first.err


def test_rmpath_uncovers_the_earlier_folder(solve, write):
    write("function b = level\nb = 2;", "one/level.m")
    write("function b = level\nb = 3;", "two/level.m")
    found = solve("addpath one\naddpath two\nrmpath two\nb = level();").json
    assert found["parameters"]["b"] == 2


def test_a_script_that_copyfile_would_replace_is_not_run(solve):
    outcome = solve("copyfile('other.m', 'f.m');\nf\nb = level;", "level = 2;")
    assert outcome.status == 6 and "f.m may be written by an earlier line" in outcome.err


def test_get_irf_and_get_mean(write):
    code = "steady;" + SIMULATE + "b = 2;\nfprintf('%g ', get_irf('e', 'y'), get_mean('y'))"
    assert smallopen.run(smallopen.load(write(HEAD + code))).printed == "2 3 2.5 2.25 4 "


def test_a_function_sees_its_own_writes_to_the_model(soe, write):
    write(
        "function [ys, check] = model_steadystate(ys, exo)\nglobal M_\ncheck = 0;\n"
        "M_.params(2) = 2*M_.params(1); set_param_value('b', 3*M_.params(2));\n"
        "ys = M_.params(2)/(1 - M_.params(1));",
        "model_steadystate.m",
    )
    assert soe("steady", write(HEAD), "-f", "json").json["steady_state"] == {"y": 6}


@pytest.mark.parametrize(
    ("call", "table"),
    [
        ("csvread('t.txt', 1, 1)", "one,two,three\n1,2,3\n4,,6\n"),
        ("csvread('t.txt', 0, 1)", "Q 1,2,3\n#2,0,6\n"),
        ("csvread('t.txt', 1)", "one,two\n2, 3\n0, 6\n"),
        (r"dlmread('t.txt', '\t')", "2\t3\n\t6\n"),
        ("dlmread('t.txt')", "  2   3\n  0   6\n"),
    ],
)
def test_tables_are_split_at_their_separator(solve, write, call, table):
    write(table, "t.txt")
    found = solve(f"x = [1 10]*{call}*[1; 100];\nb = x;").json
    assert found["parameters"]["b"] == 2 + 300 + 6000


@pytest.mark.parametrize("rest", ["',', 'A1..A1'", "';'"])
def test_a_range_or_a_decimal_comma_is_not_passed_over(solve, write, rest):
    write("1,5\n", "t.txt")
    assert solve(f"x = sum(dlmread('t.txt', {rest}));\nb = x;").status == 6


def test_xlsread_leaves_out_the_rows_and_columns_of_text(solve):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["name", "low", "high"], ["a", 1, 2], ["b", 3, 4]):
        book.active.append(row)
    book.save("table.xlsx")
    found = solve("x = [1 10]*xlsread('table.xlsx')*[1; 100];\nb = x;").json
    assert found["parameters"]["b"] == 1 + 200 + 30 + 4000
