"""The flags of each command are keywords in Python, and give what the command gives."""

import inspect
import json

import click
import pytest

import smallopen
from smallopen.cli.main import soe as group

MODEL = """var y; varexo e; parameters rho unused; rho = 0.5; unused = 1;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
varobs y;
"""
DATA = "y\n0.3\n-0.2\n0.9\n0.4\n-1.1\n0.2\n"
OF_LOADING_AND_SAVING = "set D I at format o output digits title plot columns figure_size style"
FUNCTIONS = {
    "steady": [smallopen.steady_state],
    "irf": [smallopen.irf, smallopen.Solution.irf],
    "moments": [smallopen.moments, smallopen.Solution.moments],
    "simulate": [smallopen.simulate, smallopen.Solution.simulate],
    "foresight": [smallopen.foresight, smallopen.extended_path],
}
KEYWORDS = {"vars": "variables", "shock": "shocks", "measure": "measures"}
WITHOUT_KEYWORD = {"irf": ["seed"], "sweep": ["label"], "foresight": ["extended_path"]}
"""The first two have no effect, and the last is a function of its own."""


@pytest.mark.parametrize("name", group.list_commands(None))
def test_each_flag_has_a_keyword(name):
    functions = FUNCTIONS.get(name) or [getattr(smallopen, name)]
    keywords = {word for each in functions for word in inspect.signature(each).parameters}
    keywords.update(OF_LOADING_AND_SAVING.split())
    options = (x for x in group.get_command(None, name).params if isinstance(x, click.Option))
    flags = (max(option.opts, key=len).lstrip("-").replace("-", "_") for option in options)
    missing = [flag for flag in flags if keywords.isdisjoint((flag, KEYWORDS.get(flag)))]
    assert missing == WITHOUT_KEYWORD.get(name, [])


@pytest.mark.parametrize(
    ("line", "function", "keywords"),
    [
        ("steady", "steady_state", {}),
        ("solve", "solve", {}),
        ("check", "check", {}),
        ("irf --periods 3", "irf", {"periods": 3}),
        ("simulate --shocks e.csv", "simulate", {"shocks": "e.csv"}),
        ("foresight --shocks e.csv", "foresight", {"shocks": "e.csv"}),
        ("foresight --extended-path --periods 3", "extended_path", {"periods": 3}),
        ("moments --data y.csv", "moments", {"data": "y.csv"}),
        ("likelihood --data y.csv", "likelihood", {"data": "y.csv"}),
        ("backtest --data y.csv --periods 1", "backtest", {"data": "y.csv", "periods": 1}),
        ("identify", "identify", {}),
    ],
)
@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
def test_a_scenario_is_the_same_in_python(soe, write, line, function, keywords):
    write(DATA, "y.csv"), write("e\n1\n0\n", "e.csv")
    job, model = getattr(smallopen, function), smallopen.load(write(MODEL))
    printed = soe(*line.split(), "model.mod", "--vs", "rho=0.9", "--label", "old", "-f", "json")
    found = job(model, vs={"rho": 0.9}, label="old", **keywords)
    assert json.loads(found.format("json")) == printed.json
    assert found["rho=0.9"].format("json") == job(model.vary(rho=0.9), **keywords).format("json")


def test_every_scenario_sees_the_items_of_an_iterator():
    model = smallopen.load("rbc")
    found = smallopen.irf(model, variables=iter(["y"]), periods=1, vs={"rho": 0.5})
    assert [list(each["eps_a"]) for each in found.scenarios.values()] == [["y"], ["y"]]


def test_a_scenario_keeps_the_given_values_that_it_does_not_change():
    found = smallopen.irf(
        smallopen.loads(MODEL), periods=2, values={"rho": 0.2, "stderr(e)": 3}, vs={"rho": 0.9}
    )
    assert found["baseline"]["e"]["y"] == pytest.approx([3, 0.6])
    assert found["rho=0.9"]["e"]["y"] == pytest.approx([3, 2.7])


@pytest.mark.parametrize("job", [smallopen.irf, smallopen.identify, smallopen.welfare])
def test_a_misspelt_change_is_refused(job):
    with pytest.raises(smallopen.InputError, match="never uses the name rhoo"):
        job(smallopen.loads(MODEL), vs={"rhoo": 0.9})


def test_a_change_that_only_the_loss_reads():
    found = smallopen.welfare(smallopen.loads(MODEL), {"unused": 3}, loss="unused*y^2")
    assert found.loss == pytest.approx({"baseline": 4 / 3, "unused=3": 4})


@pytest.mark.parametrize(
    ("job", "faulty", "sound", "words"),
    [
        (smallopen.check, MODEL.replace("var e; stderr 1;", ""), MODEL, "1 warning"),
        (smallopen.identify, MODEL, MODEL.replace(" unused = 1;", ""), "not identify unused"),
    ],
    ids=["check", "identify"],
)
def test_strict_raises_where_the_command_exits_with_1(soe, write, job, faulty, sound, words):
    with pytest.raises(smallopen.CheckError, match=words) as failure:
        job(smallopen.loads(faulty), strict=True)
    assert failure.value.exit_status == soe(job.__name__, write(faulty), "--strict").status == 1
    assert job(smallopen.loads(sound), strict=True)


def test_a_result_does_not_replace_the_values_that_it_was_made_from(write):
    write(DATA, "y.csv"), write('{"rho": 0.2}', "values.json")
    for job in (smallopen.likelihood, smallopen.smooth):
        found = job(smallopen.loads(MODEL), data="y.csv", values="values.json")
        with pytest.raises(smallopen.InputError, match="is an input"):
            found.save("values.json")


def test_a_scenario_in_another_folder_reads_its_own_datafile(soe, write):
    """Without measurement errors, the smoothed series are the data."""
    for folder, series in (("a", "1\n2"), ("b", "3\n4")):
        write(MODEL + "calib_smoother(datafile='y.csv');", f"{folder}/m.mod")
        write(f"y\n{series}\n", f"{folder}/y.csv")
    found = smallopen.smooth(smallopen.load("a/m.mod"), vs={"b": smallopen.load("b/m.mod")})
    assert found["baseline"]["y"] == pytest.approx([1, 2])
    assert found["b"]["y"] == pytest.approx([3, 4])


def test_a_run_reads_a_datafile_again_after_the_file_has_saved_it_anew():
    smooth = "s.y = [{}];\nsave('d.mat', '-struct', 's');\ncalib_smoother(datafile='d.mat');\n"
    model = smallopen.loads(MODEL + smooth.format("1; 2") + smooth.format("3; 4"))
    first, second = (step.results[0]["y"] for step in smallopen.run(model, sample="1:2"))
    assert first == pytest.approx([1, 2]) and second == pytest.approx([3, 4])


def test_the_text_of_the_flag_is_no_scenario():
    with pytest.raises(TypeError, match="vs takes dicts"):
        smallopen.irf(smallopen.load("rbc"), vs="rho=0.5")
