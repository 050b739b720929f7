"""The less usual declarations and blocks. Expected values are closed forms."""

import math
from statistics import NormalDist

import pytest

import smallopen
from smallopen import InputError, UnsupportedError

UNIT_SHOCK = "shocks; var e = 1; end;"
TAGGED = """
var y z w; varexo e; parameters p; p = 2;
model;
  [name='first'] y = p*z + e;
  [name='second', group='inputs'] z = 3;
  [endogenous='w', group='outputs'] w + y = 1;
end;
initval; z = 5; w = 1; end;
"""
GROWING = """
var gA; trend_var(growth_factor=gA) A; var(deflator=A) k; varexo e;
model; gA = 1.25 + e; {equation}; end;
initval; gA = 1; k = 1; end;
"""


def levels(text):
    return dict(smallopen.loads(text).steady_state().levels)


def response(text, variable="y", periods=4):
    responses = smallopen.loads(text + UNIT_SHOCK).solve(order=1).irf("e", periods=periods)
    return responses.to_dict()["irf"]["e"][variable]


def test_model_replace_swaps_equations():
    assert levels(TAGGED + "model_replace('second'); z = 4; end;") == {"y": 8, "z": 4, "w": -7}


@pytest.mark.parametrize("tags", ["'second'", "group='inputs'", "[name='second', group='inputs']"])
def test_a_removed_equations_variable_becomes_a_shock_if_it_is_still_used(tags):
    text = f"{TAGGED} model_remove({tags});"
    assert smallopen.loads(text).shocks == ("z", "e")
    assert levels(text) == {"y": 10, "w": -9}


def test_a_removed_equations_variable_goes_if_nothing_uses_it():
    assert levels(TAGGED + "model_remove(group='outputs');") == {"y": 6, "z": 3}


