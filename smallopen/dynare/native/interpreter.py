"""MATLAB code within Dynare: its globals and functions, and what is lost where code is not run."""

import re
from collections.abc import Iterable, Mapping
from copy import copy
from functools import partial

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.native.assignment import store_in_global
from smallopen.dynare.native.side_effects import (
    CHANGERS,
    HARMLESS,
    WRITERS,
    SideEffects,
    effects_of_file,
)
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.globals import GLOBALS, make_struct_unknown, read_global
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Location, Place, Unknown, UnsupportedError
from smallopen.language.matlab import nodes
from smallopen.language.matlab.clauses import HEADED
from smallopen.language.matlab.nodes import Line
from smallopen.matlab.assignment import store_part
from smallopen.matlab.calls import names_behind
from smallopen.matlab.expressions import compile_value
from smallopen.matlab.folder import out_of_date
from smallopen.matlab.function_files import MFile
from smallopen.matlab.library.table import SKIPPED
from smallopen.matlab.runtime import Frame, Function, Runtime, Steps
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.symbols import Kind

_PRINTERS = frozenset("disp display printf puts dyntable dprintf disp_verbose skipline".split())
_MOST_WARNINGS = 5


class Interpreter(Runtime):
    """The code works on the variables of `scope`, and can call `functions` and the user's files.

    `last_failure` is from the last statement that could not be worked out. `simulations` are
    the latest paths of simult_.
    """

    def __init__(
        self,
        program: Program,
        workspace: Workspace,
        scope: Scope,
        functions: Mapping[str, Function],
    ) -> None:
        super().__init__(scope.variables, workspace.folder)
        self.program, self.workspace, self.scope = program, workspace, scope
        self.base.shared = GLOBALS.union(workspace.overrides)
        self.prints = workspace.show is not None
        self.last_failure: Unknown | None = None
        self.has_noted = self.has_drawn = False
        self.simulations: list[Matrix] = []
        self._functions = functions
        self._model: tuple[object, object, Value] | None = None
        self._warned_at: set[Location] = set()

    def function(self, name: str) -> Function | None:
        if name in self.folder.code_files() and (file := self.file(name)):
            return file.function
        return self._functions.get(name)

    def file(self, name: str) -> MFile | None:
        """The user's NAME.m."""
        folder = self.folder
        if (path := folder.code_files().get(name)) is None:
            return None
        if path in folder.replaced_code:
            raise out_of_date(path, self.base.place, folder.replaced_code[path])
        saved = folder.saved.get(path)
        key = ("m file", path, saved and saved.text)
        return self.program.cached(key, lambda: MFile(folder.source(path)))

    def is_skipped(self, name: str) -> bool:
        is_idle = name in SKIPPED or name in HARMLESS or (name in _PRINTERS and not self.prints)
        return is_idle and self.file(name) is None

    def exists_elsewhere(self, name: str, kind: str, frame: Frame) -> float:
        """Dynare has variables and files of its own, and MATLAB functions that soe lacks."""
        if kind == "var":
            declared = self.scope.symbols.names(Kind.VARIABLE)
            is_open = frame.is_base and (name.endswith("_") or name.partition("_")[0] in declared)
        else:
            parameters = getattr(frame.definition, "parameters", ())
            is_free = kind == "dir" or name == "OCTAVE_VERSION" or name in parameters
            is_dynares = re.match(
                rf"{re.escape(self.program.name)}(?:_m[oh]|_results|[/\\]|$)", name
            )
            is_open = bool(is_dynares) or (name.isidentifier() and not is_free)
        if is_open:
            raise CannotEvaluate(f"it cannot tell whether {name} exists")
        return 0.0

    def read_global(self, name: str, frame: Frame) -> Value:
        if name not in GLOBALS:
            return super().read_global(name, frame)
        if not self.program.statements:
            raise CannotEvaluate(f"it reads {name}, which a function in the model's blocks cannot")
        if name == "M_" and self.workspace.perform is None:
            return self._model_struct()
        return self._built(name)

    def _built(self, name: str) -> Value:
        self.spend(300 + 3 * len(self.scope.symbols.names()))
        return read_global(name, self.program, self.workspace, self.scope)

    def _model_struct(self) -> Value:
        """Where no command can run, M_ changes only in what code writes. Loops read it often."""
        workspace = self.workspace
        state = self.scope.parameters, workspace.covariances.values, len(workspace.past)
        if not self._model or self._model[0] != state or self._model[1] is not workspace.labels:
            self._model = tuple(map(copy, state)), workspace.labels, self._built("M_")
        return self._model[2]

    def write_global(self, name: str, steps: Steps, value: Value, frame: Frame) -> None:
        if name in GLOBALS:
            self.spend(300)
            store_in_global(name, steps, value, frame, self.program, self.workspace)
        elif (key := self.global_key(name, frame)) in self.workspace.overrides or frame.is_base:
            return  # --set wins.
        elif steps:
            store_part(self.base.variables, key, steps, value, frame)
        else:
            self.base.variables[key] = value

    def show(self, text: str) -> None:
        self.spend(100 + len(text))
        if self.workspace.show:
            self.workspace.show(text)

    def not_shown(self, unknown: Unknown, frame: Frame) -> None:
        if self.prints:
            reason = unknown.error.message.rpartition("which soe cannot run: ")[2]
            at, place = unknown.error.location, frame.where()[0]
            hint = f"see {at}" if at and place and at != place.locate() else None
            self.warn_once(f"soe leaves out this line's output: {reason}", frame, hint)

    def warn_once(self, message: str, frame: Frame, hint: str | None) -> None:
        place = frame.where()[0]
        if (
            place
            and len(self._warned_at) < _MOST_WARNINGS
            and place.locate() not in self._warned_at
        ):
            self._warned_at.add(place.locate())
            notes.warn(message, place, hint=hint)

    def not_run(self, line: Line, frame: Frame, unknown: Unknown | None) -> None:
        self.last_failure = unknown or self.last_failure
        self.note_skipping(frame.where()[0])
        self._allow_for_writing(line, frame)
        is_call = line.names and not line.targets and line.text.partition(" ")[0] not in HEADED
        name = line.names[0] if is_call else ""
        is_known = name in frame.variables or name in frame.shared or name in frame.functions
        if unknown and name and not (is_known or self.function(name)):
            is_function = isinstance(line.value, nodes.Index) and name not in CHANGERS
            self.lose(SideEffects(frozenset() if is_function else None, model=True), name, frame)
        assigned = set(map(nodes.root_name, line.targets))
        self.not_called((x for x in line.names if x not in assigned), frame, unknown)

    def not_called(self, names: Iterable[str], frame: Frame, unknown: Unknown | None) -> None:
        for name in names:
            if name in frame.variables:
                behind = set(names_behind(frame.variables[name])).difference(frame.variables)
                self.not_called(behind, frame, unknown)
                continue
            function = frame.functions.get(name) or self.function(name)
            if function and function.file:
                key = ("effects", function.file, self.folder.path, self.folder.current)
                effects = self.program.cached(
                    key, partial(effects_of_file, function.file, self.folder)
                )
                if effects != SideEffects():
                    self.lose(effects, name, frame, unknown)
            elif function is None and name in CHANGERS:
                self.lose(SideEffects(None, model=True), name, frame)

    def ran_unknown_code(self, frame: Frame, unknown: Unknown) -> None:
        self.lose(SideEffects(None, model=True), "this code", frame, unknown)

    def lose(
        self, effects: SideEffects, what: str, frame: Frame, unknown: Unknown | None = None
    ) -> None:
        """Make unknown all that is within reach. What is assigned afterwards is known again."""
        place, calls = frame.where()
        self.note_skipping(place)
        if unknown is None:
            hint = "put the values that it sets into the model file, and remove this line"
            message = f"{what} may set values that a result needs, and soe cannot run it"
            unknown = Unknown(UnsupportedError(message, place, hint=hint, details=calls))
        self.last_failure = unknown
        self.steps_left -= 200 + len(self.scope.variables) + len(self.scope.parameters)
        frame.lose(effects.variables, unknown)
        shared = effects.global_variables.union(frame.shared.intersection(effects.variables or ()))
        keys = [self.global_key(name, frame) for name in shared - GLOBALS]
        self.base.lose(None if effects.variables is None else keys, unknown)
        for name in ("M_", "oo_") * effects.model + ("options_",) * effects.options:
            make_struct_unknown(name, self.workspace, unknown)
        if effects.files:
            self.folder.leave_unwritten(effects.files, place)

    def note_skipping(self, place: Place | None) -> None:
        if not self.has_noted:
            self.has_noted = True
            message = "soe skips MATLAB plots and code that it cannot run, here and below"
            notes.note(message, place, hint="soe stops if a result needs what it has skipped")

    def _allow_for_writing(self, line: Line, frame: Frame) -> None:
        """Note the file that a call such as `writetable` or `series.save(...)` would write."""
        place = frame.where()[0]
        if line.value is None:
            if WRITERS.keys() & line.names:
                self.folder.leave_unwritten(None, place)
            return
        call = line.value if isinstance(line.value, nodes.Index) else nodes.Index(line.value, ())
        match call.base:
            case nodes.Name(name) if name in WRITERS and name in SKIPPED:
                number = WRITERS[name]
            case nodes.Field(_, nodes.Constant("save")):
                number = 0
            case _:
                return
        named = map(compile_value, call.arguments[number : number + 1])
        file = next((self.attempt(partial(compute, frame), frame) for compute in named), None)
        self.folder.leave_unwritten([file] if isinstance(file, str) else None, place)
        if isinstance(file, str) and file.endswith(".m"):
            self.folder.replace_code(file, place)


def interpreter_of(frame: Frame) -> Interpreter:
    assert isinstance(frame.runtime, Interpreter)
    return frame.runtime
