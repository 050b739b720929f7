"""Paths and history from data files. The figures are Dynare 5.3's, for y in periods 1 and 5."""

import pytest

MODEL = """var y z; varexo e u;
model;
  y = 0.5*y(-1) + 0.2*y(-3) + e + 0.3*e(-2) + 0.1*z;
  z = 0.4*z(+1) + 0.2*z(+2) + u + 0.5*u(+1) + 0.1*y;
end;
"""
ROWS = """0.13,0.85,0.76,0.26 0.5,0.45,0.65,0.79 0.09,0.03,0.84,0.43 0.76,0.0,0.45,0.72
0.23,0.95,0.9,0.03 0.03,0.54,0.94,0.38 0.22,0.42,0.03,0.22 0.44,0.5,0.23,0.23
0.22,0.46,0.29,0.02 0.84,0.56,0.64,0.19 0.99,0.86,0.12,0.33 0.72,0.71,0.94,0.42
0.83,0.67,0.3,0.59 0.88,0.85,0.51,0.59 0.03,0.24,0.8,0.41 0.17,0.55,0.7,0.67""".split()
SOLVE = "\nperfect_foresight_setup(periods=5); perfect_foresight_solver;"


@pytest.fixture(autouse=True)
def tables(write, empty_folder):
    dated = (f"{2000 + i // 4}Q{i % 4 + 1},{row}" for i, row in enumerate(ROWS))
    write("\n".join(["y,z,e,u", *ROWS]), "sub/plain.csv")
    write("\n".join([",y,z,e,u", *dated]), "sub/dated.csv")
    write("\n".join(["y,z,e,u", ROWS[0], "1,,1,1", *ROWS]), "sub/gap.csv")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("initval_file(datafile=plain);" + SOLVE, [0.8639847, 1.7475819]),
        ("simul(periods=5, datafile='plain.csv');", [0.8639847, 1.7475819]),
        ("initval_file(filename=plain, first_obs=3);" + SOLVE, [1.3272834, 1.6893712]),
        (
            "initval_file(datafile=dated, first_simulation_period=2001Q2);" + SOLVE,
            [1.3272834, 1.6893712],
        ),
        ("initval_file(datafile=plain, last_obs=14, nobs=11);" + SOLVE, [0.5581323, 1.1759383]),
        (
            "initval_file(datafile=plain); histval; y(0)=3; y(-2)=1; e(-1)=2; end;" + SOLVE,
            [2.9277711, 2.3407871],
        ),
        ("histval_file(datafile=plain, nobs=3);" + SOLVE, [0.2724262, 0.1971111]),
    ],
)
def test_path_is_dynares(soe, write, text, expected):
    name = write(MODEL + text, "sub/model.mod")
    for path in (
        soe("foresight", name, "-f", "json").json,
        soe("run", name, "-f", "json").json["results"][-1],
    ):
        assert path["paths"]["y"][::4] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("datafile=plain, first_obs=8", 2, "needs 10 observations from number 8 on"),
        ("datafile=plain, nobs=9", 2, "gives 1 to 9"),
        ("datafile=plain, first_simulation_period=3", 2, "longest lag is 3"),
        ("datafile=plain, first_obs=1, first_simulation_period=5", 2, "disagree"),
        ("datafile=dated, first_obs=1999Q4", 2, "runs from 2000Q1 to 2003Q4"),
        ("datafile=gap", 2, "row 3, column B (z): a value is missing"),
        ("datafile=absent", 2, "there is no data file"),
        ("series=ds", 6, "series"),
    ],
)
def test_refusals(soe, write, options, status, message):
    outcome = soe("foresight", write(f"{MODEL}initval_file({options});{SOLVE}", "sub/model.mod"))
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_steady_is_told_to_take_nothing_from_the_file(soe, write):
    outcome = soe("steady", write(f"{MODEL}initval_file(datafile=plain); steady;", "sub/model.mod"))
    assert outcome.status == 0 and "takes no values from initval_file" in outcome.err


def test_history_starts_a_simulation(soe, write):
    text = "var y; varexo e; model; y = 0.5*y(-2) + e; end; histval_file(datafile=plain);"
    outcome = soe("simulate", write(text, "sub/model.mod"), "--periods", 2, "-f", "json")
    assert outcome.json["paths"]["y"] == pytest.approx([0.5 * 0.13, 0.5 * 0.5])
