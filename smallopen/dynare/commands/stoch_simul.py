"""stoch_simul: the rule, the moments, the responses, and with `periods` a simulation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule, leave_steady_parameters
from smallopen.dynare.statement import Report, Statement
from smallopen.dynare.steps import Shown, shown
from smallopen.dynare.workspace import CalledCommand
from smallopen.errors import SoeError, Unknown
from smallopen.language import syntax
from smallopen.matlab import values as v
from smallopen.matlab.values import Lazy, PartialStruct, Value, cell_column, lazy_fields
from smallopen.model.symbols import Kind
from smallopen.output.result import Result, stamped
from smallopen.perturbation.first_order import Verdict
from smallopen.perturbation.results.analyses import require_size
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.series import Responses
from smallopen.perturbation.results.solution import Replications, Solution, contents_of
from smallopen.perturbation.solve import NotDeterminate, Perturbation
from smallopen.steady.failures import ClosedFormFails, EquationsFail, FunctionFails, FunctionMisses

STOCH_SIMUL_OPTIONS = OptionRules(
    supported="""order irf irf_shocks relative_irf periods drop ar loglinear hp_filter
        one_sided_hp_filter bandpass_filter conditional_variance_decomposition pruning qz_criterium
        simul_replic nocorr nodecomposition nofunctions nomoments nograph noprint graph print corr
        functions moments graph_format contemporaneous_correlation""",
    without_effect="""nodisplay replic solve_algo k_order_solver aim_solver dr sylvester
        sylvester_fixed_point_tol dr_cycle_reduction_tol dr_cycle_reduction_maxiter
        dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter dr_display_tol dr_algo
        simul_algo qz_zero_threshold irf_plot_threshold filtered_theoretical_moments_grid hp_ngrid
        lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold
        nomodelsummary maxit tolf tolx diagonal_only""",
    left_out="spectral_density tex",
    refused="partial_information irf_in_percent",
)
_OMITTED_BY = {"nocorr": "correlation", "nodecomposition": "variance_decomposition"}
_MOMENTS = """mean var autocorr gamma_y variance_decomposition conditional_variance_decomposition
    variance_decomposition_ME conditional_variance_decomposition_ME contemporaneous_correlation
    skewness kurtosis"""
_SMALLEST_VARIANCE = 9e-14
"""Dynare gives no responses to a shock with less."""
_ROW, _COLUMN = (1, -1), (-1, 1)
_INFO = {Verdict.EXPLOSIVE: 3.0, Verdict.INDETERMINATE: 4.0, Verdict.RANK_FAILURE: 5.0}


def _stoch_simul(command: syntax.Command, snapshot: Snapshot) -> Report | None:
    """Under noprint, Dynare tells of a failure only by `info`, and earlier results stay in oo_.

    soe does the same where the file can be looking out for that, and elsewhere stops.
    """
    program, workspace = snapshot.program, snapshot.workspace
    is_called = isinstance(command, CalledCommand)
    is_checked = (
        is_called or workspace.tries or (program.has_matlab and "info" in program.names_read)
    )
    if snapshot.options.prints or not is_checked:
        return stoch_simul(command, snapshot)
    before = workspace.scope.copy()
    report, info = stoch_simul(command, snapshot), workspace.scope.variables["info"]
    if not _has_failed(info):
        # A call that asks for silence reads what it needs from oo_.
        return None if is_called else report
    before.oo["dr"], before.variables["info"] = workspace.scope.oo["dr"], info
    workspace.scope.restore(before)
    if not is_called:
        message = "the model has no unique solution here; as in Dynare, noprint lets the file go on"
        notes.warn(message, command.position, hint="oo_ keeps the results of earlier commands")
    return None


def stoch_simul(command: syntax.Command, snapshot: Snapshot) -> Report:
    """What the command leaves when it succeeds, which those for optimal policy leave too."""
    outputs = _Outputs(*leave_rule(command, snapshot, snapshot.default_order()))
    workspace, options = snapshot.workspace, snapshot.options
    oo, variables = workspace.scope.oo, workspace.scope.variables
    listed = snapshot.listed_variables() or snapshot.symbols.names(Kind.VARIABLE)
    workspace.steady_state_in_logs = options.is_on("loglinear")
    variables["var_list_"] = cell_column(dict.fromkeys(name.name for name in command.arguments))
    variables["info"] = Lazy(partial(_info, outputs.found))
    oo["var_list"] = cell_column(listed)
    if options.count("periods", 0):
        oo.update(lazy_fields("endo_simul exo_simul", lambda: outputs.simulation))
        name_paths(snapshot)
    if not options.is_on("nomoments"):
        oo.update(lazy_fields(_MOMENTS, lambda: outputs.moment_fields(listed)))
    if options.count("irf", 1):
        _leave_responses(snapshot, listed, outputs)
    return outputs.report


def unknown_results(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    """The `skipped` of a command that would have solved the model and filled oo_."""
    leave_steady_parameters(snapshot, snapshot.steady)
    snapshot.workspace.forget_results(unknown)


def name_paths(snapshot: Snapshot) -> None:
    """Dynare gives each variable's name to its row of oo_.endo_simul."""
    scope = snapshot.workspace.scope
    paths = scope.oo["endo_simul"]
    for row, name in enumerate(snapshot.symbols.names(Kind.VARIABLE)):
        scope.variables[name] = Lazy(partial(lambda i: v.array(v.in_full(paths))[i, :, None], row))


