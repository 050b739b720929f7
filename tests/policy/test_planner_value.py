import pytest
from pytest import approx

STICKY_PRICES = """
var pai c n r a; varexo u; parameters beta; beta = 0.99;
model;
    a = 0.95*a(-1) + u;
    1/c = beta*r/(c(+1)*pai(+1));
    17*pai*(pai - 1) = beta*17*c/c(+1)*pai(+1)*(pai(+1) - 1) + 8*c*n^4 - 7*exp(a)*n;
    exp(a)*n = c + 17/2*(pai - 1)^2;
end;
initval; pai = 1; r = 1/beta; c = 0.96; n = 0.96; end;
shocks; var u; stderr 0.05; end;
planner_objective log(c) - n^4/4;
ramsey_model(planner_discount=beta);
"""
HISTORY = "histval; a(0) = 0.1; end; shocks; var u; periods 1; values 0.05; end;"
HYBRID = """
var pi x u; varexo e;
model(linear); pi = 0.95*pi(+1) + 0.1*x + u + 0.2*pi(-1); u = 0.5*u(-1) + e; end;
shocks; var e = 1; end;
planner_objective pi^2 + 0.5*x^2;
"""
KEYS = ("unconditional", "conditional", "conditional_zero_multipliers")


@pytest.fixture
def value(soe, write):
    def call(text):
        found = soe("run", write(text), "-f", "json").json["results"][-1]["planner_objective"]
        return [found[key] for key in KEYS]

    return call


@pytest.mark.parametrize(
    ("history", "order", "from_dynare"),
    [
        ("", 1, [-25.213284184101536, -25.213284184101536, -25.212951016849427]),
        ("", 2, [-25.213284176006024, -25.21328417686383, -25.21311574471183]),
        (HISTORY, 1, [-25.213284184101536, -22.77597624224302, -22.77564307499091]),
        (HISTORY, 2, [-25.213284176006024, -22.7761857396842, -22.776724715172612]),
    ],
)
def test_commitment_agrees_with_dynare(value, history, order, from_dynare):
    """Dynare 5.3's own steady state is off by 2.5e-8 of the exact (log(7/8) - 7/8)/4/(1 - β)."""
    commands = f"stoch_simul(order={order}, irf=0); evaluate_planner_objective;"
    assert value(STICKY_PRICES + history + commands) == approx(from_dynare, rel=5e-8)


def test_discretion_agrees_with_dynare(value):
    text = """histval; u(0) = 1; pi(0) = 0.5; end; shocks; var e; periods 1; values 2; end;
    discretionary_policy(instruments=(x), planner_discount=0.95, irf=0);"""
    assert value(HYBRID + text) == approx([387.8233786999206, 476.39628070010826, None])


def test_a_path_agrees_with_dynare(value):
    text = """steady; histval; a(0) = 0.1; end;
    perfect_foresight_setup(periods=30); perfect_foresight_solver; evaluate_planner_objective;"""
    assert value(STICKY_PRICES + text) == approx([-23.066897176, -22.282304991, None])


def test_a_loss_that_the_planner_cannot_move_has_its_closed_form(value):
    """For u = 0.5 u(-1) + e from zero, the sum of β^t E u² is β/((1 - β)(1 - β/4))."""
    text = """var u x; varexo e; model(linear); u = 0.5*u(-1) + e; end; shocks; var e = 1; end;
    planner_objective u^2 + x^2; ramsey_policy(planner_discount=0.9, irf=0);"""
    from_zero = 0.9 / (0.1 * (1 - 0.9 / 4))
    assert value(text) == approx([1 / 0.75 / 0.1, from_zero, from_zero])


def test_without_discounting_there_is_no_value(value):
    assert value(HYBRID + "ramsey_policy(irf=0);") == [None, None, None]


def test_there_must_be_a_policy_to_evaluate(soe, write):
    outcome = soe("run", write(STICKY_PRICES + "evaluate_planner_objective;"))
    assert outcome.status == 2
    assert "no optimal policy to evaluate" in outcome.err
