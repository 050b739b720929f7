"""Dynare's options_, as a view of the options that commands have set."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.dynare.options import Options
from smallopen.errors import InputError, Place, Unknown, UnsupportedError
from smallopen.matlab import values as v
from smallopen.matlab.values import CannotEvaluate, PartialStruct, Value

_DEFAULTS = {
    "order": 2,
    "irf": 40,
    "periods": 0,
    "drop": 100,
    "ar": 5,
    "simul_replic": 1,
    "lik_init": 1,
    "kalman_algo": 0,
    "forecasts.conf_sig": 0.9,
    "mh_conf_sig": 0.9,
    **dict.fromkeys(
        """hp_filter one_sided_hp_filter loglinear pruning relative_irf nocorr nodecomposition
        nofunctions nomoments nograph noprint diffuse_filter prefilter presample smoother forecast
        filtered_vars logdata bayesian_irf""".split(),
        0,
    ),
}
_ONLY_READ: dict[str, Value] = {
    **dict.fromkeys(("debug", "block", "bytecode", "nodisplay", "console_mode"), False),
    "verbosity": 1.0,
    "qz_criterium": 1 + 1e-6,
    "lyapunov_fixed_point_tol": 1e-10,
    "lyapunov_complex_threshold": 1e-15,
    "huge_number": 1e7,
    "solve_tolf": math.cbrt(np.finfo(float).eps),
    "solve_tolx": math.cbrt(np.finfo(float).eps) ** 2,
    "dynatol.f": 1e-5,
    "dynatol.x": 1e-5,
    "steady.maxit": 50.0,
    "TeX": False,
}
"""Dynare's defaults for what a user's functions read to tune their own solvers and output."""
OPTION_OF_FIELD = {
    **{name: name for name in _DEFAULTS},
    **{
        name: name
        for name in """qz_criterium conditional_variance_decomposition irf_shocks graph_format
        contemporaneous_correlation solve_algo stack_solve_algo no_homotopy linear_approximation
        datafile first_obs nobs mode_compute mode_file mh_replic mh_jscale mh_drop prior_trunc
        mh_init_scale parameter_set sub_draws xls_sheet xls_range endogenous_prior dsge_var
        heteroskedastic_filter homotopy_mode homotopy_steps filter_step_ahead discretionary_tol
        solve_tolf""".split()
    },
    "mh_nblck": "mh_nblocks",
    "bandpass.indicator": "bandpass_filter",
    "bandpass.passband": "passband",
    "steadystate.nocheck": "nocheck",
    "simul.endval_steady": "endval_steady",
    "lmmcp.status": "lmmcp",
    "forecasts.conf_sig": "conf_sig",
    "shock_decomp.init_state": "init_state",
    "plot_shock_decomp.use_shock_groups": "use_shock_groups",
}
_LEFT_OUT = {
    **{
        name: name
        for name in """moments_varendo filter_covariance filter_decomposition updated_covariance
        smoothed_state_uncertainty mode_check mh_posterior_mode_estimation mh_recover""".split()
    },
    "TeX": "tex",
    "SpectralDensity.trigger": "spectral_density",
    "mode_check.status": "mode_check",
    "convergence.geweke.geweke_interval": "geweke_interval",
    "convergence.geweke.taper_steps": "taper_steps",
    "convergence.rafterylewis.indicator": "raftery_lewis_diagnostics",
}
"""The fields that ask for what soe leaves out, and their options, which a warning names."""
FIELDS_WITHOUT_EFFECT = frozenset(
    """Schur_vec_tol schur_vec_tol zero_moments_tolerance nointeractive figures graphics XTick
    XTickLabel rplottype ME_plot_tol timing gpu dirname minimal_workspace trace_plot_ma
    mh_autocorrelation_function_size solveopt particleswarm gradient_method gradient_epsilon
    lik_algo diffuse_kalman_tol smoother_redux conf_sig endogenous_terminal_period osr
    shock_decomp initial_date prior_mc bvar_replic verbosity debug nodisplay console_mode
    plot_priors nodiagnostic warning_for_steadystate solve_tolx solve_maxit dynatol
    maxit_ slowc steady simul markowitz minimal_solving_periods jacobian_flag gstep replic
    k_order_solver aim_solver dr_algo simul_algo dr_display_tol dr_cycle_reduction
    dr_cycle_reduction_tol qz_zero_threshold dr_logarithmic_reduction dr_logarithmic_reduction_tol
    dr_logarithmic_reduction_maxiter sylvester_fp sylvester_fixed_point_tol lyapunov_fp lyapunov_db
    lyapunov_srs lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold hp_ngrid
    filtered_theoretical_moments_grid impulse_responses SpectralDensity threads parallel
    parallel_info graph_save_formats no_graph nomodelsummary mode_check optim_opt cmaes csminwel
    newrat simplex simpsa saopt gmhmaxlik silent_optimizer huge_number
    plot_shock_decomp ramsey kalman_tol riccati_tol fast_kalman_filter cova_compute
    MaxNumberOfBytes convergence MaximumNumberOfMegaBytes mh_tune_jscale
    use_univariate_filters_if_singularity_is_detected block bytecode use_dll irf_opt kalman hessian
    analytic_derivation analytic_derivation_mode MCMC_jumping_covariance marginal_data_density
    number_of_grid_points_for_kde rescale_prediction_error_covariance selected_variables_only
    no_init_estimation_check_first_obs nk prior_interval lcppath mcppath
    homotopy_force_continue ep.verbosity ep.debug ep.maxit ep.solve_algo ep.stack_solve_algo
    ep.use_bytecode bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda bvar_prior_mu
    bvar_prior_omega bvar_prior_tau bvar_prior_train conditional_forecast ms occbin pac
    particle""".split()
)
"""They, and the fields under them, choose an algorithm or a display, or serve a refused command."""


REFUSED_FIELDS = frozenset(
    """simul.first_simulation_period simul.last_simulation_period
    simul.homotopy_linearization_fallback simul.homotopy_marginal_linearization_fallback
    simul.homotopy_max_completion_share simul.homotopy_exclude_varexo shock_decomp.with_epilogue
    shock_decomp.forecast occbin.smoother.status occbin.likelihood.status particle.status""".split()
)
"""Unless they are 0, they change a result, although the other fields of their struct do not."""


def options_struct(options: Options, observed: Sequence[str]) -> PartialStruct:
    fields: dict[str, Value] = {name: float(value) for name, value in _DEFAULTS.items()}
    fields |= _ONLY_READ | {"instruments": v.cell_column(options.words("instruments"))}
    fields |= {"varobs": v.cell_column(observed).T} if observed else {}
    for field, option in OPTION_OF_FIELD.items():
        if option in options.unknown:
            fields[field] = options.unknown[option]
        elif option in options.settings:
            fields[field] = _value_of(option, options)
    struct = PartialStruct("options_", {}, options.copy())
    for path, value in (fields | options.other).items():
        *outer, last = path.split(".")
        inner: dict[str, Value] = struct
        for name in outer:
            earlier = inner.get(name)
            inner[name] = PartialStruct(
                f"options_.{name}", earlier if isinstance(earlier, dict) else {}
            )
            inner = inner[name]
        inner[last] = value
    return struct


def write_option(options: Options, field: str, value: Value, place: Place) -> None:
    """`options_.field = value`, where `field` may have dots."""
    option, key = OPTION_OF_FIELD.get(field), f"options_.{field}"
    if option and isinstance(value, Unknown):
        options.unknown[option] = value
    elif option:
        _set(options, option, v.in_full(value), place)
    elif _is_harmless(field, value):
        options.other[field] = value
        options.unknown.pop(key, None)
        if field in _LEFT_OUT and not isinstance(value, Unknown):
            is_off = isinstance(value, float | bool) and not value
            options.set(_LEFT_OUT[field], "0" if is_off else None, place)
    elif field in REFUSED_FIELDS:
        error = UnsupportedError(f"{key} is not supported", place, hint="remove the line")
        options.unknown[key] = Unknown(error)
    else:
        hint = "remove the line, or give the option in the command's brackets"
        error = UnsupportedError(f"soe does not know what {key} would change", place, hint=hint)
        options.unknown[key] = Unknown(error)


def _is_harmless(field: str, value: Value) -> bool:
    if field in REFUSED_FIELDS:
        return isinstance(value, float | bool) and not value
    return field in _LEFT_OUT or bool({field, field.partition(".")[0]} & FIELDS_WITHOUT_EFFECT)


def _set(options: Options, option: str, value: Value, place: Place) -> None:
    options.unknown.pop(option, None)
    options.settings.pop(option, None)
    if option == "nobs":
        options.earlier_nobs = None
    if 0 in v.shape(value) or (isinstance(value, float) and math.isnan(value)):
        return
    if option != "bandpass_filter":
        options.set(option, _as_written(value), place)
    elif value != 0:
        options.set(option, None, place)


def _value_of(option: str, options: Options) -> Value:
    if options.settings[option].text is None:
        return 1.0
    try:
        numbers = options.numbers(option)
    except InputError:
        words = options.words(option)
        return v.cell_column(words) if option == "irf_shocks" else options.text(option)
    return v.simplest(
        np.array(numbers)[None] if option == "passband" else np.array(numbers)[:, None]
    )


def _as_written(value: Value) -> str:
    if v.is_text(value) or v.is_cell(value):
        return " ".join(v.texts(value))
    if v.numeric(value).size > 1000:
        raise CannotEvaluate("it gives an option more than 1,000 numbers")
    return " ".join(f"{number:.17g}" for number in v.flat(v.numeric(value)))
