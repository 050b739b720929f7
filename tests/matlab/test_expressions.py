"""The evaluator by itself. from_octave.txt has lines of code, each with the x that Octave gave."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smallopen.dynare.data_files import evaluate_data_file
from smallopen.errors import SoeError, UnsupportedError
from smallopen.language.source import SourceFile
from smallopen.matlab import runtime
from smallopen.matlab.library.table import FUNCTIONS

LINES = Path(__file__).with_name("from_octave.txt").read_text().splitlines()


def variables_of(code):
    return evaluate_data_file(SourceFile("code.m", code + "\n"))


@pytest.fixture(autouse=True)
def little_work(monkeypatch):
    monkeypatch.setattr(runtime, "MOST_STEPS", 100_000)


@pytest.mark.parametrize(("code", "octave"), list(zip(LINES[::2], LINES[1::2], strict=True)))
def test_agrees_with_octave(code, octave):
    expected = np.array([row.split() for row in octave.split(";")], dtype=float)
    found = variables_of(code)["x"]
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-14)


def test_matrix_over_several_lines():
    found = variables_of("x = [1 2 % first\n 3 ...\n -4\n];\ny = x(:,2)';")
    assert found["x"].tolist() == [[1, 2], [3, -4]]
    assert found["y"].tolist() == [[2, -4]]


@pytest.mark.parametrize(
    "code",
    [
        "x = zeros(1e9);",
        "x = 1:1e12;",
        "x = []; x(1e9) = 1;",
        "x = (1:1e5)' * (1:1e5);",
        "x = (1:1e5)' + (1:1e5);",
        "x = 'a'; for i = 1:99, x = [x x]; end",
        "x = 0; while true, x = x + 1; end",
        "x = 0; for i = 1:1e5, for j = 1:1e5, x = x + 1; end, end",
        "f = @(f) f(f); x = f(f);",
        "x = 1; s = 'eval(s)'; eval(s)",
        "x = " + "[" * 900 + "1" + "]" * 900,
        "x = randn(2, 1);",
        "x = fminsearch(@(t) t, 1);",
        "x = [1 2] * [3 4];",
        "x = [1 1; 1 1] \\ [1; 2];",
        "x = fzero(@(t) 1/t, [-1 2]);",
        "x = fsolve(@(t) t^2 + 1, 1);",
        "v = [1 2]; x = v(0);",
        "x = 1; if rand > 0.5, x = 2; end",
        "x = 1; for i = 1:3, if rand > 0.5, break; end, x = x + 1; end",
        "x = 1; try, y = nothing(2); x = 2; catch, end",
    ],
    ids=lambda code: code[:40],
)
def test_what_cannot_be_worked_out_is_unknown(code):
    found = variables_of(code + "\nlater = 2;")
    assert isinstance(found["x"], UnsupportedError)
    assert found["later"] == 2


def test_a_long_sum_is_no_deeper_than_a_short_one():
    assert variables_of("x = " + "+".join(["1"] * 5000))["x"] == 5000


WORDS = """x y c s f = = = ( ) ( ) [ ] { } , ; ; : ' .' + - * / \\ ^ .* ~ == && @ . end if else for
    while switch case try catch break 0 1 2 -1 0.5 1e9 NaN 2i 'a' [] a eval clear load error M_ oo_
    options_ params irf""".split()
ARGUMENTS = "x y c s f 0 1 2 -1 0.5 1e9 NaN Inf 2i 'a' '' [] {} true".split()
PRELUDE = "x = [1 2; 3 4]; y = 1:3; c = {1, 'b'}; s.a = 1; f = @(t) t;\n"


@given(st.lists(st.sampled_from(WORDS), max_size=12).map(" ".join))
def test_any_text_gives_values_or_a_message(code):
    try:
        assert variables_of(PRELUDE + code + "\nlater = 2;").get("later", 2) == 2
    except SoeError as error:
        assert error.location


@given(st.sampled_from(sorted(FUNCTIONS)), st.lists(st.sampled_from(ARGUMENTS), max_size=3))
def test_any_call_leaves_its_arguments_alone(function, arguments):
    found = variables_of(PRELUDE + f"z = {function}({', '.join(arguments)});")
    assert found["x"].tolist() == [[1, 2], [3, 4]]


def test_a_block_comment_hides_its_lines():
    found = variables_of("x = 1; % {\n  %{\nx = 2;\n  %}\n%{ not alone\ny = 3;\n")
    assert (found["x"], found["y"]) == (1, 3)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("fminsearch(@(t) 100*(t(2) - t(1)^2)^2 + (1 - t(1))^2, [-1 1])", [1, 1]),
        ("fminunc(@(t) cosh(t - 2), 0)", [2]),
        ("fminbnd(@(t) t*log(t), 0.1, 1)", [1 / np.e]),
        ("fmincon(@(t) (t - 2)^2, 0.5, [], [], [], [], 0, 1)", [1]),
        ("fmincon(@(t) -prod(t), [1 1], [1 2], 4)", [2, 1]),
        ("fmincon(@sum, [-1 0], [], [], [], [], [], [], @(t) deal([], t*t' - 2))", [-1, -1]),
        ("lsqnonlin(@(t) [t - 1; 2*(t - 6)], 0)", [5]),
        ("lsqnonlin(@(t) t - 3, 0, 0, 2)", [2]),
        ("csolve(@(t, c) t^3 - c, 1, [], 1e-6, 50, 8)", [2]),
        ("dynare_solve(@(t, c) exp(t) - c, 0, struct(), 1e6)", [np.log(1e6)]),
        ("fsolve(@(t) [log(t(1)) + 9; t(1)*t(2) - 1], [1 1])", [np.exp(-9), np.exp(9)]),
        ("hpfilter([0; 1; 0], 1)'", [2 / 7, 3 / 7, 2 / 7]),
        ("dlyap(0.5, 3)", [4]),
        ("csminwel(@(t, c) (t - c)^2 + 3, 0, 1, [], 1e-8, 50, 2)", [3]),
        ("[nanmean([1 NaN 4]), nanstd([1 NaN 3 5])]", [2.5, 2]),
        ("double(contains({'y_e', 'c_u'}, '_e'))", [1, 0]),
    ],
)
def test_solvers_find_closed_forms(call, expected, monkeypatch):
    monkeypatch.setattr(runtime, "MOST_STEPS", 3_000_000)
    np.testing.assert_allclose(variables_of(f"x = {call};")["x"], [expected], rtol=1e-6)
