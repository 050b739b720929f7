"""On a model that is linear but for its bounds, the piecewise-linear path is the nonlinear one.

So the expected values are those of the perfect-foresight solver, which shares no step with this
method, or else a closed form.
"""

import pickle

import numpy as np
import pytest

import smallopen
from smallopen import notes

pytestmark = pytest.mark.filterwarnings("error::smallopen.SoeWarning")

WANTED = "0.6*i(-1) + 0.4*(1.6*pi + 0.5*y)"
RULES = {
    "max": f"i = max(-1, {WANTED});",
    "max, other way round": f"i = max({WANTED}, -1);",
    "min": f"-i = min(1, -({WANTED}));",
    "a corridor": f"i = min(0.02, max(-1, {WANTED}));",
    "within a sum": f"2*i + 2 = 2*max(0, 1 + {WANTED});",
    "through a local": f"# wanted = {WANTED}; i = max(wanted, floor);",
    "a limit that moves": f"i = max(i(-1) - 0.3, {WANTED});",
    "a lead": "i = max(-1, 1.6*pi(+1) + 0.5*y);",
    "distant dates": "i = max(-1, 1.5*pi(+2) + 0.5*y + 0.2*i(-3));",
    "a shock inside": f"i = max(-1, {WANTED} + 0.5*e);",
    "mcp below": f"[mcp='i > floor'] i = {WANTED};",
    "mcp above": f"[mcp='i < 0.02'] i = {WANTED};",
    "three bounds": f"i = max(-1, {WANTED}) + 0.2*max(0, -y - 1) + 0.1*min(0, pi + 0.5);",
}
OCCBIN = f"[name='rule', relax='low'] i = {WANTED}; [name='rule', bind='low'] i = -1;"
CONSTRAINT = "occbin_constraints; name 'low'; bind shadow < -1; end;"


def economy(rule=RULES["max"], rest=""):
    return f"""var y pi i d shadow; varexo e; parameters floor; floor = -1;
    model;
    y = 0.5*y(-1) + 0.2*y(+1) - 0.15*(i - pi(+1)) + d;
    pi = 0.4*pi(-1) + 0.5*pi(+1) + 0.1*y;
    d = 0.75*d(-1) + e;
    shadow = {WANTED};
    {rule}
    end; shocks; var e; stderr 0.4; end; {rest}"""


def assert_same_as_foresight(model, shock, size, periods=40, **tolerance):
    solution = model.solve(bounds=True)
    found = solution.irf(shock, size=size, periods=periods)
    path = smallopen.foresight(model, shock=shock, size=size, periods=periods)
    for name, level in solution.steady_state.items():
        expected = pytest.approx(path[name] - level, **(tolerance or {"abs": 1e-8}))
        assert found[shock][name] == expected, name
    return found


@pytest.mark.parametrize("rule", RULES)
def test_responses_equal_perfect_foresight(rule):
    size = 1.0 if rule == "mcp above" else -1.0
    found = assert_same_as_foresight(smallopen.loads(economy(RULES[rule])), "e", size)
    assert all(each.share for each in found.binding if rule != "a corridor")
    assert np.abs(found["e"]["y"] - found.unbounded["e"]["y"]).max() > 1e-3


def test_the_same_model_written_for_occbin_needs_no_flag(soe, write):
    asked = ["--size", "-1", "-f", "json"]
    plain = soe("irf", write(economy()), "--bounds", *asked)
    occbin = soe("irf", write(economy(OCCBIN, CONSTRAINT), "occbin.mod"), *asked)
    assert not plain.err + occbin.err
    for name, path in plain.json["irf"]["e"].items():
        assert occbin.json["irf"]["e"][name] == pytest.approx(path, abs=1e-12)
    assert plain.json["binding"][0]["periods"] == occbin.json["binding"][0]["periods"] != []
    linear = soe("irf", "occbin.mod", "--no-bounds", *asked)
    assert linear.json["irf"]["e"]["i"] == pytest.approx(plain.json["unbounded"]["e"]["i"])
    assert "low never binds" in linear.err


def test_a_simulation_equals_the_extended_path():
    model = smallopen.loads(economy(rest="histval; y(0) = -2; d(0) = -0.5; end;"))
    solution = model.solve(bounds=True)
    found = solution.simulate(12, seed=3)
    shocks = found["d"] - 0.75 * np.append(-0.5, found["d"][:-1])
    expected = smallopen.extended_path(model, shocks={"e": shocks})
    assert found["y"] == pytest.approx(expected["y"], abs=1e-8)
    assert found["i"].min() == -1
    assert found.binding[0].periods == next(iter(expected.binding.values()))


