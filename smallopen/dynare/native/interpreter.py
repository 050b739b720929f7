"""Carrying out single MATLAB statements on the workspace."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from smallopen import notes
from smallopen.dynare.native.assignment import DELETION, make_unknown, store
from smallopen.dynare.native.covariance_statement import is_covariance_statement, set_covariances
from smallopen.dynare.native.environment import evaluator_for
from smallopen.dynare.native.side_effects import CHANGERS, WRITERS, SideEffects, effects_of_file
from smallopen.dynare.program import Program, T
from smallopen.dynare.workspace import Workspace, stem_of
from smallopen.errors import Place, Unknown, UnsupportedError
from smallopen.language import syntax
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression, Line
from smallopen.matlab.expressions import FUNCTIONS
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.symbols import Kind

_NOTHING = nodes.Brackets((), is_cell=False)


class Interpreter:
    """Under an unknown `condition`, statements may or may not run, so all they set is unknown.

    `last_failure` is from the last statement that could not be worked out. `folders` are where
    MATLAB would look for files, from the model's own.
    """

    def __init__(self, program: Program, workspace: Workspace) -> None:
        self.program, self.workspace = program, workspace
        self.evaluator = evaluator_for(workspace.scope, program, workspace)
        self.condition: Unknown | None = None
        self.last_failure: Unknown | None = None
        self.folders: tuple[str, ...] = ("",)
        self._has_noted = False
        self._warned_at: set[Place] = set()

    def evaluate(self, line: Line) -> Value:
        """The value of a block's head."""
        self.record(line)
        return self._results(line, 1)[0]

    def assign(self, line: Line) -> None:
        self.record(line)
        if is_covariance_statement(line):
            set_covariances(line, self.evaluator, self.workspace, self.condition)
        else:
            for target, value in zip(
                line.targets, self._results(line, len(line.targets)), strict=True
            ):
                if isinstance(target, nodes.Name):
                    value = self._value_for_name(target.name, value, line)
                elif (
                    isinstance(target, nodes.Index) and not target.braces and line.value == _NOTHING
                ):
                    value = DELETION
                self.store(target, value, line)

    def store(self, target: Expression, value: Value, line: Line) -> None:
        store(
            target,
            self.condition or value,
            self.evaluator,
            self.program,
            self.workspace,
            line.position,
        )

    def arguments(self, line: Line) -> list[Value]:
        """The arguments of a call, each of which may be unknown."""
        given = line.value.arguments if isinstance(line.value, nodes.Index) else ()
        inner = replace(line, names=line.names[1:])
        return [self._results(replace(inner, value=argument), 1)[0] for argument in given]

    def make_unknown(self, effects: SideEffects, what: str, place: Place) -> None:
        self.skip(place)
        hint = "put the values that it sets into the model file, and remove this line"
        message = f"{what} may set values that a result needs, and soe cannot run it"
        self.last_failure = Unknown(UnsupportedError(message, place, hint=hint))
        scope = self.workspace.scope
        self.evaluator.work_left -= 20 + (len(scope.variables) + len(scope.parameters)) / 10
        make_unknown(self.workspace, effects, self.last_failure)
        if effects.files:
            self.workspace.leave_unwritten(effects.files, place)

    def skip(self, place: Place) -> None:
        if not self._has_noted:
            self._has_noted = True
            notes.note("soe skips MATLAB code that no result needs, here and below", place)

    def record(self, line: Line) -> None:
        self.workspace.executed.append(syntax.Native(line.position, line.text))

    def allow_for_calls(self, line: Line) -> None:
        """Lose what the functions in a line that was not run could change."""
        self._allow_for_writing(line)
        assigned = set(map(nodes.root_name, line.targets))
        for name in line.names:
            if name in self.workspace.scope.variables or name in assigned or name in FUNCTIONS:
                continue
            effects = (
                SideEffects(None, model=True) if name in CHANGERS else self.effects_of_file(name)
            )
            if effects and effects != SideEffects():
                self.make_unknown(effects, name, line.position)

    def _allow_for_writing(self, line: Line) -> None:
        """Note the file that a call such as `save` or `table.save(...)` would write."""
        if line.value is None:
            if WRITERS.keys() & line.names:
                self.workspace.leave_unwritten(None, line.position)
            return
        call = line.value if isinstance(line.value, nodes.Index) else nodes.Index(line.value, ())
        match call.base:
            case nodes.Name(name) if name in WRITERS and name not in self.workspace.scope.variables:
                number = WRITERS[name]
            case nodes.Field(_, nodes.Constant("save")):
                name, number = "save", 0
            case _:
                return
        given = (
            self.evaluator.attempt(partial(self.evaluator.value, argument), line.position)
            for argument in call.arguments[number:]
        )
        words = (word for word in given if not (isinstance(word, str) and word.startswith("-")))
        file = next(words, "matlab")
        mode = next(words, "r") if name == "fopen" else "w"
        if not (isinstance(mode, str) and mode in ("r", "rt", "rb")):
            stems = frozenset({stem_of(file)}) if isinstance(file, str) else None
            self.evaluator.work_left -= len(self.workspace.unwritten) / 10
            self.workspace.leave_unwritten(stems, line.position)

    def effects_of_file(self, name: str) -> SideEffects | None:
        return self.search(("reach", name), lambda folders: effects_of_file(name, folders))

    def search(self, key: tuple[object, ...], look: Callable[[list[Path]], T]) -> T:
        """What `look` finds in the folders, once for each `key`."""
        program, key = self.program, (*key, self.folders)
        return program.cached(
            key, lambda: program.look_up(key, lambda: look(list(map(program.beside, self.folders))))
        )

    def _results(self, line: Line, wanted: int) -> Sequence[Value]:
        def work() -> Sequence[Value]:
            if line.value is None:
                raise CannotEvaluate("it cannot read it")
            found = self.evaluator.results(line.value, wanted)
            if len(found) < wanted:
                raise CannotEvaluate("it has fewer values than it assigns")
            return [self.evaluator.counted(value) for value in found[:wanted]]

        outcome = self.evaluator.attempt(work, line.position)
        found: Sequence[Value] = [outcome] * wanted if isinstance(outcome, Unknown) else outcome
        if isinstance(found[0], Unknown):
            self.last_failure = found[0]
            self.evaluator.work_left -= 10
            self.skip(line.position)
            self.allow_for_calls(line)
        return found

    def _value_for_name(self, name: str, value: Value, line: Line) -> Value:
        if self.workspace.scope.symbols.kind_of(name) is not Kind.PARAMETER:
            return value
        source, offset = line.position
        if source.text[source.text.rfind("\n", 0, offset) + 1 : offset].strip():
            self.warn_once(
                f"as in Dynare, this leaves the parameter {name} as it is: the line is MATLAB",
                line.position,
                "start a new line with the assignment",
            )
        return self.workspace.overrides.get(name, value)

    def warn_once(self, message: str, place: Place, hint: str) -> None:
        if place not in self._warned_at:
            self._warned_at.add(place)
            notes.warn(message, place, hint=hint)
