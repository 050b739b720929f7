"""What stoch_simul and its kin ask for."""

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.errors import InputError

STOCH_SIMUL_OPTIONS = OptionRules(
    supported="""order irf irf_shocks relative_irf periods drop ar loglinear hp_filter
        one_sided_hp_filter bandpass_filter conditional_variance_decomposition pruning qz_criterium
        simul_replic nocorr nodecomposition nofunctions nomoments nograph noprint graph print corr
        functions moments graph_format""",
    without_effect="""nodisplay tex replic solve_algo k_order_solver aim_solver dr sylvester
        sylvester_fixed_point_tol dr_cycle_reduction_tol dr_cycle_reduction_maxiter
        dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter dr_display_tol dr_algo
        simul_algo qz_zero_threshold irf_plot_threshold filtered_theoretical_moments_grid hp_ngrid
        contemporaneous_correlation spectral_density lyapunov lyapunov_fixed_point_tol
        lyapunov_doubling_tol lyapunov_complex_threshold nomodelsummary maxit tolf tolx
        diagonal_only""",
    refused="partial_information irf_in_percent",
)
_POLICY_OPTIONS = "planner_discount planner_discount_latex_name instruments discretionary_tol"
POLICY_OPTIONS = OptionRules(
    f"{STOCH_SIMUL_OPTIONS.supported} {_POLICY_OPTIONS}",
    STOCH_SIMUL_OPTIONS.without_effect,
    STOCH_SIMUL_OPTIONS.refused,
)


OSR_OPTIONS = OptionRules(
    STOCH_SIMUL_OPTIONS.supported,
    f"""{STOCH_SIMUL_OPTIONS.without_effect} opt_algo optim silent_optimizer huge_number
        analytic_derivation analytic_derivation_mode""",
    STOCH_SIMUL_OPTIONS.refused,
)
_RULES = {"stoch_simul": STOCH_SIMUL_OPTIONS, "osr": OSR_OPTIONS}


def is_stochastic(snapshot: Snapshot) -> bool:
    return snapshot.command is not None and snapshot.command.keyword in (
        *Job.STOCHASTIC.value,
        "osr",
    )


def check_options(snapshot: Snapshot) -> None:
    if snapshot.command and is_stochastic(snapshot):
        _RULES.get(snapshot.command.keyword, POLICY_OPTIONS).check(snapshot.command)


def default_order(snapshot: Snapshot) -> int:
    """The command's own order, or else 2. It is 1 under discretion, for osr, and by default."""
    command = snapshot.command
    if command is None or not is_stochastic(snapshot) or command.keyword == "osr":
        return 1
    if not command.option("order"):
        return 1 if snapshot.workspace.last_command("discretionary_policy") else 2
    order = snapshot.workspace.options.count("order", 1)
    if order < 1:
        raise InputError("the order must be 1 or more", snapshot.workspace.options.place("order"))
    return order
