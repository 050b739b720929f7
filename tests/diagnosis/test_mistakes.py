"""One slip in a bundled model at a time: the error stands at the slip, or its text cites it."""

import re

import pytest

import smallopen
from smallopen.resources import bundled_models

RBC, SGU, NK, GM = (
    bundled_models()[name].read_text(encoding="utf-8")
    for name in ("rbc", "sgu", "small_nk", "gali_monacelli")
)
GUESSES = "\ninitval; y=1; c=0.8; invest=0.2; k=10; n=0.3; w=2; r=0.01; end;"
SEARCHED = re.sub(r"\nsteady_state_model;.*?end;", GUESSES, RBC, flags=re.DOTALL)
BUDGET = "w*n + (r+delta)*k(-1) = y;"

# Thresholds are the textbook ones: stationarity, the Taylor principle, a positive debt premium.
SLIPS = [
    (RBC, "= 0.95", "= 1.05", 4, "determinate for rho < 1.00"),
    (RBC, "a = rho*a(-1)", "a(+1) = rho*a", 4, "a = rho*a(-1) + eps_a;"),
    (RBC, "(1-delta)*k(-1)", "(1-delta)*k(+1)", 4, "k = (1-delta)*k(-1) + invest;"),
    (RBC, "beta/c(+1)*(1 + r(+1))", "beta/c(-1)*(1 + r)", 4, "1/c = beta/c(+1)*(1 + r);"),
    (RBC, "y = c + invest;", BUDGET, 4, "follows from equation 4 (Wage) and equation 5"),
    (SGU, "alpha_pi = 1.5", "alpha_pi = 0.5", 4, "determinate for alpha_pi > 1.00"),
    (SGU, "psi      = 0.01", "psi = -0.01", 4, "determinate for psi > 0.00"),
    (SGU, "theta    = 0.75", "theta = 1.75", 4, "rank condition fails"),
    (SGU, "p_F = e;", "C = p_H*C_H + p_F*C_F;", 4, "redundant equation, not a unit root"),
    (RBC, "y = c + invest;", "y = c + invest; c + invest = y;", 2, "repeats equation 7"),
    (RBC, "y = c + invest;", f"y = c + invest; {BUDGET}", 2, "no variable is left for equation 8"),
    (RBC, "y = c + invest;", "y = c + invest; chi = 8*y;", 2, "chi, which is a parameter"),
    (
        RBC.replace("\nshocks;", "\nsteady; shocks;"),
        "varexo eps_a",
        "var eps_a",
        2,
        "the shocks block treats it as a shock",
    ),
    (RBC, "delta   = 0.025", "delat = 0.025", 2, "did you mean delta?"),
    (RBC, "chi     = 8", "chi = log(alpha-1)", 2, "log(alpha - 1) takes the logarithm of a neg"),
    (RBC, "y = c + invest;", "y = c - invest;", 3, "y = c + invest;"),
    (RBC, "alpha/(r + delta)", "alpha/r + delta", 3, "capital_to_output = alpha/(r + delta);"),
    (RBC, "invest = delta*k;", "invest = y - c;", 3, "c is still 0 here"),
    (RBC, "beta    = 0.99", "beta = 1.99", 3, "with beta = 1.99"),
    (SEARCHED, "beta    = 0.99", "beta = 1.09", 3, "beta = 1.09"),
    (SEARCHED, "delta   = 0.025", "delta = 0.1/0", 3, "0.1/0 divides by zero"),
    (SEARCHED, "a = rho*a(-1)", "a == rho*a(-1)", 4, "single ="),
    (SEARCHED, "k=10", "k=-10", 3, "k(-1)^alpha raises a negative number"),
    (SEARCHED, "a = rho*a(-1)", "a = 0.01 + a(-1)", 3, "a has a unit root with a drift"),
    (RBC, "y = c + invest;", "y == c + invest;", 3, "single ="),
    (RBC, "y = c + invest;", "y = c; + invest;", 2, "semicolon seems to cut an equation in two"),
    (RBC, "exp(a)*k", "exp a*k", 2, "write exp(a)"),
    (RBC, "[name='Wage']", "[name='Wage'];", 2, "a tag takes no semicolon"),
    (RBC, "order=1, irf=40", "order=1 irf=40", 2, "a comma is missing before irf"),
    (
        RBC.replace("= 8;", "= log(1 - phi);").replace("phi     = 1", "phi = 2*alpha"),
        "= 0.33",
        "= 33",
        2,
        "with alpha = 33",
    ),
    (NK, "+ kappa*gap", "- kappa*gap", 4, "pi = beta*pi(+1) + kappa*gap + cost;"),
    (NK, "gap(+1) - (r", "gap(+1) + (r", 4, "gap(+1) - (r - pi(+1))/sigma"),
    (
        NK.replace("*cost(-1)", "*cost(-1) + 0.4*cost(-2)"),
        "rho_cost   = 0.5",
        "rho_cost = 0.9",
        4,
        "the parameters involved are rho_cost = 0.9",
    ),
    (GM, "theta             = 0.75", "theta = 1", 4, "determinate for theta < 1.00"),
]


