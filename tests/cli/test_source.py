"""What a result says it was made from, and how soe diff treats that."""

import hashlib
import io
import json
from pathlib import Path

import pytest

import smallopen

INCLUDED = "model; y = rho*y(-1) + e; end;\n"
MODEL = """var y; varexo e; parameters rho; rho = 0.5;
@#include "equation.inc"
shocks; var e; stderr @{SIZE}; end; varobs y; stoch_simul(order=1, irf=2);
"""
FLAGS = ("--set", "rho=0.9", "-D", "SIZE=2", "-f", "json")


@pytest.fixture
def model(write):
    write(INCLUDED, "equation.inc")
    write("date,y\n2001Q1,1\n2001Q2,2\n", "data.csv")
    return write(MODEL)


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.parametrize(
    ("line", "more"),
    [
        *((name, "") for name in ("solve", "steady", "check", "irf", "moments", "foresight")),
        *((name, "seed") for name in ("simulate", "run", "moments --periods 9")),
        ("foresight --extended-path --periods 2", "seed"),
        *((f"{name} --data data.csv", "data") for name in ("likelihood", "smooth", "forecast")),
        ("irf --vs rho=0", "scenarios"),
        ("welfare --loss y^2 --vs rho=0", "scenarios"),
        ("sweep --grid SIZE=1,2 --measure std(y)", ""),
        ("optimize --over rho=0:0.9 --minimize std(y) --starts 1", ""),
    ],
)
def test_every_result_has_a_source(soe, model, line, more):
    source = soe(*line.split(), model, *FLAGS).json["source"]
    expected = {
        "seed": 0,
        "scenarios": {"rho=0": {"overrides": source["overrides"] | {"parameters": {"rho": 0}}}},
        "data": {"file": "data.csv", "sheet": None, "sample": "2001Q1:2001Q2", "datafile": False}
        | {"digest": sha256(Path("data.csv").read_text())},
    }
    assert source == {
        "version": smallopen.__version__,
        "model": {"name": model, "digest": sha256(MODEL + INCLUDED)},
        "overrides": {"parameters": {"rho": 0.9}, "macros": {"SIZE": "2"}, "include": []}
        | {"at": None},
        **{key: expected[key] for key in more.split()},
    }


def test_the_library_and_a_saved_solution_say_the_same(soe, model):
    solution = smallopen.load(model, parameters={"rho": 0.9}, macros={"SIZE": 2}).solve()
    solution.save("solution.json")
    direct = soe("simulate", model, *FLAGS, "--seed", 3).out
    assert solution.simulate(seed=3).format("json") == direct
    assert soe("simulate", "solution.json", "--seed", 3, "-f", "json").out == direct


def test_diff_passes_over_the_source_and_the_keys_of_a_later_release(soe, model, write):
    soe("run", model, *FLAGS, "-o", "new.json")
    stored = json.loads(Path("new.json").read_text())

    def status():
        old = write(json.dumps(stored), "old.json")
        assert soe("diff", old, "new.json").status == soe("diff", "new.json", old).status
        return soe("diff", old, "new.json").status

    stored["source"]["model"]["name"] = "other.mod"
    assert status() == 0
    del stored["results"][0]["correlation"]
    assert status() == 1
    del stored["source"]
    assert status() == 0
    # The user's names are never keys that a release added.
    del stored["results"][0]["std"]["y"]
    assert status() == 1


def test_diff_reads_standard_input_and_refuses_an_error(soe, model, write, monkeypatch):
    good = write(soe("irf", model, *FLAGS).out, "good.json")
    bad = write(soe("irf", model, *FLAGS, "--set", "rho=2").out, "bad.json")
    assert soe("diff", bad, bad).status == 2
    for name, status in ((good, 0), (bad, 2)):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path(name).read_bytes())))
        assert soe("diff", good, "-").status == status


@pytest.mark.parametrize("command", ["steady", "irf", "moments", "run"])
def test_a_result_that_the_first_release_stored_is_still_the_same(soe, command):
    """The samples are JSON results of format 1, as soe 0.1.0 wrote them."""
    samples = Path(__file__).parent / "samples" / "results_1"
    soe(command, samples / "model.mod", "-o", "today.json")
    assert soe("diff", samples / f"{command}.json", "today.json").status == 0
