import numpy as np
import pytest

import smallopen
from smallopen import notes
from smallopen.api.paths import extended_path, foresight
from smallopen.errors import InputError

TRAP = """var i x; varexo r;
model; x = x(+1) - (i - r); {rule}; end;
initval; r = 1; i = 1; end;
shocks; var r; periods 1:3; values -1; end;
simul(periods=8{option});"""
TAGGED = "[mcp='i > 0'] i = r + x"
PLANNER = """var i x; varexo e;
model; x = e - i; end;
planner_objective {sign}(x^2 + i^2);
ramsey_model(planner_discount=0.99);
ramsey_constraints; i > -1; i < 0.5; end;
shocks; var e; periods 1 2 3; values -4 0.6 3; end;
simul(periods=4, lmmcp);"""


@pytest.mark.parametrize(
    ("rule", "option", "name"),
    [
        ("i = max(0, r + x)", "", "max in equation 2"),
        ("-i = min(-r - x, 0)", "", "min in equation 2"),
        (TAGGED, ", lmmcp", "i > 0"),
        (TAGGED, ", stack_solve_algo=7, solve_algo=10", "i > 0"),
    ],
)
def test_lower_bound(rule, option, name):
    """At the bound the gap grows by one for each period that the spell has left."""
    found = foresight(smallopen.loads(TRAP.format(rule=rule, option=option)))
    np.testing.assert_allclose(found["x"], [-3, -2, -1, 0, 0, 0, 0, 0], atol=1e-10)
    assert found.binding == {name: (1, 2, 3)}
    assert "1 to 3" in str(found)


def test_tag_without_lmmcp_is_not_imposed_and_says_so():
    with notes.collected() as messages:
        found = foresight(smallopen.loads(TRAP.format(rule=TAGGED, option="")))
    assert found["i"][0] == pytest.approx(-1)
    assert "i > 0 is not imposed" in messages[0].message


@pytest.mark.parametrize("tag", ["i = 0", "j > 0", "i > x", "r > 0"])
def test_wrong_tags(tag):
    with pytest.raises(InputError, match="mcp tag of equation 2"):
        foresight(smallopen.loads(TRAP.format(rule=f"[mcp='{tag}'] i = r + x", option=", lmmcp")))


@pytest.mark.parametrize("sign", ["", "-"])
def test_planner_within_bounds_whether_it_minimises_or_maximises(sign):
    """The best i is e/2, cut off at the bounds."""
    found = foresight(smallopen.loads(PLANNER.format(sign=sign)))
    np.testing.assert_allclose(found["i"], [-1, 0.3, 0.5, 0], atol=1e-10)
    assert found.binding == {"i > -1": (1,), "i < 0.5": (3,)}


def test_variable_that_drops_out_is_named():
    text = """var i x; varexo on;
    model; x = 0.5*x(-1) + on*(i + 1); [mcp='i > 0'] on*x = 0; end;
    initval; i = 1; end; shocks; var on; periods 1; values 1; end; simul(periods=3, lmmcp);"""
    with notes.collected() as messages:
        found = foresight(smallopen.loads(text))
    np.testing.assert_allclose(found["x"], [1, 0.5, 0.25])
    assert "leave i free in 2 periods" in messages[0].message
    assert "soe shows the bound" in messages[0].details[0] and list(found["i"][1:]) == [0, 0]


def test_bundled_example(soe):
    """The figures are Dynare 5.3's."""
    outcome = soe("foresight", "lower_bound", "--vs", "lowest=-99", "--plot", "a.png", "-f", "json")
    bound, free = outcome.json["scenarios"]
    assert outcome.err == ""
    assert bound["paths"]["output"][:2] == pytest.approx([-2.9550463, -2.0095463], abs=1e-6)
    assert list(bound["binding"].values()) == [[1, 2, 3, 4]]
    assert list(free["binding"].values()) == [[]]


def test_one_surprise_in_period_1_is_perfect_foresight():
    model = smallopen.load("lower_bound")
    surprised = extended_path(model, periods=8, shocks={"thrift": [7]})
    foreseen = foresight(model, periods=200)
    np.testing.assert_allclose(surprised["output"], foreseen["output"][:8], atol=1e-6)
    assert surprised.binding == foreseen.binding


def test_short_look_ahead_of_an_extended_path_is_told():
    text = """var a i x; varexo e;
    model; a = 0.9*a(-1) + e; i = max(-1, a); x = 0.5*x(+1) + i; end;
    extended_path(periods=1, solver_periods={});"""
    # The bound binds while 4*0.9^(t-1) > 1, which is for 14 periods.
    for horizon, is_told in ((14, True), (15, False)):
        with notes.collected() as messages:
            extended_path(smallopen.loads(text.format(horizon)), shocks={"e": [-4]})
        assert any("has not settled" in each.message for each in messages) == is_told


def test_wrong_sign_of_a_tagged_equation_is_suggested(soe, write):
    text = """var y; varexo e; model; [mcp='y>0'] e = y; end;
    shocks; var e; periods 2; values -1; end; simul(periods=3, lmmcp);"""
    outcome = soe("foresight", write(text))
    assert outcome.status == 5 and "check its sign" in outcome.err
