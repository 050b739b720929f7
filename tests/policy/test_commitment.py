import numpy as np
import pytest
from pytest import approx

import smallopen
from smallopen import notes
from smallopen.errors import InputError, SteadyStateError, UnsupportedError

NEW_KEYNESIAN = """
var pi x u; varexo e; parameters beta kappa lambda rho;
beta = 0.99; kappa = 0.17; lambda = 0.25; rho = 0.8;
model(linear);
    pi = beta*pi(+1) + kappa*x + u;
    u = rho*u(-1) + e;
end;
shocks; var e = 1; end;
planner_objective pi^2 + lambda*x^2;
"""
GROWTH = """
var c k z; varexo e; parameters alpha beta;
alpha = 0.3; beta = 0.95;
model;
    k = exp(z)*k(-1)^alpha - c;
    z = 0.9*z(-1) + e;
end;
initval; k = 0.2; c = 0.4; end;
shocks; var e = 0.01; end;
planner_objective log(c);
"""
CONDITIONAL = "steady_state_model; z = 0; c = k^alpha - k; end;"
RAMSEY = "ramsey_model(planner_discount=beta, instruments=(k));"


def commitment_path(beta=0.99, kappa=0.17, weight=0.25, rho=0.8, periods=12):
    """The output gap after a cost push, from Galí (2015), section 5.2.2."""
    a = weight / (weight * (1 + beta) + kappa**2)
    root = (1 - np.sqrt(1 - 4 * beta * a**2)) / (2 * a * beta)
    path = [0.0]
    for t in range(periods):
        path.append(root * path[-1] - kappa * root / (weight * (1 - root * beta * rho)) * rho**t)
    return np.array(path)


@pytest.mark.parametrize("beta", [0.99, 0.9])
@pytest.mark.parametrize(
    "commands",
    [
        "ramsey_model(planner_discount=beta); stoch_simul(order=1);",
        "ramsey_policy(planner_discount=2*beta/2, instruments=(x), order=2);",
        "steady; ramsey_policy(planner_discount=beta);",
        "parameters optimal_policy_discount_factor; optimal_policy_discount_factor = beta;"
        "ramsey_model;",
        "ramsey_model(planner_discount=0.5);\noptimal_policy_discount_factor = beta;\nstoch_simul;",
        "ramsey_model(planner_discount=beta); ramsey_policy(order=1);",
    ],
)
def test_new_keynesian_commitment_has_the_textbook_responses(commands, beta):
    model = smallopen.loads(NEW_KEYNESIAN + commands).vary(beta=beta)
    found = model.solve().irf(periods=12).to_dict()["irf"]["e"]
    gap = commitment_path(beta)
    assert list(found) == ["pi", "x", "u"]
    assert found["x"] == approx(gap[1:], rel=1e-10)
    assert found["pi"] == approx(-0.25 / 0.17 * np.diff(gap), rel=1e-9)


def test_a_target_above_the_steady_state_brings_no_inflation_bias():
    text = NEW_KEYNESIAN.replace("x^2", "(x - 1)^2") + "ramsey_model(planner_discount=beta);"
    assert smallopen.loads(text).steady_state().levels == approx({"pi": 0, "x": 0, "u": 0})


def test_a_saved_solution_names_its_multipliers_and_can_be_read_again():
    solution = smallopen.loads(NEW_KEYNESIAN + "ramsey_model(planner_discount=beta);").solve()
    assert solution.to_dict()["rule"]["states"] == ["u(-1)", "multiplier 1(-1)"]
    solution.save("saved.json")
    again = smallopen.load_solution("saved.json").irf(periods=12).to_dict()["irf"]["e"]
    assert again["x"] == approx(commitment_path()[1:])


@pytest.mark.parametrize(
    "steady",
    ["", CONDITIONAL, "steady_state_model; z = 0; end;", CONDITIONAL + "steady;"],
    ids=["initval", "conditional", "partial", "steady first"],
)
def test_the_growth_planner_saves_a_fixed_share_to_second_order(steady):
    """Brock and Mirman's exact solution is k = alpha*beta*exp(z)*k(-1)^alpha."""
    rule = smallopen.loads(GROWTH + steady + RAMSEY).solve(order=2)["k"]
    k = (0.3 * 0.95) ** (1 / 0.7)
    exact = {"steady state": k, "risk correction": 0, "k(-1)": 0.3, "e": k, "e*e": k / 2}
    exact["k(-1)*k(-1)"] = 0.3 * -0.7 / k / 2
    assert {term: rule[term] for term in exact} == approx(exact, abs=1e-11)


def test_a_homotopy_moves_the_planners_steady_state():
    text = GROWTH + RAMSEY + "homotopy_setup; alpha, 0.6; end; steady(homotopy_mode=1);"
    assert smallopen.loads(text).steady_state()["k"] == approx((0.6 * 0.95) ** (1 / 0.4))


def test_a_unit_root_leaves_the_steady_state_at_its_guess():
    text = """
    var c n b; varexo e; parameters r; r = 1/0.96 - 1;
    model; c + b = exp(e)*n + (1+r)*b(-1); end;
    initval; b = 0.3; end;
    steady_state_model; n = (sqrt((r*b)^2 + 4) - r*b)/2; c = n + r*b; end;
    planner_objective log(c) - n^2/2;
    ramsey_model(planner_discount=0.96, instruments=(b));"""
    rule = smallopen.loads(text).solve()["b"]
    assert (rule["steady state"], rule["b(-1)"]) == approx((0.3, 1))


