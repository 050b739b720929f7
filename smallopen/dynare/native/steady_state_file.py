"""NAME_steadystate.m, in the form of Dynare 5 and later or in that of Dynare 4:

[ys, params, check] = NAME_steadystate(ys, exo, M_, options_)
[ys, check] = NAME_steadystate(ys, exo)                       with the parameters in the global M_
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from smallopen.dynare.native.environment import interpreter_for
from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.program import Program
from smallopen.dynare.structs.model import levels_column
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Unknown, known, listing
from smallopen.matlab import values as v
from smallopen.matlab.function_files import Definition
from smallopen.matlab.library.roots import SolverFails
from smallopen.matlab.library.strings import stacked
from smallopen.matlab.runtime import Frame, Stopped, quiet_arithmetic
from smallopen.matlab.values import CannotEvaluate, Lazy, Value
from smallopen.model.symbols import Kind
from smallopen.steady.failures import FunctionFails

_ROUNDING = 1e-14


def values_from_file(
    program: Program, workspace: Workspace, start: Mapping[str, float]
) -> dict[str, float]:
    """The variables' levels, and the parameters that the file changes, from those in `start`."""
    own, printed = _working_copy(workspace, start), list[str]()
    own.show = workspace.show and printed.append
    interpreter = interpreter_for(program, own)
    interpreter.has_noted = True
    file = interpreter.file(f"{program.name}_steadystate")
    assert file
    if file.fault or (function := file.main) is None:
        raise file.fault or InputError(
            f"{file.file.name} must define a function", file.file.locate(0)
        )
    if len(function.outputs) < 3 and not re.search(r"_names\s*\{", file.file.text):
        own.labels = {
            **own.labels,
            **program.cached("names as rows", lambda: _as_rows(interpreter)),
        }
    with quiet_arithmetic():
        try:
            found = interpreter.attempt(partial(_call, function, interpreter))
        except Stopped as stopped:
            said = stopped.message.replace("the file", "the steady-state file")
            raise FunctionFails(
                said, stopped.location, details=stopped.diagnostic.details
            ) from None
        finally:
            tables = workspace.scope.variables, own.scope.variables
            workspace.left_by_steady_state.record(*tables, own.folder, "".join(printed))
    if isinstance(found, Unknown):
        if isinstance(error := found.error, SolverFails):
            told = error.diagnostic
            raise FunctionFails(told.message, told.location, hint=told.hint, details=told.details)
        raise error
    values: dict[str, float] = found
    if overruled := [name for name in workspace.overrides if name in values]:
        raise InputError(
            f"the steady-state file sets {listing(overruled)}, so --set and --vs cannot",
            function.position,
            hint="change the value or the target in that file",
        )
    return values


def _working_copy(workspace: Workspace, start: Mapping[str, float]) -> Workspace:
    """What the file does to the globals must not outlast it, since a sampler calls it at will."""
    scope = workspace.scope.copy()
    for name, value in start.items():
        table = scope.parameters if scope.symbols.kind_of(name) is Kind.PARAMETER else scope.levels
        if value == value:
            table[name] = value
    return replace(
        workspace,
        scope=scope,
        overrides={},
        options=workspace.options.copy(),
        covariances=workspace.covariances.copy(),
        folder=workspace.folder.copy(),
        executed=[],
        perform=None,
    )


def _as_rows(interpreter: Interpreter) -> dict[str, Value]:
    """Dynare 4 keeps names in the rows of a character array."""
    model = interpreter.read_global("M_", interpreter.base)
    fields = ("endo_names", "exo_names", "param_names")
    return {field: stacked(v.field_of(model, field)) for field in fields}


def _call(function: Definition, interpreter: Interpreter) -> dict[str, float]:
    frame, workspace, symbols = interpreter.base, interpreter.workspace, interpreter.scope.symbols
    variables, parameters = symbols.names(Kind.VARIABLE), symbols.names(Kind.PARAMETER)
    before, variances = dict(workspace.scope.parameters), dict(workspace.covariances.values)
    shocks = [
        workspace.scope.levels.get(x, 0.0) for x in symbols.names(Kind.SHOCK, Kind.KNOWN_SHOCK)
    ]
    given = [
        Lazy(lambda: _plain(levels_column(interpreter.program, workspace, workspace.scope))),
        _plain(v.PartlyKnown(v.cell_column(shocks))),
        interpreter.read_global("M_", frame),
        Lazy(partial(interpreter.read_global, "options_", frame)),
    ]
    count = min(max(len(function.outputs), 1), 3)
    levels, *others = function.call(frame, given[: len(function.parameters)], count)
    frame.place = function.position
    if others and v.numeric(v.in_full(others[-1])).any():
        hint = "look at the lines that set its last result, and at the parameters that they test"
        raise FunctionFails(
            "the steady-state file reports that it has failed", frame.place, hint=hint
        )
    after = workspace.covariances.values
    if any(not isinstance(x, Unknown) and x != variances.get(key, 0.0) for key, x in after.items()):
        raise CannotEvaluate("the steady-state file changes the variances of shocks")
    new = others[0] if count == 3 else v.field_of(interpreter.read_global("M_", frame), "params")
    values = _by_name(
        variables[: len(variables) - len(interpreter.program.structure.logarithms)], levels, frame
    )
    return values | _changed(parameters, before, new, frame)


def _plain(column: v.PartlyKnown) -> Value:
    """A plain array is faster to write to."""
    is_known = Unknown not in set(map(type, column.entries.flat))
    return v.simplest(column.entries.astype(float)) if is_known else column


def _entries(names: tuple[str, ...], value: Value, what: str, frame: Frame) -> list[Value]:
    entries = v.flat(v.entries_of(v.computed(value))).tolist()
    if isinstance(value, Unknown):
        raise value.error
    if len(entries) < len(names):
        raise InputError(
            f"the steady-state file gives {len(entries)} values for {len(names)} {what}",
            frame.place,
        )
    for name, entry in zip(names, entries, strict=False):
        if isinstance(entry, complex) and abs(entry.imag) > _ROUNDING * abs(entry):
            raise FunctionFails(f"the steady-state file gives {name} a complex value", frame.place)
    return [entry.real if isinstance(entry, complex) else entry for entry in entries]


def _by_name(names: tuple[str, ...], levels: Value, frame: Frame) -> dict[str, float]:
    entries = _entries(names, levels, "variables", frame)
    return {name: known(entry) for name, entry in zip(names, entries, strict=False)}


def _changed(
    names: tuple[str, ...], before: Mapping[str, Value], new: Value, frame: Frame
) -> dict[str, float]:
    pairs = zip(names, _entries(names, new, "parameters", frame), strict=False)
    differing = {
        name: x for name, x in pairs if x is not before.get(name) and x != before.get(name)
    }
    for name, value in differing.items():
        if math.isnan(known(value)) and isinstance(old := before.get(name), float) and old == old:
            raise FunctionFails(
                f"the steady-state file makes the parameter {name} NaN", frame.place
            )
    return {name: value for name, value in differing.items() if value == value}
