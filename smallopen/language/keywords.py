"""Dynare's keywords, and the grammar rule that reads what follows each."""

DECLARATIONS = frozenset(
    "var varexo varexo_det parameters trend_var log_trend_var model_local_variable".split()
)

EXPRESSION_COMMANDS = frozenset({"planner_objective"})

BLOCK_ROWS: dict[str, str | None] = {
    "model": "model_row",
    "model_replace": "model_row",
    "ramsey_constraints": "model_row",
    "matched_moments": "model_row",
    "initval": "assignment",
    "endval": "level_row",
    "steady_state_model": "closed_form_row",
    "welfare": "assignment",
    "histval": "history_row",
    "filter_initial_state": "history_row",
    "shocks": "shock_row",
    "mshocks": "shock_row",
    "conditional_forecast_paths": "shock_row",
    "estimated_params": "fields_row",
    "estimated_params_init": "fields_row",
    "estimated_params_bounds": "fields_row",
    "estimated_params_remove": "fields_row",
    "homotopy_setup": "fields_row",
    "osr_params_bounds": "fields_row",
    "optim_weights": "weight_row",
    "observation_trends": "weight_row",
    "calibration": "target_row",
    "observables": "observable",
    "report": "report_row",
    **dict.fromkeys(
        """deterministic_trends epilogue generate_irfs
        heteroskedastic_shocks init2shocks irf_calibration matched_irfs matched_irfs_weights
        moment_calibration occbin_constraints pac_target_info
        perfect_foresight_controlled_paths shock_groups shock_paths svar_identification""".split()
    ),
}
"""The rule for each block's rows, or None where the rows are kept as text."""

COMMANDS = frozenset(
    """bvar_density bvar_forecast bvar_irf calib_smoother change_type check compilation_setup
    conditional_forecast data det_cond_forecast discretionary_policy dsample dynare_sensitivity
    dynasave dynatype estimation evaluate_planner_objective extended_path external_function
    forecast histval_file identification initial_condition_decomposition initval_file
    load_params_and_steady_state markov_switching method_of_moments model_comparison
    model_diagnostics model_info model_options model_remove ms_compute_mdd
    ms_compute_probabilities ms_estimation ms_forecast ms_irf ms_simulation
    ms_variance_decomposition occbin_graph occbin_setup occbin_solver occbin_write_regimes osr
    osr_params pac_model perfect_foresight_setup perfect_foresight_solver
    perfect_foresight_with_expectation_errors_setup
    perfect_foresight_with_expectation_errors_solver periods plot_conditional_forecast
    plot_shock_decomposition posterior_function predetermined_variables
    print_bytecode_dynamic_model print_bytecode_static_model prior_function ramsey_model
    ramsey_policy realtime_shock_decomposition resid rplot save_params_and_steady_state sbvar
    sensitivity set_time shock_decomposition simul smoother2histval squeeze_shock_decomposition
    steady stoch_simul svar svar_global_identification_check trend_component_model
    unit_root_vars var_expectation_model var_model var_remove varexobs varobs
    write_latex_dynamic_model write_latex_original_model write_latex_static_model
    write_latex_steady_state_model""".split()
)

SURPRISES = "shocks(surprise)"
"""The keyword in the syntax tree of OccBin's shocks, which are apart from all other shocks."""

KEYWORDS = DECLARATIONS | EXPRESSION_COMMANDS | BLOCK_ROWS.keys() | COMMANDS | {"verbatim"}
