"""MATLAB functions that the model's equations and steady_state_model call, on plain numbers."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.native.environment import interpreter_for
from smallopen.dynare.native.lines import Lines
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Place, Unknown, UnsupportedError
from smallopen.language import syntax
from smallopen.language.matlab.parser import nest
from smallopen.language.source import SourceFile
from smallopen.matlab import values as v
from smallopen.matlab.folder import Disk, Folder
from smallopen.matlab.function_files import lines_in
from smallopen.matlab.library.roots import SolverFails
from smallopen.matlab.runtime import Frame, Function, Stopped, quiet_arithmetic
from smallopen.matlab.values import ANY_NAME, Value
from smallopen.model.external import Evaluate


def folder_with_path(
    file: SourceFile, statements: Sequence[syntax.Statement], disk: Disk
) -> Folder:
    """With all that the file's addpath lines add, wherever they stand."""
    program = Program(file, (), disk=disk)
    workspace = Workspace(Scope(program.structure.symbols), {}, Folder(disk))
    lines = Lines(interpreter_for(program, workspace))
    natives = [s for s in statements if isinstance(s, syntax.Native) and "addpath" in s.text]
    with notes.silenced():
        for line in (line for native in natives for line in lines_in(nest([native]))):
            if line.names[:1] == ("addpath",) and line.value:
                lines.run(line)
    return workspace.folder


def external_function(
    name: str, place: Place, file: SourceFile, statements: Sequence[syntax.Statement], disk: Disk
) -> Evaluate | None:
    """The function of this name, if there is one. It sees nothing but its arguments."""
    program, folder = Program(file, (), disk=disk), folder_with_path(file, statements, disk)
    told: set[str] = set()

    def evaluate(arguments: Sequence[float], wanted: int) -> list[Vector]:
        interpreter = interpreter_for(
            program, Workspace(Scope(program.structure.symbols), {}, folder.copy())
        )
        interpreter.base.place, interpreter.has_noted = place, True
        interpreter.base.variables[ANY_NAME] = no_globals
        function = interpreter.function(name)
        assert function
        try:
            with quiet_arithmetic():
                found = interpreter.attempt(
                    lambda: _numbers(function, interpreter.base, arguments, wanted)
                )
        except Stopped as stopped:
            found = Unknown(stopped)
        if not isinstance(found, Unknown):
            return list(found)
        if not isinstance(error := found.error, SolverFails | Stopped):
            raise error
        if error.message not in told:
            told.add(error.message)
            notes.note(f"{name} has no value at some point: {error.message}", error.location)
        return [np.array([math.nan])] * wanted

    message = f"{name} reads a global variable, which a function in the model's blocks cannot"
    no_globals = Unknown(UnsupportedError(message, place, hint="pass the value as an argument"))
    probe = interpreter_for(program, Workspace(Scope(program.structure.symbols), {}, folder))
    return evaluate if probe.function(name) else None


def _numbers(
    function: Function, frame: Frame, arguments: Sequence[float], wanted: int
) -> list[Value]:
    """Each result as a vector, with NaN for what is complex."""
    found = function.call(frame, arguments, wanted)
    if len(found) < wanted:
        raise v.CannotEvaluate("the function has fewer results than are asked for")
    vectors = (v.flat(v.numeric(v.in_full(result))) for result in found)
    return [np.where(x.imag == 0, x.real, math.nan) for x in vectors]
