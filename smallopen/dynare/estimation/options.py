"""The options of the commands that take the model to data."""

from smallopen.dynare.options import OptionRules

OTHER_LIKELIHOODS = """heteroskedastic_filter dsge_var endogenous_prior partial_information
    conditional_likelihood"""
"""Each of these is harmless when it is set to 0."""

ALL_VARIABLES = "consider_all_endogenous consider_all_endogenous_and_auxiliary"
EARLIER_CHAINS = "load_mh_file load_results_after_load_mh"

_SAMPLE = "datafile xls_sheet xls_range first_obs nobs presample prefilter loglinear logdata"

_DIFFUSE = "diffuse_filter kalman_algo"
_FILTERED = "filtered_vars filter_step_ahead smoothed_state_uncertainty"
_DISPLAY = "nograph graph nodisplay graph_format noprint print"
_FURTHER_OUTPUT = """tex filter_covariance filter_decomposition updated_covariance
    raftery_lewis_diagnostics"""
_OF_POSTERIOR_MOMENTS = "conditional_variance_decomposition contemporaneous_correlation"
"""These do nothing without moments_varendo."""
_SOLVERS = """solve_algo aim_solver sylvester sylvester_fixed_point_tol lyapunov qz_zero_threshold
    lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold dr k_order_solver
    dr_cycle_reduction_tol dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter
    dr_cycle_reduction_maxiter"""
_ALGORITHMS = f"""{_SOLVERS} kalman_tol diffuse_kalman_tol smoother_redux lik_algo
    fast_kalman_filter use_univariate_filters_if_singularity_is_detected
    keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance
    no_init_estimation_check_first_obs"""


OPTIONS = {
    "estimation": OptionRules(
        supported=f"""{_SAMPLE} {OTHER_LIKELIHOODS} {EARLIER_CHAINS} {ALL_VARIABLES} {_FILTERED}
            {_DIFFUSE} order lik_init posterior_sampling_method
            qz_criterium prior_trunc mode_file mode_compute mh_replic mh_nblocks mh_jscale mh_drop
            mh_init_scale bayesian_irf irf irf_shocks relative_irf smoother forecast conf_sig
            mh_conf_sig sub_draws posterior_max_subsample_draws consider_only_observed
            moments_varendo ar {_OF_POSTERIOR_MOMENTS}
            mode_check""",
        without_effect=f"""{_DISPLAY} {_ALGORITHMS} dirname plot_priors
            optim posterior_nograph posterior_graph silent_optimizer mcmc_jumping_covariance
            mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points
            huge_number nodiagnostic posterior_sampler_options no_posterior_kernel_density
            selected_variables_only irf_plot_threshold use_penalized_objective_for_hessian
            analytic_derivation analytic_derivation_mode dsge_varlag raftery_lewis_qrs
            brooks_gelman_plotrows additional_optimizer_steps pruning
            mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_record
            mh_initialize_from_previous_mcmc_prior mh_init_scale_factor mh_tune_jscale mh_tune_guess
            cova_compute""",
        left_out=f"""{_FURTHER_OUTPUT} geweke_interval taper_steps mh_posterior_mode_estimation
            mh_recover mh_initialize_from_previous_mcmc""",
        refused="""number_of_particles resampling resampling_threshold resampling_method
            filter_algorithm proposal_approximation distribution_approximation cpf_weights
            nonlinear_filter_initialization particle_filter_options irf_in_percent noconstant
            estimate_initial_states_endogenous_prior""",
    ),
    "calib_smoother": OptionRules(
        supported=f"{_SAMPLE} {OTHER_LIKELIHOODS} {_DIFFUSE} {_FILTERED} parameter_set",
        without_effect=f"{_DISPLAY} {_ALGORITHMS} {_OF_POSTERIOR_MOMENTS}",
        left_out=f"{_FURTHER_OUTPUT} moments_varendo",
    ),
    "shock_decomposition": OptionRules(
        supported=f"""{_SAMPLE} {OTHER_LIKELIHOODS} {_DIFFUSE} parameter_set use_shock_groups
            init_state""",
        without_effect=f"{_DISPLAY} {_ALGORITHMS} colormap",
        left_out="tex",
        refused="with_epilogue forecast_type",
    ),
    "identification": OptionRules(
        supported="ar order parameter_set periods prior_mc prior_trunc diffuse_filter",
        without_effect=f"""{_DISPLAY} analytic_derivation analytic_derivation_mode kalman_algo
            lik_init checks_via_subsets max_dim_subsets_groups max_dim_cova_group grid_nbr replic
            normalize_jacobians tol_rank tol_deriv tol_sv schur_vec_tol useautocorr
            no_identification_strength no_identification_moments no_identification_spectrum
            no_identification_minimal no_identification_reducedform load_ident_files""",
        left_out="advanced tex",
        refused="gsa_sample_file prior_range",
    ),
    "method_of_moments": OptionRules(
        supported="""mom_method datafile xls_sheet xls_range first_obs nobs prefilter logdata order
            pruning weighting_matrix weighting_matrix_scaling_factor bartlett_kernel_lag
            penalized_estimator burnin bounded_shock_support seed simulation_multiple mode_file
            mode_compute prior_trunc qz_criterium mh_replic""",
        without_effect=f"""{_DISPLAY} {_SOLVERS} verbose se_tolx analytic_standard_errors dirname
            analytic_jacobian plot_priors additional_optimizer_steps optim huge_number cova_compute
            silent_optimizer use_penalized_objective_for_hessian schur_vec_tol
            mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points""",
        left_out="mode_check tex",
        refused="""simulation_method irf_matching_file add_tiny_number_to_cholesky drop relative_irf
            replic posterior_sampling_method posterior_sampler_options mh_nblocks mh_jscale mh_drop
            mh_tune_jscale mh_tune_guess mh_conf_sig mh_init_scale_factor mh_recover load_mh_file
            mh_posterior_mode_estimation mcmc_jumping_covariance load_results_after_load_mh""",
    ),
    "forecast": OptionRules(supported="periods conf_sig", without_effect=_DISPLAY, left_out="tex"),
}
