import pytest

import smallopen
from smallopen.resources import bundled_models


def model(names="", values="", right="rho*y(-1) + e", command="stoch_simul(order=1);"):
    return f"""var y; varexo e; parameters rho; {names}
        rho = 0.5; {values}
        model; y = {right}; end;
        shocks; var e; stderr 1; end;
        {command}"""


EXPLOSIVE = "rho*y(-1) + y(-1)^2 + e"
FINDINGS = [
    ("var y; varexo e u; model; y = e + u; end;", 1, "no variance is given for e and u"),
    (model("var y;"), 1, "declares y twice"),
    (model(right="max(rho*y(-1), -1) + e"), 3, "max(rho*y(-1), -1) never switches"),
    (model(right="rho*abs(y(-1)) + e"), 3, "abs(y(-1)) has its kink exactly at the steady state"),
    (model(values="rho = 0.5 + y;"), 2, "the parameter rho is computed from y"),
    (model("parameters b;", "b = rho/2; rho = 0.9;", "b*y(-1) + e"), 2, "rho changes here"),
    (model(right="rho*y + e"), 3, "y has the same date on both sides"),
    (model(right=EXPLOSIVE, command="stoch_simul(periods=200);"), 5, "without pruning"),
]
QUIET = [
    model(right=EXPLOSIVE, command="stoch_simul(periods=200, pruning);"),
    model(right="max(rho, 0.1)*y(-1) + e"),
    model("parameters b;", "b = rho; rho = 0.9; b = rho;", "b*y(-1) + e"),
    model("varexo u;", "shocks; var u = 0; end;", "e + u + rho"),
    model(right="max(rho*y(-1), -1) + e", command="simul(periods=5);"),
    model("parameters b;", "b = 1;", "rho*y(-1) + e\n@#if 0\n+ b\n@#endif\n"),
    model("parameters b;", "b = 1; /* y = b*e; */"),
    model("parameters b;", "b = 1;\ndisp(b)"),
    model("varexo u;", "// var u; stderr 1;", "e + u + rho"),
]
NOTED = [
    (model("parameters spare;", "spare = 1;"), "the parameter spare is never used"),
    (model("parameters old;", "old = 1; // old = 2; old is a weight"), "old is never used"),
    (model("varexo u;"), "the shock u is never used"),
    (model("varexo u;", right="e + u + rho"), "no variance is given for u"),
    (model("parameters a b c;"), "the parameters a, b and c are never used"),
    (model("varexo u v;", right="e + u + v + rho"), "no variance is given for u and v"),
]


@pytest.mark.parametrize(("text", "line", "says"), FINDINGS, ids=[case[2] for case in FINDINGS])
def test_each_warning_comes_alone_and_at_its_line(text, line, says):
    (warning,) = smallopen.check(smallopen.loads(text)).warnings
    assert says in warning.message
    assert warning.location.line == line


@pytest.mark.parametrize("text", QUIET, ids=range(len(QUIET)))
def test_what_is_plainly_meant_gets_no_warning(text):
    findings = smallopen.check(smallopen.loads(text)).findings
    assert [f for f in findings if f.severity == "warning" or "never used" in f.message] == []


@pytest.mark.parametrize(("text", "says"), NOTED, ids=[case[1] for case in NOTED])
def test_what_is_merely_unused_gets_a_note(text, says):
    (note,) = smallopen.check(smallopen.loads(text)).findings
    assert note.severity == "note"
    assert says in note.message


@pytest.mark.parametrize("name", bundled_models())
def test_bundled_models_have_no_warnings(soe, name):
    assert soe("check", name, "--strict").status == 0


def test_strict_fails_on_a_warning_but_not_on_a_unit_root(soe, write):
    assert soe("check", write(FINDINGS[0][0]), "--strict").status == 1
    walk = soe("check", write(model(right="2*rho*y(-1) + e")), "--strict")
    assert walk.status == 0
    assert "note: a unit root moves y" in walk.err


def test_warnings_are_shown_before_the_error_that_they_cause(soe, write):
    done = soe("check", write(model(values="rho = 2 - y;")))
    assert done.status == 4
    assert done.err.index("computed from y") < done.err.index("no stable solution")
