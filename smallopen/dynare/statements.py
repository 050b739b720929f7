"""What soe does with each of Dynare's commands and blocks that gives no result of its own.

A keyword that is not here either has a runner in api/runners/, or is refused by `soe run`.
"""

SETTINGS = frozenset(
    """model model_options model_remove model_replace var_remove change_type external_function
    predetermined_variables steady_state_model initval endval histval homotopy_setup shocks mshocks
    periods load_params_and_steady_state planner_objective ramsey_model ramsey_constraints
    osr_params osr_params_bounds optim_weights varobs observation_trends estimated_params
    estimated_params_init estimated_params_bounds estimated_params_remove shock_groups welfare
    calibration initval_file histval_file""".split()
)
"""They set something that later commands read."""

REFUSED_IF_NEEDED = frozenset(
    """deterministic_trends
    conditional_forecast_paths data dsample epilogue filter_initial_state heteroskedastic_shocks
    init2shocks irf_calibration markov_switching matched_irfs matched_irfs_weights
    matched_moments moment_calibration prior smoother2histval svar svar_identification
    unit_root_vars varexobs""".split()
)
"""They set something that soe cannot use. It refuses the command that would read it."""

WITHOUT_EFFECT = frozenset(
    """model_info print_bytecode_dynamic_model print_bytecode_static_model compilation_setup
    dynatype dynasave set_time plot_shock_decomposition squeeze_shock_decomposition""".split()
)
"""They only print, plot or save, and soe passes over them."""

ONLY_SHOW = WITHOUT_EFFECT | frozenset(
    """check resid model_diagnostics rplot save_params_and_steady_state evaluate_planner_objective
    write_latex_dynamic_model write_latex_original_model write_latex_static_model
    write_latex_steady_state_model""".split()
)
"""No later result depends on whether they are reached."""