@pytest.mark.parametrize(("a", "b"), [(1e9, 1e-9), (1e-9, 1e9), (1e12, 1e12), (1e-12, 1e-12)])
def test_units_change_nothing(a, b):
    model = smallopen.loads(f"""var Y pi I d; varexo e; model; #y = Y/{a}; #i = I/{b};
    Y = 0.5*Y(-1) + 0.2*Y(+1) + {a}*(d - 0.15*(i - pi(+1)));
    pi = 0.4*pi(-1) + 0.5*pi(+1) + 0.1*y; d = 0.75*d(-1) + e;
    I = max(-{b}, 0.6*I(-1) + {b}*0.4*(1.6*pi + 0.5*y)); end;""")
    found = model.solve(bounds=True).irf(size=-1.0)
    expected = smallopen.loads(economy()).solve(bounds=True).irf(size=-1.0)
    assert found["e"]["pi"] == pytest.approx(expected["e"]["pi"], abs=1e-10)


def test_a_bound_that_is_met_only_after_hundreds_of_periods_is_foreseen():
    """x = (t + 1) 0.997^t peaks near period 330, and v is the present value of its excess."""
    model = smallopen.loads("""var a x v; varexo e; model; a = 0.997*a(-1) + e;
    x = 0.997*x(-1) + a; v = max(0, x - 120) + 0.99*v(+1); end;""")
    t = np.arange(3000)
    expected = np.maximum((t + 1) * 0.997**t - 120, 0) @ 0.99**t
    assert model.solve(bounds=True).irf(size=1.0, periods=2)["e"]["v"][0] == pytest.approx(expected)


def test_a_kink_at_the_steady_state():
    model = smallopen.loads("""var x v; varexo e;
    model; x = 0.5*x(-1) + e; v = max(x, 0) + 0.9*v(+1); end;""")
    solution = model.solve(bounds=True)
    assert solution.irf(size=1.0)["e"]["v"][0] == pytest.approx(1 / (1 - 0.45))
    assert solution.irf(size=-1.0)["e"]["v"][0] == pytest.approx(0, abs=1e-9)


def test_a_limit_that_binds_at_rest_counts_the_periods_away_from_it():
    model = smallopen.loads("""var x b; varexo e;
    model; x = 0.5*x(-1) + e; b = min(1, 2 + x); end;""")
    found = model.solve(bounds=True).irf(size=-5.0, periods=10)
    assert found["e"]["b"][:4] == pytest.approx([-4, -1.5, -0.25, 0])
    assert (found.binding[0].share, found.binding[0].mean_spell) == (0.3, 3)


def test_a_nonlinear_model_errs_at_second_order():
    """A tenth of the shock, with the bound ten times nearer, has a tenth of the relative error."""
    errors, rest = [], -400 * np.log(0.995)
    for scale in (0.1, 0.01):
        model = smallopen.load("lower_bound").vary(lowest=rest * (1 - scale))
        found = model.solve(bounds=True).irf(size=7 * scale)["thrift"]["output"][0]
        exact = smallopen.foresight(model, shock="thrift", size=7 * scale)["output"][0]
        errors.append(abs(found / exact - 1))
    assert errors[1] < 0.12 * errors[0] < 0.002


def test_a_second_equilibrium_is_named():
    """With π = 0.553 π(-1) afterwards, π = -1/0.553 now makes i = 0 hold, and be asked for."""
    model = smallopen.loads("""var i pi; varexo e;
    model; i = 1 + pi(+1) + e; i = max(0, 1 + 2*pi - 0.8*pi(-1)); end;""")
    with notes.collected() as said:
        found = model.solve(bounds=True).irf(size=0.1)
    (warning,) = said
    assert "period 0 of the response to e, more than one sequence" in warning.message
    assert warning.details[:2] == (
        "taken: nothing binds",
        "another: max in equation 2 binds in period 0",
    )
    assert found["e"]["pi"] == pytest.approx(found.unbounded["e"]["pi"])


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("x = max(-1, 2*x - e); z = x;", "guesses of when max in equation 1 binds go round"),
        ("z = z(-1) + e; x = max(-1, z);", "guesses of when max in equation 2 binds never return"),
    ],
)
def test_no_equilibrium_is_exit_5(soe, write, equations, words):
    write("e\n0\n0.1\n-2\n", "shocks.csv")
    text = f"var x z; varexo e; model; {equations} end;"
    outcome = soe("simulate", write(text), "--bounds", "--shocks", "shocks.csv")
    assert (outcome.status, f"in period 3, the {words}" in outcome.err) == (5, True), outcome.err


