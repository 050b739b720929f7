"""What Dynare adds to MATLAB's workspace: its structs, and functions that read the state."""

from smallopen.dynare.program import Program
from smallopen.dynare.scope import ANY_NAME, Scope
from smallopen.dynare.structs import model as structures
from smallopen.dynare.structs import options as settings
from smallopen.dynare.workspace import Workspace
from smallopen.matlab import values as v
from smallopen.matlab.expressions import Evaluator
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.symbols import Kind

_PLATFORM = {
    "matlab_ver_less_than": False,
    "octave_ver_less_than": False,
    "user_has_matlab_license": True,
}
"""soe answers as the latest MATLAB would, with all its toolboxes."""


def provided(
    name: str,
    evaluator: Evaluator,
    scope: Scope,
    workspace: Workspace | None = None,
    program: Program | None = None,
) -> Value:
    """The value of `name`, or None if Dynare provides no such thing."""
    if name in ("M_", "oo_"):
        evaluator.spend(10 + len(scope.symbols.names()) / 4)
        build = structures.model_struct if name == "M_" else structures.results_struct
        struct = build(scope, workspace)
        if program and workspace:
            structures.add_costly_fields(struct, program, workspace)
        return struct
    if name == "options_" and workspace:
        evaluator.spend(20)
        return settings.options_struct(workspace.options)
    if name == "get_param_by_name":
        return lambda parameter: v.in_full(scope.parameters[v.text(parameter)])
    if name == "isoctave":
        return False
    if name in _PLATFORM:
        return lambda *given: _PLATFORM[name]
    if name == "exist":
        return lambda *given: _exists(scope, *given)
    return None


def _exists(scope: Scope, name: Value, kind: Value = None) -> float:
    """Only of variables: which files and functions there are depends on the computer."""
    found = scope.variables.get(v.text(name), scope.variables.get(ANY_NAME))
    if found is not None:
        v.in_full(found)
        return float(kind in (None, "var"))
    if name == "OCTAVE_VERSION":
        return 0.0
    is_dynares = name.endswith("_") or name.partition("_")[0] in scope.symbols.names(Kind.VARIABLE)
    if kind != "var" or is_dynares:
        raise CannotEvaluate(f"it cannot tell whether {name} exists")
    return 0.0
