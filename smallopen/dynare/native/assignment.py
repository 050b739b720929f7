"""Storing a value in a variable, in a part of one, or in one of Dynare's globals."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.dynare.native.side_effects import SideEffects
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.globals import (
    GLOBALS,
    INITIAL_LEVELS,
    STRUCTS,
    UnknownWrite,
    make_struct_unknown,
    put_back,
    write_field,
)
from smallopen.dynare.structs.options import write_option
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Place, Unknown
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression
from smallopen.matlab import indexing
from smallopen.matlab import values as v
from smallopen.matlab.expressions import Evaluator
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, Value
from smallopen.model.symbols import Kind

DELETION = object()
"""The value of `x(i) = []`."""

_Step = nodes.Index | nodes.Field


def store(
    target: Expression,
    value: Value,
    evaluator: Evaluator,
    program: Program,
    workspace: Workspace,
    place: Place,
) -> None:
    """Carry out `target = value`. If that cannot be done, what it would change is unknown."""
    name, variables = nodes.root_name(target), workspace.scope.variables
    steps: list[_Step] = []
    while isinstance(target, nodes.Index | nodes.Field):
        steps.insert(0, target)
        target = target.base
    if name in INITIAL_LEVELS:
        name, steps = "oo_", [nodes.Field(target, nodes.Constant(INITIAL_LEVELS[name])), *steps]
    if name in GLOBALS:
        _store_in_global(name, steps, value, evaluator, program, workspace, place)
    elif steps:
        old = variables.get(name, variables.get(ANY_NAME, v.EMPTY))
        variables[name] = evaluator.attempt(lambda: _changed(old, steps, value, evaluator), place)
    elif name != "~":
        variables[name] = value


def _store_in_global(
    name: str,
    steps: list[_Step],
    value: Value,
    evaluator: Evaluator,
    program: Program,
    workspace: Workspace,
    place: Place,
) -> None:
    path = [name]

    def write() -> None:
        if name not in STRUCTS:
            raise CannotEvaluate(f"it changes {name}")
        if not steps:
            return put_back(name, v.in_full(value), program, workspace)
        if not isinstance(steps[0], nodes.Field):
            raise CannotEvaluate(f"it replaces {name}")
        path.extend(v.text(evaluator.value(s.name)) for s in steps if isinstance(s, nodes.Field))
        if name == "options_":
            whole = evaluator.attempt(_refuse_part, place) if steps[len(path) - 1 :] else value
            return write_option(workspace.options, ".".join(path[1:]), whole, place)
        struct, field = evaluator.variable(name), path[1]
        old = evaluator.attempt(lambda: v.computed(struct.get(field)), place)
        if old is None and (name == "M_" or field in _FILLED_BY_DYNARE) and steps[1:]:
            raise CannotEvaluate(f"it changes a part of {name}.{field}, which soe does not have")
        given = UnknownWrite(value.error) if isinstance(value, Unknown) else value
        start = v.EMPTY if old is None else old
        new = evaluator.attempt(lambda: _changed(start, steps[1:], given, evaluator), place)
        if field == "endo_simul" and steps[1:]:
            _require_declared_rows(steps[1], old, new, workspace.scope)
        return write_field(name, field, old, new, program, workspace)

    failure = evaluator.attempt(write, place)
    if not isinstance(failure, Unknown):
        return
    if ".".join(path[:2]) in _READ_BY_FEW or name not in STRUCTS:
        workspace.options.unknown[".".join(path[:2])] = failure
        return
    make_struct_unknown(name, workspace, failure)
    if steps:
        # No later statement can put back a field that soe does not keep.
        workspace.options.unknown[name] = failure


def _refuse_part() -> None:
    raise CannotEvaluate("it changes a part of an option")


def _require_declared_rows(step: _Step, old: Value, new: Value, scope: Scope) -> None:
    """In oo_.endo_simul, the rows that soe adds are not in Dynare's order."""
    is_whole_column = isinstance(step, nodes.Index) and step.arguments[:1] == (nodes.Constant(":"),)
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray) and not is_whole_column:
        declared = len(scope.symbols.names(Kind.VARIABLE))
        if not np.array_equal(old[declared:], new[declared:], equal_nan=True):
            raise CannotEvaluate("it sets an auxiliary variable by its number")


_FILLED_BY_DYNARE = ("endo_simul", "exo_simul", "dr")

_READ_BY_FEW = ("M_.Correlation_matrix", "M_.sigma_e_is_diagonal", "oo_.exo_det_simul")
"""A write to one of these, which soe does not keep, refuses only the commands that read it."""


def make_unknown(workspace: Workspace, effects: SideEffects, unknown: Unknown) -> None:
    """Make unknown all that is within reach. What is assigned afterwards is known again."""
    variables = workspace.scope.variables
    lost = [*variables, ANY_NAME] if effects.variables is None else effects.variables
    variables.update(dict.fromkeys(lost, unknown))
    if effects.model:
        make_struct_unknown("M_", workspace, unknown)
        make_struct_unknown("oo_", workspace, unknown)
    if effects.options:
        make_struct_unknown("options_", workspace, unknown)


def _changed(old: Value, steps: Sequence[_Step], value: Value, evaluator: Evaluator) -> Value:
    """A copy of `old` with `value` at the end of `steps`."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    old = v.computed(old)
    old = old if isinstance(old, v.PartlyKnown) else v.in_full(old)
    if isinstance(step, nodes.Field):
        struct = {} if v.shape(old) == (0, 0) else old
        if type(struct) is not dict:
            raise CannotEvaluate("it sets a field of what is not a struct of the file's own")
        field = v.text(evaluator.value(step.name))
        evaluator.spend(len(struct) / 40)
        return {**struct, field: _changed(struct.get(field, v.EMPTY), rest, value, evaluator)}
    subscripts = evaluator.subscripts(old, step.arguments)
    if step.braces:
        inner = v.flat(indexing.part(old, subscripts)).item() if rest else None
        value = v.cell_column([_changed(inner, rest, value, evaluator)])
    elif rest:
        raise CannotEvaluate("it uses an array of structs")
    elif value is DELETION:
        return evaluator.counted(indexing.without_part(old, subscripts))
    # The copy takes the old array's place, so it costs time but no more memory.
    new = indexing.with_part(old, subscripts, value)
    evaluator.spend(10 + math.prod(v.shape(new)) / 200)
    return new
