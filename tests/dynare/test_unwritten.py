"""A file that Dynare would write as it runs is not read in its old state."""

import math
from pathlib import Path

import pytest

HEAD = """var y; varexo e; parameters a;
a = 0.5;
model; y = a*y(-1) + e; end;
shocks; var e = 1; end;
"""
LOAD = "\nload_params_and_steady_state('values.txt');\nsteady;\n"


@pytest.mark.parametrize(
    ("code", "is_stale"),
    [
        ("save_params_and_steady_state('values.txt');", True),
        ("save values a", True),
        ("save -ascii results/Values.txt a", True),
        ("name = ['val' 'ues']; datatomfile(name, {});", True),
        ("writetable(mystery(1), 'values.txt')", True),
        ("handle = fopen('values.txt', 'w');", True),
        ("series = dseries(1); series.save('values');", True),
        ("save(mystery(1), 'a')", True),
        ("if mystery(1)\nsave values\nend", True),
        ("export(1)", True),
        ("handle = fopen('values.txt'); other = fopen('values.txt', 'r');", False),
        ("save other values", False),
        ("if 0\nsave values\nend", False),
    ],
)
def test_reading_after(soe, write, code, is_stale):
    write("a 0.25\n", "values.txt")
    write("function export(x)\nsave('values.txt', 'x')", "export.m")
    outcome = soe("steady", write(HEAD + code + LOAD), "-f", "json")
    if is_stale:
        assert outcome.status == 6 and "this line may write it" in outcome.err
    else:
        assert outcome.json["parameters"]["a"] == 0.25


def test_data_that_the_file_would_write(soe, write):
    write("y\n1\n2\n", "sample.csv")
    code = "csvwrite('sample.csv', mystery(1))\nvarobs y;\nestimation(datafile=sample);"
    model = write(HEAD + code)
    assert soe("likelihood", model).status == 6
    assert soe("likelihood", model, "--data", "sample.csv").status == 0


SIMULATED = HEAD + "stoch_simul(order=1, irf=0, periods=3, nomoments, noprint);\n"


@pytest.mark.parametrize(
    "code",
    [
        "y = [3; 4]; save sample y",
        "s.y = [3 4]; save('sample.mat', '-struct', 's');",
        "oo_.endo_simul = [3 4]; datatomfile('sample', {'y'});",
        "f = fopen('sample.csv', 'w'); fprintf(f, 'y\\n'); fprintf(f, '%g\\n', [3 4]); fclose(f);",
    ],
)
def test_data_that_the_file_saves_come_before_the_disk(soe, write, code):
    """y is an AR(1) with the coefficient 1/2, so 3 has the variance 4/3, and 4 misses by 2.5."""
    write("y\n1\n2\n", "sample.csv")
    model = write(f"{SIMULATED}verbatim;\n{code}\nend;\nvarobs y;\nestimation(datafile=sample);")
    expected = -(2 * math.log(2 * math.pi) + math.log(4 / 3) + 9 * 3 / 4 + 2.5**2) / 2
    assert soe("likelihood", model, "-f", "json").json["log_likelihood"] == pytest.approx(expected)
    assert sorted(path.name for path in Path().iterdir()) == ["model.mod", "sample.csv"]
