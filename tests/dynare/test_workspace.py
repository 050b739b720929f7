"""What a command or a line of MATLAB leaves is what the next one sees.

The values are closed forms of an AR(1), and Dynare 5.3 gives the same unless a test says not.
"""

import pickle

import pytest
from pytest import approx

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.walker import Job, snapshot_at

AR = """var y; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
"""
DATA = "varobs y; estimated_params; rho, 0.6, beta_pdf, 0.8, 0.05; end;\n"
ESTIMATE = "estimation(datafile='y.csv', mh_replic=0, mode_compute=0);\n"
PATH = """var k; varexo a;
model; k = 0.5*k(-1) + a; end;
initval; a = 1; end; steady;
endval; a = 2; end; steady;
"""
SOLVE = "\nperfect_foresight_setup(periods=3);\nperfect_foresight_solver;"


@pytest.fixture
def command(soe, write):
    write("y\n1\n-1\n0.5\n2\n", "y.csv")
    return lambda name, text, *flags: soe(name, write(text), "-f", "json", *flags)


def last(outcome):
    return outcome.json["results"][-1]


def test_forecast_uses_the_rule_that_was_left_and_says_so(command):
    text = AR + "histval; y(0) = 1; end;\nstoch_simul(irf=0);\nrho = 0.9;\nforecast(periods=2);"
    for outcome, found in (
        (o := command("run", text), last(o)),
        (o := command("forecast", text), o.json),
    ):
        assert found["forecast"]["y"] == approx([0.5, 0.25])
        assert "stoch_simul left in line 5" in outcome.err and "value of rho" in outcome.err
    assert command("run", text.replace("0.9", "0.5")).err == ""


def test_given_values_replace_the_rule_that_was_left(command, write):
    text = AR + "histval; y(0) = 1; end;\nstoch_simul(irf=0);\nforecast(periods=1);"
    outcome = command("forecast", text, "--values", write('{"rho": 0.7}', "values.json"))
    assert outcome.json["forecast"]["y"] == approx([0.7])


@pytest.mark.parametrize(
    ("field", "half"), [("conf_sig", 1.644854), ("forecasts.conf_sig", 0.674490)]
)
def test_the_band_is_set_by_the_field_that_dynare_reads(command, field, half):
    text = AR + f"stoch_simul(irf=0);\noptions_.{field} = 0.5;\nforecast(periods=1);"
    assert last(command("run", text))["forecast_bands"]["upper"]["y"] == approx([half])


@pytest.mark.parametrize(
    ("line", "rho"),
    [
        ("shock_decomposition(datafile='y.csv', parameter_set=prior_mean);", 0.5),
        ("calib_smoother(datafile='y.csv', parameter_set=prior_mean);", 0.8),
        ("calib_smoother(datafile='y.csv');", 0.5),
        ("identification;", 0.8),
        ("identification(parameter_set=calibration);", 0.5),
        (ESTIMATE + "rho = 0.1;\nshock_decomposition;", 0.1),
    ],
)
def test_which_commands_with_data_leave_their_parameters(command, line, rho):
    text = AR + DATA + line + "\nstoch_simul(irf=2);"
    assert command("irf", text).json["irf"]["e"]["y"] == approx([1, rho])
    assert last(command("run", text))["irf"]["e"]["y"] == approx([1, rho])


@pytest.mark.parametrize(
    "use", ["rho = oo_.dr.ghx;\nstoch_simul;", "rho = oo_.irfs.y_e(2);\nstoch_simul;"]
)
def test_results_from_before_an_estimation_that_was_not_run_are_not_used(command, use):
    text = AR + DATA + "stoch_simul;\n" + ESTIMATE + use
    assert command("irf", text, "--at", 2).status == 6


def test_the_first_shock_can_count_as_the_initial_state(command):
    for option, line in (("init_state=1, ", ""), ("", "options_.shock_decomp.init_state = 1;")):
        text = f"{AR}varobs y;\n{line}\nshock_decomposition({option}datafile='y.csv');"
        parts = last(command("run", text))["shock_decomposition"]["y"]
        assert parts["e"][:2] == approx([0, -1.5]) and parts["initial state"][:2] == approx(
            [1, 0.5]
        )


@pytest.mark.parametrize("kind", ["model", "model(linear)"])
def test_a_linear_model_has_the_relative_responses_of_order_1(command, kind):
    text = AR.replace("model", kind) + "stoch_simul(relative_irf, irf=2);"
    assert command("irf", text).json["irf"]["e"]["y"] == approx([100, 50])


@pytest.mark.parametrize("name", ["ys0_", "oo_.initial_steady_state"])
def test_the_initial_state_can_be_written(command, name):
    """The second name is Dynare 6's."""
    outcome = command("foresight", f"{PATH}{name}(1) = 1;{SOLVE}")
    assert outcome.json["paths"]["k"] == approx([2.5, 3.25, 3.625])