def test_var_remove_frees_a_name():
    text = "var y u; parameters q; q = 1; var_remove u q; parameters u; u = 2; model; y = u; end;"
    assert levels(text) == {"y": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAGGED + "model_remove('secnod');", "no equation above has the tag"),
        (TAGGED + "model_remove([name='second', group='outputs']);", "no equation above"),
        (TAGGED + "model_remove(second);", "is chosen as"),
        (TAGGED + "var_remove p;", "cannot be removed"),
        (TAGGED + "model_options(lineer);", "no option lineer"),
        ("var y z; model; [name='a'] y + z = 1; z = 1; end; model_remove('a');", "cannot tell"),
        ("var y; model; [static, dynamic] y = 1; end;", "cannot be both"),
        ("var(log) y; var LOG_y; model; y = 1; LOG_y = 0; end;", "needs the name"),
        ("var exp; model; exp = 1; end;", "exp is a built-in function"),
        ("var y; model; y = y(t-1); end;", "without t"),
        ("var y; model; y = y_ss; end;", r"steady_state\(y\)"),
        ("var y; model; y = pow(2, 3); end;", "write a power with"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        levels(text)


@pytest.mark.parametrize("steady", ["initval; y = 1; end;", "steady_state_model; y = 4; end;"])
def test_var_log_adds_the_logarithm(steady):
    text = f"var(log) y; varexo e; model; y = 2 + 0.5*y(-1) + e; end; {steady}"
    assert levels(text) == pytest.approx({"y": 4, "LOG_y": math.log(4)})
    assert response(text, "LOG_y", 2) == pytest.approx([0.25, 0.125])


def test_diff_is_the_change_since_the_last_period():
    text = "var y x; varexo e; model; x = e; y = diff(diff(2*x)); end;"
    assert response(text) == pytest.approx([2, -4, 2, 0])


@pytest.mark.parametrize(
    ("lags", "weights", "expected"),
    [
        ("", "w_lag_1 = 5;", [0, 5, 0, 0]),
        (", 2", "w_lag_1 = 5; w_lag_2 = 6;", [0, 5, 6, 0]),
        (", [1 3]", "w_lag_1 = 5; w_lag_3 = 7;", [0, 5, 0, 7]),
    ],
)
def test_adl_declares_its_weights(lags, weights, expected):
    text = f"var y x; varexo e; model; x = e; y = adl(x, 'w'{lags}); end; {weights}"
    assert response(text) == pytest.approx(expected)


def test_static_and_dynamic_equations_each_do_their_own_job():
    text = "var y; varexo e; model; [static] y = 7; [dynamic] y = y(-1) + e; end;"
    assert levels(text) == {"y": 7}
    assert response(text) == pytest.approx([1, 1, 1, 1])


def test_change_type_counts_for_the_whole_file():
    text = "var y; parameters p; change_type(var) p; change_type(parameters) y; y = 6;"
    assert levels(text + "model; y = 2*p; end;") == {"p": 3}


def test_a_deterministic_shock_sets_the_steady_state_and_has_no_variance():
    text = "var y; varexo e; varexo_det d; model; y = d*(1 + e); end; initval; d = 3; end;"
    assert smallopen.loads(text).shocks == ("e",)
    assert response(text, periods=1) == pytest.approx([3])


def test_names_may_be_declared_on_the_fly():
    text = "model; [endogenous='y'] y = rho|p*y(-1) + x|e; x = e|x; end; rho = 0.5;"
    assert response(text, periods=2) == pytest.approx([1, 0.5])


def test_a_model_on_a_balanced_growth_path_is_made_stationary():
    assert levels(GROWING.format(equation="k = 0.5*k(-1) + A"))["k"] == pytest.approx(1 / 0.6)


def test_steady_state_of_a_deflated_variable_holds_its_deflator():
    text = """var z x; trend_var(growth_factor=1.1) A; var(deflator=A*z) y;
    model; z = 2; y = 6*A; x = steady_state(y); end; initval; z = 1; end;"""
    assert levels(text) == pytest.approx({"z": 2, "x": 6, "y": 3})


@pytest.mark.parametrize("equation", ["k = 0.5*k(-1) + 1", "k = A*k(-1)^0.5", "k/A = 1 + A*e"])
def test_unbalanced_growth_is_refused(equation):
    with pytest.raises(InputError, match="equation 2 is not consistent with balanced growth"):
        levels(GROWING.format(equation=equation))


def test_the_log_deviation_from_a_negative_constant_is_real_as_in_dynare():
    text = """var y x; varexo e; parameters p; p = -2;
    model; x = p + e; y = log(x) - log(p); end; initval; x = -1; end;"""
    assert response(text, periods=1) == pytest.approx([-0.5])


NORMAL = NormalDist(0.1, 0.7)


@pytest.mark.parametrize(
    ("name", "arguments", "function"),
    [
        ("logncdf", ", 0.1, 0.7", lambda x: NORMAL.cdf(math.log(x))),
        ("logncdf", ", 0.1", lambda x: NormalDist(0.1).cdf(math.log(x))),
        ("lognpdf", ", 0.1, 0.7", lambda x: NORMAL.pdf(math.log(x)) / x),
        ("logninv", ", 0.1, 0.7", lambda x: math.exp(NORMAL.inv_cdf(x))),
        ("norminv", ", 0.1, 0.7", NORMAL.inv_cdf),
        ("norminv", "", NormalDist().inv_cdf),
        ("erfinv", "", lambda x: NormalDist().inv_cdf((1 + x) / 2) / math.sqrt(2)),
        ("erfcinv", "", lambda x: NormalDist().inv_cdf(1 - x / 2) / math.sqrt(2)),
    ],
)
def test_a_distribution_function_is_built_in(name, arguments, function):
    text = f"""var y; varexo e; external_function(name={name}, nargs={1 + arguments.count(",")});
    model; y = {name}(0.3 + e{arguments}); end;"""
    slope = (function(0.3 + 1e-6) - function(0.3 - 1e-6)) / 2e-6
    assert levels(text)["y"] == pytest.approx(function(0.3), rel=1e-13)
    assert response(text, periods=1) == pytest.approx([slope], rel=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        "var y; external_function(name=mine); model; y = mine(1); end;",
        "var y; model; y = 1; end; steady_state_model; y = mine(1); end;",
    ],
)
def test_a_matlab_function_without_its_file_is_refused(text):
    with pytest.raises(UnsupportedError, match="mine is a MATLAB function that soe does not have"):
        levels(text)


@pytest.mark.parametrize(("beside", "status"), [("model_steadystate.m", 2), ("norminv.m", 6)])
def test_an_empty_matlab_file_that_dynare_would_run_is_named(soe, write, beside, status):
    write("", beside)
    outcome = soe("steady", write("var y; model; y = norminv(0.5); end;"))
    assert (outcome.status, beside in outcome.err) == (status, True)