def test_multipliers_that_are_not_unique_are_reported():
    text = """
    var x y i; varexo e;
    model; x = x(-1) + exp(i) - 1 + e; y = y(-1) + exp(i) - 1; end;
    steady_state_model; x = 0; y = 0; i = 0; end;
    planner_objective i - i^2;
    ramsey_model;"""
    with notes.collected() as said:
        assert smallopen.loads(text).steady_state()["i"] == 0
    assert "multipliers have many steady states" in said[0].message


def test_long_leads_lags_and_expectations_agree_with_dynare():
    """The expected values are Dynare 5.3's."""
    text = """
    var pi x u f; varexo e;
    model;
        exp(pi) - 1 = 0.5*pi(+1) + 0.3*pi(+2)*exp(x(+1)) + 0.1*x + 0.05*x(-2) + u;
        u = 0.5*u(-1) + e + 0.3*e(-1);
        f = EXPECTATION(-1)(pi(+1)*exp(x));
    end;
    shocks; var e; stderr 0.1; end;
    planner_objective pi^2 + 0.5*(x - 0.2)^2 + f^2 + 0.1*x^3;
    ramsey_model(planner_discount=0.95);"""
    model = smallopen.loads(text)
    assert model.steady_state()["pi"] == approx(0.0353473973654)
    responses = model.solve(order=1).irf(periods=3).to_dict()["irf"]["e"]
    assert responses["x"] == approx([-0.0606916604479, -0.0424613976441, -0.0388894833085])
    means = model.solve(order=2).moments().to_dict()["mean"]
    assert (means["pi"], means["x"]) == approx((0.0185725927467, 0.148809142685))


def test_parameters_that_follow_the_instrument_agree_with_dynare():
    """The expected values are Dynare 5.3's."""
    text = """
    var c n pi z; varexo e; parameters chi ybar;
    model;
        pi*(1+pi) = 0.99*pi(+1)*(1+pi(+1)) + 0.3*(chi*n*c/exp(z) - 0.8) - 0.01*(c - ybar)
            + 0.002*log(c/steady_state(c));
        c = exp(z)*n - 5*(pi - 0.01)^2;
        z = 0.9*z(-1) + e;
    end;
    steady_state_model;
        z = 0; n = 1; c = 1 - 5*(pi - 0.01)^2; ybar = c; chi = (0.01*pi*(1+pi)/0.3 + 0.8)/c;
    end;
    shocks; var e = 0.0001; end;
    planner_objective log(c) - chi*n^2/2;
    ramsey_model(planner_discount=0.99, instruments=(pi));"""
    solution = smallopen.loads(text).solve()
    assert solution.steady_state["pi"] == approx(0.01)
    assert solution["c"]["e"] == approx(1.0106370522)
    assert list(solution.parameters) == ["chi", "ybar"]


def test_the_objective_takes_a_predetermined_stock_as_dynare_does():
    """Dynare 5.3 finds this steady state."""
    text = GROWTH.replace("k = exp(z)*k(-1)", "k(+1) = exp(z)*k").replace("(c);", "(c*k^0.1);")
    with notes.collected() as said:
        steady = smallopen.loads(text + "predetermined_variables k;" + RAMSEY).steady_state()
    assert steady["k"] == approx(0.223187, abs=1e-6)
    assert "end of the period" in said[0].message


@pytest.mark.parametrize(
    ("old", "new", "error", "words"),
    [
        ("planner_objective log(c);", "", InputError, "needs a planner_objective"),
        ("log(c)", "log(c - c(-1))", InputError, r"not c\(-1\)"),
        ("log(c)", "log(c) + e", InputError, "not e"),
        ("log(c)", "beta", InputError, "no variable"),
        ("log(c);", "w*log(c); parameters w;", InputError, "w is never given"),
        ("var c", "var idle c", InputError, "holds the variable idle"),
        ("z = 0.9", "c = 1; k = 1; z = 0.9", InputError, "4 equations for 3"),
        ("z = 0.9", "[static] z = 0; [dynamic] z = 0.9", UnsupportedError, "static"),
        ("instruments=(k)", "instruments=(kk)", InputError, "kk is not declared"),
        ("instruments=(k)", "instrument=(k)", InputError, "no option instrument"),
        ("planner_discount=beta", "planner_discount=-beta", InputError, "must be positive"),
        ("(k));", "(k)); estimated_params; beta, 0.9; end;", InputError, "cannot be estimated"),
        ("log(c)", "k", SteadyStateError, "no steady state"),
        ("ramsey_m", CONDITIONAL.replace("z = 0", "k = 0.2; z = 0") + "ramsey_m", SteadyStateError,
         "not the planner's"),
        ("ramsey_m", CONDITIONAL.replace("- k", "- 0.2") + "ramsey_m", SteadyStateError,
         "steady_state_model does not give a steady state"),
    ],
)  # fmt: skip
def test_mistakes_are_named(old, new, error, words):
    with pytest.raises(error, match=words):
        smallopen.loads((GROWTH + RAMSEY).replace(old, new)).solve()