@pytest.mark.parametrize(
    "text",
    [
        PATH + "options_.simul.homotopy_max_completion_share = 0.5;" + SOLVE,
        PATH + "ys0_(1) = mystery(1);" + SOLVE,
        PATH.replace("0.5*k(-1)", "0.5*k(-2)") + "ys0_(1) = 1;" + SOLVE,
        PATH + "M_.endo_histval = 1;" + SOLVE,
        PATH + "oo_.initval_series = 1;" + SOLVE,
        AR + "stoch_simul;\noo_.dr.ghx = 0.9;\nforecast;",
        AR + "stoch_simul;\noo_.dr = struct('ghx', 0.9);\nforecast;",
        AR + DATA + "estim_params_.param_vals(1, 2) = 0.7;\n" + ESTIMATE,
        AR + DATA + "M_.Correlation_matrix(1, 1) = 1;\n" + ESTIMATE,
        AR + DATA + ESTIMATE + "oo_.posterior_mode.parameters.rho = 0;\nshock_decomposition;",
    ],
)
def test_a_write_that_cannot_act_is_refused(command, text):
    assert command("run", text).status == 6


@pytest.mark.parametrize(
    "line",
    [
        "options_.simul.first_simulation_period = 2;",
        "M_.Correlation_matrix = 1;",
        "bayestopt_ = [];",
    ],
)
def test_such_a_write_refuses_only_the_commands_that_read_it(command, line):
    assert command("irf", f"{AR}{line}\nstoch_simul(irf=2);").json["irf"]["e"]["y"] == [1, 0.5]


def test_commands_in_verbatim_run(command):
    """k = 0.9 k + s k^0.3 rests at (10 s)^(1/0.7)."""
    text = """var k; parameters s; s = 0.1;
    model; k = 0.9*k(-1) + s*k(-1)^0.3; end;
    initval; k = 1; end;
    verbatim;
    for v = [0.1 0.2 0.3]
      set_param_value('s', v); steady;
    end
    end;"""
    found = [step["steady_state"]["k"] for step in command("run", text).json["results"]]
    assert found == approx([x ** (1 / 0.7) for x in (1, 2, 3)])


def test_a_call_changes_only_the_structs_that_it_is_assigned_to(command):
    text = AR + "stoch_simul(irf=2, noprint);\nrho = 0.25;\n"
    text += "[info, other] = stoch_simul(M_, options_, oo_, {'y'});\n"
    text += "rho = oo_.irfs.y_e(2) - other.irfs.y_e(2)/10;\nstoch_simul;"
    assert command("solve", text, "--at", 2).json["parameters"]["rho"] == approx(0.475)


def test_a_call_that_soe_does_not_know_is_named(command):
    outcome = command("run", AR + DATA + "verbatim;\ndynare_estimation({});\nend;\nstoch_simul;")
    assert (
        outcome.status == 6 and "does not carry out this call of dynare_estimation" in outcome.err
    )


def test_a_worker_gets_the_same_model_from_text_and_values():
    """With the target y = 2, a is 2 (1 - rho); b is computed from it, and must follow it."""
    text = """var y z; varexo e; parameters rho a b; rho = 0.5; a = 1; b = 3*a;
    model; y = rho*y(-1) + a + e; z = b; end;
    calibration; a: y = 2; end;"""
    sent = pickle.loads(pickle.dumps(snapshot_at(source_of(smallopen.loads(text)), Job.ESTIMATION)))
    assert sent.steady({"rho": 0.75})[1][:2] == approx([2, 1.5])


@pytest.mark.parametrize(
    "attempt",
    [
        "try\n rho = 2;\n stoch_simul(irf=2);\n rho = 0.1;\ncatch\n rho = 0.25;\nend",
        "try\n rho = 2;\n info = stoch_simul({'y'});\n rho = 0.1;\ncatch\n rho = 0.25;\nend",
        "rho = 2;\nstoch_simul(irf=2, noprint);\nif info(1) == 3\n rho = oo_.irfs.y_e(2)/2;\nend",
    ],
)
def test_a_failure_that_the_file_looks_out_for_does_not_stop_it(command, attempt):
    text = f"{AR}stoch_simul(irf=2);\n{attempt}\nstoch_simul;"
    outcome = command("run", text)
    assert last(outcome)["irf"]["e"]["y"] == approx([1, 0.25]) and "warning" in outcome.err
    at = 2 if "{'y'}" in attempt else 3
    assert command("irf", text, "--at", at).json["irf"]["e"]["y"] == approx([1, 0.25])


def test_a_failure_that_nothing_looks_out_for_stops_the_file(command):
    assert command("run", AR + "rho = 2;\nstoch_simul(noprint);\nx = 1;").status == 4


def test_a_steady_that_fails_in_try_leaves_the_levels(command):
    text = """var y; parameters a; a = -1; model; y^2 = a; end; initval; y = -3; end;
    try
      steady;
    end
    a = 4;
    steady;"""
    assert last(command("run", text))["steady_state"]["y"] == approx(-2)


def test_every_lag_of_a_loglinear_forecast_starts_from_its_logarithm(command):
    text = """var y; varexo e; model; log(y) = 0.5*log(y(-2)) + e; end; initval; y = 1; end;
    histval; y(0) = 1; y(-1) = exp(1); end;
    stoch_simul(order=1, loglinear, irf=0);
    forecast(periods=3);"""
    assert last(command("run", text))["forecast"]["y"] == approx([0.5, 0, 0.25])
