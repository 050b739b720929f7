"""The options and blocks that bear on an estimation, and those that soe refuses."""

from smallopen import notes
from smallopen.dynare.options import OptionRules, Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, UnsupportedError, listing
from smallopen.language import syntax

STATIONARY_UP_TO = 1 - 1e-6

_SAMPLE = "datafile xls_sheet xls_range first_obs nobs presample prefilter loglinear logdata"
_DISPLAY = "nograph graph nodisplay graph_format noprint print tex"
_ALGORITHMS = """kalman_algo kalman_tol diffuse_kalman_tol smoother_redux lik_algo solve_algo
    fast_kalman_filter aim_solver sylvester sylvester_fixed_point_tol lyapunov qz_zero_threshold
    lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold dr
    dr_cycle_reduction_tol dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter
    dr_cycle_reduction_maxiter use_univariate_filters_if_singularity_is_detected
    keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance
    no_init_estimation_check_first_obs k_order_solver"""
OTHER_LIKELIHOODS = """diffuse_filter heteroskedastic_filter dsge_var endogenous_prior
    partial_information conditional_likelihood"""
"""Each of these is harmless when it is set to 0."""
NOT_COMPUTED = """moments_varendo conditional_variance_decomposition contemporaneous_correlation
    filtered_vars filter_step_ahead filter_covariance filter_decomposition
    smoothed_state_uncertainty updated_covariance mode_check raftery_lewis_diagnostics"""
"""Further output that changes no other result. `soe run` says that it is left out."""
ALL_VARIABLES = "consider_all_endogenous consider_all_endogenous_and_auxiliary"
EARLIER_CHAINS = "load_mh_file load_results_after_load_mh"

OPTIONS = {
    "estimation": OptionRules(
        supported=f"""{_SAMPLE} {OTHER_LIKELIHOODS} {EARLIER_CHAINS} {ALL_VARIABLES} order lik_init
            qz_criterium prior_trunc mode_file mode_compute mh_replic mh_nblocks mh_jscale mh_drop
            mh_init_scale bayesian_irf irf irf_shocks relative_irf smoother forecast conf_sig
            mh_conf_sig sub_draws posterior_max_subsample_draws consider_only_observed""",
        without_effect=f"""{_DISPLAY} {_ALGORITHMS} {NOT_COMPUTED} dirname plot_priors optim
            posterior_nograph posterior_graph mh_recover silent_optimizer mcmc_jumping_covariance
            mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points
            huge_number nodiagnostic posterior_sampler_options no_posterior_kernel_density ar
            selected_variables_only irf_plot_threshold use_penalized_objective_for_hessian
            analytic_derivation analytic_derivation_mode taper_steps geweke_interval dsge_varlag
            raftery_lewis_qrs brooks_gelman_plotrows additional_optimizer_steps pruning
            mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory
            mh_initialize_from_previous_mcmc_record mh_initialize_from_previous_mcmc_prior
            mh_init_scale_factor mh_tune_jscale mh_tune_guess cova_compute posterior_sampling_method
            mh_posterior_mode_estimation""",
        refused="""number_of_particles resampling resampling_threshold resampling_method
            filter_algorithm proposal_approximation distribution_approximation cpf_weights
            nonlinear_filter_initialization particle_filter_options irf_in_percent
            estimate_initial_states_endogenous_prior""",
    ),
    "calib_smoother": OptionRules(
        supported=f"{_SAMPLE} {OTHER_LIKELIHOODS} parameter_set",
        without_effect=f"{_DISPLAY} {_ALGORITHMS} {NOT_COMPUTED}",
    ),
    "shock_decomposition": OptionRules(
        supported=f"{_SAMPLE} {OTHER_LIKELIHOODS} parameter_set use_shock_groups init_state",
        without_effect=f"{_DISPLAY} {_ALGORITHMS} colormap",
        refused="with_epilogue forecast_type",
    ),
    "forecast": OptionRules(supported="periods conf_sig", without_effect=_DISPLAY),
}
REFUSED_STATEMENTS = """heteroskedastic_shocks filter_initial_state irf_calibration data dsample
    moment_calibration unit_root_vars varexobs occbin_setup markov_switching
    deterministic_trends""".split()


def check_options(command: syntax.Command | None) -> None:
    if command and command.keyword in OPTIONS:
        OPTIONS[command.keyword].check(command)


def warn_of_output_left_out(command: syntax.Command | None) -> None:
    asked = [o for o in (command.options if command else ()) if o.key in NOT_COMPUTED.split()]
    if asked:
        names = listing(option.name for option in asked)
        notes.warn(f"soe does not compute the output of {names}", asked[0].position)


def require_supported(snapshot: Snapshot) -> None:
    """Refuse whatever in the file would make the likelihood or the prior another than soe's."""
    command, options = snapshot.command, snapshot.workspace.options
    check_options(command)
    refuse_options(options, OTHER_LIKELIHOODS)
    if command and command.keyword == "estimation" and command.option("order"):
        order = options.count("order", 1)
        if order != 1:
            raise UnsupportedError(
                f"estimation at order {order} is not supported",
                options.place("order"),
                hint="use order=1",
            )
    for past in snapshot.workspace.past_commands(*REFUSED_STATEMENTS):
        block = past.command
        raise UnsupportedError(f"{block.keyword} is not supported with data", block.position)
    refuse_announced_paths(snapshot)
    _refuse_priors_elsewhere(snapshot)


def refuse_options(options: Options, names: str) -> None:
    for name in filter(options.is_on, names.split()):
        hint = "lik_init=2 allows for unit roots" if name == "diffuse_filter" else None
        raise UnsupportedError(
            f"the option {name} is not supported", options.place(name), hint=hint
        )


def refuse_announced_paths(snapshot: Snapshot) -> None:
    announced = snapshot.program.structure.system.known_shocks
    for past in snapshot.workspace.past_commands("shocks", "mshocks"):
        for row in past.command.rows:
            if isinstance(row, syntax.ShockRow) and row.names and row.names[0].name in announced:
                raise UnsupportedError(
                    f"a path for the varexo_det {row.names[0].name} is not supported here",
                    row.position,
                )


def _refuse_priors_elsewhere(snapshot: Snapshot) -> None:
    for past in snapshot.workspace.past_commands("prior"):
        raise UnsupportedError(
            ".prior, .options and .subsamples statements are not supported",
            past.command.position,
            hint="write the priors in an estimated_params block",
        )
    path = snapshot.program.file.path
    if path and (script := path.with_name(f"{path.stem}_prior_restrictions.m")).exists():
        raise UnsupportedError(f"{script.name} restricts the prior in MATLAB, which soe cannot run")


def starts_wide(options: Options) -> bool:
    """Whether lik_init asks for the wide start, and not for the stationary distribution."""
    choice, place = options.count("lik_init", 1), options.place("lik_init")
    if choice in (3, 4, 5):
        raise UnsupportedError(f"lik_init={choice} is not supported", place, hint="use 1 or 2")
    if choice not in (1, 2):
        raise InputError(f"there is no lik_init={choice}", place)
    return choice == 2


def share(options: Options, name: str, default: float) -> float:
    """An option that lies between 0 and 1."""
    value = options.number(name, default)
    if not 0 <= value < 1:
        raise InputError(f"{name} must be at least 0 and below 1", options.place(name))
    return value
