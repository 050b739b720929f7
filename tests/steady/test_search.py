"""Searches from poor guesses, and false roots. Expected values are closed forms."""

import math

import pytest

import smallopen
from smallopen import SoeWarning, SteadyStateError

GROWTH = "1/c = 0.96/c(+1)*(0.3*k^(-0.7) + 0.9); c + k = k(-1)^0.3 + 0.9*k(-1);"
CAPITAL = ((1 / 0.96 - 0.9) / 0.3) ** (-1 / 0.7)


def search(equations, **guesses):
    initval = "".join(f"{name} = {value};" for name, value in guesses.items())
    text = f"var {' '.join(guesses)}; model; {equations} end; initval; {initval} end;"
    return dict(smallopen.loads(text).steady_state().levels)


@pytest.mark.parametrize(("c", "k"), [(1, 1), (0.01, 500), (100, 0.001), (1e4, 1e4)])
def test_the_growth_model_is_solved_from_far_away(c, k):
    # The search ends at a relative step or residual of 1e-14, and k is 10 times as sensitive.
    assert search(GROWTH, c=c, k=k)["k"] == pytest.approx(CAPITAL, rel=1e-12)


def test_a_start_outside_one_equations_domain_is_brought_inside():
    with pytest.warns(SoeWarning, match="undefined at the starting value of x and y"):
        found = search("log(x - y) = log(x/2); x + y/10 = 4.2;", x=1, y=2)
    assert found == pytest.approx({"x": 4, "y": 2})


def test_a_logarithm_of_a_variable_left_at_zero_is_recovered_from_with_a_warning():
    with pytest.warns(SoeWarning, match="equation 2 is undefined at the starting value of a,"):
        found = search("y = 2*a; log(a) = 0.9*log(a(-1));", y=1, a=0)
    assert found == pytest.approx({"y": 2, "a": 1})


def test_a_step_backs_away_from_where_an_equation_is_undefined():
    assert search("log(x) = -5;", x=10)["x"] == pytest.approx(math.exp(-5))


def test_levels_in_large_units_are_solved_to_rounding():
    found = search("y = 1e8*k^0.3; k = 2.5*y;", y=1e12, k=1e12)
    assert found["k"] == pytest.approx(2.5e8 ** (1 / 0.7), rel=1e-12)


def test_a_tiny_residual_is_no_root_where_all_terms_are_tiny():
    found = search("c = 10000; c^(-5) = 0.96*(1 + r)*c(+1)^(-5);", c=10000, r=0.5)
    assert found["r"] == pytest.approx(1 / 0.96 - 1)


def test_a_closed_form_that_is_wrong_in_tiny_terms_is_refused():
    text = """var c r; model; c = 100; c^(-5) = 0.96*(1 + r)*c(+1)^(-5); end;
    steady_state_model; c = 100; r = 0.5; end;"""
    with pytest.raises(SteadyStateError, match="equation 2 does not hold"):
        smallopen.loads(text).steady_state()


@pytest.mark.parametrize(
    ("equation", "start"),
    [
        ("1/x = 0;", 1),
        ("exp(x) = 0;", 0),
        ("exp(x) = 0;", -50),
        ("x^2 + 1e-3 = 0;", 1),
        ("sqrt(x) + 1 = 0;", 1e-40),
        ("1/x^2 + 1 = 0;", 1e-15),
        ("(1 - x)^0.05 + 1 = 0;", 1 - 2e-16),
        ("x = x(-1) + 0.02;", 0),
    ],
)
def test_an_equation_without_a_root_is_never_taken_as_solved(equation, start):
    with pytest.raises(SteadyStateError):
        search(equation, x=start)


def test_variables_that_shrink_to_nothing_are_no_steady_state_if_the_limit_is_none():
    with pytest.raises(SteadyStateError):
        search("r = p^2; r = -p^4; m = log(r^2 + p^2);", p=0.5, r=0.3, m=0)


def test_a_variable_that_is_zero_but_for_rounding_is_accepted():
    found = search("z = 0.9*z(-1) + 0.1*z^2; y = exp(z) + log(y)/2;", z=0.2, y=2)
    assert found == pytest.approx({"z": 0, "y": 1}, abs=1e-12)


