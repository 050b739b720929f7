"""Directives, includes, -D and positions. Meanings are the manual's, or interface decisions."""

import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen
from smallopen import InputError
from smallopen.dynare.source import load_program
from smallopen.language.decoding import read_file
from smallopen.language.macro import bounds

MODEL = "var y; varexo e; model; y = 3 + e; end;\n"


@pytest.fixture
def expand(write):
    def call(text, **options):
        return smallopen.expand(write(text), **options).split()

    return call


def test_branches_and_loops(expand):
    text = """
    @#define flag
    @#define pairs = ["a", "b"] * \\\\ // continued
        [1, 2]
    @#for (name, n) in pairs when n > 1 || name == "a"
      @# IF n == 1
        first
      @#elseif name == "b" // a comment
        last
      @#else
        @{name}_@{n}
      @#endif
    @#endfor
    @#ifndef flag
      never
    @#endif
    @#ifdef SOE
      @{flag}
    @#endif
    //@#error "commented"
    """
    assert expand(text) == ["first", "a_2", "last", "1", "//@#error", '"commented"']


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a\n@#if 1\nb", 2, "never closed"),
        ("@#for i in 1:2\n@#endif", 2, "@#endfor must close"),
        ("@#for i in 1:2\nb\n  #endfor", 3, "write @#endfor"),
        ("@#else", 1, "belongs to no @#if"),
        ("@#if 1\n@#else\n@#else\n@#endif", 3, "cannot follow"),
        ("@#if 0\n@#esle\n@#endif", 2, "did you mean else"),
        ("@#if 0\n@#else if 1\n@#endif", 2, "one word"),
        ("@#define x = 1;", 1, "without a semicolon"),
        ('@#if "yes"\n@#endif', 1, "a condition must be"),
        ("@#for i in 3\n@#endfor", 1, "over an array"),
        ("@#define f(x) = x\n@#define f = 1", 2, "cannot be both"),
        ("a\nb_@{1;\n", 2, "never closed"),
        ('\n@#error "stop " + "here"', 2, "stop here"),
        ('@#include "absent.mod"', 1, "cannot find the file absent.mod"),
    ],
)
def test_a_fault_is_shown_at_its_line(expand, text, line, message):
    with pytest.raises(InputError, match=message) as caught:
        expand(text)
    assert caught.value.location.line == line


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("@#define X = 1\n@{X}", "2", "2"),
        ("@#define X = unset\n@{X}", "2", "2"),
        ('@{X == "PEG"}', "PEG", "true"),
        ("@{X}", "data/us-1990.csv", "data/us-1990.csv"),
        ("@{sum(X)}", "[1, 2]", "3"),
        ("@{X == 1}", True, "true"),
        ("@{X != false}", 0, "false"),
        ("@{X in [0, 1]}", "true", "true"),
        ('@#ifndef X\n@#define X = "1999"\n@#endif\n@{"y" + X}', 2020, "y2020"),
    ],
)
def test_a_given_value_wins_and_takes_the_files_kind(expand, text, value, expected):
    assert expand(text, macros={"X": value}) == [expected]


def test_a_word_is_refused_where_the_file_compares_with_a_number(expand):
    with pytest.raises(InputError, match="compares X with a real"):
        expand("@{X == 1}", macros={"X": "yes"})


@pytest.mark.parametrize(
    "text", ["", "@#define X = 1", "@#for X in [1]\n// @{X}\n@#endfor", "@#define f(X) = X"]
)
def test_a_variable_that_is_never_read_cannot_be_set(soe, write, text):
    for command in ("expand", "steady"):
        outcome = soe(command, write(MODEL + text), "-DX=2")
        assert (outcome.status, "never uses the macro variable X" in outcome.err) == (2, True)


def test_a_variable_that_only_another_branch_reads_can_be_set(expand):
    assert expand("@#if 0\n@{X}\n@#endif\na", macros={"X": 1}) == ["a"]


def test_scenarios_may_differ_in_a_macro_variable(soe, write):
    text = "@#define N = 1\nvar y; model; y = @{N}; end;"
    found = soe("steady", write(text), "--vs", "N=5", "-f", "json").json["scenarios"]
    assert [scenario["steady_state"]["y"] for scenario in found] == [1, 5]


