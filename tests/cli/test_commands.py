"""The commands on an AR(1), whose responses are powers of its coefficient."""

import csv
import io
from pathlib import Path

import pytest

from smallopen.cli.main import soe as group

MODEL = """var y z; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; z = 2 + y; end;
shocks; var e; stderr 1; end;
stoch_simul(order=1, irf=3, ar=0) y;
"""


@pytest.fixture
def model(write):
    return write(MODEL)


def test_json_holds_every_variable_and_tables_follow_the_file(soe, model):
    responses = {"y": [1, 0.5, 0.25], "z": [1, 0.5, 0.25]}
    found = soe("irf", model, "-f", "json").json
    assert found == {"format_version": 1, "source": found["source"], "irf": {"e": responses}}
    assert " z" not in soe("irf", model).out
    assert list(soe("irf", model, "--vars", "z", "-f", "json").json["irf"]["e"]) == ["z"]


def test_ar_zero_only_hides_the_table(soe, model):
    assert soe("moments", model, "-f", "json").json["autocorrelation"]["y"][0] == pytest.approx(0.5)
    assert "Autocorrelations" not in soe("moments", model).out


def test_scenarios(soe, model):
    found = soe("irf", model, "--set", "rho=0.1", "--vs", "rho=0.9", "-f", "json").json["scenarios"]
    assert [(s["name"], s["irf"]["e"]["y"][1]) for s in found] == [
        ("baseline", 0.1),
        ("rho=0.9", 0.9),
    ]
    rows = list(csv.DictReader(io.StringIO(soe("irf", model, "--vs", "rho=0.9", "-f", "csv").out)))
    assert rows[4] == {"scenario": "rho=0.9", "shock": "e", "period": "1", "y": "0.9", "z": "0.9"}


@pytest.mark.parametrize("command", ["solve", "steady", "irf", "moments", "simulate"])
def test_every_format_and_a_plot_with_scenarios(soe, model, command):
    for format in ("table", "csv", "markdown", "latex", "json"):
        assert "rho=0.9" in soe(command, model, "--vs", "rho=0.9", "-f", format).out
    assert soe(command, model, "--vs", "rho=0.9", "--plot", "plot.svg").status == 0
    assert "rho=0.9" in Path("plot.svg").read_text(encoding="utf-8")


def test_output_file_takes_its_format_from_its_ending(soe, model):
    assert soe("steady", model, "-o", "out.csv") == (0, "", "")
    assert Path("out.csv").read_text() == "variable,steady_state\ny,0.0\nz,2.0\n"
    assert sorted(path.name for path in Path().iterdir()) == ["model.mod", "out.csv"]


def test_simulation_under_given_shocks(soe, model, write):
    found = soe("simulate", model, "--shocks", write("e\n1\n0\n2\n", "e.csv"), "-f", "json")
    assert found.json["paths"]["z"] == [3, 2.5, 4.25]


def test_the_seed_decides_the_path(soe, model):
    paths = [soe("simulate", model, "--seed", seed, "-f", "csv").out for seed in (1, 1, 2)]
    assert paths[0] == paths[1] != paths[2]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["irf", "--shock", "ee"], 2, "did you mean e?"),
        (["irf", "--vs", "rh=1"], 2, "did you mean rho?"),
        (["irf", "--set", "rho"], 2, "NAME=VALUE"),
        (["irf", "--set", "rho=high"], 2, "must be a number"),
        (["irf", "--set", "RULE=PEG"], 2, "set it with -D"),
        (["run", "--at", "1"], 2, "takes no --at"),
        (["irf", "--periods", "0"], 2, "--periods"),
        (["irf", "--periods", "10000000000"], 2, "limit"),
        (["solve", "--set", "rho=2"], 4, "stable"),
        (["solve", "--order", "4"], 6, "order 4"),
    ],
)
def test_failures(soe, model, arguments, status, words):
    found = soe(arguments[0], model, *arguments[1:], "-f", "json")
    assert found.status == found.json["error"]["exit_status"] == status
    assert words in found.err


def test_a_diagnostic_has_position_caret_and_hint(soe, write):
    lines = soe("solve", write(MODEL.replace("rho*y", "rhoo*y"))).err.splitlines()
    assert lines[0].startswith("model.mod:2:12: error: rhoo")
    assert lines[2].index("^") == lines[1].index("rhoo")
    assert "did you mean rho?" in lines[3]


def test_diff(soe, model):
    for name, rho in (("a.json", 0.5), ("b.json", 0.5001)):
        soe("irf", model, "--set", f"rho={rho}", "-o", name)
    assert soe("diff", "a.json", "a.json").status == 0
    assert soe("diff", "a.json", "b.json", "--rtol", "1e-3").status == 0
    found = soe("diff", "a.json", "b.json", "-f", "json")
    assert found.status == 1
    assert found.json["differences"][0] == {"path": ".irf.e.y[1]", "first": 0.5, "second": 0.5001}
    soe("irf", model, "--periods", 2, "-o", "short.json")
    assert soe("diff", "a.json", "short.json").status == 1


def test_models_copy_never_overwrites_unasked(soe, model):
    assert "rbc" in soe("models").out
    assert soe("models", "copy", "rbc", model).status == 2
    assert Path(model).read_text() == MODEL
    assert soe("models", "copy", "rbc", model, "--force").status == 0
    assert "Euler equation" in Path(model).read_text(encoding="utf-8")


@pytest.mark.parametrize("command", group.list_commands(None))
def test_help_has_an_example(soe, command):
    assert f"soe {command}" in soe(command, "--help").out.split("Example")[1]
