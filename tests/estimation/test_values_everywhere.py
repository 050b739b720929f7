"""--values in the commands that solve. Expected values are closed forms of an AR(1)."""

import json
import math

import pytest
from pytest import approx

import smallopen
from smallopen import notes

MODEL = """
@#ifndef RULE
@#define RULE = "A"
@#endif
var y; varexo e; parameters rho mu twice;
rho = 0.5; mu = 1;
@#if RULE == "B"
rho = 0.2;
@#endif
twice = 2*mu;
model; y = mu + twice + rho*(y(-1) - mu - twice) + e; end;
initval; y = mu; end;
steady;
shocks; var e; stderr 1; end;
"""
VALUES = {"rho": 0.8, "mu": 4, "stderr(e)": 3}
STD, MEAN = 3 / math.sqrt(1 - 0.8**2), 4 + 2
"""As in an estimation, `twice` does not follow `mu`."""


@pytest.fixture
def at_values(soe, write):
    write(json.dumps(VALUES), "values.json")

    def call(command, *flags, end="stoch_simul(order=1, irf=0);"):
        return soe(command, write(MODEL + end), "--values", "values.json", *flags, "-f", "json")

    return call


def test_every_command_is_at_the_values(at_values, write):
    assert at_values("steady").json["steady_state"]["y"] == approx(MEAN)
    assert at_values("solve").json["parameters"] == {"rho": 0.8, "mu": 4, "twice": 2}
    moments = at_values("moments")
    assert moments.json["std"]["y"] == approx(STD) and "twice will not follow" in moments.err
    assert moments.json["source"]["values"] == {"estimated": VALUES}
    shocks = ("--shocks", write("e\n1\n0\n", "shocks.csv"))
    for command in ("simulate", "foresight"):
        assert at_values(command, *shocks).json["paths"]["y"][:2] == approx([MEAN + 1, MEAN + 0.8])
    (loss,) = at_values("welfare", "--loss", "y^2").json["scenarios"]
    assert loss["loss"] == approx(STD**2 + MEAN**2)
    rows = at_values("sweep", "--grid", "rho=0,0.6", "--measure", "std(y)", "--jobs", 1).json[
        "rows"
    ]
    assert [row["std(y)"] for row in rows] == approx([3, 3 / 0.8])
    assert at_values("check").status == 0


def test_each_command_of_a_run_sees_them(at_values):
    steady, first, second = at_values("run", end="stoch_simul(order=1, irf=0);" * 2).json["results"]
    assert steady["steady_state"]["y"] == approx(MEAN)
    assert first["std"]["y"] == second["std"]["y"] == approx(STD)


def test_in_a_run_they_are_the_outcome_of_the_estimation(ar, soe, write):
    after = "stoch_simul(order=1, irf=0); rho = 0; stoch_simul(order=1, irf=0);"
    model = ar.file("rho, beta_pdf, 0.5, 0.2;", after=after)
    write("x\n" + "\n".join(map(str, ar.series[:6])), "other.csv")
    flags = ("--values", write('{"rho": 0.8}', "values.json"), "--data", "other.csv")
    fit, first, second = soe("run", model, *flags, "--observe", "y=x", "-f", "json").json["results"]
    assert fit["log_likelihood"] == approx(ar.terms(0.8, series=ar.series[:6]).sum())
    assert (first["std"]["y"], second["std"]["y"]) == approx((1, 0.6))


def test_a_scenario_keeps_what_its_macros_assign(at_values):
    found = at_values("moments", "--vs", "RULE=B", "--vs", "rho=0")
    stds = [scenario["std"]["y"] for scenario in found.json["scenarios"]]
    assert stds == approx([STD, 3 / math.sqrt(1 - 0.2**2), 3])
    assert "RULE=B keeps its own rho" in found.err


def test_a_scenario_keeps_it_in_the_likelihood_too(ar, soe, write):
    model = ar.file("rho, beta_pdf, 0.5, 0.2;", before="\n@#ifdef LOW\nrho = 0.2;\n@#endif\n")
    flags = ("--values", write('{"rho": 0.8}', "values.json"), "--vs", "LOW=1", "-f", "json")
    found = [s["log_likelihood"] for s in soe("likelihood", model, *flags).json["scenarios"]]
    assert found == approx([ar.terms(0.8).sum(), ar.terms(0.2).sum()])


def test_the_model_that_solve_remembers_has_them(at_values, soe):
    at_values("solve")
    assert soe("moments", "-f", "json").json["std"]["y"] == approx(STD)


def test_an_optimum_counts_as_overrides_on_the_values_it_was_found_at(at_values, soe, write):
    goal = ("--minimize", "(steady(y) - 9)^2", "--jobs", 1, "--starts", 1)
    write(at_values("optimize", "--over", "mu=0:5", *goal).out, "best.json")
    found = soe("moments", "model.mod", "--values", "best.json", "-f", "json").json
    assert (found["mean"]["y"], found["std"]["y"]) == approx((9, STD), rel=1e-5)


def test_an_optimum_for_a_scenario_moves_that_alone(soe, write):
    goal = ("--minimize", "(rho - 0.7)^2", "--jobs", 1, "--starts", 1, "-o", "best.json")
    soe("optimize", write(MODEL), "--vs", "RULE=B", "--over", "vs.rho=0:0.9", *goal)
    command = ("solve", "model.mod", "--values", "best.json", "-f", "json")
    found = soe(*command, "--vs", "RULE=B").json["scenarios"]
    assert [s["parameters"]["rho"] for s in found] == approx([0.5, 0.7], rel=1e-5)
    alone = soe(*command)
    assert alone.status == 2 and "--vs RULE=B" in alone.err


def test_each_scenario_takes_its_own_optimum(soe, write):
    goal = ("--minimize", "(mu - 4*rho)^2", "--jobs", 1, "--starts", 1, "-o", "best.json")
    flags = ("--set", "mu=3", "--vs", "RULE=B", "--over", "mu=0:5", "--each")
    soe("optimize", write(MODEL), *flags, *goal)
    command = ("solve", "model.mod", "--values", "best.json", "--vs", "RULE=B", "-f", "json")
    found = [scenario["parameters"]["mu"] for scenario in soe(*command).json["scenarios"]]
    assert found == approx([2, 0.8], rel=1e-5)


def test_in_python():
    model = smallopen.loads(MODEL)
    with notes.silenced():
        assert model.solve(values=VALUES).moments().std["y"] == approx(STD)
        assert model.steady_state(values=VALUES)["y"] == approx(MEAN)
        found = smallopen.welfare(model, {"b": model.vary(RULE="B")}, loss="y^2", values=VALUES)
    assert found.loss["b"] == approx(9 / (1 - 0.2**2) + MEAN**2)
