"""OccBin's commands. Most files never load the method, so it is imported late."""

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, Statement, showing
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.language.keywords import SURPRISES


def _set_up(command: syntax.Command, snapshot: Snapshot) -> None:
    """Only its options are checked. The solver takes the surprises that stand above it."""


def _solve(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.occbin.solver import solve

    return solve(command, snapshot)


def _unknown_paths(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    snapshot.workspace.scope.oo.update(occbin=unknown, dr=unknown)


def _graph(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.occbin.output import plot_of

    return lambda: [plot_of(command, snapshot)]


def _write_regimes(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.occbin.output import regimes_file

    return regimes_file(command, snapshot)


_SEARCH = """simul_maxit simul_check_ahead_periods simul_reset_check_ahead_periods
    simul_curb_retrench simul_periodic_solution simul_debug"""
_WITH_DATA = """filter_use_relaxation likelihood_check_ahead_periods likelihood_curb_retrench
    likelihood_inversion_filter likelihood_max_check_ahead_periods likelihood_max_kalman_iterations
    likelihood_maxit likelihood_periodic_solution likelihood_periods
    likelihood_piecewise_kalman_filter smoother_check_ahead_periods smoother_curb_retrench
    smoother_debug smoother_inversion_filter smoother_max_check_ahead_periods smoother_maxit
    smoother_periodic_solution smoother_periods smoother_piecewise_kalman_filter"""
"""These serve estimation and smoothing, which are refused."""
_MYOPIA = "simul_max_check_ahead_periods"

STATEMENTS = {
    SURPRISES: Statement(options=OptionRules("overwrite surprise")),
    "occbin_setup": Statement(
        _set_up,
        OptionRules("simul_periods", f"{_SEARCH} {_WITH_DATA}", _MYOPIA),
        {},
        _unknown_paths,
    ),
    "occbin_solver": Statement(
        _solve, OptionRules("simul_periods", _SEARCH, _MYOPIA), {}, _unknown_paths
    ),
    "occbin_graph": showing(_graph, OptionRules("noconstant")),
    "occbin_write_regimes": showing(
        _write_regimes, OptionRules("filename periods simul", refused="smoother")
    ),
}
