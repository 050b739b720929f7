"""All the functions that a model's MATLAB code can call, and Dynare's expressions that need it."""

from functools import partial, reduce

from smallopen.dynare.native.command_calls import COMMANDS
from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.native.library import DYNARE
from smallopen.dynare.native.random_numbers import RANDOM
from smallopen.dynare.native.simulation import simulated
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown, UnsupportedError, did_you_mean
from smallopen.language import syntax
from smallopen.language.matlab import nodes
from smallopen.matlab import values as v
from smallopen.matlab.expressions import compile_value
from smallopen.matlab.library import table
from smallopen.matlab.library.calling import in_frame, named
from smallopen.matlab.runtime import Frame, Stopped, quiet_arithmetic
from smallopen.matlab.values import ANY_NAME, Value
from smallopen.model.builtins import ARITIES

OF_DYNARE = {
    name: named(name, f) for name, f in (DYNARE | RANDOM | {"simult_": in_frame(simulated)}).items()
}
FUNCTIONS = COMMANDS | table.FUNCTIONS | OF_DYNARE

_SPELT_OTHERWISE = {"neg": "-", "!=": "~=", "ln": "log"}


def interpreter_for(
    program: Program, workspace: Workspace, scope: Scope | None = None
) -> Interpreter:
    return Interpreter(program, workspace, scope or workspace.scope, FUNCTIONS)


def numbers_of(
    expression: syntax.Expression,
    scope: Scope,
    program: Program,
    workspace: Workspace,
    single: bool,
) -> list[float]:
    """The real numbers of one of Dynare's expressions, which must be just one if `single`."""
    interpreter, tree = interpreter_for(program, workspace, scope), _translated(expression, scope)
    interpreter.base.place, interpreter.has_noted = expression.position, True
    _require_functions(expression, interpreter)
    try:
        with quiet_arithmetic():
            found = interpreter.attempt(partial(_numbers, interpreter.base, tree, single))
    except Stopped as stopped:
        raise stopped.cause or stopped from None
    if isinstance(found, Unknown):
        interpreter.not_called(nodes.names_in(tree), interpreter.base, found)
        raise found.error
    return list(found)


def _require_functions(expression: syntax.Expression, interpreter: Interpreter) -> None:
    variables = interpreter.base.variables
    for call in (x for x in syntax.names_in(expression) if isinstance(x, syntax.Call)):
        name = call.name
        is_variable = (
            "." in name or name in interpreter.base.shared or {name, ANY_NAME} & variables.keys()
        )
        if not (is_variable or name.lower() in ARITIES or interpreter.function(name)):
            hint = (
                did_you_mean(name, ARITIES) or f"put {name}.m beside the model, or write its value"
            )
            raise UnsupportedError(f"soe has no function {name}", call.position, hint=hint)


def _numbers(frame: Frame, tree: nodes.Expression, single: bool) -> Value:
    found = v.numeric(compile_value(tree)(frame))
    if found.dtype.kind == "c":
        raise v.CannotEvaluate("it gives a complex number")
    if (found.size != 1 and single) or found.size != max(found.shape) or not found.size:
        size = " by ".join(map(str, found.shape))
        raise v.CannotEvaluate(f"it gives a {size} array where one number belongs")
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
