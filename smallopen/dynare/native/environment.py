"""What Dynare adds to MATLAB, and its own expressions where they need MATLAB's values."""

from functools import partial, reduce

from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.globals import GLOBALS, read_global
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.language.matlab import nodes
from smallopen.matlab import values as v
from smallopen.matlab.expressions import Evaluator
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, Value
from smallopen.model.builtins import ARITIES
from smallopen.model.symbols import Kind

_PLATFORM = {
    "matlab_ver_less_than": False,
    "octave_ver_less_than": False,
    "user_has_matlab_license": True,
}
"""soe answers as the latest MATLAB would, with all its toolboxes."""


_SPELT_OTHERWISE = {"neg": "-", "!=": "~=", "ln": "log"}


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


def evaluator_for(scope: Scope, program: Program, workspace: Workspace) -> Evaluator:
    def provided(name: str) -> Value:
        if name in GLOBALS:
            evaluator.spend(20 + len(scope.symbols.names()) / 4)
            return read_global(name, program, workspace, scope)
        if name == "get_param_by_name":
            return lambda parameter: v.in_full(scope.parameters[v.text(parameter)])
        if name == "isoctave":
            return False
        if name in _PLATFORM:
            return lambda *given: _PLATFORM[name]
        return partial(_exists, scope) if name == "exist" else None

    evaluator = Evaluator(scope.variables, provided)
    return evaluator


def numbers_of(
    expression: syntax.Expression,
    scope: Scope,
    program: Program,
    workspace: Workspace,
    single: bool,
) -> list[float]:
    """The real numbers of one of Dynare's expressions, which must be just one if `single`."""
    evaluator, tree = evaluator_for(scope, program, workspace), _translated(expression, scope)
    found = evaluator.attempt(partial(_numbers, evaluator, tree, single), expression.position)
    if isinstance(found, Unknown):
        raise found.error
    return list(found)


def _numbers(evaluator: Evaluator, tree: nodes.Expression, single: bool) -> Value:
    found = v.numeric(evaluator.value(tree))
    if found.dtype.kind == "c":
        raise v.CannotEvaluate("it gives a complex number")
    if (found.size != 1 and single) or min(found.shape) != 1:
        rows, columns = found.shape
        raise v.CannotEvaluate(f"it gives a {rows} by {columns} array where one number belongs")
    return v.flat(found).tolist()


def _translated(expression: syntax.Expression, scope: Scope) -> nodes.Expression:
    stack: list[nodes.Expression] = []
    for item in syntax.operands_first(expression):
        if isinstance(item, syntax.Number | syntax.Text):
            stack.append(nodes.Constant(item.value))
        elif isinstance(item, syntax.Name):
            is_declared = scope.symbols.get(item.name) is not None
            stack.append(nodes.Constant(scope.number(item)) if is_declared else _named(item.name))
        else:
            start = len(stack) - len(item.operands)
            operands = tuple(stack[start:])
            if isinstance(item, syntax.Operation):
                sign = _SPELT_OTHERWISE.get(item.operator, item.operator)
                stack[start:] = [nodes.Operation(sign, operands)]
            else:
                name = item.name.lower() if item.name.lower() in ARITIES else item.name
                stack[start:] = [nodes.Index(_named(_SPELT_OTHERWISE.get(name, name)), operands)]
    return stack[0]


def _named(dotted: str) -> nodes.Expression:
    first, *fields = dotted.split(".")
    start: nodes.Expression = nodes.Name(first)
    return reduce(lambda base, field: nodes.Field(base, nodes.Constant(field)), fields, start)
