import csv
import io
import json
import math

import numpy as np
import pytest

import smallopen
from smallopen.output.data import json_pieces, plain, write_csv
from smallopen.output.markup import write_latex, write_markdown
from smallopen.output.table import Table, format_cell
from smallopen.output.text import text_pieces

HOSTILE = "=[bold]$x_1$ 5% \\input|<b>\x1b[2J"
TABLE = Table("Title", ["name", "value"], [[HOSTILE, -1.5], ["b", None]])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234.5678, "1234.6"),
        (0.00123456, "0.0012346"),
        (1e-12, "1.0000e-12"),
        (-0.0, "0"),
        (math.nan, "n/a"),
    ],
)
def test_numbers_keep_five_digits(value, text):
    assert format_cell(value) == text


def test_json_is_strict_and_exact():
    content = plain({"a": np.array([0.1 + 0.2, np.nan, np.inf]), "b": {"c": np.float64(1) / 3}})
    expected = {"format_version": 1, "a": [0.1 + 0.2, None, None], "b": {"c": 1 / 3}}
    assert json.loads("".join(json_pieces(content))) == expected


def test_text_stays_text():
    text = "".join(text_pieces([TABLE]))
    assert "[bold]$x_1$" in text and "\x1b" not in text
    assert list(csv.reader(io.StringIO(write_csv(TABLE))))[1:] == [
        [f"'{HOSTILE}", "-1.5"],
        ["b", ""],
    ]
    assert r"=\[bold\]\$x_1\$ 5% \\input\|\<b\>" in write_markdown([TABLE])
    assert r"={[}bold{]}\$x\_1\$ 5\% \textbackslash{}input" in write_latex([TABLE])


def test_tables_of_150_variables_fit_80_columns():
    names = [f"variable_number_{i}" for i in range(150)]
    declared = " ".join(f"{name} (long_name='{'many words ' * 9}')" for name in names)
    equations = "".join(f"{name} = {i}*e + 0.5*{names[0]}(-1);" for i, name in enumerate(names, 1))
    text = f"var {declared}; varexo e; model; {equations} end; shocks; var e = 1; end;"
    solution = smallopen.loads(text).solve()
    for result in (solution, solution.irf(), solution.moments(), solution.simulate()):
        assert max(map(len, result.format().splitlines())) <= 80
        assert names[-1] in result.format()


def test_rounding_noise_is_shown_as_zero():
    text = "var x y; varexo e; model; x = e; y = 1e-17*e; end; shocks; var e = 1; end;"
    responses = smallopen.loads(text).solve().irf(periods=2)
    assert [row[2] for row in responses.tables()[0].rows] == [0, 0]
    assert not responses.charts()[0].panels[1].marks[0].y.any()
    assert responses.to_dict()["irf"]["e"]["y"][0] == pytest.approx(1e-17, abs=0)


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_plots_are_the_same_bytes_each_time(ending, start, tmp_path):
    text = r"var y (long_name='$\frac$ 5%'); varexo e; model; y = e; end; shocks; var e = 1; end;"
    responses = smallopen.loads(text).solve().irf()
    paths = [tmp_path / f"{name}.{ending}" for name in "ab"]
    for path in paths:
        responses.plot(path)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert paths[0].read_bytes().startswith(start)
