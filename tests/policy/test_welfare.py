"""Expected values are closed forms, or the model solved with the recursion written into it."""

import gc
import math

import pytest
from pytest import approx

import smallopen
from smallopen import notes, welfare
from smallopen.perturbation.rule import Rule

ENDOWMENT = """
var c z; varexo e; parameters beta gamma s rho level;
beta = 0.96; gamma = 4; s = 0.03; rho = 0; level = 2;
model; z = rho*z(-1) + s*e; c = level*exp(z - s^2/2); end;
steady_state_model; z = 0; c = level*exp(-s^2/2); end;
shocks; var e = 1; end;
"""
GROWTH = """
var c k a g EXTRA; varexo e u; parameters beta h gamma rho scale;
beta = 0.95; h = 0.5; gamma = 2; rho = 0.8; scale = 1;
model;
  # output = exp(a)*k(-1)^0.3;
  c^-gamma = beta*c(+1)^-gamma*(0.3*exp(a(+1))*k^-0.7 + 0.9);
  k = output + 0.9*k(-1) - c;
  a = rho*a(-1) + e;
  g = 1.01*exp(0.5*a + u);
  RECURSION
end;
initval; k = 2.6; c = 1; g = 1.01; end;
shocks; var e; stderr 0.02; var u; stderr 0.01; corr e, u = 0.3; end;
"""
CRRA = "c^(1-gamma)/(1-gamma)"


def growth(**parameters):
    text = GROWTH.replace("EXTRA", "").replace("RECURSION", "")
    return smallopen.loads(text).vary(parameters)


def by_recursion(utility, discount, **parameters):
    """The mean of V, and V from the steady state, with V as a variable of the model."""
    text = GROWTH.replace("EXTRA", "V").replace("RECURSION", f"V = {utility} + {discount}*V(+1);")
    solution = smallopen.loads(text).vary(parameters).solve(2)
    start = solution.simulate(shocks={"e": [0.0], "u": [0.0]}).to_dict()["paths"]["V"][0]
    return solution.moments("V").mean["V"], start


@pytest.mark.parametrize(("utility", "gamma"), [("log(c)", 1), (CRRA, 4)])
def test_the_gain_is_lucas_s_cost_of_fluctuations(utility, gamma):
    model, s = smallopen.loads(ENDOWMENT), 0.03
    found = welfare(
        model, {"calm": model.vary(s=0)}, utility=utility, discount="beta", consumption="c"
    )
    assert found.unconditional["calm"].gain == approx(100 * math.expm1(gamma * s**2 / 2), rel=4e-3)
    assert found.unconditional["baseline"].gain == 0


def test_log_utility_has_exact_closed_forms():
    model, beta, s = smallopen.loads(ENDOWMENT).vary(rho=0.9), 0.96, 0.03
    vs = {"calm": model.vary(s=0), "rich": model.vary(level=3), "poor": model.vary(level=0.02)}
    found = welfare(model, vs, utility="log(c)", discount="beta", consumption="c")
    for measure in (found.unconditional, found.conditional):
        assert measure["baseline"].welfare == approx((math.log(2) - s**2 / 2) / (1 - beta), 1e-12)
        gains = [measure[name].gain for name in vs]
        assert gains == approx([100 * math.expm1(s**2 / 2), 50, -99], rel=1e-9)


@pytest.mark.parametrize(
    ("utility", "discount"),
    [
        ("(c - h*c(-1))^(1-gamma)/(1-gamma)", "beta"),
        ("log(c - h*c(-1)/g(-1))*exp(u) - output^2", "beta*g^(1-gamma)"),
        ("log(c - h*c(-4)) + e(-2)*c + k(-2)*a(-1)", "beta*g(+1)^(1-gamma)"),
        ("sqrt(c(+1)*c) + k(+3)*c(-1)*exp(e(+1)) + k(-1)", "beta*(c(+1)/c(-2))^0.3*exp(u)"),
        ("log(c/steady_state(c))^2 + c", "beta/(1 + 0.1*c)"),
    ],
)
def test_welfare_is_that_of_the_recursion_in_the_model(utility, discount):
    found = welfare(growth(), utility=utility, discount=discount)
    own = found.unconditional["baseline"].welfare, found.conditional["baseline"].welfare
    assert own == approx(by_recursion(utility, discount), rel=1e-10)


def test_with_habits_the_scaled_baseline_is_as_good_as_the_scenario():
    form, discount = "(C - h*C(-1))^(1-gamma)/(1-gamma)*exp(u) - k^2/C", "beta*g^(1-gamma)"
    utility = form.replace("C", "c")
    vs = {"slow": growth(rho=0.95)}
    found = welfare(growth(), vs, utility=utility, discount=discount, consumption="c")
    scaled = form.replace("C(-1)", "(scale*c(-1))").replace("C", "(scale*c)")
    for which, measure in enumerate((found.unconditional, found.conditional)):
        direct = by_recursion(scaled, discount, scale=1 + measure["slow"].gain / 100)[which]
        assert direct == approx(by_recursion(utility, discount, rho=0.95)[which], rel=1e-11)
        assert abs(measure["slow"].gain) > 0.01