def failure_of(text, **settings):
    with pytest.raises(smallopen.SoeError) as caught:
        smallopen.loads(text, **settings).solve()
    return caught.value


@pytest.mark.parametrize(
    ("text", "right", "wrong", "status", "says"), SLIPS, ids=[s[2] for s in SLIPS]
)
def test_the_message_leads_to_the_slip(text, right, wrong, status, says):
    line = text[: text.index(right)].count("\n") + 1
    error = failure_of(text.replace(right, wrong, 1))
    assert error.exit_status == status
    assert says in str(error)
    assert re.search(rf"model\.mod:{line}\b", str(error))


@pytest.mark.parametrize(
    ("text", "lost", "says"),
    [
        (RBC, "[name='Wage']\n    w = (1-alpha)*y/n;", "the equation for w is missing"),
        (RBC, "    c = y - invest;", "c = 0 because steady_state_model does not set it"),
        (SGU, "x2 = x1;", "steady_state_model does not set x2; every equation holds"),
    ],
    ids=["equation", "divisor", "formula"],
)
def test_what_is_left_out_is_named(text, lost, says):
    assert says in str(failure_of(text.replace(lost, "", 1)))


def test_a_doubly_predetermined_stock_is_named():
    error = failure_of(RBC.replace("\nmodel;", "\npredetermined_variables k;\nmodel;"))
    assert "predetermined_variables already moves k back" in error.diagnostic.hint


def test_a_cure_does_not_blame_a_line_that_an_override_replaced():
    error = failure_of(SGU, parameters={"alpha_pi": 0.5})
    assert "alpha_pi > 1.00" in error.message
    assert "you set alpha_pi to 0.5" in error.message
    assert "alpha_pi =" not in SGU.splitlines()[error.location.line - 1]


@pytest.mark.parametrize(("value", "cause"), [(1.6, "the value of a"), (140, "a percentage")])
def test_an_override_is_in_percent_only_if_that_brings_it_near_the_files_value(value, cause):
    text = "var y; parameters a; a = 1.4; model; y^2 = 1.5 - a; end;"
    text += "steady_state_model; y = sqrt(1.5 - a); end;"
    error = failure_of(text, parameters={"a": value})
    assert cause in error.message
    assert f"you set a to {value}" in error.message


def test_every_parameter_without_a_value_comes_in_one_run():
    error = failure_of("var y; varexo e; parameters a b c; model; y = a*b*c*y(-1) + e; end;")
    assert "parameter a" in error.message
    assert "no value is given to b and c either" in error.diagnostic.details


def test_a_rank_failure_names_both_parts():
    error = failure_of("var k q; varexo e; model; k = 2*k(-1) + e; q = 2*q(+1) + k; end;")
    assert "the equations for k have 1 unstable root too many" in str(error)
    assert "the equations for q have 1 unstable root too few" in str(error)


def test_a_zero_parameter_that_removes_a_variable_is_named():
    error = failure_of("var y r; varexo e; parameters s; s = 0; model; y = s*r + e; y = 0; end;")
    assert error.message.startswith("nothing determines r")
    assert "because s = 0" in str(error)


def test_undeclared_names_of_every_block_come_in_one_run():
    error = failure_of(
        """var output; varexo shock; model; output = shock; end;
        initval; outpt = 1; end; shocks; var shok = 1; end; stoch_simul otput;"""
    )
    said = [(note.message, note.hint) for note in (error.diagnostic, *error.related)]
    assert said == [
        ("outpt is not declared", "did you mean output?"),
        ("shok is not declared", "did you mean shock?"),
        ("otput is not declared", "did you mean output?"),
    ]


def test_an_equation_that_cancels_out_is_named():
    error = failure_of("var y z; varexo e; model; y = e; z = z; end;")
    assert error.message.endswith("no equation contains z")
    assert "equation 2 contains no variable" in str(error)


def test_only_what_the_user_wrote_is_counted():
    error = failure_of("var(log) y z; var w; model; y = y(-3)^0.5; w = z(+2); end;")
    assert "2 equations for 3 variables: most likely the equation for z" in error.message
