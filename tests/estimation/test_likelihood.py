"""The language of estimation, held to the closed form of an AR(1) unless Dynare is named."""

import json
import math

import numpy as np
import pytest
from scipy import stats
from scipy.io import savemat

import smallopen
from smallopen import load, loads
from smallopen.api.estimating import likelihood


@pytest.fixture
def evaluate(soe):
    def call(*arguments):
        outcome = soe("likelihood", *arguments, "-f", "json")
        assert outcome.status == 0, outcome.err
        return outcome.json

    return call


@pytest.mark.parametrize("shape", ["beta_pdf", "BETA_PDF", "Beta_Pdf"])
def test_a_prior_counts_in_any_letter_case(ar, evaluate, shape):
    found = evaluate(ar.file(f"rho, 0.3, {shape}, 0.5, sqrt(0.05);"))
    assert found["log_prior"] == pytest.approx(math.log(6 * 0.3 * 0.7))
    assert found["log_likelihood"] == pytest.approx(ar.terms(rho=0.3).sum())
    assert found["log_posterior"] == pytest.approx(found["log_prior"] + found["log_likelihood"])


@pytest.mark.parametrize(
    ("rows", "before", "rho"),
    [
        ("rho, normal_pdf, 0.2, 1;", "", 0.2),
        ("rho, 0.3, , , normal_pdf, 0.2, 1, , , 0.5;", "", 0.3),
        ("rho, , 0, 1, uniform_pdf, , , 0, 0.8;", "", 0.4),
        ("rho, 0.3, -1, 1;", "", 0.3),
        ("rho;", "", 0.5),
        ("rho, 0.3;", "estimated_params_init; rho, 0.1; end;", 0.1),
        ("rho, normal_pdf, 0.2, 1;", "estimated_params_init(use_calibration); end;", 0.5),
        ("rho, 0.3, normal_pdf, 0.2, 1;", "estimated_params_init(use_calibration); end;", 0.3),
        ("rho, 0.3; mu, 0;", "estimated_params_remove; rho; end;", 0.5),
    ],
)
def test_starting_values(ar, evaluate, rows, before, rho):
    found = evaluate(ar.file(rows, before=before))
    assert found["log_likelihood"] == pytest.approx(ar.terms(rho=rho).sum())


def test_a_calibration_that_the_prior_excludes_is_no_starting_value(ar, soe):
    """Dynare 5.3 stops too, although its manual says that it takes the prior's mean."""
    before = "estimated_params_init(use_calibration); end;"
    outcome = soe("likelihood", ar.file("rho, uniform_pdf, , , 0, 0.4;", before=before))
    assert outcome.status == 2 and "rho is 0.5" in outcome.err


def test_the_sample_is_cut_and_then_demeaned(ar, evaluate):
    found = evaluate(ar.file(options="first_obs=3, nobs=8, presample=2, prefilter=1"))
    used = ar.series[2:10]
    assert found["log_likelihood"] == pytest.approx(ar.terms(series=used - used.mean())[2:].sum())


def test_a_trend_counts_the_rows_of_the_data_file(ar, evaluate):
    model = ar.file("mu, 0.2;", "first_obs=3", "observation_trends; y (mu/2); end;")
    rest = ar.series[2:] - 0.1 * np.arange(3, 13)
    assert evaluate(model)["log_likelihood"] == pytest.approx(ar.terms(mu=0.2, series=rest).sum())


def test_a_wide_start_allows_a_unit_root(ar, soe, evaluate):
    expected = (
        stats.norm(0, 10**0.5).logpdf(0.31) + stats.norm(0, 0.6).logpdf(np.diff(ar.series)).sum()
    )
    assert evaluate(ar.file("rho, 1;", "lik_init=2"))["log_likelihood"] == pytest.approx(expected)
    refusal = soe("likelihood", ar.file("rho, 1;"))
    assert refusal.status == 4 and "unit root" in refusal.err and "diffuse_filter" in refusal.err