def _leave_responses(snapshot: Snapshot, listed: Sequence[str], outputs: "_Outputs") -> None:
    """Responses add to those of earlier commands, and that of y to e is also the variable y_e."""
    scope, variances = snapshot.workspace.scope, snapshot.workspace.covariances.values
    earlier = scope.oo.get("irfs", {})
    irfs = dict(earlier) if isinstance(earlier, dict) else {}
    for shock in snapshot.options.words("irf_shocks") or snapshot.symbols.names(Kind.SHOCK):
        variance = variances.get((shock, shock), 0.0)
        if not isinstance(variance, Unknown) and variance <= _SMALLEST_VARIANCE:
            continue
        for name in listed:
            response = partial(outputs.response, shock, name)
            irfs[f"{name}_{shock}"] = Lazy(partial(response, _ROW))
            scope.variables[f"{name}_{shock}"] = Lazy(partial(response, _COLUMN))
    if irfs:
        scope.oo["irfs"] = irfs if type(earlier) is dict else PartialStruct("oo_.irfs", irfs)


def _info(found: Lazy[Perturbation]) -> float:
    """Dynare's code for why the model has no solution, or 0."""
    try:
        found()
    except NotDeterminate as failure:
        if failure.outcome.verdict not in _INFO:
            raise
        return _INFO[failure.outcome.verdict]
    except (ClosedFormFails, FunctionFails, FunctionMisses):
        return 19.0
    except EquationsFail:
        return 20.0
    return 0.0


def _has_failed(info: Lazy[float]) -> bool:
    """A failure that has no code is left to whatever needs a result."""
    try:
        return bool(info())
    except SoeError:
        return False


