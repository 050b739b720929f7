"""Dynare's commands where MATLAB code calls them as functions.

A call that is given M_, options_ and oo_ works on a copy of the workspace that holds those, and
returns what the command leaves in it. Any other call works on the workspace itself.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from smallopen.dynare.native.interpreter import Interpreter, interpreter_of
from smallopen.dynare.native.library import stopped_by
from smallopen.dynare.native.side_effects import CHANGERS, HARMLESS, SideEffects
from smallopen.dynare.structs.globals import STRUCTS, put_back, read_global
from smallopen.dynare.workspace import CalledCommand, Workspace
from smallopen.errors import (
    ConvergenceError,
    SoeError,
    SteadyStateError,
    Unknown,
    UnsupportedError,
)
from smallopen.language import keywords, syntax
from smallopen.language.source import Position
from smallopen.matlab import values as v
from smallopen.matlab.runtime import FAILURES, Frame, Function
from smallopen.matlab.values import CannotEvaluate, NeedsUnknown, Value

_STEPS_OF_A_COMMAND = 300
_HINT = "write it as a command of Dynare's, on a line of its own"


class _Form(NamedTuple):
    """One way to call a command. The words of `arguments` are:

        M_, options_, oo_       that struct
        oo_.FIELD               a value for that field
        names                   a list of variables
        _                       something that soe does not need
        any other word          that number or text

    `outputs` are the structs, their fields, and `info`. A `silent` call prints nothing, and tells
    of a failure only by `info` or by `oo_.deterministic_simulation.status`.
    """

    keyword: str
    arguments: str = ""
    outputs: str = ""
    silent: bool = False


_STRUCTS = "M_ options_ oo_"
_LEVELS = "oo_.steady_state oo_.exo_steady_state oo_.exo_det_steady_state"
_STEADY = "oo_.steady_state M_.params info"
_FORMS = {
    "steady": [_Form("steady")],
    "steady_": [_Form("steady", _STRUCTS, _STEADY, silent=True)],
    "evaluate_steady_state": [
        _Form("steady", f"oo_.steady_state {_STRUCTS} _", _STEADY, silent=True),
        _Form(
            "steady", "oo_.steady_state oo_.exo_steady_state M_ options_ _", _STEADY, silent=True
        ),
    ],
    "resid": [_Form("resid"), _Form("resid", "_")],
    "check": [_Form("check"), _Form("check", _STRUCTS, "oo_.dr.eigval")],
    "model_diagnostics": [_Form("model_diagnostics", _STRUCTS)],
    "perfect_foresight_setup": [
        _Form("perfect_foresight_setup"),
        _Form("perfect_foresight_setup", _STRUCTS, "oo_"),
    ],
    "perfect_foresight_solver": [
        _Form("perfect_foresight_solver"),
        _Form("perfect_foresight_solver", _STRUCTS, "oo_"),
    ],
    "perfect_foresight_solver_core": [
        _Form("perfect_foresight_solver", _STRUCTS, "oo_", silent=True),
        _Form(
            "perfect_foresight_solver",
            "oo_.endo_simul oo_.exo_simul oo_.steady_state oo_.exo_steady_state M_ options_",
            "oo_.endo_simul oo_.deterministic_simulation.status",
            silent=True,
        ),
    ],
    "rplot": [_Form("rplot", "names")],
    "resol": [
        _Form("resol", f"0 {_STRUCTS}", "oo_.dr info M_ oo_"),
        _Form("resol", f"0 {_STRUCTS}", f"oo_.dr info {_STRUCTS}"),
        _Form("resol", f"0 M_ options_ _ {_LEVELS}", "oo_.dr info M_.params"),
    ],
    "stoch_simul": [
        _Form("stoch_simul", f"{_STRUCTS} names", "info oo_ options_ M_"),
        _Form("stoch_simul", "names", "info"),
    ],
    "dyn_forecast": [_Form("forecast", f"names {_STRUCTS} simul", "oo_.forecast")],
    "evaluate_planner_objective": [
        _Form("evaluate_planner_objective", _STRUCTS, "oo_.planner_objective_value")
    ],
}
"""In the forms of Dynare 4, 5 and 6."""
_OTHERS = (keywords.COMMANDS - HARMLESS - {"data", "periods"}) | {
    *("dynare_estimation", "dynare_identification", "evaluate_smoother")
}


def _call(name: str, frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    interpreter = interpreter_of(frame)
    form = next((x for x in _FORMS.get(name, ()) if _fits(x, given, wanted)), None)
    try:
        if interpreter.condition:
            raise NeedsUnknown(interpreter.condition)
        if form is None or interpreter.workspace.perform is None:
            message = f"a result needs what this call of {name} computes, and soe cannot run it"
            place, calls = frame.where()
            raise UnsupportedError(message, place, hint=_HINT, details=calls)
        return _carry_out(form, frame, given, wanted)
    except FAILURES as failure:
        unknown = interpreter.unknown(failure, frame)
    interpreter.warn_once(f"soe does not carry out this call of {name}", frame, _HINT)
    interpreter.last_failure = unknown
    if form and "M_" in form.arguments:
        structs = dict(zip(form.arguments.split(), given, strict=True))
        return [_unsolved(word, structs, unknown) for word in form.outputs.split()]
    if name not in ("resid", "rplot", "model_diagnostics"):
        interpreter.lose(SideEffects(None if name in CHANGERS else frozenset(), True), name, frame)
    raise NeedsUnknown(unknown)


def _fits(form: _Form, given: Sequence[Value], wanted: int) -> bool:
    def fits(word: str, value: Value) -> bool:
        if word in STRUCTS:
            return isinstance(value, dict | Unknown)
        if word in ("_", "names") or "." in word:
            return not isinstance(value, dict) or word == "_"
        return isinstance(value, str | float) and value == (float(word) if word.isdigit() else word)

    words = form.arguments.split()
    return (
        len(words) == len(given)
        and wanted <= len(form.outputs.split())
        and all(map(fits, words, given))
    )


def _unsolved(output: str, structs: dict[str, Value], unknown: Unknown) -> Value:
    """A solver hands M_ and options_ back, and oo_ with other results."""
    struct = structs.get(output, unknown)
    if output == "oo_" and isinstance(struct, v.PartialStruct):
        for field in {*struct.origin[0].oo, "dr"}:
            struct = v.with_field(struct, field, unknown)
    return struct


def _carry_out(form: _Form, frame: Frame, given: Sequence[Value], wanted: int) -> list[Value]:
    interpreter, place = interpreter_of(frame), frame.where()[0]
    assert isinstance(place, Position)
    interpreter.spend(_STEPS_OF_A_COMMAND)
    arguments = dict(zip(form.arguments.split(), given, strict=True))
    own, listed = interpreter.workspace, v.texts(v.in_full(arguments.get("names", v.EMPTY)))
    workspace = _holding(arguments, interpreter, place) if "M_" in arguments else own
    variables = workspace.scope.variables
    earlier: dict[str, Value] = {
        key: variables.pop(key) for key in ("info", "var_list_") if key in variables
    }
    names = tuple(syntax.Name(place, name.strip()) for name in listed)
    try:
        info = _perform(CalledCommand(place, form.keyword, (), names), workspace, form, frame)
    finally:
        for key in ("info", "var_list_"):
            variables.pop(key, None)
        variables.update(earlier)
    # Responses and paths are variables too, wherever the command was called from.
    own.scope.variables.update(variables)
    own.paths_made = workspace.paths_made
    outputs = form.outputs.split()[:wanted]
    return [info if word == "info" else _read(word, interpreter, workspace) for word in outputs]


def _holding(arguments: dict[str, Value], interpreter: Interpreter, place: Position) -> Workspace:
    """A copy of the workspace with the structs and the fields that are given."""
    program, workspace = interpreter.program, interpreter.workspace.copy()
    structs = {name: v.in_full(arguments[name]) for name in STRUCTS if name in arguments}
    for word, value in arguments.items():
        if word.startswith("oo_.") and 0 not in v.shape(value):
            oo = structs.get("oo_") or read_global("oo_", program, workspace, workspace.scope)
            structs["oo_"] = v.with_field(oo, word.removeprefix("oo_."), value)
    for name in sorted(structs):
        put_back(name, structs[name], program, workspace, place)
    return workspace


def _perform(command: CalledCommand, workspace: Workspace, form: _Form, frame: Frame) -> Value:
    """Carry the command out, and return Dynare's `info`."""
    assert workspace.perform
    tries, workspace.tries = workspace.tries, frame.runtime.tries
    try:
        workspace.perform(command, workspace, form.silent)
    except SoeError as error:
        if not (form.silent and isinstance(error, SteadyStateError | ConvergenceError)):
            raise stopped_by(error) from None
        unknown = Unknown(error)
        workspace.scope.levels = dict.fromkeys(workspace.scope.levels, unknown)
        status = v.PartialStruct("oo_.deterministic_simulation", {"status": False})
        workspace.scope.oo.update(endo_simul=unknown, deterministic_simulation=status)
        return 20.0
    finally:
        workspace.tries = tries
    if failure := workspace.caught:
        workspace.caught = None
        raise stopped_by(failure)
    return workspace.scope.variables.get("info", 0.0)


def _read(output: str, interpreter: Interpreter, workspace: Workspace) -> Value:
    """As the command left it, and so still to be computed where it is lazy."""
    name, *fields = output.split(".")
    value = read_global(name, interpreter.program, workspace, workspace.scope)
    for field in fields:
        value = value.get(field) if isinstance(value, dict) else value
    if value is None:
        raise CannotEvaluate(f"it does not have {output}")
    return value


COMMANDS = {name: Function(partial(_call, name), True) for name in (*_OTHERS, *_FORMS)}
CARRIED_OUT = frozenset(_FORMS)
