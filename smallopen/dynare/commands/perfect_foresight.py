"""The commands for nonlinear paths. Most files never load their solver, so it is imported late."""

from smallopen import notes
from smallopen.dynare.commands.stoch_simul import name_paths
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, Statement, showing
from smallopen.dynare.steps import shown
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, PartialStruct, lazy_fields
from smallopen.output.result import Result


def _set_up(command: syntax.Command, snapshot: Snapshot) -> None:
    from smallopen.dynare.foresight.set_up import periods_of, set_up

    snapshot.workspace.take_starting_values()
    set_up(snapshot.program, snapshot.workspace, periods_of(command, snapshot.options))


def _solve(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.foresight.paths import report_path, solve_between_ends

    snapshot.workspace.take_starting_values()
    # What there is to say about a path is for those who are shown it.
    with notes.collected() as said:
        found = solve_between_ends(snapshot)
    status = PartialStruct("oo_.deterministic_simulation", {"status": True})
    snapshot.workspace.scope.oo["deterministic_simulation"] = status
    name_paths(snapshot)

    def report() -> list[Result]:
        for message in said:
            notes.tell(message)
        # Under `soe run` the file's rplot commands say what is drawn.
        return [shown(report_path(snapshot, found), snapshot.options.prints)]

    return report


def _extended_path(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.foresight.extended_path import extended_path_of, path_fields

    frozen = snapshot.frozen()
    found = Lazy(lambda: extended_path_of(frozen, seed=frozen.workspace.seed))
    fields = lazy_fields("endo_simul exo_simul", lambda: path_fields(frozen, found()[1]))
    snapshot.workspace.scope.oo.update(fields)
    name_paths(snapshot)
    return lambda: [found()[0]]


def _unknown_paths(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    fields = ("endo_simul", "exo_simul", "deterministic_simulation")
    snapshot.workspace.scope.oo.update(dict.fromkeys(fields, unknown))
    name_paths(snapshot)


def _rplot(command: syntax.Command, snapshot: Snapshot) -> Report:
    def report() -> list[Result]:
        from smallopen.dynare.foresight.paths import plot_of

        return [plot_of(command, snapshot)]

    return report


_SOLVER = OptionRules(
    supported="""periods datafile lmmcp no_homotopy linear_approximation stack_solve_algo solve_algo
        noprint print endval_steady""",
    without_effect="""maxit tolf tolx robust_lin_solve markowitz minimal_solving_periods
        endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size
        homotopy_step_size_increase_success_count steady_solve_algo steady_tolf steady_tolx
        steady_maxit steady_markowitz""",
    refused="""first_simulation_period last_simulation_period
        homotopy_max_completion_share homotopy_linearization_fallback
        homotopy_marginal_linearization_fallback homotopy_exclude_varexo""",
)
_SOLVING = Statement(_solve, _SOLVER, {}, _unknown_paths)
_EXTENDED = OptionRules("periods solver_periods order lmmcp", refused="hybrid")
STATEMENTS = {
    "perfect_foresight_setup": Statement(_set_up, _SOLVER, {}, _unknown_paths),
    "perfect_foresight_solver": _SOLVING,
    "simul": _SOLVING,
    "extended_path": Statement(_extended_path, _EXTENDED, {}, _unknown_paths),
    "rplot": showing(_rplot),
}
