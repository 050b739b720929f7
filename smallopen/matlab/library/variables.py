"""MATLAB's functions that work on a call's variables, evaluate text, print, or raise errors."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from smallopen.errors import Unknown
from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.assignment import Target, store
from smallopen.matlab.display import displayed, formatted, shown
from smallopen.matlab.library.calling import Table, in_frame, with_effect
from smallopen.matlab.runtime import FAILURES, Frame, Function, Stopped
from smallopen.matlab.statements import CompiledLine, compile_code
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value

_IDENTIFIER = re.compile(r"[A-Za-z][\w-]*(?::[\w-]+)+")


_compiled = lru_cache(maxsize=8192)(CompiledLine)


def _evaluate(code: Value, owner: Frame, caller: Frame, wanted: int) -> Sequence[Value]:
    """Run text on the variables of `owner`. Text that fails midway may have set any of them."""
    runtime, frame = caller.runtime, owner.continued(caller, caller.functions)
    try:
        text = code if type(code) is str else v.name_text(v.in_full(code))
        runtime.spend(10 * len(text))
        tree, run = compile_code(text)
        if not wanted:
            if run(frame):
                raise CannotEvaluate("it jumps out of the text that is given to eval")
            return ()
    except FAILURES as failure:
        unknown = runtime.unknown(failure, frame)
        if not wanted:
            runtime.ran_unknown_code(owner, unknown)
        raise NeedsUnknown(unknown) from None
    finally:
        owner.shared = frame.shared
    if len(tree) != 1 or not isinstance(line := tree[0], Line) or line.targets:
        raise CannotEvaluate("it asks for the value of text that is not an expression")
    return _compiled(line).results(frame, wanted)


def _eval(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    """A second text is run if the first has an error."""
    if len(given) < 2:
        return _evaluate(given[0], frame, frame, wanted)
    frame.runtime.tries += 1
    try:
        return _evaluate(given[0], frame, frame, wanted)
    except Stopped as error:
        error.require_catchable()
    finally:
        frame.runtime.tries -= 1
    return _evaluate(given[1], frame, frame, wanted)


def _frame_called(where: Value, frame: Frame) -> Frame:
    others = (each for each in frame.outwards() if each.variables is not frame.variables)
    return {"base": frame.runtime.base, "caller": next(others, frame.runtime.base)}[
        v.in_full(where)
    ]


def _evalin(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    where, code = given
    return _evaluate(code, _frame_called(where, frame), frame, wanted)


def _assignin(frame: Frame, wanted: int, where: Value, name: Value, value: Value) -> None:
    owner = _frame_called(where, frame)
    if isinstance(name, Unknown):
        frame.runtime.ran_unknown_code(owner, name)
    else:
        store(owner, Target(v.name_text(name).strip()), value)


def _from_text(frame: Frame, wanted: int, text: Value) -> Value:
    """str2num."""
    rows = ";".join(v.texts(text))
    return tuple(_evaluate(f"[{rows}]", Frame(frame.runtime, {}, frame), frame, 1))


def _declare_global(frame: Frame, wanted: int, *names: Value) -> None:
    for name in names:
        if name not in frame.shared:
            frame.runtime.declare_global(v.text(name), frame)


def _declare_persistent(frame: Frame, wanted: int, *names: Value) -> None:
    """Each is kept as a global variable, under a name that only this function has."""
    for name in map(v.text, names):
        frame.shared |= {name}
        frame.persistent = {**frame.persistent, name: f"persistent {frame.definition} {name}"}


def _clear(frame: Frame, wanted: int, *words: Value) -> None:
    """Dynare's own globals outlive it."""
    runtime = frame.runtime
    if unknown := next((word for word in words if isinstance(word, Unknown)), None):
        frame.lose(None, unknown)
        return
    patterns, spared = list(map(v.text, words)), list[str]()
    if "-except" in patterns:
        patterns, spared = (
            patterns[: patterns.index("-except")],
            patterns[patterns.index("-except") :],
        )
    if any(word[:1] == "-" or word == "global" for word in patterns):
        frame.lose(None, runtime.unknown(CannotEvaluate("it gives clear an option"), frame))
        return
    patterns = ["*"] if patterns in ([], ["all"], ["variables"]) else patterns
    runtime.spend(len(frame.variables) * len(patterns + spared))
    names = _matching([*frame.variables, *frame.shared], patterns) - _matching(
        frame.variables, spared
    )
    if runtime.condition:
        frame.lose(names, runtime.condition)
        return
    for name in names:
        runtime.forget(name, frame)
    if patterns == ["*"] and not spared:
        frame.variables.pop(ANY_NAME, None)


def _matching(names: Value, patterns: Sequence[str]) -> set[str]:
    return {n for n in names if n.isidentifier() and any(fnmatchcase(n, p) for p in patterns)}


def _error(frame: Frame, wanted: int, *given: Value) -> None:
    if frame.runtime.condition:
        return
    identifier = ""
    if given[1:] and isinstance(given[0], str) and _IDENTIFIER.fullmatch(given[0]):
        identifier, given = given[0], given[1:]
    try:
        first, *rest = map(v.in_full, given)
        if isinstance(first, dict):
            first, identifier = first["message"], first.get("identifier", "")
        if 0 in v.shape(first):
            return
        said = formatted(first, *rest) if rest else v.text(first).replace("\\n", " ")
    except FAILURES:
        said = ""
    raise frame.stop(said, identifier)


def _assert(frame: Frame, wanted: int, condition: Value, *given: Value) -> None:
    if given and not isinstance(given[0], str):
        raise CannotEvaluate("it uses assert to compare values")
    if not v.is_true(condition):
        _error(frame, wanted, *given or ["an assertion fails"])


def printing(text_of: Value) -> Function:
    """A function that only prints. What it cannot work out is left out, with a warning."""

    def show(frame: Frame, wanted: int, *given: Value) -> None:
        runtime = frame.runtime
        if not runtime.prints:
            return
        try:
            if runtime.condition:
                raise NeedsUnknown(runtime.condition)
            runtime.show(text_of(*map(v.in_full, given)))
        except FAILURES as failure:
            runtime.not_shown(runtime.unknown(failure, frame), frame)

    return with_effect(show)


def _call_count(frame: Frame, wanted: int, is_given: bool) -> float:
    if frame.definition is None and frame.caller is None:
        raise CannotEvaluate("it asks for nargin or nargout outside a function")
    return float(frame.given if is_given else frame.wanted)


VARIABLES: Table = {
    "eval": Function(_eval, takes_unknown=True),
    "evalin": Function(_evalin, takes_unknown=True),
    "assignin": with_effect(_assignin),
    "str2num": in_frame(_from_text),
    "global": with_effect(_declare_global),
    "persistent": in_frame(_declare_persistent),
    **dict.fromkeys(("clear", "clearvars"), with_effect(_clear)),
    "nargin": in_frame(lambda frame, wanted: _call_count(frame, wanted, True)),
    "nargout": in_frame(lambda frame, wanted: _call_count(frame, wanted, False)),
    **dict.fromkeys(("error", "rethrow"), with_effect(_error)),
    "assert": in_frame(_assert),
    "disp": printing(shown),
    "display": printing(lambda x: shown(x) if v.is_text(x) else displayed("ans", x)),
    "printf": printing(formatted),
    "puts": printing(v.text),
}
