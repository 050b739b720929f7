"""Storing a value in a variable, in a part of one, or in one of Dynare's structs."""

import math
from collections.abc import Sequence

from smallopen.dynare.native.side_effects import STRUCTS, SideEffects
from smallopen.dynare.scope import ANY_NAME, Unknown
from smallopen.dynare.structs import model as structures
from smallopen.dynare.structs import options as settings
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Place
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression
from smallopen.matlab import indexing
from smallopen.matlab import values as v
from smallopen.matlab.expressions import Evaluator, field_of
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.symbols import Kind

DELETION = object()
"""The value of `x(i) = []`."""

_Step = nodes.Index | nodes.Field


def store(
    target: Expression, value: Value, evaluator: Evaluator, workspace: Workspace, place: Place
) -> None:
    """Carry out `target = value`. If that cannot be done, what it would change is unknown."""
    name, variables = nodes.root_name(target), workspace.scope.variables
    steps: list[_Step] = []
    while isinstance(target, nodes.Index | nodes.Field):
        steps.insert(0, target)
        target = target.base
    if name in STRUCTS:
        _store_in_struct(name, steps, value, evaluator, workspace, place)
    elif steps:
        old = variables.get(name, variables.get(ANY_NAME, v.EMPTY))
        variables[name] = evaluator.attempt(lambda: _changed(old, steps, value, evaluator), place)
    elif name != "~":
        variables[name] = value


def make_unknown(workspace: Workspace, effects: SideEffects, unknown: Unknown) -> None:
    """Make unknown all that is within reach. What is assigned afterwards is known again."""
    variables = workspace.scope.variables
    lost = [*variables, ANY_NAME] if effects.variables is None else effects.variables
    variables.update(dict.fromkeys(lost, unknown))
    if effects.model:
        _make_struct_unknown("M_", workspace, unknown)
        _make_struct_unknown("oo_", workspace, unknown)
    if effects.options:
        _make_struct_unknown("options_", workspace, unknown)


def _make_struct_unknown(name: str, workspace: Workspace, unknown: Unknown) -> None:
    scope = workspace.scope
    if name == "M_":
        for parameter in scope.symbols.names(Kind.PARAMETER):
            scope.parameters[parameter] = workspace.overrides.get(parameter, unknown)
        shocks = ((shock, shock) for shock in scope.symbols.names(Kind.SHOCK))
        workspace.covariances.values = dict.fromkeys(
            [*workspace.covariances.values, *shocks], unknown
        )
    elif name == "oo_":
        scope.levels = dict.fromkeys(scope.levels, unknown)
        scope.arrays = dict.fromkeys(scope.arrays, unknown)
    else:
        workspace.options.unknown["options_"] = unknown


def _store_in_struct(
    name: str,
    steps: list[_Step],
    value: Value,
    evaluator: Evaluator,
    workspace: Workspace,
    place: Place,
) -> None:
    def write_option() -> None:
        fields = [v.text(evaluator.value(s.name)) for s in steps if isinstance(s, nodes.Field)]
        is_part = len(fields) < len(steps)
        if is_part and fields[0] in settings.OPTION_OF_FIELD:
            raise CannotEvaluate("it changes a part of an option")
        settings.write_option(workspace.options, ".".join(fields), value, place)

    def write_field(first: nodes.Field) -> None:
        field = v.text(evaluator.value(first.name))
        if structures.is_read_by_commands(name, field):
            old = field_of(evaluator.variable(name), field)
            new = evaluator.attempt(lambda: _changed(old, steps[1:], value, evaluator), place)
            rows = steps[1].arguments[:1] if steps[1:] and isinstance(steps[1], nodes.Index) else ()
            if field == "endo_simul" and rows not in ((), (nodes.Constant(":"),)):
                structures.require_declared_rows(workspace.scope, old, new)
            structures.write_field(workspace, field, old, new)

    def write() -> None:
        if steps and isinstance(steps[0], nodes.Field):
            return write_option() if name == "options_" else write_field(steps[0])
        saved = v.in_full(value)
        if steps or not isinstance(saved, v.PartialStruct) or saved.name != name or name == "oo_":
            raise CannotEvaluate(f"it replaces {name}")
        if name == "options_":
            lasting = {k: why for k, why in workspace.options.unknown.items() if k in ("M_", "oo_")}
            workspace.options = saved.origin.copy()
            workspace.options.unknown |= lasting
            return None
        for field in ("params", "Sigma_e"):
            structures.write_field(workspace, field, evaluator.variable(name)[field], saved[field])
        return None

    failure = evaluator.attempt(write, place)
    if isinstance(failure, Unknown):
        _make_struct_unknown(name, workspace, failure)
        if steps:
            # No later statement can put back a field that soe does not keep.
            workspace.options.unknown[name] = failure


def _changed(old: Value, steps: Sequence[_Step], value: Value, evaluator: Evaluator) -> Value:
    """A copy of `old` with `value` at the end of `steps`."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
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
