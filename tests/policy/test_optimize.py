"""Expected values are closed forms, or what Dynare 5.3 printed for the same file."""

import pytest
from pytest import approx

import smallopen
from smallopen import notes

# With a shock that does not last, the rule reaches the plan of discretion, x = -kappa/lambda pi,
# at phi = kappa/lambda. The loss is then lambda/(lambda + kappa^2) times the shock's variance.
KEYNESIAN = """
var x pi i; varexo u; parameters kappa lambda phi idle;
kappa = 0.3; lambda = 0.1; phi = 1.5; idle = 1;
model(linear);
  x = x(+1) - (i - pi(+1));
  pi = 0.99*pi(+1) + kappa*x + u;
  i = phi*pi + 0*idle;
end;
shocks; var u = 4; end;
welfare; loss = pi^2 + lambda*x^2; end;
"""
OSR = """
var x pi i u; varexo e e_d; parameters beta kappa phi_pi phi_x rho lambda twice;
beta = 0.99; kappa = 0.1; phi_pi = 1.5; phi_x = 0.125; rho = 0.5; lambda = 0.25; twice = 2*phi_pi;
model(linear);
  x = 0.5*x(+1) + 0.5*x(-1) - (i - pi(+1)) + e_d;
  pi = 0.5*beta*pi(+1) + 0.5*pi(-1) + kappa*x + u;
  i = phi_pi*pi + phi_x*x + 0.01*twice*u;
  u = rho*u(-1) + e;
end;
shocks; var e; stderr 1; var e_d; stderr 0.5; end;
optim_weights; pi 1; x lambda; i 0.2; x, pi 0.3; end;
lambda = 7;
osr_params phi_pi phi_x;
BOUNDS
osr(opt_algo=4, optim=('TolFun', 1e-14), irf=0, order=2) x pi;
"""
DYNARE_LOSS, DYNARE_RULE = 9.98376565187, {"phi_pi": 1.44163570353, "phi_x": 0.168584379817}
DYNARE_STD = {"x": 5.415129013, "pi": 2.116748852}


def optimum(text, over, **choices):
    with notes.collected() as messages:
        found = smallopen.optimize(smallopen.loads(text), over, starts=2, **choices)
    return found, " ".join(message.message for message in messages)


@pytest.mark.parametrize("bounds", [(0, 10), (1, float("inf")), (-float("inf"), 10)])
def test_the_best_rule_is_the_closed_form(bounds):
    found, _ = optimum(KEYNESIAN, {"phi": bounds})
    assert found.parameters == {"phi": approx(3, 1e-5)}
    assert found.value == approx(4 * 0.1 / 0.19, 1e-10)
    assert found.start_value == approx(4 * (1 + 0.1 * 1.5**2) / (1 + 0.3 * 1.5) ** 2)
    assert not found.binding and not found.on_edge


def test_a_bound_that_binds_is_told(soe, write):
    done = soe("optimize", write(KEYNESIAN), "--over", "phi=0:2", "--set", "phi=0.5", "-f", "json")
    found = done.json["optimum"]
    assert (found["parameters"], found["binding"]) == ({"phi": 2}, {"phi": "upper"})
    assert found["start_value"] is None and "upper bound of phi binds" in done.err


def test_the_search_stays_where_the_solution_is_unique():
    found, said = optimum(KEYNESIAN, {"phi": (0, 3)}, minimize="std(x)")
    assert found.parameters["phi"] == approx(1, abs=1e-4)
    assert found.on_edge and "on the edge" in said


def test_a_parameter_that_runs_away_or_does_nothing_is_told():
    assert (
        "no finite value" in optimum(KEYNESIAN, {"phi": (1, float("inf"))}, minimize="var(pi)")[1]
    )
    assert "does not depend on idle" in optimum(KEYNESIAN, {"idle": (0, 2)})[1]


def test_other_starts_find_the_better_of_two_optima():
    wells = "(kappa - 0.3)^2*(kappa - 2)^2 - (kappa > 1)"
    found, said = optimum(KEYNESIAN, {"kappa": (0.1, 3)}, minimize=wells)
    assert found.parameters["kappa"] == approx(2, 1e-5) and "local optima" in said


def test_welfare_is_maximised_alike_in_any_process(soe, write):
    model = write(
        """var c; varexo e; parameters hedge; hedge = 0;
        model; c = exp((1 - hedge/2)*e); end; initval; c = 1; end; shocks; var e = 0.01; end;
        welfare; utility = -1/c; discount = 0.9; consumption = c; end;"""
    )
    command = ["optimize", model, "--over", "hedge=0:5", "--starts", 2, "-f", "json", "--jobs"]
    alone = soe(*command, 1)
    found = alone.json["optimum"]
    assert found["parameters"]["hedge"] == approx(2, 1e-5)
    assert (found["value"], found["gain"]) == approx((-10, 0.5))
    assert soe(*command, 2) == alone