@pytest.mark.parametrize(
    ("options", "before"),
    [
        ("diffuse_filter", ""),
        ("lik_init=3", ""),
        ("kalman_algo=3", ""),
        ("kalman_algo=4", ""),
        ("", "options_.diffuse_filter = 1;"),
        ("", "options_.kalman_algo = 4;"),
    ],
)
def test_the_diffuse_likelihood_of_a_random_walk_is_that_of_its_steps(
    ar, evaluate, options, before
):
    expected = stats.norm.logpdf(0) + stats.norm(0, 0.6).logpdf(np.diff(ar.series)).sum()
    found = evaluate(ar.file("rho, 1;", options, before))
    assert found["log_likelihood"] == pytest.approx(expected)


def test_the_diffuse_start_changes_nothing_without_a_unit_root(ar, evaluate):
    found = evaluate(ar.file("rho, 0.7;", "diffuse_filter"))
    assert found["log_likelihood"] == pytest.approx(ar.terms(rho=0.7).sum())


def test_two_starts_at_once_are_refused(ar, soe):
    refusal = soe("likelihood", ar.file("rho, 1;", "diffuse_filter, lik_init=2"))
    assert refusal.status == 2 and "different starts" in refusal.err


@pytest.mark.parametrize(("option", "change"), [("", np.exp), (", logdata", np.array)])
def test_loglinear_takes_logarithms_once(ar, option, change):
    model = loads(f"""
        var y; varexo e; model; y = 2^0.5*y(-1)^0.5*exp(e); end; initval; y = 2; end;
        shocks; var e; stderr 0.6; end; varobs y; estimation(loglinear{option});""")
    found = likelihood(model, data={"y": change(ar.series)})
    assert found.log_likelihood == pytest.approx(ar.terms(mu=math.log(2)).sum())


PAIR = """
var a b; varexo e u; model; a = e; b = u; end; varobs a b;
shocks; var e = 1; var u = 4; %s end; estimated_params; %s end; estimation;"""
PAIRS = np.array([[0.3, -1.0], [1.2, 2.0], [-0.4, 0.1]])


@pytest.mark.parametrize(
    ("given", "rows", "covariance"),
    [
        ("corr e, u = 0.5;", "stderr e, 3;", [[9, 3], [3, 4]]),
        ("var e, u = 1;", "stderr e, 3;", [[9, 1], [1, 4]]),
        ("var e, u = 1;", "corr u, e, -0.25;", [[1, -0.5], [-0.5, 4]]),
        ("var a = 1; corr a, b = 0.5;", "stderr b, 2;", [[2, 1], [1, 8]]),
        ("", "stderr a, 1; stderr b, 1; corr a, b, 0.3;", [[2, 0.3], [0.3, 5]]),
    ],
)
def test_correlations_stay_correlations_and_covariances_covariances(given, rows, covariance):
    found = likelihood(loads(PAIR % (given, rows)), data=dict(zip("ab", PAIRS.T, strict=True)))
    expected = stats.multivariate_normal(cov=covariance).logpdf(PAIRS).sum()
    assert found.log_likelihood == pytest.approx(expected)


def test_the_error_share_replaces_the_files_errors():
    model, data = (
        loads(PAIR % ("var a = 7;", "stderr b, 2;")),
        dict(zip("ab", PAIRS.T, strict=True)),
    )
    found = likelihood(model, data=data, measurement_error_share=0.1)
    covariance = np.diag([1, 4] + 0.1 * PAIRS.var(axis=0, ddof=1))
    expected = stats.multivariate_normal(cov=covariance).logpdf(PAIRS).sum()
    assert found.log_likelihood == pytest.approx(expected)
    assert not found.values


def test_values_replace_the_mode_file(ar, write, evaluate):
    model = ar.file("rho, 0.1; stderr e, 1;", "mode_file=earlier")
    savemat("earlier.mat", {"xparam1": [0.4, 0.7]})
    assert evaluate(model)["log_likelihood"] == pytest.approx(ar.terms(0.7, sigma=0.4).sum())
    names = np.array(["rho", "e"], dtype=object)
    savemat("earlier.mat", {"xparam1": [0.4, 0.7], "parameter_names": names})
    assert evaluate(model)["log_likelihood"] == pytest.approx(ar.terms(0.4, sigma=0.7).sum())
    values = write(json.dumps({"stderr( e )": 0.9, "rho": 0.2}), "values.json")
    found = evaluate(model, "--values", values)
    assert found["log_likelihood"] == pytest.approx(ar.terms(0.2, sigma=0.9).sum())


