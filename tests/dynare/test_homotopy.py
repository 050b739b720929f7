"""Expected values are closed forms. Where a homotopy leaves the parameters is as in Dynare 5.3."""

import pytest

import smallopen

MODEL = """
var y; varexo x; parameters a b;
a = 1; b = 2*a;
model; (y - a*x)^2 = b/2; end;
initval; x = 1; y = 2.1; end;
homotopy_setup; a, 1, 3; x, 10; end;
"""


def found(rest, **options):
    steady = smallopen.loads(MODEL + rest, **options).steady_state()
    return steady.levels["y"], steady.parameters["a"], steady.parameters["b"]


@pytest.mark.parametrize("mode", [1, 2])
def test_small_steps_stay_on_the_branch_and_end_at_the_last_values(mode):
    rest = f"steady(homotopy_mode={mode}, homotopy_steps=100);"
    assert found(rest) == pytest.approx((31, 3, 2))


def test_the_adaptive_mode_ends_at_the_last_values():
    y, a, _ = found("steady(homotopy_mode=3, homotopy_steps=50);")
    assert (abs(y - 30), a) == pytest.approx((1, 3))


def test_the_block_alone_changes_nothing():
    assert found("steady;") == pytest.approx((2, 1, 2))


def test_a_later_assignment_wins():
    assert found("steady(homotopy_mode=1, homotopy_steps=100); a = 2;")[:2] == pytest.approx(
        (21, 2)
    )


def test_an_override_is_where_the_homotopy_ends():
    rest = "steady(homotopy_mode=1, homotopy_steps=100);"
    assert found(rest, parameters={"a": 0.5})[1] == 0.5


def test_a_failure_says_how_far_it_came(soe, write):
    text = """var y; parameters a; a = 1; model; y^2 = a; end; initval; y = 1; end;
    homotopy_setup; a, -1; end; steady(homotopy_mode=1, homotopy_force_continue=1);"""
    outcome = soe("steady", write(text))
    assert outcome.status == 3
    assert "the homotopy failed at a = " in outcome.err


def test_the_mode_needs_the_block(soe, write):
    outcome = soe("steady", write("var y; model; y = 1; end; steady(homotopy_mode=1);"))
    assert (outcome.status, "homotopy_setup" in outcome.err) == (2, True)
