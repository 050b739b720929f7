"""Whatever takes a perturbation solution of a model with a bound says so, and says it once."""

import json
from pathlib import Path

import pytest

BOUNDS = {"max": "r = max(-5, phi*y);", "mcp": "[mcp = 'r > -5'] r = phi*y;"}
WARNING = "in a perturbation solution"
ESTIMATION = "varobs y; estimated_params; phi, normal_pdf, 0.5, 0.1; end;"
DATA = "--data data.csv"
OSR = "osr_params phi; osr_params_bounds; phi, 0, 1; end; optim_weights; y 1; r 1; end; osr;"


def model(equation=BOUNDS["max"], rest=""):
    return f"""var y r; varexo e; parameters phi; phi = 0.5;
    model; y = 0.9*y(-1) - 0.2*r + e; {equation} end; shocks; var e = 1; end; {rest}"""


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize(
    ("command", "rest"),
    [
        *((word, "") for word in ("solve", "irf --vs phi=0.6", "moments", "simulate", "check")),
        ("welfare --loss y^2", ""),
        ("sweep --grid phi=0.1,0.2 --measure std(y) --jobs 1", ""),
        ("optimize --over phi=0:1 --loss y^2+r^2 --starts 1 --jobs 1", ""),
        ("optimize", OSR),
        *((f"{word} {DATA}", ESTIMATION) for word in ("likelihood", "smooth", "forecast")),
        (f"estimate {DATA} --draws 0 --jobs 1", ESTIMATION),
        ("run", "check; stoch_simul(order=1); stoch_simul(order=2);"),
        ("run", OSR),
        ("run", "varobs y; calib_smoother(datafile='data.csv');"),
    ],
)
def test_each_command_warns_once(soe, write, bound, command, rest):
    write("y\n0.1\n-0.4\n0.3\n", "data.csv")
    outcome = soe(*command.split(), write(model(BOUNDS[bound], rest)))
    assert (outcome.status, outcome.err.count(WARNING)) == (0, 1)


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("solve", model("r = max(phi, 0.1)*y;")),
        ("solve", model("# unused = max(y, -5); r = phi*y;")),
        ("steady", model()),
        ("foresight --periods 5", model()),
        ("run", model(rest="steady; check; model_diagnostics; simul(periods=5);")),
        ("run", model(rest="extended_path(periods=2);")),
    ],
)
def test_no_warning_where_no_bound_is_ignored(soe, write, command, text):
    outcome = soe(*command.split(), write(text))
    assert (outcome.status, outcome.err.count(WARNING)) == (0, 0)


def test_a_saved_solution_warns_again(soe, write):
    soe("solve", write(model("# rule = max(-5, phi*y); r = rule;")), "-o", "new.json")
    assert "max(-5, phi*y) never switches" in soe("irf", "new.json").err
    content = json.loads(Path("new.json").read_text())
    del content["ignored_bounds"], content["source"]
    assert soe("diff", "new.json", write(json.dumps(content), "old.json")).status == 0