def test_set_holds_an_estimated_parameter_fixed_and_says_so(ar, soe):
    outcome = soe(
        "likelihood", ar.file("rho, beta_pdf, 0.5, 0.1;"), "--set", "rho=0.8", "-f", "json"
    )
    assert outcome.json["log_likelihood"] == pytest.approx(ar.terms(rho=0.8).sum())
    assert outcome.json["log_prior"] == 0
    assert "rho is held fixed" in outcome.err


def test_a_parameter_computed_once_does_not_follow_and_is_warned_of(ar, soe):
    outcome = soe("likelihood", ar.file("rho, 0.9;", before="mu = rho/5;"), "-f", "json")
    assert outcome.json["log_likelihood"] == pytest.approx(ar.terms(0.9, mu=0.1).sum())
    assert "mu will not follow the estimated rho" in outcome.err


def test_a_parameter_of_steady_state_model_follows(ar, write):
    text = ar.text.replace("y = mu; end", "mu = rho/5; y = mu; end")
    model = load(write(f"{text} estimated_params; rho, 0.9; end; estimation(datafile=data);"))
    assert likelihood(model).log_likelihood == pytest.approx(ar.terms(0.9, mu=0.18).sum())


@pytest.mark.parametrize("policy", ["ramsey_model", "discretionary_policy"])
def test_optimal_policy_is_solved_at_the_given_values(ar, policy):
    # The planner minimises y^2 + w*x^2 where y = x + e, so y = e*w/(1 + w).
    model = loads(f"""
        var y x; varexo e; parameters w; w = 1; model(linear); y = x + e; end;
        shocks; var e = 1; end; planner_objective y^2 + w*x^2;
        {policy}(planner_discount=0.9, instruments=(x));
        varobs y; estimated_params; w, 3; end; estimation;""")
    found = likelihood(model, data={"y": ar.series})
    assert found.log_likelihood == pytest.approx(ar.terms(rho=0, sigma=0.75).sum())


@pytest.mark.parametrize(
    ("rows", "options", "before", "named"),
    [
        ("", "lik_init=5", "", "lik_init=5"),
        ("", "order=2", "", "order 2"),
        ("", "dsge_var=0.8", "", "dsge_var"),
        ("", "endogenous_prior", "", "endogenous_prior"),
        ("", "heteroskedastic_filter", "", "heteroskedastic_filter"),
        ("", "nobs=[8:10]", "", "nobs"),
        ("", "", "options_.dsge_var = 1;", "dsge_var"),
        ("", "", "filter_initial_state; y(0) = 1; end;", "filter_initial_state"),
        ("", "", "irf_calibration; y, e, +; end;", "irf_calibration"),
        ("", "", "rho.prior(shape=beta, mean=0.5, stdev=0.1);", ".prior"),
        ("", "", "std(e).prior(shape=gamma, mean=0.5, stdev=0.1);", ".prior"),
        ("dsge_prior_weight, uniform_pdf, , , 0, 2;", "", "", "dsge_prior_weight"),
    ],
)
def test_what_would_change_the_likelihood_is_refused(ar, soe, rows, options, before, named):
    outcome = soe("likelihood", ar.file(rows, options, before))
    assert outcome.status == 6 and named in outcome.err.splitlines()[0]


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ("rho, cauchy_pdf, 0, 1;", "", "no prior shape cauchy_pdf"),
        ("rho, 0.5, normal, 0, 1;", "", "did you mean normal_pdf"),
        ("rho, 0.5, 0, beta_pdf, 0.5, 0.1;", "", "too few or too many"),
        ("rho, beta_pdf, 0.5, 0.6;", "", "standard deviation below 0.5"),
        ("rho, -0.1, beta_pdf, 0.5, 0.1;", "", "has no density"),
        ("rho, beta_pdf, 0.5, 0.1; mu, 0;", "", "mu has no prior"),
        ("rho, 0.1; rho, 0.2;", "", "estimated twice"),
        ("rho, 0.1, 1, 0;", "", "not below its upper bound"),
        ("e, 0.1;", "", "put stderr before it"),
        ("rh, 0.1;", "", "did you mean rho"),
        ("mu, 1;", "prefilter=1", "mean of y is not zero"),
        ("mu, 1;", "loglinear", "observation 2 of y is -0.42"),
        ("", "nobs=13", "has 12 periods"),
        ("", "first_obs=0", "first_obs is 0"),
        ("", "presample=12", "leaves nothing"),
        ("", "qz_criterium=1.01", "must be below 1"),
        ("", "mh_replics=5", "did you mean mh_replic"),
        ("rho, 0.1;", "mode_file=gone", "not a mode file"),
    ],
)
def test_mistakes_are_named(ar, soe, rows, options, said):
    outcome = soe("likelihood", ar.file(rows, options))
    assert outcome.status == 2 and said in outcome.err


