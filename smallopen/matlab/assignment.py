"""Storing a value in a variable, or in a part of one."""

import math
from collections.abc import Callable
from typing import NamedTuple

from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression
from smallopen.matlab import indexing
from smallopen.matlab import values as v
from smallopen.matlab.expressions import compile_subscripts, compile_value
from smallopen.matlab.runtime import FAILURES, Frame, Step, Steps
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, Value

DELETION = object()
"""The value of `x(i) = []`."""

_ELEMENTS_COPIED_A_STEP = 1000


class Target(NamedTuple):
    """The left side of an assignment: a variable, and the way to a part of it."""

    name: str
    steps: Steps = ()


def compile_target(target: Expression) -> Target:
    steps: list[Step] = []
    while isinstance(target, nodes.Index | nodes.Field):
        if isinstance(target, nodes.Field):
            steps.insert(0, Step(".", _field_name(target.name)))
        else:
            steps.insert(
                0, Step("{" if target.braces else "(", compile_subscripts(target.arguments))
            )
        target = target.base
    return Target(nodes.root_name(target), steps)


def store(frame: Frame, target: Target, value: Value) -> None:
    """Carry out `target = value`. If that cannot be done, the variable is unknown."""
    (name, steps), variables = target, frame.variables
    value = frame.runtime.condition or value
    if name in frame.shared:
        frame.runtime.write_global(name, steps, value, frame)
    elif steps:
        store_part(variables, name, steps, value, frame)
    elif name != "~":
        variables[name] = value


def store_part(
    variables: dict[str, Value], key: str, steps: Steps, value: Value, frame: Frame
) -> None:
    old = variables.get(key)
    try:
        old = variables.get(ANY_NAME, v.EMPTY) if old is None else old
        variables[key] = changed(old, steps, value, frame)
    except FAILURES as failure:
        variables[key] = frame.runtime.unknown(failure, frame)
        if frame.caller:
            frame.runtime.put_off(failure, frame)


def changed(old: Value, steps: Steps, value: Value, frame: Frame) -> Value:
    """A copy of `old` with `value` at the end of `steps`."""
    if not steps:
        return value
    (kind, select), rest = steps[0], steps[1:]
    if type(old) not in v.COMPLETE:
        old = v.computed(old)
        old = old if isinstance(old, v.PartlyKnown) else v.in_full(old)
    if kind == ".":
        return _with_field(old, select(frame, old), rest, value, frame)
    subscripts = select(frame, old)
    if kind == "{" or rest:
        if kind == "{" and not v.is_cell(old) and 0 not in v.shape(old):
            raise CannotEvaluate("it uses braces on what is not a cell array")
        value = changed(_element(old, subscripts, kind), rest, value, frame) if rest else value
    elif value is DELETION:
        return frame.runtime.counted(indexing.without_part(old, subscripts), frame)
    new = (indexing.with_content if kind == "{" else indexing.with_part)(old, subscripts, value)
    if (size := getattr(new, "size", 1)) > 2 * getattr(old, "size", 1):
        return frame.runtime.counted(new, frame)
    # The copy takes the old array's place, so it costs time but no more memory.
    frame.runtime.spend(10 + size / (1 if type(new) is v.StructArray else _ELEMENTS_COPIED_A_STEP))
    return new


def _field_name(name: Expression) -> Callable[[Frame, Value], str]:
    compute = compile_value(name)
    return lambda frame, struct: v.name_text(compute(frame))


def _with_field(old: Value, field: str, rest: Steps, value: Value, frame: Frame) -> Value:
    struct = old if isinstance(old, dict) else {} if 0 in v.shape(old) else None
    if struct is None:
        raise CannotEvaluate("it sets a field of what is not one struct")
    inner = v.computed(struct.get(field)) if rest else v.EMPTY
    if inner is None and isinstance(struct, v.PartialStruct):
        # The field may well exist, so it cannot be taken to be empty.
        is_struct = rest[0].kind == "."
        inner = v.PartialStruct(f"{struct.name}.{field}", {}) if is_struct else None
        inner = v.field_of(struct, field) if inner is None else inner
    frame.runtime.spend(len(struct) / 20)
    try:
        new = changed(v.EMPTY if inner is None else inner, rest, value, frame)
    except FAILURES as failure:
        # The other fields stay known.
        new = frame.runtime.unknown(failure, frame)
        if frame.caller:
            frame.runtime.put_off(failure, frame)
    return v.with_field(struct, field, new)


def _element(whole: Value, subscripts: list[Value], kind: str) -> Value:
    """The cell's content or the struct that the subscripts pick, or nothing if it is yet to be."""
    ends = (indexing.extent(whole, place, len(subscripts)) for place in range(len(subscripts)))
    if any(type(x) is float and x > end for x, end in zip(subscripts, ends, strict=True)):
        return v.EMPTY
    picked = indexing.part(whole, subscripts)
    if math.prod(v.shape(picked)) != 1:
        raise CannotEvaluate("it assigns to a part of several elements at once")
    return picked.item() if kind == "{" else picked
