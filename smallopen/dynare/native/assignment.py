"""Storing a value in one of Dynare's globals."""

import numpy as np

from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.globals import (
    INITIAL_LEVELS,
    STRUCTS,
    UnknownWrite,
    make_struct_unknown,
    put_back,
    write_field,
)
from smallopen.dynare.structs.options import write_option
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown
from smallopen.matlab import values as v
from smallopen.matlab.assignment import changed
from smallopen.matlab.runtime import Frame, Step, Steps
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.symbols import Kind

_FILLED_BY_DYNARE = ("endo_simul", "exo_simul", "dr")

_READ_BY_FEW = ("M_.Correlation_matrix", "M_.sigma_e_is_diagonal", "oo_.exo_det_simul")
"""A write to one of these, which soe does not keep, refuses only the commands that read it."""


def store_in_global(
    name: str, steps: Steps, value: Value, frame: Frame, program: Program, workspace: Workspace
) -> None:
    """Carry out the assignment. If that cannot be done, what it would change is unknown."""
    if name in INITIAL_LEVELS:
        initial = INITIAL_LEVELS[name]
        name, steps = "oo_", [Step(".", lambda frame, struct: initial), *steps]
    runtime, path, place = frame.runtime, [name], frame.where()[0]
    assert place

    def write() -> None:
        if name not in STRUCTS:
            raise CannotEvaluate(f"it changes {name}")
        if not steps:
            return put_back(name, v.in_full(value), program, workspace, place)
        if steps[0].kind != ".":
            raise CannotEvaluate(f"it replaces {name}")
        path.extend(step.select(frame, None) for step in steps if step.kind == ".")
        if name == "options_":
            whole = runtime.attempt(_refuse_part, frame) if steps[len(path) - 1 :] else value
            return write_option(workspace.options, ".".join(path[1:]), whole, place)
        struct, field = runtime.read_global(name, frame), path[1]
        old = runtime.attempt(lambda: v.computed(struct.get(field)), frame)
        if old is None and (name == "M_" or field in _FILLED_BY_DYNARE) and steps[1:]:
            raise CannotEvaluate(f"it changes a part of {name}.{field}, which soe does not have")
        given = UnknownWrite(value.error) if isinstance(value, Unknown) else value
        start = v.EMPTY if old is None else old
        new = runtime.attempt(lambda: changed(start, steps[1:], given, frame), frame)
        if field == "endo_simul" and steps[1:]:
            subscripts = runtime.attempt(lambda: steps[1].select(frame, old), frame)
            _require_declared_rows(subscripts, old, new, workspace.scope)
        return write_field(name, field, old, new, program, workspace)

    failure = runtime.attempt(write, frame)
    if not isinstance(failure, Unknown):
        return
    if ".".join(path[:2]) in _READ_BY_FEW or name not in STRUCTS:
        workspace.options.unknown[".".join(path[:2])] = failure
        return
    make_struct_unknown(name, workspace, failure)
    if steps or isinstance(value, v.PartialStruct):
        # No later statement can put back a field that soe does not keep.
        workspace.options.unknown[name] = failure


def _refuse_part() -> None:
    raise CannotEvaluate("it changes a part of an option")


def _require_declared_rows(subscripts: Value, old: Value, new: Value, scope: Scope) -> None:
    """In oo_.endo_simul, the rows that soe adds are not in Dynare's order."""
    is_whole_column = isinstance(subscripts, list) and isinstance(subscripts[0], str)
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray) and not is_whole_column:
        declared = len(scope.symbols.names(Kind.VARIABLE))
        if not np.array_equal(old[declared:], new[declared:], equal_nan=True):
            raise CannotEvaluate("it sets an auxiliary variable by its number")