def test_a_variable_that_depends_on_consumption_is_not_scaled():
    model = smallopen.loads(
        """var c theta; varexo e; parameters level; level = 1;
        model; c = level + e; theta = c; end;
        welfare; utility = c - theta/2; discount = 0.9; consumption = c; end;"""
    )
    assert welfare(model, {"more": model.vary(level=1.2)}).conditional["more"].gain == approx(10)


def test_consumption_in_logarithms():
    model = smallopen.loads(
        "var c; varexo e; parameters m; m = 0.5; model; c = m + e; end; shocks; var e = 0.01; end;"
    )
    vs, flags = {"more": model.vary(m=0.6)}, {"utility": "-1/exp(c)", "discount": "0.9"}
    found = welfare(model, vs, consumption="exp(c)", **flags)
    assert found.unconditional["more"].gain == approx(100 * math.expm1(0.1))
    with pytest.raises(smallopen.InputError, match="c is a logarithm"):
        welfare(model, vs, consumption="c", **flags)


PRICES = """
var c pi p P; varexo e; parameters rho; rho = 0.5;
model; pi = rho*pi(-1) + e; p = p(-1) + pi; P = P(-1)*exp(pi); c = exp(-pi); end;
initval; c = 1; P = 1; end;
shocks; var e = 0.0004; end;
"""


@pytest.mark.parametrize(
    "inflation",
    ["pi", "(p - p(-1))", "(p(+1) - p)", "log(P/P(-1))", "log(P(+1)/P)", "log(P(-2)/P(-3))"],
)
def test_a_unit_root_that_welfare_does_not_load_on_spoils_nothing(inflation):
    found = welfare(smallopen.loads(PRICES), utility=f"log(c) - {inflation}^2", discount="0.9")
    assert found.unconditional["baseline"].welfare == approx(-0.0004 / 0.75 / 0.1)


def test_a_ratio_of_drifting_levels_is_as_good_as_the_ratio_itself():
    common = "varexo e u; shocks; var e = 0.01; var u = 0.02; end;"
    nominal = """var c pi P W; model; pi = pi(-1)/2 + e; P = P(-1)*exp(pi); c = W/P;
        W = W(-1)^0.7*P^0.3*exp(u); end; initval; c = 1; P = 2; W = 2; end;"""
    real = """var c pi; model; pi = pi(-1)/2 + e; c = (c(-1)/exp(pi))^0.7*exp(u); end;
        initval; c = 1; end;"""
    flags = {"utility": "-1/(c - 0.3*c(-1))", "discount": "0.9*c^0.1"}
    first, second = (welfare(smallopen.loads(common + text), **flags) for text in (nominal, real))
    assert first.flat_table().rows[0][1:] == approx(second.flat_table().rows[0][1:], rel=1e-10)


@pytest.mark.parametrize("utility", ["p", "p*pi", "P - P(-1)", "p^2 - p(-1)^2", "1e-14*p"])
def test_welfare_that_drifts_has_no_mean(utility):
    found = welfare(smallopen.loads(PRICES), utility=utility, discount="0.9")
    assert math.isnan(found.unconditional["baseline"].welfare)


def test_a_unit_root_in_welfare_leaves_only_the_conditional_measure(soe, write):
    flags = ["--utility", "c - p^2", "--discount", "0.9", "--consumption", "c", "--set", "rho=0"]
    baseline, other = soe("welfare", write(PRICES), *flags, "--vs", "rho=0.1", "-f", "json").json[
        "scenarios"
    ]
    assert other["unconditional"]["welfare"] is other["unconditional"]["gain"] is None
    assert "unit root" in other["unconditional"]["reason"]
    # Var p grows by 0.0004 a period, and E c is 1.0002 from period 1 on.
    expected = 1 / 0.1 + 0.0002 * 0.9 / 0.1 - 0.0004 * 0.9 / 0.1**2
    assert baseline["conditional"] == {"welfare": approx(expected), "gain": 0}


def test_a_loss_is_split_by_term(soe, write):
    loss = "0.5*(pi^2 + 3*(p - p(-2))^2) - pi*pi(-1)/2"
    (found,) = soe("welfare", write(PRICES), "--loss", loss, "-f", "json").json["scenarios"]
    variance = 0.0004 / 0.75
    expected = {"0.5*pi^2": 0.5, "0.5*3*(p - p(-2))^2": 4.5, "-pi*pi(-1)/2": -0.25}
    assert found["loss"] == approx(4.75 * variance)
    assert found["terms"] == {
        term: {"loss": approx(x * variance), "share": approx(100 * x / 4.75)}
        for term, x in expected.items()
    }


def test_a_loss_off_the_steady_state_takes_the_mean_at_order_two(soe, write):
    def loss(*flags):
        done = soe("welfare", write(PRICES), "--loss", "(c - 2)^2", "-f", "json", *flags)
        return done.json["scenarios"][0]["loss"], "not centred" in done.err

    assert loss() == (approx(1 + 0.0004 / 0.75), True)
    assert loss("--order", "2") == (approx(1, abs=1e-12), False)


