"""What Dynare 6 added or changed, as its manual describes it. Expected values are closed forms."""

import pytest


@pytest.fixture
def run(soe, write):
    return lambda text: soe("run", write(text), "-f", "json")


@pytest.mark.parametrize(
    ("test", "is_new"), [("FLAG == true", True), ("FLAG == 1", False), ("FLAG", False)]
)
def test_a_bare_define_is_what_the_file_takes_it_for(soe, write, test, is_new):
    outcome = soe("expand", write(f"@#define FLAG\n@#if {test}\ntaken = 1;\n@#endif\n"))
    assert "taken" in outcome.out and ("Dynare 6" in outcome.err) == is_new


FORWARD = """var y k; varexo g; model; y = 0.9*y(+1) + g; k = 0.5*k(-1) + g; end;
initval; g = 0; end;
endval; g = 1; end;
{}
perfect_foresight_solver(homotopy_initial_step_size=0.5, steady_maxit=9);
"""


@pytest.mark.parametrize(
    "set_up",
    [
        "perfect_foresight_setup(periods=3, endval_steady);",
        "options_.simul.endval_steady = true;\nperfect_foresight_setup(periods=3);",
        "homotopy_setup(from_initval_to_endval); end;\nsteady(homotopy_mode=1);\n"
        "perfect_foresight_setup(periods=3);",
    ],
)
def test_the_path_ends_at_the_new_steady_state(run, set_up):
    paths = run(FORWARD.format(set_up)).json["results"][-1]["paths"]
    assert paths["y"] == pytest.approx([10] * 3) and paths["k"] == pytest.approx([1, 1.5, 1.75])


def test_endval_steady_after_the_set_up_is_not_ignored(run):
    late = "perfect_foresight_setup(periods=3);\noptions_.simul.endval_steady = true;"
    assert run(FORWARD.format(late)).status == 3


BOUNDED = """var r y p; varexo e;
model; y = 0.5*y(-1) + e; [mcp = '{}'] r = y; p = 0.9*p(+1) + r; end;
initval; e = -1; end;
"""


@pytest.mark.parametrize(
    ("tag", "r"), [("r > 0", 0), ("r > -3", -2), ("r < -2.5", -2.5), ("r < 0", -2)]
)
def test_steady_imposes_mcp_tags_on_request(run, tag, r):
    found = run(BOUNDED.format(tag) + "steady(solve_algo=10);").json["results"][0]["steady_state"]
    assert found == pytest.approx({"r": r, "y": -2, "p": 10 * r})


def test_otherwise_it_warns(run):
    outcome = run(BOUNDED.format("r > 0") + "steady;")
    assert outcome.status == 0 and "solve_algo=10" in outcome.err


def test_no_rule_is_taken_at_a_bound(run):
    assert run(BOUNDED.format("r > 0") + "steady(solve_algo=10);\nstoch_simul;").status == 6