def test_osr_is_dynare_s(soe, write):
    found = soe("optimize", write(OSR.replace("BOUNDS", "")), "-f", "json").json["optimum"]
    assert found["value"] == approx(DYNARE_LOSS, 1e-9)
    assert found["parameters"] == approx(DYNARE_RULE, 1e-4)


def test_run_carries_out_osr_and_later_commands_see_its_rule(soe, write):
    model = write(OSR.replace("BOUNDS", "") + "stoch_simul(order=1) x pi;")
    first, second = soe("run", model, "-f", "json").json["results"]
    assert first["optimum"]["value"] == approx(DYNARE_LOSS, 1e-9)
    for result in (first, second, soe("moments", model, "-f", "json").json):
        assert {name: result["std"][name] for name in DYNARE_STD} == approx(DYNARE_STD, 1e-5)


def test_osr_keeps_to_bounds_and_to_what_is_set(soe, write):
    model = write(OSR.replace("BOUNDS", "osr_params_bounds; phi_pi, 2, inf; end;"))
    found = soe("optimize", model, "--set", "phi_x=0.2", "-f", "json").json["optimum"]
    assert (found["parameters"], found["binding"]) == ({"phi_pi": 2}, {"phi_pi": "lower"})


@pytest.mark.parametrize(
    ("text", "flags", "status", "words"),
    [
        (KEYNESIAN, "", 2, "no osr command"),
        (KEYNESIAN, "--over phi=0:0.9", 4, "every rule that was tried"),
        (KEYNESIAN, "--over phi=3:1", 2, "must be below"),
        (KEYNESIAN, "--over phi=3", 2, "NAME=LOW:HIGH"),
        (KEYNESIAN, "--over phii=1:3", 2, "did you mean phi?"),
        (KEYNESIAN, "--over phi=1:3 --maximize welfare", 2, "no utility is given"),
        (OSR.replace("BOUNDS", "osr_params_bounds; rho, 0, 1; end;"), "", 2, "among osr_params"),
        (OSR.replace("BOUNDS", "rho = 1;"), "", 4, "unit root"),
        (OSR.replace("osr_params phi_pi phi_x;\nBOUNDS", ""), "", 2, "needs osr_params"),
    ],
    ids=range(9),
)
def test_slips_are_named(soe, write, text, flags, status, words):
    done = soe("optimize", write(text), *flags.split())
    assert done.status == status and words in done.err


def osr(write, rule, rest):
    return write(f"""var x p i u level; varexo e; parameters fp fx; fp = 1.5; fx = 0.5;
        model(linear); x = x(+1) - (i - p(+1)); p = 0.99*p(+1) + 0.1*x + u; u = 0.5*u(-1) + e;
        {rule}; level = level(-1) + p; end; shocks; var e = 1; end;
        {rest} osr(irf=0, nomoments, nofunctions);""")


def test_a_zero_weight_needs_no_variance(soe, write):
    """Dynare 5.3 gives fp = 1.2921 and a loss of 4.5194."""
    rest = "optim_weights; p 1; x 0.25; level 0; end; osr_params fp;"
    found = soe("optimize", osr(write, "i = fp*p + fx*x", rest), "-f", "json").json["optimum"]
    assert [found["parameters"]["fp"], found["value"]] == pytest.approx([1.2921, 4.5194], abs=1e-4)


def test_a_search_that_runs_off_along_a_ridge_returns_its_best_rule(soe, write):
    """By hand: the loss falls towards zero as the rule gets harder on inflation."""
    rest = "optim_weights; p 1; end; osr_params fp fx;"
    found = soe("optimize", osr(write, "i = fp*p + fx*x", rest), "-f", "json")
    assert found.status == 0 and "warning" in found.err
    assert found.json["optimum"]["value"] < 1e-6


def test_starts_and_jobs_act_on_the_file_s_osr(soe, write):
    """Var(y) is the square of the shock's factor: least, at 1/10, near a = -1, and not near 1."""
    model = write(
        """var y; varexo e; parameters a; a = 1;
        model; y = (0.1 + (a + 1)^2*((a - 1)^2 + 0.1))*e; end; shocks; var e; stderr 1; end;
        osr_params a; osr_params_bounds; a, -2, 2; end; optim_weights; y 1; end; osr;"""
    )
    found = soe("optimize", model, "--starts", 3, "--jobs", 2, "-f", "json").json["optimum"]
    assert found["value"] == pytest.approx(0.01)
