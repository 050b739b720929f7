"""What Dynare adds to MATLAB, and its own expressions where they need MATLAB's values."""

from functools import partial, reduce

from smallopen.dynare.native.library import Library
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.globals import GLOBALS, read_global
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.language.matlab import nodes
from smallopen.matlab import values as v
from smallopen.matlab.expressions import Evaluator
from smallopen.matlab.values import Value
from smallopen.model.builtins import ARITIES

_SPELT_OTHERWISE = {"neg": "-", "!=": "~=", "ln": "log"}


def evaluator_for(scope: Scope, program: Program, workspace: Workspace) -> Evaluator:
    def provided(name: str) -> Value:
        if name in GLOBALS:
            evaluator.spend(20 + len(scope.symbols.names()) / 4)
            return read_global(name, program, workspace, scope)
        return library.names.get(name)

    evaluator = Evaluator(scope.variables, provided)
    library = Library(scope, workspace, evaluator.spend)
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
