"""resid: the static equations' residuals at the present values, or at steady_state_model's."""

from collections.abc import Sequence

from smallopen.compiler.codegen import Function
from smallopen.dynare.options import OptionRules
from smallopen.dynare.scope import Unknown
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving import regimes
from smallopen.dynare.steps import Shown
from smallopen.output.result import Result
from smallopen.perturbation.results.roots import Residuals

OPTIONS = OptionRules(supported="non_zero", without_effect="0 1")
_ZERO = 1e-12


def run(snapshot: Snapshot) -> Sequence[Result]:
    assert snapshot.command is not None
    OPTIONS.check(snapshot.command)
    program, workspace = snapshot.program, snapshot.workspace
    compiled = regimes.system_to_solve(program, workspace)
    system, point = compiled.system, regimes.present_point(program, workspace)
    given = [workspace.scope.parameters.get(name) for name in sorted(system.used_parameters)]
    if closed := program.closed_form(compiled, frozenset(workspace.overrides)):
        point = closed.apply(point)
    equations = [equation for equation in system.static_equations if equation.number]
    values = [
        float(x) for x in Function.by_name([e.residual for e in equations], system.slots)(point)
    ]
    if any(value != value for value in values):
        for value in (*given, *workspace.scope.levels.values()):
            if isinstance(value, Unknown):
                raise value.error
    found = Residuals([equation.label for equation in equations], values)
    rounded = [0.0 if abs(value) < _ZERO else value for value in values]
    shown = [i for i, x in enumerate(rounded) if x or not snapshot.command.option("non_zero")]
    printed = Residuals([found.labels[i] for i in shown], [rounded[i] for i in shown])
    return [Shown(found, printed.tables())]