def test_expressions_sizes_and_percent():
    solution = smallopen.loads(economy()).solve(bounds=True)
    plain = solution.irf(size=-1.0)
    impact = plain["e"]["y"][0]
    found = solution.irf(size={"y": impact}, variables="i,a=4*i(-1),s=cumsum(y),m=max(y,-1)")["e"]
    assert found["i"] == pytest.approx(plain["e"]["i"], abs=1e-9)
    assert found["a"][1:] == pytest.approx(4 * plain["e"]["i"][:-1], abs=1e-9)
    assert found["s"] == pytest.approx(plain["e"]["y"].cumsum())
    assert found["m"] == pytest.approx(np.maximum(plain["e"]["y"], -1), abs=1e-9)
    percent = solution.irf(size=-1.0, percent=True)
    assert percent.unbounded["e"]["i"] == pytest.approx(100 * plain.unbounded["e"]["i"])
    with pytest.raises(smallopen.InputError, match="within the bounds, no size of e moves i"):
        solution.irf(size="i=-1.5")


def test_a_plot_has_the_unbounded_response_and_the_binding_periods():
    found = smallopen.loads(economy()).solve(bounds=True).irf(size=-1.0, variables="i")
    bounded, unbounded, shade = found.charts()[0].panels[0].marks
    assert min(unbounded.y) < min(bounded.y) == pytest.approx(-1)
    assert list(shade.inside) == list(np.isclose(bounded.y, -1))


def test_a_solution_honours_bounds_after_pickling():
    solution = pickle.loads(pickle.dumps(smallopen.loads(economy()).solve(bounds=True)))
    assert solution.irf(size=-1.0)["e"]["i"].min() == pytest.approx(-1)


@pytest.mark.parametrize(
    ("command", "text", "status", "words"),
    [
        ("irf", economy(f"i = {WANTED};"), 2, "the model has no bound"),
        ("moments", economy(), 2, "only sample moments"),
        ("irf --order 2", economy(), 6, "not supported at order 2"),
        ("simulate", economy(f"[mcp='i > 1'] i = {WANTED};"), 6, "lies beyond the bound i > 1"),
        ("irf --loglinear", "var x; varexo e; model; x = max(0.5, 1+e); end;", 6, "loglinear"),
        (
            "irf",
            economy("", "planner_objective pi^2 + y^2 + i^2; ramsey_model;").replace(
                "+ d;", "+ max(d, -1);"
            ),
            6,
            "under optimal policy",
        ),
        ("irf", economy(rest="stoch_simul(order=2);"), 0, "is of order 1"),
        ("irf", economy(f"i = max(-1, {WANTED}) + abs(y + 9) - 9;"), 0, "abs(y + 9) never"),
    ],
)
def test_what_the_method_cannot_do_is_named(soe, write, command, text, status, words):
    outcome = soe(*command.split(), write(text + "shocks; var e = 0.01; end;"), "--bounds")
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err


def test_without_the_flag_the_warning_names_it(soe, write):
    assert "add --bounds" in soe("solve", write(economy()), "-o", "saved.json").err
    outcome = soe("irf", "saved.json", "--bounds")
    assert (outcome.status, "needs the model file" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vars z=max(y,-1)", "max(y, -1) never switches"),
        ("--vars z=abs(y+1)", "abs(y + 1) never switches"),
        ("--vars z=(y<-1)+max(y,-1) --bounds", "y < -1 never switches"),
    ],
)
def test_a_kink_that_an_expression_ignores_is_named(soe, write, flags, words):
    outcome = soe("irf", write(economy(f"i = {WANTED};")), *flags.split())
    assert (outcome.status, outcome.err.count("never switches"), words in outcome.err) == (
        0,
        1,
        True,
    )


def test_a_single_shock_in_foresight(soe, write):
    """It leaves the file's own shocks and history out, and moves correlated shocks as irf does."""
    text = """var x z; varexo e u; model; x = 0.5*x(-1) + e; z = exp(x + u); end;
    initval; z = 1; end; histval; x(0) = 3; end;
    shocks; var e; stderr 0.2; var u; stderr 0.1; corr e, u = 0.5;
    var u; periods 2; values 1; end;"""
    for size, impulse in (("-2sd", -0.4), ("0.3", 0.3), ("z=0.5", np.log(1.5) / 1.25)):
        outcome = soe("foresight", write(text), "--shock", "e", "--size", size, "-f", "json")
        assert outcome.json["paths"]["z"][:2] == pytest.approx(
            np.exp([1.25 * impulse, impulse / 2])
        )
        assert "the file's values of u and histval" in outcome.err
    assert soe("foresight", "model.mod", "--size", "1").status == 2
    assert soe("foresight", "model.mod", "--shock", "e", "--extended-path").status == 2
