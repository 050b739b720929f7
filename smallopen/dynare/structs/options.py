"""Dynare's options_, as a view of the options that commands have set."""

from contextlib import suppress

import numpy as np

from smallopen.dynare.options import Options, Setting
from smallopen.dynare.scope import Unknown
from smallopen.errors import InputError, Place, UnsupportedError
from smallopen.matlab import values as v
from smallopen.matlab.values import CannotEvaluate, PartialStruct, Value

_DEFAULTS = {"order": 2, "irf": 40, "periods": 0, "drop": 100, "ar": 5, "simul_replic": 1}
_DEFAULTS |= dict.fromkeys(
    """hp_filter one_sided_hp_filter loglinear pruning relative_irf nocorr nodecomposition
    nofunctions nomoments nograph noprint""".split(),
    0,
)
OPTION_OF_FIELD = {
    **{name: name for name in _DEFAULTS},
    **{
        name: name
        for name in """qz_criterium conditional_variance_decomposition irf_shocks graph_format
        contemporaneous_correlation solve_algo stack_solve_algo no_homotopy linear_approximation
        datafile first_obs nobs presample prefilter lik_init mode_compute mode_file mh_replic
        mh_jscale mh_drop diffuse_filter prior_trunc mh_init_scale forecast logdata conf_sig
        mh_conf_sig sub_draws xls_sheet xls_range endogenous_prior dsge_var heteroskedastic_filter
        bayesian_irf smoother homotopy_mode homotopy_steps""".split()
    },
    "mh_nblck": "mh_nblocks",
    "bandpass.indicator": "bandpass_filter",
    "bandpass.passband": "passband",
    "steadystate.nocheck": "nocheck",
    "lmmcp.status": "lmmcp",
}
FIELDS_WITHOUT_EFFECT = frozenset(
    """TeX Schur_vec_tol schur_vec_tol zero_moments_tolerance nointeractive figures graphics XTick
    XTickLabel rplottype ME_plot_tol timing gpu dirname minimal_workspace trace_plot_ma
    mh_autocorrelation_function_size solveopt particleswarm gradient_method gradient_epsilon
    lik_algo diffuse_kalman_tol smoother_redux discretionary_tol endogenous_terminal_period osr
    shock_decomp initial_date prior_mc bvar_replic verbosity debug nodisplay console_mode
    plot_priors nodiagnostic warning_for_steadystate solve_tolf solve_tolx solve_maxit dynatol
    maxit_ slowc steady simul markowitz minimal_solving_periods jacobian_flag gstep replic
    k_order_solver aim_solver dr_algo simul_algo dr_display_tol dr_cycle_reduction
    dr_cycle_reduction_tol qz_zero_threshold dr_logarithmic_reduction dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter sylvester_fp sylvester_fixed_point_tol lyapunov_fp lyapunov_db
    lyapunov_srs lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold hp_ngrid
    filtered_theoretical_moments_grid impulse_responses SpectralDensity threads parallel
    parallel_info graph_save_formats no_graph nomodelsummary mode_check optim_opt cmaes csminwel
    newrat simplex simpsa saopt gmhmaxlik silent_optimizer huge_number
    plot_shock_decomp ramsey kalman_algo kalman_tol riccati_tol fast_kalman_filter cova_compute
    MaxNumberOfBytes convergence MaximumNumberOfMegaBytes mh_tune_jscale
    use_univariate_filters_if_singularity_is_detected block bytecode use_dll irf_opt kalman hessian
    analytic_derivation analytic_derivation_mode MCMC_jumping_covariance marginal_data_density
    number_of_grid_points_for_kde rescale_prediction_error_covariance selected_variables_only
    no_init_estimation_check_first_obs filter_covariance filter_decomposition filter_step_ahead
    filtered_vars smoothed_state_uncertainty nk prior_interval lcppath mcppath
    homotopy_force_continue ep.verbosity ep.debug ep.maxit ep.solve_algo ep.stack_solve_algo
    ep.use_bytecode bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda bvar_prior_mu
    bvar_prior_omega bvar_prior_tau bvar_prior_train conditional_forecast ms occbin pac
    particle""".split()
)
"""They, and the fields under them, choose an algorithm or a display, or serve a refused command."""


def options_struct(options: Options) -> PartialStruct:
    fields: dict[str, Value] = {name: float(value) for name, value in _DEFAULTS.items()}
    for field, option in OPTION_OF_FIELD.items():
        if option in options.unknown:
            fields[field] = options.unknown[option]
        elif setting := options.settings.get(option):
            with suppress(InputError):
                numbers = options.numbers(option) if setting.text else (1.0,)
                fields[field] = v.simplest(np.array(numbers))
    return PartialStruct("options_", fields, options.copy())


def write_option(options: Options, field: str, value: Value, place: Place) -> None:
    """`options_.field = value`, where `field` may have dots."""
    if {field, field.partition(".")[0]} & FIELDS_WITHOUT_EFFECT:
        return
    option = OPTION_OF_FIELD.get(field)
    if option is None:
        options.unknown[f"options_.{field}"] = Unknown(
            UnsupportedError(
                f"soe does not know what options_.{field} would change",
                place,
                hint="remove the line, or give the option in the command's brackets",
            )
        )
    elif isinstance(value, Unknown):
        options.unknown[option] = value
    else:
        options.unknown.pop(option, None)
        options.settings.pop(option, None)
        if 0 not in v.shape(value) and not (value == 0 if option == "bandpass_filter" else False):
            text = None if option == "bandpass_filter" else _as_written(v.in_full(value))
            options.settings[option] = Setting(text, place)


def _as_written(value: Value) -> str:
    if v.is_text(value) or v.is_cell(value):
        return " ".join(v.texts(value))
    if v.numeric(value).size > 1000:
        raise CannotEvaluate("it gives an option more than 1,000 numbers")
    return " ".join(f"{number:.17g}" for number in v.flat(v.numeric(value)))
