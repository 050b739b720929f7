"""Carrying out single MATLAB statements on the file's state."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from smallopen import notes
from smallopen.errors import InputError, Place, SoeError, UnsupportedError
from smallopen.language import keywords, syntax
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression, Line
from smallopen.model.symbols import Kind
from smallopen.script.matlab import values as v
from smallopen.script.matlab.assignment import DELETION, lose, store
from smallopen.script.matlab.environment import provided
from smallopen.script.matlab.expressions import FUNCTIONS, Evaluator
from smallopen.script.matlab.reach import CHANGERS, HARMLESS, Reach, reach_of_file, reach_of_load
from smallopen.script.matlab.strings import formatted
from smallopen.script.matlab.values import Beyond, Value
from smallopen.script.program import Program
from smallopen.script.scope import Unknown
from smallopen.script.state import State

_SETTERS = {"set_param_value": Kind.PARAMETER, "set_shock_stderr_value": Kind.SHOCK}
_NOTHING = nodes.Brackets((), is_cell=False)


class Stopped(InputError):
    """The file has called error()."""


class Machine:
    """While `doubt` is set, statements may or may not run, so all that they set is that Unknown.

    `last_failure` is from the last statement that could not be worked out.
    """

    def __init__(self, program: Program, state: State) -> None:
        self.program, self.state = program, state
        self.evaluator = Evaluator(state.scope.workspace, self._provided)
        self.doubt: Unknown | None = None
        self.last_failure: Unknown | None = None
        self._folders: tuple[Path, ...] = (
            program.file.path.parent if program.file.path else Path(),
        )
        self._has_saved = self._has_noted = False

    def evaluate(self, line: Line) -> Value:
        """The value of a block's head."""
        self._record(line)
        return self._results(line, 1)[0]

    def execute(self, line: Line) -> None:
        self._record(line)
        if not line.targets:
            self._call(line)
            return
        for target, value in zip(line.targets, self._results(line, len(line.targets)), strict=True):
            deletes = isinstance(target, nodes.Index) and not target.braces
            self.store(target, DELETION if deletes and line.value == _NOTHING else value, line)

    def store(self, target: Expression, value: Value, line: Line) -> None:
        store(target, self.doubt or value, self.evaluator, self.state, line.position)

    def arguments(self, line: Line) -> list[Value]:
        """The arguments of a call, each of which may be unknown."""
        given = line.value.arguments if isinstance(line.value, nodes.Index) else ()
        return [self._results(replace(line, value=argument), 1)[0] for argument in given]

    def lose(self, reach: Reach, what: str, place: Place, hint: str = "") -> None:
        self.skip(place)
        hint = hint or "put the values that it sets into the model file, and remove this line"
        message = f"{what} may set values that a result needs, and soe cannot run it"
        self.last_failure = Unknown(UnsupportedError(message, place, hint=hint))
        lose(self.state, reach, self.last_failure)

    def skip(self, place: Place) -> None:
        if not self._has_noted:
            self._has_noted = True
            notes.note("soe skips MATLAB code that no result needs, here and below", place)

    def _record(self, line: Line) -> None:
        self.state.executed.append(syntax.Native(line.position, line.text))

    def _provided(self, name: str) -> Value:
        return provided(name, self.evaluator, self.state.scope, self.state, self.program)

    def _results(self, line: Line, wanted: int) -> Sequence[Value]:
        def work() -> Sequence[Value]:
            if line.value is None:
                raise Beyond("it cannot read it")
            found = self.evaluator.results(line.value, wanted)
            if len(found) < wanted:
                raise Beyond("it has fewer values than it assigns")
            return found[:wanted]

        found = self.evaluator.attempt(work, line.position)
        found = [found] * wanted if isinstance(found, Unknown) else found
        if isinstance(found[0], Unknown):
            self.last_failure = found[0]
            self._allow_for_calls(line)
        return found  # type: ignore[no-any-return]

    def _allow_for_calls(self, line: Line) -> None:
        """Lose what the functions in a line that was not run could change."""
        assigned = set(map(nodes.root_name, line.targets))
        for name in line.names:
            if name in self.state.scope.workspace or name in assigned or name in FUNCTIONS:
                continue
            reach = Reach(None, model=True) if name in CHANGERS else self._reach_of_file(name)
            if reach and reach != Reach():
                self.lose(reach, name, line.position)

    def _reach_of_file(self, name: str) -> Reach | None:
        folders = self._folders
        return self.program.kept(("reach", name, folders), lambda: reach_of_file(name, folders))

    def _call(self, line: Line) -> None:
        workspace, place = self.state.scope.workspace, line.position
        name = nodes.root_name(line.value) if line.value else next(iter(line.names), "")
        is_variable = name in workspace or name in ("M_", "oo_", "options_")
        if line.value is None and name not in HARMLESS:
            raise _misspelt(name, place) or _unreadable(line)
        if is_variable or name in HARMLESS or self.state.scope.symbols.get(name) or not name:
            self._has_saved = self._has_saved or name == "save"
            self.skip(place)
            self._allow_for_calls(line)
        elif name in _SETTERS:
            self._set(name, line)
        elif name in ("load", "clear", "clearvars", "addpath", "cd", "error"):
            self._run_with_words(name, self.arguments(line), place)
        elif name in FUNCTIONS and name != "feval":
            self.skip(place)
            self._allow_for_calls(line)
        else:
            reach = self._reach_of_file(name)
            if reach is None and name not in CHANGERS and (error := _misspelt(name, place)):
                raise error
            is_function = isinstance(line.value, nodes.Index) and not name.startswith("eval")
            usual = Reach(frozenset() if is_function and name not in CHANGERS else None, model=True)
            self.lose(reach or usual, name, place)
            self._allow_for_calls(replace(line, names=line.names[1:]))

    def _set(self, function: str, line: Line) -> None:
        given, state = self.arguments(line), self.state
        if len(given) != 2 or not isinstance(given[0], str):
            self.lose(Reach(model=True), f"this {function}", line.position)
            return
        name = state.scope.symbols.require(given[0].strip(), line.position, _SETTERS[function]).name
        value = self.doubt or self.evaluator.attempt(
            lambda: v.scalar(v.settled(given[1])), line.position
        )
        if _SETTERS[function] is Kind.PARAMETER:
            state.set_parameter(name, value)
        else:
            state.covariances.values[name, name] = (
                value if type(value) is Unknown else value * value
            )

    def _run_with_words(self, name: str, given: list[Value], place: Place) -> None:
        workspace = self.state.scope.workspace
        words = given if all(isinstance(word, str) for word in given) else None
        if name == "error":
            if not self.doubt:
                message = self.evaluator.attempt(lambda: formatted(*given), place)
                said = f": {message.strip()}" if isinstance(message, str) else ""
                raise Stopped(f"the file stops itself with an error{said}", place)
        elif name == "load":
            reach = Reach(None, model=True)
            if words is not None:
                folders, saved = self._folders, self._has_saved
                key = ("load", *words, folders, saved)
                reach = self.program.kept(key, lambda: reach_of_load(words, folders, saved))
            self.lose(reach, "load", place)
        elif name in ("addpath", "cd"):
            self.skip(place)
            self._folders += tuple(self._folders[0] / word for word in (words or ())[:1])
        elif self.doubt or words is None or not all(word.isidentifier() for word in words):
            self.lose(Reach(None), name, place)
        else:
            for word in list(workspace) if words in ([], ["all"], ["variables"]) else words:
                workspace.pop(word, None)


def _misspelt(name: str, place: Place) -> SoeError | None:
    from difflib import get_close_matches

    known = sorted(keywords.KEYWORDS | _SETTERS.keys())
    close = get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    if not close or close[0] == name or abs(len(close[0]) - len(name)) > 2:
        return None
    return InputError(f"{name} is no keyword", place, hint=f"did you mean {close[0]}?")


def _unreadable(line: Line) -> SoeError:
    hint = "a line is MATLAB unless it starts with a keyword or a declared name; comments take //"
    return InputError(
        "this is neither Dynare nor MATLAB that soe can read", line.position, hint=hint
    )
