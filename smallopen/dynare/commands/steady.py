"""steady, and the commands that inspect the model around it: resid, check and model_diagnostics."""

from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.compiler.codegen import Function
from smallopen.dynare.options import OptionRules
from smallopen.dynare.program import Program
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_steady_parameters
from smallopen.dynare.solving import regimes
from smallopen.dynare.solving.complementarity import warn_of_broken_tags
from smallopen.dynare.solving.points import adopt_parameters
from smallopen.dynare.solving.solution import named_steady_state
from smallopen.dynare.solving.steady_state import given_steady_state
from smallopen.dynare.statement import Report, Statement, Status, showing
from smallopen.dynare.steps import Shown, shown
from smallopen.dynare.workspace import Workspace
from smallopen.errors import DeterminacyError, SteadyStateError, known
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, PartialStruct
from smallopen.model.covariances import Covariances
from smallopen.output.result import Result
from smallopen.perturbation.first_order import roots_of
from smallopen.perturbation.results.rule_tables import Roots, verdict_table
from smallopen.perturbation.solve import NotDeterminate
from smallopen.steady.result import Residuals

_ZERO = 1e-12


def _steady(command: syntax.Command, snapshot: Snapshot) -> Report:
    program, workspace = snapshot.program, snapshot.workspace
    workspace.take_starting_values()
    if workspace.options.count("homotopy_mode", 0):
        from smallopen.dynare.solving.homotopy import follow_homotopy

        follow_homotopy(program, workspace)
    # Dynare's steady shows a steady-state file no variances. Other commands do show them.
    riskless = replace(snapshot, workspace=replace(workspace, covariances=Covariances()))
    compiled, point = (riskless if program.steady_state_file else snapshot).steady()
    workspace.scope.levels.update(zip(compiled.system.variables, point, strict=False))
    workspace.steady_state_in_logs = False
    adopt_parameters(workspace.scope, compiled.system, point)

    def report() -> list[Result]:
        warn_of_broken_tags(program, dict(zip(compiled.system.names, point, strict=True)))
        found = named_steady_state(program, workspace, compiled, point)
        return [shown(found, snapshot.options.prints)]

    return report


def _resid(command: syntax.Command, snapshot: Snapshot) -> Report:
    frozen = snapshot.frozen()
    leave_steady_parameters(snapshot, frozen.steady)

    def report() -> list[Result]:
        found = _residuals(frozen.program, frozen.workspace)
        rounded = [0.0 if abs(value) < _ZERO else value for value in found.residuals]
        rows = [i for i, x in enumerate(rounded) if x or not command.option("non_zero")]
        printed = Residuals([found.labels[i] for i in rows], [rounded[i] for i in rows])
        return [Shown(found, printed.tables())]

    return report


def _residuals(program: Program, workspace: Workspace) -> Residuals:
    """At the present levels, or at those of steady_state_model."""
    compiled, scope = regimes.system_to_solve(program, workspace), workspace.scope
    system, point = compiled.system, regimes.present_point(program, workspace)
    if closed := given_steady_state(program, workspace, compiled):
        point = closed.apply(point)
    equations = [equation for equation in system.static_equations if equation.number]
    values = Function.by_name([e.residual for e in equations], system.slots)(point)
    if np.isnan(values).any():
        used = (scope.parameters.get(name, 0.0) for name in sorted(system.used_parameters))
        for value in (*used, *scope.levels.values()):
            known(value)
    return Residuals([equation.label for equation in equations], values.tolist())


def _check(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, a bad verdict does not stop the file, and only the roots go into oo_.dr."""
    frozen, oo = snapshot.frozen(), snapshot.workspace.scope.oo
    roots = Lazy(lambda: _roots(command, frozen))
    dr = oo.get("dr", PartialStruct("oo_.dr", {}))
    if isinstance(dr, PartialStruct):
        fields = {**dr, "eigval": Lazy(lambda: roots().eigenvalues[:, None])}
        oo["dr"] = PartialStruct(dr.name, fields, dr.origin)
    return lambda: [shown(roots(), frozen.options.prints)]


def _roots(command: syntax.Command, snapshot: Snapshot) -> Roots:
    shocks = len(snapshot.structure.system.shocks)
    try:
        found = snapshot.solve(covariance=np.zeros((shocks, shocks)))
    except NotDeterminate as failure:
        details = failure.diagnostic.details
        notes.warn(failure.message, command.position, details=details, hint="soe check says why")
        verdict = ": ".join([failure.message.capitalize(), *details]) + "."
        return Roots(failure.outcome.roots, False, verdict)
    values = roots_of(found.rule.transition, found.feedback)
    return Roots(values, True, verdict_table(values, len(found.rule.states)).note)


def _model_diagnostics(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.output.checkup import Checkup

    def report() -> list[Result]:
        try:
            snapshot.frozen().solve()
        except (SteadyStateError, DeterminacyError) as error:
            explain = snapshot.workspace.explain
            warning = replace((explain(error) if explain else error).diagnostic, severity="warning")
            notes.tell(warning)
            return [Checkup("The model cannot be solved here.", [warning])]
        return [Checkup("The model has a steady state and a unique stable solution.", [])]

    return report


def _allow_unit_roots(command: syntax.Command, snapshot: Snapshot) -> None:
    snapshot.options.set("nocheck", None, command.position)


_STEADY = OptionRules(
    supported="nocheck homotopy_mode homotopy_steps tolf noprint solve_algo",
    without_effect="maxit tolx markowitz fsolve_options homotopy_force_continue",
)
_CHECK = OptionRules(
    supported="qz_criterium nocheck tolf noprint",
    without_effect="solve_algo qz_zero_threshold maxit tolx markowitz",
)
STATEMENTS = {
    "steady": Statement(_steady, _STEADY, defaults={}),
    "homotopy_setup": Statement(options=OptionRules("from_initval_to_endval")),
    "resid": showing(_resid, OptionRules("non_zero", without_effect="0 1")),
    "check": replace(showing(_check, _CHECK), defaults={}),
    "model_diagnostics": showing(_model_diagnostics),
    "unit_root_vars": Statement(_allow_unit_roots, status=Status.REFUSED_IF_NEEDED),
}
