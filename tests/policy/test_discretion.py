import pytest
from pytest import approx

import smallopen
from smallopen import notes
from smallopen.policy.discretion import LAST_STEP

NEW_KEYNESIAN = """
var pi x i u; varexo e; parameters beta kappa lambda rho;
beta = 0.99; kappa = 0.17; lambda = 0.25; rho = 0.8;
model(linear);
    pi = beta*pi(+1) + kappa*x + u;
    x = x(+1) - (i - pi(+1));
    u = rho*u(-1) + e;
end;
shocks; var e = 1; end;
planner_objective pi^2 + lambda*x^2;
discretionary_policy(instruments=(i), planner_discount=beta);
"""
IN_LEVELS = """
var P X u; varexo e;
model; log(P) = 0.99*log(P(+1)) + 0.17*log(X/2) + u; u = 0.8*u(-1) + e; end;
steady_state_model; P = 1; X = 2; u = 0; end;
planner_objective (P - 1)^2 + 0.25*(X/2 - 1)^2;
discretionary_policy(instruments=(X), planner_discount=0.99);
"""


def inflation_on_cost_push(rho=0.8):
    """From Galí (2015), section 5.2.1."""
    return 0.25 / (0.17**2 + 0.25 * (1 - 0.99 * rho))


@pytest.mark.parametrize("rho", [0, 0.8, 1])
@pytest.mark.parametrize("order", [1, 2])
def test_new_keynesian_discretion_has_the_textbook_rule(rho, order):
    solution = smallopen.loads(NEW_KEYNESIAN).vary(rho=rho).solve(order)
    # The iteration may stop at a step of LAST_STEP of the largest coefficient. Steps shrink by the
    # factor `rate`, so those that it leaves out add up to less than LAST_STEP / (1 - rate).
    rate = 0.99 * rho / (1 + 0.17**2 / 0.25)
    inflation = inflation_on_cost_push(rho)
    error = LAST_STEP * max(inflation, 1) / (1 - rate)
    assert solution["pi"]["e"] == approx(inflation, abs=error)
    assert solution["x"]["e"] == approx(-0.17 / 0.25 * inflation, abs=error)


@pytest.mark.parametrize("scale", ["1e-12", "-1e9"])
def test_the_scale_of_the_objective_does_not_matter(scale):
    text = NEW_KEYNESIAN.replace("pi^2 + lambda*x^2", f"{scale}*(pi^2 + lambda*x^2)")
    assert smallopen.loads(text).solve()["pi"]["e"] == approx(inflation_on_cost_push())


@pytest.mark.parametrize(
    "steady",
    ["steady_state_model; P = 1; X = 2; u = 0; end;", "initval; P = 1.1; X = 1.5; end; steady;"],
)
def test_a_nonlinear_model_is_taken_to_first_order(steady):
    text = IN_LEVELS.replace("steady_state_model; P = 1; X = 2; u = 0; end;", steady)
    solution = smallopen.loads(text).solve()
    assert solution.steady_state == approx({"P": 1, "X": 2, "u": 0})
    assert solution["P"]["e"] == approx(inflation_on_cost_push())


def test_an_objective_in_levels_is_read_in_deviations_with_a_warning():
    text = IN_LEVELS.replace("(P - 1)^2 + 0.25*(X/2 - 1)^2", "P^2 + 0.25*(X/2)^2")
    with notes.collected() as said:
        assert smallopen.loads(text).solve()["P"]["e"] == approx(inflation_on_cost_push())
    assert "deviation from the steady state" in said[0].message


def test_a_product_with_the_instrument_counts():
    """With pi = x + e, the loss pi² + 2x² + pi*x is least at x = -3e/8."""
    text = """var pi x; varexo e; model(linear); pi = x + e; end;
    planner_objective pi^2 + 2*x^2 + pi*x; discretionary_policy(instruments=(x));"""
    with notes.collected() as said:
        assert smallopen.loads(text).solve()["x"]["e"] == approx(-3 / 8)
    assert "Dynare 5.3 drops it" in said[0].message


def test_an_instrument_that_works_with_a_lag_undoes_what_it_can_foresee():
    text = """var y i; varexo e; model(linear); y = 0.9*y(-1) - 0.5*i(-1) + e; end;
    planner_objective y^2; discretionary_policy(instruments=(i), planner_discount=0.99);"""
    assert smallopen.loads(text).solve()["i"]["e"] == approx(0.9 / 0.5)


def test_endogenous_states_and_long_leads_agree_with_dynare():
    """The expected values are Dynare 5.3's."""
    text = """
    var pi y i di p u; varexo e v;
    model(linear);
        pi = 0.5*pi(-1) + 0.49*pi(+1) + 0.1*y + u;
        y = 0.4*y(-1) + 0.5*y(+1) + 0.1*y(+2) - 0.3*(i - pi(+1)) + 0.1*i(+1) + v(-1);
        di = i - i(-1);
        p = p(-1) + pi;
        u = 0.5*u(-1) + e;
    end;
    shocks; var e = 1; var v = 0.6; end;
    planner_objective pi^2 + 0.3*y^2 + 0.5*di^2 + 0.1*i^2;
    discretionary_policy(instruments=(i));"""
    found = smallopen.loads(text).solve().irf(periods=3).to_dict()["irf"]
    assert found["e"]["pi"] == approx([2.06228603679, 2.31186389393, 1.88684464961], rel=1e-9)
    assert found["v"]["i"] == approx([0.769668283261, 0.939629812352, 0.681744728983], rel=1e-9)


def test_a_later_command_without_the_discount_warns_that_it_is_one_again():
    text = NEW_KEYNESIAN + "discretionary_policy(instruments=(i));"
    with notes.collected() as said:
        smallopen.loads(text, at=2).solve()
    assert "discounts at 1" in said[0].message


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("discount=beta", "discount=beta, maxit=3", 5, "did not converge in 3 iterations"),
        ("rho = 0.8", "rho = 1.5", 5, "did not converge"),
        ("rho = 0.8", "rho = 1.002", 4, "modulus 1.002"),
        ("pi^2 + lambda*x^2", "u^2", 4, "do not determine"),
        ("instruments=(i), ", "", 2, "needs its instruments"),
        ("(i)", "(i, x)", 2, "3 equations and 2 instruments for 4 variables"),
        ("kappa*x + u", "kappa*x*u", 2, "declared linear"),
        ("lambda*x^2", "x^4", 6, "only a quadratic"),
        ("lambda*x^2", "(x - 1)^2", 6, "misses the target for x"),
    ],
)
def test_failures_have_their_status(soe, write, old, new, status, words):
    outcome = soe("solve", write(NEW_KEYNESIAN.replace(old, new)))
    assert outcome.status == status
    assert words in outcome.err


def test_order_two_is_refused_for_a_nonlinear_model(soe, write):
    assert soe("solve", write(IN_LEVELS), "--order", "2").status == 6
