"""Dynare's commands where MATLAB code calls them as functions, as in a verbatim block."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.native.side_effects import CHANGERS, HARMLESS, SideEffects
from smallopen.dynare.structs.globals import read_global
from smallopen.dynare.workspace import CalledCommand
from smallopen.errors import Unknown, UnsupportedError
from smallopen.language import keywords, syntax
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.values import Value

_DR = nodes.Field(nodes.Name("oo_"), nodes.Constant("dr"))
_EIGENVALUES = nodes.Field(_DR, nodes.Constant("eigval"))
_FORECAST = nodes.Field(nodes.Name("oo_"), nodes.Constant("forecast"))
_OBJECTIVE = nodes.Field(nodes.Name("oo_"), nodes.Constant("planner_objective_value"))
_INFO, _M, _OO, _OPTIONS = map(nodes.Name, ("info", "M_", "oo_", "options_"))


class _Function(NamedTuple):
    """`arguments` are as Dynare 5.3 takes them, with * for a list of variables.

    A function that is given the structs works on copies, and returns its `outputs`.
    """

    keyword: str
    arguments: str = ""
    outputs: tuple[nodes.Expression, ...] = ()


_FUNCTIONS = {
    "steady": [_Function("steady")],
    "resid": [_Function("resid"), _Function("resid", "1")],
    "check": [_Function("check"), _Function("check", "M_ options_ oo_", (_EIGENVALUES,))],
    "model_diagnostics": [_Function("model_diagnostics", "M_ options_ oo_")],
    "perfect_foresight_setup": [_Function("perfect_foresight_setup")],
    "perfect_foresight_solver": [_Function("perfect_foresight_solver")],
    "rplot": [_Function("rplot", "*")],
    "resol": [_Function("resol", "0 M_ options_ oo_", (_DR, _INFO, _M, _OO))],
    "stoch_simul": [
        _Function("stoch_simul", "M_ options_ oo_ *", (_INFO, _OO, _OPTIONS, _M)),
        _Function("stoch_simul", "*", (_INFO,)),
    ],
    "dyn_forecast": [_Function("forecast", "* M_ options_ oo_ simul", (_FORECAST,))],
    "evaluate_planner_objective": [
        _Function("evaluate_planner_objective", "M_ options_ oo_", (_OBJECTIVE,))
    ],
}
_NOT_CARRIED_OUT = (keywords.COMMANDS - HARMLESS - {"data", "periods"}) | {
    *("dynare_estimation", "dynare_identification", "evaluate_smoother", *_FUNCTIONS)
}


def is_command_call(line: Line, interpreter: Interpreter) -> bool:
    """Whether the line calls one of Dynare's commands, and not a variable or a file of its name."""
    called = line.value.base if isinstance(line.value, nodes.Index) else line.value
    name, scope = called.name if isinstance(called, nodes.Name) else "", interpreter.workspace.scope
    if name not in _NOT_CARRIED_OUT or name in scope.variables or scope.symbols.get(name):
        return False
    return interpreter.effects_of_file(name) is None


def call_command(line: Line, interpreter: Interpreter) -> Iterator[syntax.Command]:
    """Yield the command to be carried out, and then assign what the function returns."""
    assert line.value
    name, place, scope = nodes.root_name(line.value), line.position, interpreter.workspace.scope
    interpreter.record(line)
    function, listed = _matched(name, line, interpreter)
    if function is None or interpreter.condition or len(line.targets) > len(function.outputs):
        _pass_over(name, line, interpreter)
        return
    structs = (_M, _OO) if "M_" in function.arguments else ()
    assignments = [(struct, _output(struct, interpreter)) for struct in structs]
    before, arguments = scope.copy(), tuple(syntax.Name(place, variable) for variable in listed)
    yield CalledCommand(place, function.keyword, (), arguments)
    if interpreter.workspace.caught:
        return
    outputs = [_output(output, interpreter) for output in function.outputs]
    for key in ("info", "var_list_"):
        scope.variables.pop(key, None)
        scope.variables.update({key: before.variables[key]} if key in before.variables else {})
    if line.targets != (_EIGENVALUES,):
        for target, value in (*assignments, *zip(line.targets, outputs, strict=False)):
            interpreter.store(target, value, line)


def _matched(
    name: str, line: Line, interpreter: Interpreter
) -> tuple[_Function | None, Sequence[str]]:
    """The function if the call is one that soe knows, on the file's own structs; and its list."""
    given = line.value.arguments if isinstance(line.value, nodes.Index) else ()
    for function in _FUNCTIONS.get(name, ()):
        wanted, listed = function.arguments.split(), list[str]()
        if len(wanted) != len(given):
            continue
        for word, argument in zip(wanted, given, strict=True):
            if word == "*":
                texts = partial(lambda x: v.texts(interpreter.evaluator.value(x)), argument)
                listed = interpreter.evaluator.attempt(texts, line.position)
            elif argument not in (
                nodes.Name(word),
                nodes.Constant(float(word) if word.isdigit() else word),
            ):
                break
        else:
            if not isinstance(listed, Unknown):
                return function, [variable.strip() for variable in listed]
    return None, ()


def _output(output: nodes.Expression, interpreter: Interpreter) -> Value:
    """As the command left it, and so still to be computed where it is lazy."""
    if output == _INFO:
        return interpreter.workspace.scope.variables.get("info")
    if isinstance(output, nodes.Field) and isinstance(output.name, nodes.Constant):
        struct = _output(output.base, interpreter)
        return struct.get(output.name.value) if isinstance(struct, dict) else struct
    scope, name = interpreter.workspace.scope, nodes.root_name(output)
    return read_global(name, interpreter.program, interpreter.workspace, scope)


def _pass_over(name: str, line: Line, interpreter: Interpreter) -> None:
    """All that it could set is unknown. A solver that is given the structs hands them back."""
    place, workspace = line.position, interpreter.workspace
    hint = "write it as a command of Dynare's, on a line of its own"
    interpreter.warn_once(f"soe does not carry out this call of {name}", place, hint)
    message = f"a result needs what this call of {name} computes, and soe cannot run it"
    unknown = interpreter.condition or Unknown(UnsupportedError(message, place, hint=hint))
    given = line.value.arguments if isinstance(line.value, nodes.Index) else ()
    only_solves = name in ("stoch_simul", "resol", "check") and {_M, _OO, _OPTIONS} <= set(given)
    only_shows = name in ("resid", "rplot", "model_diagnostics")
    if not only_solves and not only_shows:
        interpreter.make_unknown(
            SideEffects(None if name in CHANGERS else frozenset(), True), name, place
        )
    interpreter.last_failure = unknown
    for target in line.targets:
        if only_solves and target == _OO:
            workspace.forget_results(unknown)
        elif not (only_solves and target in (_M, _OPTIONS)):
            interpreter.store(target, unknown, line)
