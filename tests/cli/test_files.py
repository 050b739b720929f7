"""No output replaces an input, and a failure to write leaves earlier files whole."""

import errno
import io
import os
import pickle
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

import smallopen
from smallopen import files
from smallopen.language.grammars import _private_file
from smallopen.policy import sweep

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and sh")
MODEL = """var y; varexo e; parameters rho; rho = 0.5;
@#include "equation.txt"
load_params_and_steady_state('values.txt');
shocks; var e; stderr 1; end; varobs y; estimated_params; rho, 0.5; end;
estimation(datafile=data, mode_compute=0);
"""


@pytest.fixture
def model(write):
    write("model; y = rho*y(-1) + e; end;", "equation.txt")
    write("rho 0.5", "values.txt")
    write("y\n1\n2\n", "data.csv")
    write('{"rho": 0.4}', "given.json")
    return write(MODEL)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        "forecast -o data.csv",
        "run -o data.csv",
        "steady -o equation.txt",
        "steady -o values.txt",
        "sweep --grid rho=0,0.5 --measure std(y) --jobs 2 -o values.txt",
        "likelihood --values given.json -o given.json",
        "expand -o equation.txt",
        "expand -o model.mod",
    ],
)
def test_no_output_replaces_an_input(soe, model, line):
    before, outcome = everything(), soe(*line.split(), model)
    assert outcome.status == 2 and "is an input" in outcome.err and everything() == before


def test_nor_does_the_library(model, write):
    write(MODEL + "save_params_and_steady_state('values.txt');")
    loaded, before = smallopen.load(model), everything()
    for name in ("data.csv", "equation.txt"):
        with pytest.raises(smallopen.InputError, match="is an input"):
            smallopen.likelihood(loaded).save(name)
    with pytest.raises(smallopen.InputError, match="is an input"):
        smallopen.run(loaded, output_dir=".")
    assert before.items() <= everything().items()


@pytest.mark.parametrize("flags", ["-o x.csv", "--plot x.png", "--checkpoint x --draws 9"])
def test_a_full_disk_is_found_before_the_work(soe, model, write, monkeypatch, flags):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    write(MODEL.replace("rho, 0.5;", "rho, beta_pdf, 0.5, 0.2;"))
    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr("smallopen.estimation.fitting.fitted", None)
    outcome = soe("estimate", model, *flags.split())
    assert outcome.status == 2 and "No space left" in outcome.err


@pytest.mark.parametrize(("refusals", "status"), [(1, 0), (99, 2)])
def test_a_refused_rename(soe, model, write, monkeypatch, refusals, status):
    real, left = Path.replace, [PermissionError(13, "Access is denied")] * refusals

    def replace(path, target):
        if left:
            raise left.pop()
        return real(path, target)

    write("earlier", "x.csv")
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(files, "_RENAME_PAUSES", (0, 0))
    assert soe("steady", model, "-o", "x.csv").status == status
    assert (Path("x.csv").read_text() == "earlier") == bool(status)
    assert not list(Path().glob(".*"))


@posix
@pytest.mark.parametrize(("mode", "status"), [(0o600, 0), (0o400, 2)])
def test_a_file_keeps_its_mode(soe, model, write, mode, status):
    path = Path(write("earlier", "x.csv"))
    path.chmod(mode)
    assert soe("steady", model, "-o", path).status == status
    assert path.stat().st_mode & 0o777 == mode


def test_an_interrupted_sweep_keeps_the_earlier_file(soe, model, write, monkeypatch):
    def measure(plan, rows, real=sweep._measure_series):
        if rows[0]:
            raise KeyboardInterrupt
        return real(plan, rows)

    monkeypatch.setattr(sweep, "_measure_series", measure)
    flags = ("--grid", "rho=0:0.9:10", "--measure", "std(y)", "--jobs", 1)
    outcome = soe("sweep", model, *flags, "-o", write("earlier", "x.csv"))
    assert outcome.status == 130 and "x.partial.csv" in outcome.err
    assert Path("x.csv").read_text() == "earlier"
    assert Path("x.partial.csv").read_text().count("ok") == 4


def test_short_writes_lose_nothing(soe, model, monkeypatch):
    class Short(io.BytesIO):
        def write(self, content):
            return super().write(content[:7])

    whole, stream = soe("irf", model).out, io.TextIOWrapper(Short())
    monkeypatch.setattr(sys, "stdout", stream)
    assert soe("irf", model).status == 0 and stream.buffer.getvalue().decode() == whole


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("line", "status", "printed"),
    [
        ("soe --help >/dev/full", 2, ""),
        ("soe models >&-", 2, ""),
        ("soe nothing 2>&-", 2, ""),
        ("soe nothing 2>/dev/full", 2, ""),
        ("echo old >log; soe models -f csv -o /dev/stderr 2>>log; head -1 log", 0, "old\n"),
    ],
)
def test_closed_and_full_streams(line, status, printed):
    script = f'soe() {{ "{sys.executable}" -m smallopen "$@"; }}; {line}'
    environment = {**os.environ, "PYTHONPATH": str(Path(smallopen.__file__).parents[1])}
    done = subprocess.run(["sh", "-c", script], capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stdout) == (status, printed)


def test_no_escape_reaches_the_terminal(soe, write):
    outcome = soe("steady", write("var y; model; [name='\033[31m'] y = y(-1) + 1; end;"))
    assert outcome.status == 3 and "\033" not in outcome.err


@posix
def test_no_parser_is_unpickled_where_others_can_write(write, monkeypatch):
    planted = Path(write(pickle.dumps("planted"), "cache/x.parser")).absolute()
    monkeypatch.setenv("SOE_CACHE", str(planted.parent))
    for mode in (0o777, 0o1777, 0o770):
        planted.parent.chmod(mode)
        assert _private_file("x.parser") is None
    planted.parent.chmod(0o755)
    planted.chmod(0o666)
    assert Path(_private_file("x.parser")).read_bytes() == b""


def test_a_long_path_is_written_in_pieces(model):
    paths = smallopen.load(model).solve().simulate(40_000)
    tracemalloc.start()
    paths.flat_table()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    paths.save("x.csv")
    assert peak < 8 * 40_000
    assert Path("x.csv").read_text().split()[1:] == [
        f"{t},{y}" for t, y in enumerate(paths["y"].tolist(), 1)
    ]
