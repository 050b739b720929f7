"""Expressions and the report block, against closed forms and against the same as equations."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import smallopen

RHO, SIGMA = 0.8, 0.1
AR = f"""var x y; varexo e; parameters rho scale; rho = {RHO}; scale = 3;
model; x = rho*x(-1) + e; y = 2*exp(x); end;
steady_state_model; x = 0; y = 2; end;
shocks; var e; stderr {SIGMA}; end;
"""
VARIANCE = SIGMA**2 / (1 - RHO**2)
DECAY = SIGMA * RHO ** np.arange(4)
GROWTH = """var c k a {names}; varexo e u; parameters beta; beta = 0.96;
model;
1/c = beta/c(+1)*(0.3*exp(a(+1))*k^(-0.7) + 0.9); c + k = exp(a + u)*k(-1)^0.3 + 0.9*k(-1);
a = 0.9*a(-1) + e; {equations}
end;
initval; c = 1; k = 3; end;
shocks; var e; stderr 0.03; var u; stderr 0.02; corr e, u = 0.3; end;
"""
EXPRESSIONS = {
    "gdp": "100*log(c + k - 0.9*k(-1))",
    "yearly": "100*log(c/c(-3))",
    "rate": "c(+2)/(beta*c) + u(-1)",
    "news": "gdp - EXPECTATION(-1)(gdp)",
}
ITEMS = [f"{name}={text}" for name, text in EXPRESSIONS.items()]


def as_equations(text=GROWTH, expressions=EXPRESSIONS):
    equations = "".join(f"{name} = {value};" for name, value in expressions.items())
    return text.format(names=" ".join(expressions), equations=equations)


def plain(text=GROWTH):
    return text.format(names="", equations="")


def assert_same(found, expected):
    if isinstance(found, dict):
        assert list(found) == list(expected)
        for key in found:
            assert_same(found[key], expected[key])
    else:
        assert_allclose(np.array(found, float), np.array(expected, float), rtol=1e-7, atol=1e-9)


def test_closed_forms_at_order_1():
    solution = smallopen.loads(AR).solve(1)
    found = solution.irf(variables="gdp=100*log(y), x-x(-1), p=1+y+2*cumsum(x)", periods=4)["e"]
    assert_allclose(found["gdp"], 100 * DECAY)
    assert_allclose(found["x-x(-1)"], np.diff(DECAY, prepend=0))
    assert_allclose(found["p"], 2 * DECAY + 2 * DECAY.cumsum())
    moments = solution.moments("gdp=100*log(y),growth=x-x(-1),ahead=x(+2)")
    assert moments.mean["gdp"] == pytest.approx(100 * math.log(2))
    assert moments.std["growth"] == pytest.approx(math.sqrt(2 * (1 - RHO) * VARIANCE))
    assert moments.std["ahead"] == pytest.approx(RHO**2 * math.sqrt(VARIANCE))


def test_closed_forms_at_order_2():
    """x is normal, so x² has the mean v and the variance 2 v², and log y is exactly x + log 2."""
    solution = smallopen.loads(AR).solve(2)
    moments = solution.moments(["square=x^2", "level=log(y)", "ahead=exp(x(+1))"])
    assert moments.mean["square"] == pytest.approx(VARIANCE)
    assert moments.std["square"] == pytest.approx(math.sqrt(2) * VARIANCE)
    assert moments.mean["level"] == pytest.approx(math.log(2))
    assert moments.std["level"] == pytest.approx(math.sqrt(VARIANCE))
    assert moments.mean["ahead"] == pytest.approx(1 + VARIANCE / 2)
    assert_allclose(solution.irf(variables="x^2", periods=4)["e"]["x^2"], DECAY**2)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_same_as_equations(order):
    found, expected = (smallopen.loads(text).solve(order) for text in (plain(), as_equations()))
    for job in ("irf", "simulate", "moments")[: 2 if order == 3 else 3]:
        ours = getattr(found, job)(variables=["c", *ITEMS]).to_dict()
        assert_same(ours, getattr(expected, job)(variables=["c", *EXPRESSIONS]).to_dict())


@pytest.mark.parametrize("command", ["ramsey_model", "discretionary_policy"])
def test_under_optimal_policy(command):
    text = f"""var pi x u {{names}}; varexo e;
    model(linear); pi = 0.99*pi(+1) + 0.1*x + u; u = 0.5*u(-1) + e; {{equations}} end;
    shocks; var e = 1; end; planner_objective pi^2 + 0.25*x^2;
    {command}(instruments=(x), planner_discount=0.99, order=1);"""
    text = text.replace(", order=1", "" if command == "ramsey_model" else ", order=1")
    found = smallopen.loads(plain(text)).solve(1).irf(variables="z=pi(+1)+x-x(-2)")
    expected = smallopen.loads(as_equations(text, {"z": "pi(+1)+x-x(-2)"})).solve(1)
    assert_same(found.to_dict(), expected.irf(variables="z").to_dict())


@pytest.mark.parametrize("loglinear", [False, True])
def test_a_saved_solution_at_order_1(loglinear):
    text = plain().replace("a = 0.9*a(-1)", "a = 0.1 + 0.7*a(-1) + 0.2*a(-2) + 0.1*u(-1)")
    solution = smallopen.loads(text).solve(1, loglinear=loglinear)
    solution.save("saved.json")
    saved = smallopen.load_solution("saved.json")
    for job in ("irf", "moments", "simulate"):
        results = (getattr(each, job)(variables=["k", *ITEMS]) for each in (saved, solution))
        assert_same(*(result.to_dict() for result in results))


def test_a_saved_solution_says_what_it_cannot_give(soe, write):
    write(AR)
    soe("solve", "model.mod", "--order", 2, "--vars", "square=x^2", "-o", "saved.json")
    done = soe("moments", "saved.json", "--vars", "log(y)")
    assert done.status == 6 and "together with the model's equations" in done.err
    kept = soe("moments", "saved.json", "--vars", "square", "-f", "json")
    assert kept.json["mean"]["square"] == pytest.approx(VARIANCE)


def test_expressions_are_not_logged_again():
    solution = smallopen.loads(plain().replace("0.9*a(-1)", "0.1 + 0.9*a(-1)")).solve(
        loglinear=True
    )
    found = solution.irf(variables="c,percent=100*log(c)")["e"]
    assert_allclose(found["percent"], 100 * found["c"])


def test_a_lag_that_histval_omits_starts_at_the_steady_state():
    model = smallopen.loads(AR + "histval; x(0) = 0.1; end;")
    assert model.solve().simulate(2, variables="last=y(-1)")["last"][0] == pytest.approx(2)
    assert smallopen.foresight(model, variables="last=y(-1)")["last"][0] == pytest.approx(2)


def test_along_a_nonlinear_path():
    model, shocks = smallopen.loads(AR), {"e": [0.5]}
    items = "level=log(y/2),ahead=level(+1),sum=cumsum(x)"
    found, x = smallopen.foresight(model, shocks=shocks, variables=items), 5 * DECAY
    assert_allclose([found[name][:4] for name in found.paths], [x, RHO * x, x.cumsum()], rtol=1e-6)
    with pytest.raises(smallopen.UnsupportedError, match="expectation in ahead"):
        smallopen.extended_path(model, shocks=shocks, variables=items)


def test_in_smoothing_and_forecasts_with_the_removed_mean():
    data = {"x": [5.3, 4.8, 5.1, 4.6, 5.2]}
    text = AR + "varobs x; estimated_params; rho, 0.8; end; estimation(prefilter=1);"
    model, items = smallopen.loads(text), "twice=2*x,change=x-x(-1)"
    smoothed = smallopen.smooth(model, data=data, variables=items)
    assert_allclose(smoothed["twice"], 2 * np.array(data["x"]))
    assert_allclose(smoothed["change"][1:], np.diff(data["x"]))
    ahead = smallopen.forecast(model, data=data, variables=items, periods=2)
    assert ahead["twice"][0] == pytest.approx(2 * (5 + RHO * 0.2))
    width = 1.6448536 * SIGMA * math.hypot(1, RHO - 1)
    assert ahead.upper["change"][1] - ahead["change"][1] == pytest.approx(width)


def test_in_measures():
    measures = ["std(log(y))", "steady(scale*y)", "irf(x-x(-1),e,1)", "std(gdp)"]
    model = smallopen.loads(AR + "report; gdp = 100*log(y); end;")
    found = smallopen.sweep(model, {"stderr(e)": [0.1, 0.2]}, measures, jobs=1)
    std = math.sqrt(VARIANCE) * np.array([1, 2])
    expected = [std, [6, 6], (RHO - 1) * np.array([0.1, 0.2]), 100 * std]
    assert_allclose([found[text] for text in measures], expected)


REPORT = """stoch_simul(order=1, irf=4) x;
report;
[long_name='Output', unit='%'] gdp = 100*log(y); [long_name='Level'] y;  x - x(-1);
prices = cumsum(x);
end;"""


def test_the_report_block_is_the_default_list(soe, write):
    write(AR + REPORT)
    found = soe("irf", "model.mod", "-f", "json").json
    assert list(found["irf"]["e"]) == ["x", "y", "gdp", "x - x(-1)", "prices"]
    assert found["units"] == {"gdp": "%"}
    assert_allclose(found["irf"]["e"]["prices"], DECAY.cumsum())
    assert soe("irf", "model.mod").out.splitlines()[3].split()[:3] == ["period", "gdp", "y"]
    assert "| period | Output % | Level |" in soe("irf", "model.mod", "-f", "markdown").out
    assert list(soe("moments", "model.mod", "-f", "json").json["std"])[-1] == "x - x(-1)"
    steady = soe("steady", "model.mod", "-f", "json").json["steady_state"]
    assert steady["gdp"] == pytest.approx(100 * math.log(2))


def test_the_script_does_not_see_the_report_block():
    text = AR + REPORT + "\nscale = M_.endo_nbr + size(oo_.dr.ghx, 2);\nsteady;"
    run = smallopen.run(smallopen.loads(text))
    assert_allclose(run[0]["irf"]["e"]["gdp"], 100 * DECAY)
    assert run[1]["parameters"]["scale"] == 3


def test_percent():
    text = AR.replace("x y;", "x y debt rate (unit='points');").replace(
        "y = 2;", "y = 2; debt = -4;"
    )
    solution = smallopen.loads(text.replace("(x); end", "(x); debt = x - 4; rate = x; end")).solve()
    found = solution.irf(periods=4, percent=True)
    assert_allclose(list(found["e"].values()), np.outer([100, 100, 25, 1], DECAY))
    assert found.to_dict()["units"] == {"x": "× 100", "y": "%", "debt": "%", "rate": "points"}
    assert [panel.y_label for panel in found.charts()[0].panels] == ["× 100", "%", "%", "points"]
    moments = solution.moments(percent=True)
    assert (moments.mean["y"], moments.std["y"]) == pytest.approx((2, 100 * math.sqrt(VARIANCE)))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_shock_is_sized_by_what_it_moves(order):
    solution = smallopen.loads(plain()).solve(order)
    found = solution.irf(variables="gdp=100*log(c),c", size="gdp=-2.5")
    assert [found[shock]["gdp"][0] for shock in ("e", "u")] == pytest.approx([-2.5, -2.5])


def test_the_size_at_order_2_solves_the_quadratic():
    """y - 2 = 2 x + x² = 0.44 at x = 0.2, and is never below -1."""
    solution = smallopen.loads(AR).solve(2)
    assert solution.irf(size={"y": 0.44})["e"]["x"][0] == pytest.approx(0.2)
    with pytest.raises(smallopen.InputError, match="no size of e moves y"):
        solution.irf(size={"y": -1.5})


@pytest.mark.parametrize("item", ["max(x,-0.1)", "y<1.9"])
def test_a_kink_in_an_expression_is_named(item, soe, write):
    assert "never switches" in soe("moments", write(AR), "--vars", item).err
    assert "never switches" in soe("moments", write(f"{AR} report; {item}; end;")).err


def test_a_pickled_solution_still_takes_expressions():
    solution = pickle.loads(pickle.dumps(smallopen.loads(AR + REPORT).solve(2)))
    assert solution.moments("x^2").mean["x^2"] == pytest.approx(VARIANCE)
    assert solution.irf().shown == ("gdp", "y", "x - x(-1)", "prices")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("irf --vars y=log(y)", "already a variable"),
        ("irf --vars a=x,a=y", "cannot be called a"),
        ("irf --vars log(yy)", "yy is not declared"),
        ("irf --vars log(x)", "no value at the steady state"),
        ("irf --vars exp(cumsum(x))", "scaled by constants"),
        ("irf --vars x*cumsum(x)", "scaled by constants"),
        ("moments --vars cumsum(x)", "only for irf, simulate"),
        ("irf --size x(-1)=1", "does not move on impact"),
        ("irf --size x=big", "cannot read the size"),
    ],
)
def test_slips_are_named(flags, words, soe, write):
    command, *rest = flags.split()
    done = soe(command, write(AR), *rest)
    assert done.status == 2 and words in done.err
