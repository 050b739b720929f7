"""Named scenarios, other files, sizes of shocks, and each scenario at its best rule."""

import numpy as np
import pytest

import smallopen
from smallopen.cli.scenarios import Scenario

SUM = """var y; varexo e u; parameters a; a = 1;
model; y = a*e + u; end;
shocks; var e; stderr 3; var u; stderr 4; corr e, u = 0.5; end;
"""
# y = e + a u - b e, so a rule that has b offsets e at the cost b²: its best is b = 1/2.
RULES = """@#ifndef RULE
@#define RULE = "LEAN"
@#endif
var c i; varexo e u; parameters a b; a = 1; b = 0;
model;
c = 1 + e + a*u - i;
@#if RULE == "LEAN"
i = b*e;
@#elseif RULE == "IDLE"
i = 0;
@#endif
end;
initval; c = 1; end;
shocks; var e; stderr 0.1; var u; stderr 0.1; end;
welfare; utility = c - 1 - (c - 1)^2 - i^2; discount = 0.5; consumption = c; end;
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a=1,N=1:3", ("a=1,N=1:3", None, {"a": "1", "N": "1:3"})),
        ("Peg, hard: RULE=PEG", ("Peg, hard", None, {"RULE": "PEG"})),
        ("Peg:N=1:3", ("Peg", None, {"N": "1:3"})),
        ("a = 2: a=2, corr(e,u)=0", ("a = 2", None, {"a": "2", "corr(e,u)": "0"})),
        ("Old: old.mod, a=2", ("Old", "old.mod", {"a": "2"})),
        (r"C:\m\old.mod", (r"C:\m\old.mod", r"C:\m\old.mod", {})),
        (r"Old: C:\m\old.mod", ("Old", r"C:\m\old.mod", {})),
    ],
)
def test_the_words_of_a_scenario(text, expected):
    assert Scenario.of(text) == expected


def test_sizes_of_shocks_are_overrides(soe, write):
    """Var y = σe² + σu² + 2 ρ σe σu."""
    flags = ["--vs", "Calm: stderr(e)=0", "--vs", "stderr(e)=1", "--vs", "corr(u, e)=-1"]
    found = soe("moments", write(SUM), "--label", "Today", *flags, "-f", "json").json
    variances = {each["name"]: each["std"]["y"] ** 2 for each in found["scenarios"]}
    assert variances == pytest.approx({"Today": 37, "Calm": 16, "stderr(e)=1": 21, flags[-1]: 1})


def test_a_size_outlasts_later_blocks_and_estimates():
    text = SUM + "shocks(overwrite); var e = 4; var u = 1; var e, u = 1; end;"
    model = smallopen.loads(text, parameters={"stderr(e)": 0})
    assert model.solve(values={"stderr(e)": 5}).moments().std["y"] == pytest.approx(1)


def test_another_file_is_compared_on_what_it_shares(soe, write):
    other = write("var z y; varexo e; parameters a; a = 5; model; y = 2*a*e; z = y; end;", "b.mod")
    flags = [write(SUM), "--vs", f"Other: {other}, stderr(e)=1", "--set", "a=3"]
    done = soe("moments", *flags)
    assert "that they share, without z" in done.err and "\nz " not in done.out
    assert soe("moments", *flags, "-f", "json").json["scenarios"][1]["std"]["y"] == pytest.approx(6)


def test_welfare_by_shock(soe, write):
    """Welfare is -2 (Var c + Var i), and b matters only for e."""

    def change(*flags):
        found = soe("welfare", write(RULES), "--vs", "b=0.5", *flags, "-f", "json").json
        return np.diff([each["unconditional"]["welfare"] for each in found["scenarios"]])[0]

    assert [change(), change("--shock", "e"), change("--shock", "u")] == pytest.approx(
        [0.01, 0.01, 0]
    )


def test_each_scenario_at_its_best_rule(soe, write):
    flags = ["--vs", "Idle: RULE=IDLE", "--vs", "Firm: b=1", "--label", "Lean", "--jobs", 1]
    done = soe("optimize", write(RULES), "--each", "--over", "b=0:2", *flags, "-f", "json")
    lean, idle, firm = done.json["scenarios"]
    assert [each["name"] for each in (lean, idle, firm)] == ["Lean", "Idle", "Firm"]
    assert lean["optimum"]["parameters"] == pytest.approx({"b": 0.5}, abs=1e-5)
    assert idle["optimum"]["parameters"] == firm["optimum"]["parameters"] == {}
    values = [each["optimum"]["value"] for each in (lean, idle, firm)]
    assert values == pytest.approx([-0.03, -0.04, -0.04])
    # With c scaled by 1 + g, the baseline has g - g² - 0.0125 (1 + g)² - 0.0025 a period.
    gain = 100 * min(np.roots([-1.0125, 0.975, 0.005]), key=abs)
    assert (lean["gain"], idle["gain"]) == pytest.approx((0, gain), abs=1e-6)


def test_optimize_says_which_scenario_it_optimized(soe, write):
    flags = [write(RULES), "--over", "b=0:2", "--vs", "Quiet: a=0", "--jobs", 1, "--starts", 1]
    assert "Best simple rule for Quiet" in soe("optimize", *flags).out
    found = soe("optimize", *flags, "-f", "json").json["optimum"]
    assert (found["value"], found["baseline"]["value"]) == pytest.approx((-0.01, -0.04))


def test_the_best_size_of_a_shock():
    """Var y = σ² - 4 σ + 16 is least at σ = 2."""
    model = smallopen.loads(SUM.replace("0.5", "-0.5"))
    found = smallopen.optimize(model, {"stderr(e)": (0, 5)}, minimize="var(y)", starts=1)
    assert (found.start["stderr(e)"], found.parameters["stderr(e)"]) == pytest.approx((3, 2), 1e-5)


def test_a_frontier_joins_the_efficient_points():
    grid = {"b": [0, 0.5, 1, 1.5], "a": [0, 1]}
    found = smallopen.sweep(smallopen.loads(RULES), grid, ["std(c)", "std(i)"], frontier=True)
    (line,) = found.charts()[0].panels[0].marks
    assert (*line.x, *line.y) == pytest.approx((0, 0.05, 0.1, 0.1, 0.05, 0), abs=1e-12)
    assert found.plot().axes[0].get_xlabel() == "std(c)"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("irf --set stderr(v)=0", "the shocks are e and u"),
        ("irf --vs stderr(v)=0", "the shocks are e and u"),
        ("irf --set e=0", "called stderr(e)"),
        ("irf --set stderr(e)=-1", "cannot be -1"),
        ("irf --vs corr(e,u)=2", "between -1 and 1"),
        ("irf --vs A:a=2 --vs A:a=3", "two scenarios are called A"),
        ("irf --vs missing.mod", "no file"),
        ("irf --label Today", "there is no --vs"),
        ("optimize --each --over a=0:1 --loss y^2", "--each needs a scenario"),
        ("sweep --grid a=0,1 --measure std(y) --frontier --plot f.png", "exactly two measures"),
    ],
)
def test_slips_are_named(flags, words, soe, write):
    command, *rest = flags.split()
    done = soe(command, write(SUM), *rest)
    assert done.status == 2 and words in done.err