def test_includes_are_looked_for_in_dynares_order_and_then_nearby(write):
    main = write('@#includepath "added"\n@#include "parts\\outer.inc"', "home/model.mod")
    write('@#include "x.inc"', "home/parts/outer.inc")
    folders = ["home", "given", "home/added", "home/parts", "."]
    for folder in folders:
        write(folder, f"{folder}/x.inc")
    for folder in folders:
        assert smallopen.expand(main, include=["given"]).strip() == folder
        Path(folder, "x.inc").unlink()


def test_a_position_points_through_includes_and_loops(soe, write):
    write("// équations\r\ny_@{c} = oops;\r\n".encode("utf-16"), "block.inc")
    text = 'var y_home;\nmodel;\n@#for c in ["home"]\n@#include "block.inc"\n@#endfor\nend;'
    lines = soe("steady", write(text)).err.splitlines()
    assert lines[0].startswith("block.inc:2:10: error: oops is not declared")
    assert lines[3:5] == [
        "  included from model.mod:4",
        "  in the loop at model.mod:3, with c = home",
    ]


def test_a_model_can_be_read_again_without_its_included_files(write):
    part, included = write(MODEL, "part.inc"), {}
    file = read_file(Path(write('@#include "part.inc"')))
    load_program(file, {}, (), included)
    Path(part).unlink()
    again = load_program(file, {}, (), pickle.loads(pickle.dumps(included)))
    assert again.structure.system.variables == ("y",)


@pytest.mark.parametrize(
    "fault",
    [
        '@#error "late"',
        '@#include "absent.mod"',
        '@#include "model.mod"',
        "shocks;\nvar e = @{unset};\nend;",
        "@#if 1",
        "@#nonsense",
    ],
)
def test_a_macro_fault_fails_only_what_comes_after_it(soe, write, fault):
    command = "stoch_simul(order=1);\n"
    late = write(f"{MODEL}{command}{fault}\n{command}")
    assert soe("steady", late, "-f", "json").json["steady_state"] == {"y": 3}
    assert soe("steady", late, "--at", "3").status == 2
    assert soe("steady", write(f"{MODEL}{fault}\n{command}")).status == 2


@pytest.mark.parametrize(
    "text",
    [
        "@{1:10^10}",
        "@{1e17:1e17 + 100}",
        "@#for i in 1:1000\n@#for j in 1:1000\nx\n@#endfor\n@#endfor",
        '@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor',
        "@#define a = []\n@#for i in 1:99\n@#define a = [a, a]\n@#endfor",
        "@#define a = []\n@#for i in 1:99\n@#define a = [a]\n@#endfor",
        "@{(1:10)^10}",
        "@#define f(x) = f(x)\n@{f(1)}",
        "@#if 1\n" * 100 + "@#endif\n" * 100,
        '@#define SOE = SOE + 1\n@#include "model.mod"',
        "@#for i in 1:1000\n" + "x" * 100_000 + "\n@#endfor",
    ],
    ids=range(11),
)
def test_a_runaway_meets_a_limit(expand, monkeypatch, text):
    monkeypatch.setattr(bounds, "STEPS", 20_000)
    monkeypatch.setattr(bounds, "VALUE_SIZE", 10_000)
    with pytest.raises(InputError, match="soe's limit"):
        expand(text)


def test_the_first_lines_options_count_as_in_dynare(expand, write):
    write("@{A} @{B} @{C}", "parts/x.inc")
    text = """// --+ options: nolog, -DA=[1,2] -DB=2 -DC=3 -Iparts +--
    @#define B = 5
    @#include "x.inc"
    """
    assert expand(text, macros={"C": 7})[-4:] == ["[1,", "2]", "5", "7"]


def test_a_first_line_option_that_drops_equations_is_refused(soe, write):
    assert soe("steady", write(f"// --+ options: exclude_eqs=[a] +--\n{MODEL}")).status == 6


def test_echo_goes_to_standard_error(soe, write):
    outcome = soe("expand", write('@#define n = 2\n@#echo "n is " + (string) n\nx@{n}'))
    assert (outcome.out, outcome.err) == ("x2\n", "soe: note: n is 2\n")


def test_a_file_without_macros_does_not_load_the_processor(write):
    code = f"""import sys; sys.path.insert(0, {str(Path(smallopen.__file__).parents[1])!r})
import smallopen; smallopen.loads({MODEL!r}); print("smallopen.language.macro" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
