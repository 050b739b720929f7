"""MATLAB statements that assign nothing: they print, set a parameter, or run other code."""

from collections.abc import Sequence
from dataclasses import replace

from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.native.side_effects import CHANGERS, HARMLESS, SideEffects, effects_of_load
from smallopen.dynare.structs.globals import STRUCTS
from smallopen.errors import InputError, Place, Unknown
from smallopen.language import keywords
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.expressions import FUNCTIONS
from smallopen.matlab.strings import formatted
from smallopen.matlab.values import Value
from smallopen.model.planner import DISCOUNT
from smallopen.model.symbols import Kind

_SETTERS = {"set_param_value": Kind.PARAMETER, "set_shock_stderr_value": Kind.SHOCK}
_MOST_FOLDERS = 20


class Stopped(InputError):
    """The file has called error()."""


def call(line: Line, interpreter: Interpreter) -> None:
    interpreter.record(line)
    scope, place = interpreter.workspace.scope, line.position
    name = nodes.root_name(line.value) if line.value else next(iter(line.names), "")
    if line.value is None and name not in HARMLESS:
        _refuse_misspelling(name, place)
        raise _unreadable(name, place)
    if callable(scope.variables.get(name)):
        interpreter.make_unknown(SideEffects(model=True), name, place)
    elif not name or name in scope.variables or _only_shows(name) or scope.symbols.get(name):
        interpreter.skip(place)
        interpreter.allow_for_calls(line)
    elif name in _SETTERS:
        _set(name, interpreter.arguments(line), interpreter, place)
    elif name in _TAKE_WORDS:
        _TAKE_WORDS[name](interpreter.arguments(line), interpreter, place)
    else:
        _pass_over_code(name, line, interpreter)


def _only_shows(name: str) -> bool:
    return name in HARMLESS or name in STRUCTS or (name in FUNCTIONS and name != "feval")


def _pass_over_code(name: str, line: Line, interpreter: Interpreter) -> None:
    effects = interpreter.effects_of_file(name)
    if effects is None:
        if name not in CHANGERS and not interpreter.condition:
            interpreter.program.cached(
                ("spelling", name), lambda: _refuse_misspelling(name, line.position)
            )
        is_function = isinstance(line.value, nodes.Index) and name not in (*CHANGERS, "eval")
        effects = SideEffects(frozenset() if is_function else None, model=True)
    interpreter.make_unknown(effects, name, line.position)
    interpreter.allow_for_calls(replace(line, names=line.names[1:]))


def _set(function: str, given: Sequence[Value], interpreter: Interpreter, place: Place) -> None:
    workspace, kind = interpreter.workspace, _SETTERS[function]
    if len(given) != 2 or not isinstance(given[0], str):
        interpreter.make_unknown(SideEffects(None, model=True), f"this {function}", place)
        return
    name, symbols = given[0].strip(), workspace.scope.symbols
    value = interpreter.condition or interpreter.evaluator.attempt(
        lambda: v.scalar(v.in_full(given[1])), place
    )
    if not symbols.get(name) and (name == DISCOUNT or interpreter.condition):
        # Dynare declares the planner's discount factor itself, and soe keeps it as a variable.
        workspace.scope.variables.update({name: value} if name == DISCOUNT else {})
    elif symbols.require(name, place, kind).kind is Kind.PARAMETER:
        workspace.set_parameter(name, value)
    else:
        workspace.covariances.values[name, name] = (
            value if isinstance(value, Unknown) else value * value
        )


def _stop(given: list[Value], interpreter: Interpreter, place: Place) -> None:
    if not interpreter.condition:
        message = interpreter.evaluator.attempt(lambda: formatted(*given), place)
        said = " ".join(message[:300].split()) if isinstance(message, str) else ""
        said = f": {said}" if said and said.isprintable() else ""
        raise Stopped(f"the file stops itself with an error{said}", place)


def _load(given: list[Value], interpreter: Interpreter, place: Place) -> None:
    effects = SideEffects(None, model=True)
    if all(isinstance(word, str) for word in given):
        interpreter.evaluator.work_left -= 100
        file, *wanted = [word for word in given if not word.startswith("-")] or ["matlab"]
        saved = interpreter.workspace.writer_of(file) is not None
        effects = interpreter.search(
            ("load", *given, saved), lambda folders: effects_of_load(file, wanted, folders, saved)
        )
    interpreter.make_unknown(effects, "load", place)


def _add_folder(given: list[Value], interpreter: Interpreter, place: Place) -> None:
    interpreter.skip(place)
    if given and isinstance(given[0], str) and len(interpreter.folders) < _MOST_FOLDERS:
        interpreter.folders += (given[0],)


def _clear(given: list[Value], interpreter: Interpreter, place: Place) -> None:
    variables = interpreter.workspace.scope.variables
    if not all(isinstance(word, str) and word.isidentifier() for word in given):
        interpreter.make_unknown(SideEffects(None), "clear", place)
        return
    names = list(variables) if given in ([], ["all"], ["variables"]) else given
    for name in filter(variables.__contains__, names):
        if interpreter.condition:
            variables[name] = interpreter.condition
        else:
            del variables[name]


_TAKE_WORDS = {
    "error": _stop,
    "load": _load,
    **dict.fromkeys(("addpath", "cd"), _add_folder),
    **dict.fromkeys(("clear", "clearvars"), _clear),
}


def _refuse_misspelling(name: str, place: Place) -> None:
    from difflib import get_close_matches

    known = sorted(keywords.KEYWORDS | _SETTERS.keys())
    alike = [word for word in known if abs(len(word) - len(name)) <= 1]
    close = get_close_matches(name.lower(), alike, 1, 0.8) or get_close_matches(name, known, 1, 0.9)
    if close and close[0] != name:
        raise InputError(f"{name} is no keyword", place, hint=f"did you mean {close[0]}?")


def _unreadable(name: str, place: Place) -> InputError:
    hint = "a line is MATLAB unless it starts with a keyword or a declared name; comments take //"
    if name in keywords.KEYWORDS:
        hint = f"put {name} on a line of its own: the rest of a line of MATLAB is MATLAB too"
    return InputError("this is neither Dynare nor MATLAB that soe can read", place, hint=hint)
