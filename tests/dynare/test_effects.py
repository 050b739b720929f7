"""What statements leave behind. Each behaviour is the one that Dynare 5.3 showed."""

import pytest

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import InputError, UnsupportedError

HEAD = """var y z; varexo e u; parameters a b c;
a = 0.5; b = 1;
model; y = a*y(-1) + b + e; z = u; end;
shocks; var e = 1; var u = 4; end;
"""
ESTIMATION = "varobs y; estimated_params; a, 0.4; stderr u, 1; end; estimation(datafile=d);"


def state_after(code, at=None):
    return snapshot_at(source_of(smallopen.loads(HEAD + code, at=at))).workspace


def test_a_second_initval_keeps_what_it_does_not_name():
    levels = state_after("initval; y = 1; e = 0.1; end; initval; z = 3; end;").scope.levels
    assert levels == {"y": 1, "e": 0.1, "z": 3}


def test_only_steady_moves_the_levels():
    code = "initval; y = 1; end; check; stoch_simul; stoch_simul; steady; stoch_simul;"
    assert [state_after(code, at).scope.levels["y"] for at in (2, 3)] == pytest.approx([1, 2])


@pytest.mark.parametrize(("command", "b"), [("resid;", 3), ("steady;", 3), ("check;", 2)])
def test_parameters_of_steady_state_model_outlast_all_but_check(command, b):
    code = f"c = 2; steady_state_model; c = 3; y = b/(1-a); z = 0; end; {command} b = c;"
    assert state_after(code).scope.parameters["b"] == b


@pytest.mark.parametrize(
    "code",
    [
        "stoch_simul(bandpass_filter=[8 40]); stoch_simul(bandpass_filter);",
        "stoch_simul;\noptions_.bandpass.passband = [8 40];\nstoch_simul(bandpass_filter);",
        "stoch_simul(bandpass_filter=[8 40]);\noptions_.bandpass.indicator = 1;\nstoch_simul;",
    ],
)
def test_a_band_holds_until_another_is_given(code):
    solution = smallopen.loads(HEAD + code, at=2).solve()
    assert solution.moments().std == solution.moments(bandpass_filter=(8, 40)).std


@pytest.mark.parametrize("term", ["0*c", "0*a*c", "exp((1/y)*0) - 1", "log(-a)*0*c"])
def test_a_term_that_is_switched_off_needs_no_value(term):
    assert state_after(f"b = 3 + {term};").scope.parameters["b"] == 3


def test_unknown_starting_values_refuse_only_a_simulation():
    solution = smallopen.loads(HEAD + "smoother2histval(outfile=start); stoch_simul;").solve()
    assert solution.irf()["e"]["y"][0] == 1
    with pytest.raises(UnsupportedError, match="smoother2histval"):
        solution.simulate()


def test_options_persist_but_for_the_order():
    code = "stoch_simul(order=1, irf=3, noprint, nograph); stoch_simul(print);"
    solution = smallopen.loads(HEAD + code, at=2).solve()
    options = state_after(code, 2).options
    assert (solution.order, options.count("irf", 40)) == (2, 3)
    assert options.is_on("nograph") and not options.is_on("noprint")


@pytest.mark.parametrize(
    ("code", "periods"), [("periods 17;", 17), ("extended_path(periods=9);", 0)]
)
def test_periods(code, periods):
    assert state_after(code + "stoch_simul;").options.count("periods", 0) == periods


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("initval; a = 1; end;", "a is a parameter"),
        ("shocks; var y; stderr 1; end;", "a shock belongs here"),
        ("y = 1;", "only a parameter"),
        ("initval(all_values_required); y = 1; e = 0; end;", "no value for z and u"),
        ("shocks; corr e, u = 1.5; end;", "between -1 and 1"),
    ],
)
def test_mistakes(code, words):
    with pytest.raises(InputError, match=words):
        smallopen.loads(HEAD + code).solve()


def test_an_estimation_loses_only_what_it_estimates():
    with pytest.raises(UnsupportedError, match="estimation changes"):
        smallopen.loads(HEAD + ESTIMATION + "a = 0.75; stoch_simul;").solve()
    code = ESTIMATION + "a = 0.75; shocks; var u = 1; end; stoch_simul;"
    assert smallopen.loads(HEAD + code).solve().steady_state["y"] == pytest.approx(4)


def test_what_no_result_needs_refuses_nothing():
    code = "histval_file(datafile=h); model_info; conditional_forecast_paths; var y; periods 1; "
    model = smallopen.loads(HEAD + code + "values 1; end; stoch_simul;")
    assert model.solve().steady_state["y"] == pytest.approx(2)


def test_saved_values_are_loaded_by_another_file(soe, write):
    first = write(HEAD + "b = 3; steady; save_params_and_steady_state('../up/values.txt');")
    assert soe("run", first, "--output-dir", ".").status == 0
    second = write(HEAD + "load_params_and_steady_state('values.txt'); c = y;", "second.mod")
    assert soe("steady", second, "-f", "json").json["parameters"] == {"a": 0.5, "b": 3, "c": 6}


def test_missing_saved_values(soe, write):
    outcome = soe("steady", write(HEAD + "load_params_and_steady_state(none);"))
    assert outcome.status == 2 and "there is no file none" in outcome.err
