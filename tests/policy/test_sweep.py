"""Expected values are the closed forms of an AR(1) and of the New Keynesian model."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import smallopen
from smallopen import notes

KEYNESIAN = """
var x pi i u; varexo e; parameters beta kappa phi_pi phi_x rho;
beta = 0.99; kappa = 0.1; phi_pi = 1.5; phi_x = 0.125; rho = 0.5;
model(linear);
  x = x(+1) - (i - pi(+1));
  pi = beta*pi(+1) + kappa*x + u;
  i = phi_pi*pi + phi_x*x;
  u = rho*u(-1) + e;
end;
shocks; var e; stderr 0.01; end;
"""
PROCESS = """
@#define SIGN = 1
var z y; varexo e; parameters rho s twice level;
rho = 0.5; s = 0.1; twice = 2*s; level = 1;
model; z = rho*z(-1) + e; y = level*exp(@{SIGN}*z); end;
initval; y = 1; end;
shocks; var e; stderr twice; end;
welfare; utility = log(y); discount = 0.9; consumption = y; loss = z^2; end;
stoch_simul(order=2);
"""
# From y = 5, Newton's method reaches the root only for a target that is near.
HARD_TO_SOLVE = """
var y z; varexo e; parameters target; target = 5;
model; sqrt(1 - (y - target)^2/4) + y = 1 + target + z; z = z(-1)/2 + e; end;
initval; y = 5; end;
shocks; var e = 0.01; end;
"""


def test_the_determinacy_map_is_the_taylor_principle(soe, write):
    grids = ["--grid", "phi_pi=0:2:40", "--grid", "phi_x=0:2:40", "--jobs", 1]
    done = soe("sweep", write(KEYNESIAN), *grids, "--measure", "determinacy", "-f", "json")
    assert len(done.json["rows"]) == 1600
    for row in done.json["rows"]:
        holds = 0.1 * (row["phi_pi"] - 1) + 0.01 * row["phi_x"] > 1e-12
        assert (row["determinacy"], row["status"]) == (holds, "ok" if holds else "indeterminate")
    assert done.err.count("indeterminate") == 1


def test_the_root_of_determinacy_is_its_edge():
    grid = {"phi_x": [0.5, 2], "phi_pi": "0:2:5"}
    found = smallopen.sweep(smallopen.loads(KEYNESIAN), grid, "determinacy", root=True)
    assert list(found.roots) == [
        {"phi_x": x, "phi_pi": approx(1 - 0.1 * x, abs=1e-4)} for x in (0.5, 2)
    ]


def test_every_measure_follows_derived_parameters():
    rho, s = 0.8, np.array([0.05, 0.2])
    variance = 4 * s**2 / (1 - rho**2)
    expected = {
        "100*std(z)": 100 * np.sqrt(variance),
        "var(z)": variance,
        "mean(y) - steady(y)": variance / 2,
        "cov(z, y)": variance,
        "corr(z,y)": 1 / np.sqrt(1 + variance / 2),
        "autocorr(z, 2)": [rho**2] * 2,
        "irf(z, e, 0)": 2 * s,
        "irf(z,e,3)/twice": [rho**3] * 2,
        "max(loss, 0.1)": np.maximum(variance, 0.1),
        "welfare + conditional_welfare": [0, 0],
    }
    found = smallopen.sweep(smallopen.loads(PROCESS).vary(rho=rho), {"s": s}, expected)
    assert found["s"].tolist() == s.tolist()
    for text, values in expected.items():
        assert found[text] == approx(values, abs=1e-12), text


def test_a_grid_moves_both_sides_unless_it_says_vs():
    model, grid = smallopen.loads(PROCESS), {"rho": [0, 0.6], "vs.level": [0.5, 1.1]}
    found = smallopen.sweep(model, grid, ["gain", "std(z)/baseline(std(z))"], vs={"s": 0.3})
    assert found["gain"] == approx([-50, 10, -50, 10])
    assert found["std(z)/baseline(std(z))"] == approx([3] * 4)


def test_roots_are_refined_and_a_pole_is_none(soe, write):
    measure = "(var(z) - 0.05)/(rho - 0.71)"
    command = ["sweep", write(PROCESS), "--grid", "rho=0.9:-0.9:10", "--measure", measure, "--root"]
    done = soe(*command, "-f", "json")
    assert done.json["roots"] == [{"rho": approx(x * math.sqrt(0.2), 1e-9)} for x in (-1, 1)]
    assert "jumps" in done.err
    assert soe(*command, "-f", "csv").out.count(",,root\n") == 2


def test_a_point_that_fails_is_a_row(soe, write):
    grids = ["--grid", "rho=0.5,1,1.5", "--grid", "level=1,-1"]
    measures = ["--measure", "steady(y)", "--measure", "std(z)", "--measure", "welfare"]
    done = soe("sweep", write(PROCESS), *grids, *measures, "-f", "json")
    rows = done.json["rows"]
    assert done.status == 0
    assert [r["status"] for r in rows] == ["ok", "invalid", *["undefined"] * 2, *["explosive"] * 2]
    assert [row["steady(y)"] for row in rows] == approx([1, -1] * 3)
    assert [row["std(z)"] is None for row in rows] == [False] * 2 + [True] * 4


def test_a_macro_variable_is_a_grid_name_too():
    found = smallopen.sweep(smallopen.loads(PROCESS), {"SIGN": "-1:2:4"}, "irf(y, e, 0)", order=1)
    assert found["irf(y, e, 0)"] == approx([-0.2, 0, 0.2, 0.4])


def test_a_macro_variable_of_the_grid_needs_no_default(soe, write):
    file = write(PROCESS.replace("@#define SIGN = 1", ""))
    flags = ["--grid", "SIGN=1,3", "--grid", "s=0.5", "--measure", "irf(y,e,0)", "--order", 1]
    rows = soe("sweep", file, *flags, "-f", "json").json["rows"]
    assert [row["irf(y,e,0)"] for row in rows] == approx([1, 3])


def test_several_scenarios_are_one_more_grid(soe, write):
    flags = ["--vs", "SIGN=2", "--vs", "s=0,rho=0", "--grid", "vs.level=0.5,2", "--root"]
    measures = ["--measure", "gain", "--measure", "std(z)/baseline(std(z))"]
    found = soe("sweep", write(PROCESS), *flags, *measures, "-f", "json", "--jobs", 2).json
    names = ["SIGN=2", "s=0,rho=0"]
    assert [list(row.values()) for row in found["rows"]] == [
        [name, level, approx(100 * (level - 1)), approx(ratio), "ok"]
        for name, ratio in zip(names, (1, 0), strict=True)
        for level in (0.5, 2)
    ]
    assert found["roots"] == [{"vs": name, "vs.level": approx(1)} for name in names]


def test_order_three_is_used_where_it_counts_and_told_where_it_does_not(soe, write):
    flags = ["--grid", "rho=0", "--measure", "irf(y,e,0)", "--measure", "welfare", "--order", 3]
    done = soe("sweep", write(PROCESS), *flags, "-f", "json")
    # E exp(z + 0.2) - E exp(z) to third order, with a variance of 0.04.
    assert done.json["rows"][0]["irf(y,e,0)"] == approx(0.2 + 0.2**2 / 2 + 0.2**3 / 6 + 0.2**3 / 2)
    assert "order 2 is used" in done.err


def test_a_parameter_that_only_a_flag_reads_can_be_varied(soe, write):
    text = "parameters weight other; weight = 1; other = 1;" + KEYNESIAN
    flags = ["--loss", "weight*other*u^2", "--set", "other=3", "--measure", "loss", "-f", "json"]
    rows = soe("sweep", write(text), "--grid", "weight=1,2", *flags).json["rows"]
    assert [row["loss"] for row in rows] == approx([4e-4, 8e-4])


def test_neighbours_reach_steady_states_that_the_file_s_guess_cannot():
    model = smallopen.loads(HARD_TO_SOLVE)
    with pytest.raises(smallopen.SteadyStateError):
        model.vary(target=9).steady_state()
    found = smallopen.sweep(
        model, {"target": [6, 7, 8, 9]}, "sqrt(1 - (steady(y) - target)^2/4) + steady(y) - target"
    )
    assert next(iter(found.measures.values())) == approx([1] * 4)


def test_among_many_steady_states_the_file_s_guess_chooses():
    model = smallopen.loads(
        """var b c; varexo e; parameters y; y = 1;
        model; c = c(+1); b = 1.01*b(-1) + y - c + e; end; initval; b = 2; c = 1; end;"""
    )
    found = smallopen.sweep(model, {"y": [3, 1.5, 7]}, "steady(b)")
    assert found["steady(b)"].tolist() == [model.vary(y=y).steady_state()["b"] for y in (3, 1.5, 7)]


def test_processes_give_the_same_bytes(soe, write):
    grids = ["--grid", "SIGN=1,2", "--grid", "level=0.5:2:7", "--vs", "rho=0.9"]
    command = ["sweep", write(PROCESS), *grids, "--measure", "mean(y) - 1", "--measure", "gain"]
    alone, shared = (soe(*command, "--root", "-f", "json", "--jobs", jobs) for jobs in (1, 2))
    assert alone == shared and len(alone.json["roots"]) == 2


def test_ctrl_c_keeps_the_finished_rows(soe, write, monkeypatch):
    from smallopen.policy import sweep

    def until_the_third(plan, rows, measure=sweep._measure_series):
        if rows[0] == 8:
            raise KeyboardInterrupt
        return measure(plan, rows)

    monkeypatch.setattr(sweep, "_measure_series", until_the_third)
    flags = ["--grid", "rho=0:0.9:20", "--measure", "loss", "--plot", "part.svg", "-f", "json"]
    done = soe("sweep", write(PROCESS), *flags)
    assert (done.status, len(done.json["rows"]), done.json["interrupted"]) == (130, 8, True)


def test_a_flag_that_no_measure_uses_is_told(soe, write):
    done = soe("sweep", write(PROCESS), "--grid", "rho=0", "--measure", "std(z)", "--loss", "z^2")
    assert "--loss has no effect" in done.err


def test_a_note_is_given_once():
    model = smallopen.loads(PROCESS)
    with notes.collected() as messages:
        smallopen.sweep(model, {"rho": "0:0.9:9"}, "loss", loss="(y - 2)^2")
    assert len(messages) == 1 and "not centred" in messages[0].message


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"phi_pi": "0:2:5"}, ["indeterminate", "root"]),
        ({"phi_pi": "0:2:5", "phi_x": [1, 0, 0.5]}, ["indeterminate", "zero", "determinate"]),
        ({"phi_pi": "0:2:5", "phi_x": [0, 1], "rho": [0, 1.5]}, ["rho=1.5", "explosive"]),
    ],
)
def test_plots_mark_the_zero_and_what_fails(grid, words, monkeypatch):
    from smallopen.output import styles

    monkeypatch.setitem(styles._STYLE, "svg.fonttype", "none")
    measures = ["std(x) - 1.5*std(pi)", "determinacy"]
    smallopen.sweep(smallopen.loads(KEYNESIAN), grid, measures, root=True).plot("map.svg")
    texts = " ".join(re.findall(r">([^<>]+)</text>", Path("map.svg").read_text())).split()
    assert set(words) <= set(texts)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--grid roh=0,1 --measure loss", "did you mean rho?"),
        ("--grid rho=0:1 --measure loss", "FIRST:LAST:POINTS"),
        ("--grid rho=0:1:0.1 --measure loss", "FIRST:LAST:POINTS"),
        ("--grid rho=0:1:99999999999 --measure loss", "limit"),
        ("--grid rho=a,b --measure loss", "must be a number"),
        ("--grid rho=0 --grid rho=1 --measure loss", "twice"),
        ("--grid rho=0 --measure std(yy)", "did you mean y?"),
        ("--grid rho=0 --measure sdt(y)", "did you mean std?"),
        ("--grid rho=0 --measure y", "std(y)"),
        ("--grid rho=0 --measure std(2*yy)", "yy is not declared"),
        ("--grid rho=0 --measure irf(y,e)", "irf(VARIABLE, SHOCK, PERIODS)"),
        ("--grid rho=0 --measure gain", "needs a scenario"),
        ("--grid rho=0 --measure gain --vs rho=0.5", "vs.rho"),
        ("--grid rho=0 --measure gain --vs s=1 --vs rho=2", "vs.rho"),
        ("--grid rho=0 --measure welfare --order 1", "use --order 2"),
        ("--grid SIGN=1,2 --measure loss --root", "a root needs"),
        ("--grid level=-1,-2 --measure welfare", "not finite"),
    ],
)
def test_slips_are_named(soe, write, flags, words):
    done = soe("sweep", write(PROCESS), *flags.split())
    assert done.status == 2 and words in done.err


def test_a_calibrated_parameter_follows_the_grid():
    model = smallopen.loads(
        """var n; varexo e; parameters chi wage; chi = 1; wage = 1;
        model; chi*n^2 = wage + e; end; initval; n = 0.5; end; calibration; chi: n = 1/3; end;"""
    )
    found = smallopen.sweep(model, {"wage": [1, 2, 4]}, ["chi", "steady(n)"])
    assert found["chi"] == approx([9, 18, 36]) and found["steady(n)"] == approx([1 / 3] * 3)


def test_parameters_that_are_called_like_the_sweep_s_own_words(soe, write):
    model = write(
        """var y; varexo e; parameters status determinacy; status = 1; determinacy = 0.5;
        model; y = determinacy*y(-1) + status*e; end; shocks; var e; stderr 1; end;"""
    )
    grids = ("--grid", "status=3", "--grid", "determinacy=0.8")
    measures = ("determinacy", "std(y)", "2*parameter(determinacy)")
    flags = (word for measure in measures for word in ("--measure", measure))
    outcome = soe("sweep", model, *grids, *flags, "-f", "json")
    assert "not for the model's parameter" in outcome.err
    assert outcome.json["rows"] == [
        {"parameter(status)": 3, "parameter(determinacy)": 0.8, "status": "ok"}
        | dict(zip(measures, (1, pytest.approx(3 / 0.6), 1.6), strict=True))
    ]