class _Outputs:
    """Each is computed once, when a table, a line of MATLAB or the results file first asks."""

    def __init__(self, snapshot: Snapshot, found: Lazy[Perturbation]) -> None:
        self._snapshot, self.found, self._options = snapshot, found, snapshot.options
        self._seed, self._pruning = snapshot.workspace.seed, self._options.is_on("pruning")

    @cached_property
    def solution(self) -> Solution:
        return self._snapshot.solution(self.found())

    @cached_property
    def _simulating_once(self) -> Solution:
        """The same solution, from which the moments, the report and oo_ all get one path."""
        solved = contents_of(self.solution)
        return stamped(
            Solution(replace(solved, random_path=cache(solved.random_path))), self.solution
        )

    @cached_property
    def responses(self) -> Responses:
        return self.solution.irf()

    @cached_property
    def moments(self) -> Moments | None:
        options, solution = self._options, self.solution
        periods, drop = options.count("periods", 0), options.count("drop", 100)
        if not periods:
            found = solution.moments(seed=self._seed)
            if solution.order == 2 and not self._pruning and self.found().rule.second is not None:
                found = replace(found, std_first_order=self._first_order.moments(horizons=()).std)
        elif periods > drop + 2:
            found = self._simulating_once.moments(
                periods=periods - drop, seed=self._seed, pruning=self._pruning
            )
        else:
            notes.warn(
                f"there are no moments: of the {periods} periods, the first {drop} are dropped",
                options.place("periods"),
                hint="raise periods, or lower drop",
            )
            return None
        hidden = {field for switch, field in _OMITTED_BY.items() if options.is_on(switch)}
        return replace(found, omitted=found.omitted | hidden)

    def response(self, shock: str, variable: str, shape: tuple[int, int]) -> Matrix:
        return self.responses[shock][variable].reshape(shape)

    def moment_fields(self, listed: Sequence[str]) -> dict[str, Value]:
        from smallopen.dynare.structs import results

        if self.moments is None:
            return {}
        solved = contents_of(self._first_order if self.moments.std_first_order else self.solution)
        if self._options.count("periods", 0):
            return results.sample_moment_fields(
                solved, listed, self.simulation["endo_simul"], self._options
            )
        return results.moment_fields(solved, listed, self.moments, self._options)

    def report(self) -> list[Result]:
        solution, options = self.solution, self._options
        tables = solution.tables() if options.prints else []
        without_rule = tables[:-1]
        printed = without_rule if options.is_on("nofunctions") else tables
        results: list[Result] = [Shown(solution, printed)]
        if not options.is_on("nomoments") and self.moments:
            results.append(shown(self.moments, options.prints))
        if options.count("irf", 1) and self._has_impulse():
            results.append(shown(self.responses, options.prints, options.draws))
        if periods := options.count("periods", 0):
            # As in Dynare, a path holds its burn-in, and only the first gives the moments.
            paths = self._simulating_once.simulate(seed=self._seed, pruning=self._pruning)
            results.append(Shown(paths))
            if (count := options.count("simul_replic", 1)) > 1:
                require_size(count, periods * len(solution.variables), "replications")
                results.append(Replications(solution, count, self._seed, self._pruning))
        return results

    @cached_property
    def _first_order(self) -> Solution:
        solved = contents_of(self.solution)
        return Solution(replace(solved, rule=solved.rule.of_order(1)))

    @cached_property
    def simulation(self) -> dict[str, Value]:
        from smallopen.dynare.structs.results import simulation_fields

        solved = contents_of(self._simulating_once)
        return simulation_fields(self.found(), solved, self._snapshot, self._pruning)

    def _has_impulse(self) -> bool:
        solved = contents_of(self.solution)
        variances = dict(zip(solved.layout.shocks, np.diag(solved.rule.covariance), strict=True))
        return any(variances[shock] for shock in solved.defaults.shocks or variances)


def _resol(command: syntax.Command, snapshot: Snapshot) -> None:
    _, found = leave_rule(command, snapshot, snapshot.default_order())
    snapshot.workspace.scope.variables["info"] = Lazy(partial(_info, found))


def _set_periods(command: syntax.Command, snapshot: Snapshot) -> None:
    words = " ".join(argument.name for argument in command.arguments)
    snapshot.options.set("periods", words, command.position)
    snapshot.options.count("periods", 0)


STATEMENTS = {
    "stoch_simul": Statement(_stoch_simul, STOCH_SIMUL_OPTIONS, {"order": "2"}, unknown_results),
    "resol": Statement(_resol, defaults={}, skipped=unknown_results),
    "periods": Statement(_set_periods),
}
