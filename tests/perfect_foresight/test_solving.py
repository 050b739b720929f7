"""Paths against closed forms and first-order responses."""

import numpy as np
import pytest

import smallopen
from smallopen import notes
from smallopen.api.paths import extended_path, foresight
from smallopen.errors import ConvergenceError, DeterminacyError

BROCK_MIRMAN = """
var c k; varexo a; parameters alpha beta start; alpha = 0.36; beta = 0.96; start = 0.05;
model;
  c + k = exp(a)*k(-1)^alpha;
  1/c = beta*alpha*exp(a(+1))*k^(alpha-1)/c(+1);
end;
initval; k = 0.2; c = 0.4; end;
steady;
histval; k(0) = start; end;
"""
GROWTH = """
var c k; varexo x; parameters start; start = 28;
model;
  c + k = x*k(-1)^0.33 + 0.975*k(-1);
  c^(-2) = 0.99*c(+1)^(-2)*(0.33*x(+1)*k^(-0.67) + 0.975);
end;
initval; x = 1; k = 28; c = 2.3; end;
steady;
histval; k(0) = start; end;
simul(periods=100);
"""


def exact_capital(start, shocks):
    """Brock and Mirman: k = alpha beta exp(a) k(-1)^alpha, whatever is expected."""
    path = [start]
    for a in shocks:
        path.append(0.36 * 0.96 * np.exp(a) * path[-1] ** 0.36)
    return path[1:]


def warnings_of(text, **choices):
    with notes.collected() as messages:
        found = foresight(smallopen.loads(text), **choices)
    return found, " ".join(message.message for message in messages)


@pytest.mark.parametrize("ending", ["simul(periods=60);", "stoch_simul(order=1);"])
@pytest.mark.parametrize("start", [1e-6, 0.05, 50])
def test_brock_mirman_transition(ending, start):
    shocks = np.r_[0, 0.5, -1, np.zeros(57)]
    model = smallopen.loads(BROCK_MIRMAN + ending, parameters={"start": start})
    found = foresight(model, periods=60, shocks={"a": shocks[:3]})
    np.testing.assert_allclose(found["k"], exact_capital(start, shocks), rtol=1e-9)


@pytest.mark.parametrize(("name", "shock"), [("rbc", "eps_a"), ("sgu", "eps_x")])
def test_tiny_shock_gives_the_first_order_response(name, shock):
    """In sgu the shock is permanent, and the price level then grows without end."""
    model, size = smallopen.load(name), 1e-6 if name == "rbc" else 1e-4
    levels = model.steady_state().levels
    linear = model.solve(1).simulate(shocks={shock: np.r_[size, np.zeros(39)]})
    found = foresight(model, periods=40, shocks={shock: [size]})
    for variable in model.variables:
        response = linear[variable] - levels[variable]
        gap = np.abs(found[variable] - linear[variable]).max()
        assert gap <= 1e-3 * np.abs(response).max() + 1e-11, variable


def test_consumption_with_a_unit_root_is_the_annuity_of_a_windfall():
    text = """var c b; varexo y;
    model; c + b = 1.02*b(-1) + 1 + y; 1/c = 1/c(+1); end;
    steady_state_model; b = 0; c = 1; end;"""
    found = foresight(smallopen.loads(text), periods=5, shocks={"y": [3]})
    np.testing.assert_allclose(found["c"], 1 + 3 * 0.02 / 1.02, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*not settled")
def test_no_leap_to_negative_consumption():
    model = smallopen.loads(GROWTH)
    for start in np.geomspace(0.001, 3000, 25)[[10, 21]]:
        assert foresight(model.vary(start=start))["c"].min() > 0


def test_chaotic_backward_model():
    text = "var y; model; y = 3.7*y(-1)*(1-y(-1)); end; initval; y = 0.2; end; simul(periods=20);"
    path = [0.2]
    for _ in range(20):
        path.append(3.7 * path[-1] * (1 - path[-1]))
    np.testing.assert_allclose(foresight(smallopen.loads(text))["y"], path[1:], rtol=1e-7)


def test_states_need_no_terminal_value():
    """The guess for k is 0, where the equations have no value."""
    text = BROCK_MIRMAN.split("initval")[0] + (
        "initval; k = 0.05; end; endval; k = 0; c = (1-alpha*beta)*(alpha*beta)^(alpha/(1-alpha));"
        "end; simul(periods=60);"
    )
    found, _ = warnings_of(text)
    np.testing.assert_allclose(found["k"], exact_capital(0.05, np.zeros(60)), rtol=1e-8)


def test_failure_names_the_equation_the_period_and_the_progress(soe, write):
    """y^2 = 1 + e has a root for half of the shock, and no more."""
    text = """var x y; varexo e; model; x = 0.5*x(+1) + y(-1); [name='square'] y^2 = 1 + e; end;
    initval; y = 1; x = 2; end; shocks; var e; periods 3; values -2; end; simul(periods=9);"""
    outcome = soe("foresight", write(text))
    assert (outcome.status, outcome.out) == (5, "")
    assert "equation 2 (square)" in outcome.err and "in period 3" in outcome.err
    assert "the homotopy got 49." in outcome.err or "the homotopy got 50%" in outcome.err
    with pytest.raises(ConvergenceError, match="no_homotopy"):
        foresight(smallopen.loads(text.replace("periods=9", "periods=9, no_homotopy")))


def test_redundant_equation_is_refused():
    text = """var x y; varexo e;
    model; x + y = 0.3*x(-1) + e; 0.7*(x + y) = 0.21*x(-1) + 0.7*e; end;
    shocks; var e; periods 1; values 1; end; simul(periods=9);"""
    with pytest.raises(DeterminacyError, match="leave x and y free"):
        foresight(smallopen.loads(text))


def test_short_horizon_is_told():
    text = GROWTH.replace("start = 28", "start = 14")
    assert "has not settled" in warnings_of(text, periods=30)[1]
    assert warnings_of(text, periods=500)[1] == ""


def test_extended_path_of_brock_mirman():
    shocks = [0.3, 0, -0.4, 0.1]
    found = extended_path(smallopen.loads(BROCK_MIRMAN), shocks={"a": shocks})
    np.testing.assert_allclose(found["k"], exact_capital(0.05, shocks), rtol=1e-9)


def test_surprises_are_not_foreseen():
    model = smallopen.loads("var p; varexo e; model; p = 0.5*p(+1) + e; end;")
    assert extended_path(model, shocks={"e": [0, 0, 1]})["p"] == pytest.approx([0, 0, 1])
    assert foresight(model, periods=3, shocks={"e": [0, 0, 1]})["p"] == pytest.approx(
        [0.25, 0.5, 1]
    )


def test_extended_path_draws_the_files_shocks(soe, write):
    text = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; stderr 2; end;"
    name = write(text + "extended_path(periods=300); rplot y;")
    path = np.array(soe("foresight", name, "--extended-path", "-f", "json").json["paths"]["y"])
    assert len(path) == 300
    assert np.std(path[1:] - 0.5 * path[:-1]) == pytest.approx(2, rel=0.15)
    assert soe("run", name, "-f", "json").json["results"][0]["paths"]["y"] == path.tolist()
    assert soe("run", write(text + "extended_path(periods=3, order=1);")).status == 6


def test_root_without_slope_is_unique():
    text = "var y; varexo e; model; y^3 = e; end; shocks; var e; periods 2; values 8; end;"
    found, warnings = warnings_of(text + "simul(periods=3);")
    assert (list(found["y"]), warnings) == (pytest.approx([0, 2, 0]), "")