@pytest.mark.parametrize("content", ['{"rh": 1}', '{"rho": "a"}', '{"rho": null}', "[1]"])
def test_bad_values_are_rejected(ar, soe, write, content):
    outcome = soe("likelihood", ar.file("rho, 0.1;"), "--values", write(content, "v.json"))
    assert outcome.status == 2 and "v.json" in outcome.err


@pytest.mark.parametrize("tie", ["c = a + 2*b", "c = a(-1) - b(-2)"])
def test_a_singularity_names_the_series_involved(soe, write, tie):
    model = write(f"""
        var a b c d; varexo e u v; model; a = 0.5*a(-1) + e; b = u; {tie}; d = v + a; end;
        shocks; var e = 1; var u = 1; var v = 1; end; varobs a b c d;""")
    rows = np.random.default_rng(0).normal(size=(20, 4))
    data = write("a,b,c,d\n" + "".join(",".join(map(str, row)) + "\n" for row in rows), "d.csv")
    outcome = soe("likelihood", model, "--data", data)
    assert outcome.status == 2 and "singularity: the model ties a, b and c together" in outcome.err
    assert soe("likelihood", model, "--data", data, "--measurement-error-share", 0.1).status == 0


@pytest.mark.parametrize(
    ("rows", "said"),
    [("mu, 0.3;", None), ("mu, 40;", "y averages"), ("stderr e, 0.006;", "standard deviation of")],
)
def test_data_in_other_units_are_warned_of(ar, soe, rows, said):
    outcome = soe("likelihood", ar.file(rows))
    assert outcome.status == 0 and (said in outcome.err if said else not outcome.err)


def test_the_example_finds_its_data_by_name_and_after_a_copy(soe, evaluate, tmp_path):
    (tmp_path / "mine").mkdir()
    assert soe("models", "copy", "small_nk", "mine/model.mod").status == 0
    assert (tmp_path / "mine/small_nk_data.csv").exists()
    assert evaluate("mine/model.mod") | {"source": 0} == evaluate("small_nk") | {"source": 0}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_variance_that_overflows_is_an_input_error():
    model = smallopen.loads(
        "var y; varexo e; model; y = e; end; varobs y; estimated_params; stderr e, 1e200; end;"
    )
    with pytest.raises(smallopen.InputError, match="too large"):
        smallopen.likelihood(model, data={"y": [1.0, -1.0, 0.5]})


@pytest.mark.parametrize("command", ["likelihood", "backtest"])
def test_a_scenario_that_starting_values_undo_is_warned_of(soe, write, command):
    write("y\n" + "\n".join(str(math.sin(t * t)) for t in range(30)), "sines.csv")
    model = write("""@#define RHO = 0.5
        var y; varexo e; parameters rho; rho = @{RHO}; model; y = rho*y(-1) + e; end;
        shocks; var e = 1; end; varobs y; estimated_params; rho, 0.3; end;
        estimation(datafile=sines);""")
    assert "assigns to rho has no effect" in soe(command, model, "--vs", "RHO=0.9").err