@pytest.mark.parametrize(
    "walk", ["y = y(-1) + e", "log(y) = log(y(-1)) + g + e", "y = steady_state(y) + e"]
)
def test_a_random_walk_stays_at_its_guess(walk):
    """By hand: c = y^2/0.7 for any y, and initval says that y is 2."""
    text = f"""var c g y; varexo e; model; c = 0.3*c(+1) + y^2; g = 0.5*g(-1); {walk}; end;
        initval; y = 2; c = 1; g = 0.1; end;"""
    levels = smallopen.loads(text).steady_state().levels
    assert [levels["y"], levels["c"]] == pytest.approx([2, 4 / 0.7], rel=1e-12)


@pytest.mark.parametrize(
    "equations",
    [
        "x = 0.7*x(-1) + 0.3*x(-2) + 1e-4; y = x;",
        "x = y + 1; y = 0.7*x + 0.3*x(-1);",
        "x/(1 + x) = 1; y = 1;",
    ],
)
def test_levels_that_swamp_a_residual_are_no_steady_state(equations):
    with pytest.raises(SteadyStateError):
        search(equations, x=0, y=0)


@pytest.mark.parametrize("level", [1e-20, 1e-9, 1e9, 1e20])
def test_a_level_of_any_size_is_found_to_full_precision(level):
    found = search(f"x^2 = 2*{level}^2; y = x + 0.5*y(-1);", x=level, y=0)
    assert [found["x"] / level, found["y"] / level] == pytest.approx([2**0.5, 8**0.5], rel=1e-13)
    with pytest.raises(SteadyStateError):
        search(f"x^2 = -{level}^2;", x=level)


@pytest.mark.parametrize("productivity", [1e-6, 100, 1e8])
def test_the_growth_model_is_solved_at_any_productivity(productivity):
    k = (0.33 * productivity / (1 / 0.99 - 0.975)) ** (1 / 0.67)
    c = productivity * k**0.33 - 0.025 * k
    equations = f"""c^-5 = 0.99*c(+1)^-5*(0.33*{productivity}*k^-0.67 + 0.975);
        k = {productivity}*k(-1)^0.33 + 0.975*k(-1) - c;"""
    found = search(equations, c=0.72 * c, k=0.587 * k)
    assert [found["c"] / c, found["k"] / k] == pytest.approx([1, 1], rel=1e-11)


def closed_form(equation, level):
    text = f"var x; model; {equation}; end; steady_state_model; x = {level}; end;"
    return smallopen.loads(text).steady_state()["x"]


def test_a_closed_form_is_judged_in_its_own_units():
    with pytest.raises(SteadyStateError):
        closed_form("x = 0.5*x(-1) + 1e-7", 5e-7)
    with pytest.warns(SoeWarning, match="misses equation 1 by 1e-07"):
        closed_form("x = 0.5*x(-1) + 1e-7", 0)
    assert closed_form("x = 0.5*x(-1)", 1e-9) == 1e-9
    assert closed_form("1e15*(x^2 - 2) = 0", "sqrt(2)") == math.sqrt(2)


@pytest.mark.parametrize(
    "walk", ["log(p) = log(p(-1)) + infl", "infl = log(p/p(-1))", "p/p(-1) = exp(infl)"]
)
def test_a_price_level_keeps_its_guess_and_a_note_says_so(soe, write, walk):
    """By hand, x = p^7. Dynare 5.3 gives the same for the first form."""
    file = write(f"""var infl p x; varexo e;
        model; infl = 0.5*infl(-1) + e; {walk}; log(x) = 7*log(p); end;
        initval; p = 0.001; x = 2; end; shocks; var e; stderr 0.01; end;""")
    found = soe("steady", file, "-f", "json")
    assert found.json["steady_state"]["p"] == 0.001
    assert found.json["steady_state"]["x"] == pytest.approx(1e-21, rel=1e-9, abs=0)
    assert "decided p = 0.001, and with that x" in found.err
    assert "1.00000e-21" in soe("steady", file).out
    assert "7.0000e-23" in soe("irf", file, "--periods", 1).out


def test_a_difference_that_cancels_is_shown_as_zero(soe, write):
    """By hand, the balance is 3 (0.1 + 0.2 - 0.3), which rounding makes 1.7e-16."""
    file = write("""var exports imports balance;
        model; exports = 0.1 + 0.2; imports = 0.3; balance = 3*(exports - imports); end;""")
    assert "e-16" not in soe("steady", file).out
    file = write("""var rent; parameters gap; model; rent = 2*gap; end;
        steady_state_model; gap = 0.1 + 0.2 - 0.3; rent = 2*gap; end;""")
    assert "e-16" not in soe("steady", file).out