def test_order_three_is_order_two(soe, write):
    command = ["welfare", write(ENDOWMENT), "--utility", CRRA, "--discount", "beta", "-f", "json"]
    third = soe(*command, "--order", "3")
    assert third.out == soe(*command).out and "adds nothing" in third.err


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("", 2, "no utility or loss is given"),
        ("--utility log(c)", 2, "no discount is given"),
        ("--utility log(cc) --discount beta", 2, "did you mean c?"),
        ("--utility log(z) --discount beta", 2, "not finite"),
        ("--utility log(c) --discount 1", 2, "below 1"),
        ("--utility log(c) --discount beta*c(+2)/c", 2, "lead of more than one"),
        ("--utility log(c) --discount beta --consumption z", 2, "does not hold z"),
        ("--utility c+z --discount beta --consumption z --vs level=3", 2, "not a level"),
        ("--utility log(c) --discount beta --consumption 2*c", 2, "must be a variable"),
        ("--utility log(c) --discount beta --order 1", 2, "--order 2"),
        ("--utility EXPECTATION(-1)(c) --discount beta", 6, "EXPECTATION"),
        ("--utility log(c/level) --discount beta --vs level=3", 0, "different preferences"),
        ("--utility log(c) --discount beta --vs rho=2", 4, "in the scenario rho=2"),
        ("--utility log(c) --loss z^2", 2, "not both"),
        ("--loss abs(z)", 2, "smooth"),
        ("--loss z^4", 2, "quadratic"),
    ],
)
def test_slips_are_named(soe, write, flags, status, words):
    done = soe("welfare", write(ENDOWMENT), *flags.split())
    assert done.status == status and words in done.err


def test_a_planner_stands_beside_rules():
    """Without a tax the market is efficient, so as good as the planner. Any tax is worse."""
    model = smallopen.loads(
        """@#define PLANNER = false
        var c k a; varexo e; parameters beta tax; beta = 0.95; tax = 0;
        model;
          k = exp(a)*k(-1)^0.3 + 0.9*k(-1) - c; a = 0.8*a(-1) + e;
        @#if !PLANNER
          c^-2 = beta*c(+1)^-2*((1 - tax*a(+1))*0.3*exp(a(+1))*k^-0.7 + 0.9);
        @#endif
        end;
        initval; k = 2.6; c = 1; end; shocks; var e; stderr 0.02; end;
        welfare; utility = -1/c; discount = beta; consumption = c; end;
        @#if PLANNER
        planner_objective -1/c; ramsey_model(planner_discount=beta);
        @#endif
        stoch_simul(order=2);"""
    )
    planner = model.vary(PLANNER=True)
    found = welfare(planner, {"market": model})
    assert found.unconditional["market"].gain == approx(0, abs=1e-8)
    swept = smallopen.sweep(
        planner, {"vs.tax": [-1, 0, 1]}, "conditional_gain", vs={"PLANNER": False}
    )["conditional_gain"]
    assert swept[1] == approx(0, abs=1e-8) and swept[0] == approx(swept[2]) and swept[0] < -1e-5


@pytest.mark.parametrize(
    ("flags", "gains"),
    [
        ("--vs RULE=IRR", (-1.460, -2.15)),
        ("-D COUNTRY=CHL --vs RULE=ERR", (-0.474, -0.38)),
    ],
)
def test_the_gains_of_heresi_and_parrado_are_dynare_s(soe, flags, gains):
    """From Dynare 5.3, with the two parts of the utility as recursions and the paper's formula."""
    found = soe("welfare", "heresi_parrado", *flags.split(), "-f", "json").json["scenarios"][1]
    assert found["unconditional"]["gain"] == approx(gains[0], abs=1e-3)
    assert found["conditional"]["gain"] == approx(gains[1], abs=5e-3)


def test_a_conditional_gain_between_steady_states_is_told():
    model = smallopen.loads(
        """var c; varexo e; parameters level s; level = 1; s = 0.1;
        model; c = level + e; end; initval; c = 1; end; shocks; var e; stderr s; end;
        welfare; utility = log(c); discount = 0.9; consumption = c; end;"""
    )
    for changes, told in (({"s": 0.2}, False), ({"level": 2}, True)):
        with notes.collected() as messages:
            smallopen.welfare(model, {"other": model.vary(changes)})
        assert any("transition" in each.message for each in messages) == told


def test_a_gain_leaves_no_rule_for_the_garbage_collector():
    """Over hundreds of posterior draws, such rules took gigabytes."""
    model = smallopen.loads(
        ENDOWMENT + "welfare; utility = log(c); discount = beta; consumption = c; end;"
    )

    def rules():
        return sum(isinstance(each, Rule) for each in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = rules()
        welfare(model, {"s": 0.01})
        assert rules() == before
    finally:
        gc.enable()
