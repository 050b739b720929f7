"""Every way of naming the model, in real processes. The model is an AR(1)."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen

MODEL = """var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end; shocks; var e; stderr 1; end;
"""
COMMAND = [sys.executable, "-m", "smallopen"]


@pytest.fixture(autouse=True)
def this_checkout(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(smallopen.__file__).parent.parent))


def run(*arguments, piped=""):
    return subprocess.run([*COMMAND, *arguments], input=piped, capture_output=True, text=True)


def persistence(*arguments, piped=""):
    done = run("irf", *arguments, "-f", "json", piped=piped)
    return json.loads(done.stdout)["irf"]["e"]["y"][1], done.stderr


def test_the_order_of_precedence(soe, write, monkeypatch):
    write(MODEL)
    assert persistence() == (0.5, "soe: using model.mod (the only .mod file here)\n")
    other = write(MODEL.replace("0.5", "0.6"), "other.mod")
    assert "model.mod and other.mod" in soe("irf").err
    soe("solve", other, "--set", "rho=0.7")
    write(MODEL.replace("rho*", "rho/2*"), other)
    assert persistence()[0] == 0.35
    monkeypatch.setenv("SOE_MODEL", "model.mod")
    assert persistence()[0] == 0.5
    assert persistence(piped=MODEL.replace("0.5", "0.9"))[0] == 0.9


@pytest.mark.parametrize("format", ["table", "json", "latex", "markdown"])
def test_what_solve_prints_can_be_piped(soe, write, format):
    printed = soe("solve", write(MODEL, "my model.mod"), "--set", "rho=1/4", "-f", format).out
    soe("solve", "my model.mod")
    assert persistence(piped=printed)[0] == 0.25


def test_a_piped_model_can_be_solved_and_piped_on():
    assert persistence("-", piped=run("solve", piped=MODEL).stdout)[0] == 0.5


def test_a_saved_solution_needs_no_model_file(soe, write):
    soe("solve", write(MODEL), "-o", "solution.json")
    Path("model.mod").unlink()
    assert soe("moments", "solution.json", "-f", "json").json["std"]["y"] == pytest.approx(
        0.75**-0.5
    )
    assert soe("irf", "solution.json", "--set", "rho=0.1").status == 2
    assert soe("irf", "solution.json", "--order", "2").status == 2


def test_an_existing_path_beats_a_bundled_name(soe, write):
    assert list(soe("steady", write(MODEL, "rbc"), "-f", "json").json["steady_state"]) == ["y"]


def test_a_silent_pipe_is_announced():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "steady"], text=True, **pipes) as process:
        assert "waiting" in process.stderr.readline()
        assert "Steady state" in process.communicate(MODEL)[0]


def test_a_closed_pipe_ends_quietly():
    arguments = [*COMMAND, "simulate", "rbc", "--periods", "20000", "-f", "csv"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_closed_pipe_hides_no_failure(write):
    explosive = write("var y; varexo e; model; y = 2*y(-1) + e; end;")
    arguments = [*COMMAND, "check", "rbc", explosive]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.close()
        assert process.wait() == 4


HEAVY = ["matplotlib", "scipy.linalg", "scipy.stats", "scipy.optimize", "numpy.random", "numpy.ma"]


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], ["numpy"]),
        (["solve", "rbc"], HEAVY),
        (["run", "sgu"], HEAVY),
        (["moments", "rbc", "--order", "2"], HEAVY),
        (["moments", "rbc", "--hp-filter", "1600"], HEAVY),
        (["foresight", "rbc", "--shock", "eps_a"], [*HEAVY, "scipy.sparse"]),
        (["likelihood", "small_nk"], ["unittest", "numpy.f2py.f2py2e"]),
    ],
)
def test_start_up_stays_light(arguments, heavy):
    code = f"import sys; from smallopen.cli.main import run; run({arguments}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1]
    assert "click" in modules.split() and not set(heavy) & set(modules.split())


def test_shell_completion_offers_bundled_models():
    words = {"_SOE_COMPLETE": "bash_complete", "COMP_WORDS": "soe irf sg", "COMP_CWORD": "2"}
    assert (
        subprocess.check_output(COMMAND, env=os.environ | words, text=True).strip() == "plain,sgu"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
@pytest.mark.parametrize("joint", ["|", "| cat |"])
def test_a_failure_upstream_gives_no_earlier_numbers(soe, write, joint):
    soe("solve", write(MODEL), "--set", "rho=0.7")
    own = shlex.join(COMMAND)
    line = f"(sleep 0.4; {own} solve model.mod --set rho=2) {joint} {own} irf -f csv"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True)
    assert done.returncode == 2 and not done.stdout and "standard input failed" in done.stderr
    if sys.platform == "linux":
        assert persistence()[0] == pytest.approx(0.7)
