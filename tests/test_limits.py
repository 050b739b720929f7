"""Input past a limit is refused, and a failure to write or to use the cache loses nothing."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen
from smallopen import limits


def model(right="0.5*y(-1) + e", before=""):
    return f"{before}var y; varexo e; model; y = {right}; end; shocks; var e = 1; end;"


PAST_A_LIMIT = {
    "iterations": (model(before="@#for i in 1:10000000000\n@#endfor\n"), ["solve"]),
    "brackets": (model("(" * 200_000 + "e" + ")" * 200_000), ["solve"]),
    "lag": (model("y(-100000000)"), ["solve"]),
    "periods": (model(), ["simulate", "--periods", 10**10]),
    "memory": (model("0.5*y(-900)^2 + e"), ["solve", "--order", 3]),
    "file": (" " * (limits.FILE_BYTES + 1), ["solve"]),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused(soe, write, name):
    text, command = PAST_A_LIMIT[name]
    done = soe(*command, write(text))
    assert done.status == 2
    assert "limit" in done.err


def test_a_sum_of_5000_terms_solves(soe, write):
    text = model(" + ".join(["0.0001*y(-1)"] * 5000) + " + e")
    responses = soe("irf", write(text), "--periods", 2, "-f", "json").json["irf"]
    assert responses["e"]["y"] == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    ("failure", "status"),
    [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)],
)
def test_a_failed_write_keeps_the_old_file(soe, write, monkeypatch, empty_folder, failure, status):
    def fail(descriptor):
        raise failure

    name, output = write(model()), write("old", "result.json")
    monkeypatch.setattr(os, "fsync", fail)
    assert soe("steady", name, "-o", output).status == status
    assert sorted(path.name for path in empty_folder.iterdir()) == [name, output]
    assert Path(output).read_text() == "old"


def test_a_damaged_or_unusable_cache_is_ignored(write, empty_folder):
    def steady(cache):
        root = Path(smallopen.__file__).parent.parent
        environment = os.environ | {"SOE_CACHE": str(cache), "PYTHONPATH": str(root)}
        command = [sys.executable, "-m", "smallopen", "steady", write(model("1")), "-f", "csv"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.stdout.split()[-1], done.stderr

    assert steady(empty_folder / "cache") == ("y,1.0", "")
    for path in (empty_folder / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:3000])
    assert steady(empty_folder / "cache") == ("y,1.0", "")
    assert steady(empty_folder / "model.mod" / "cache") == ("y,1.0", "")
