"""MATLAB's expressions, each turned once into a Python closure that computes it in a frame."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression
from smallopen.matlab import indexing, operators
from smallopen.matlab import values as v
from smallopen.matlab.calls import Anonymous, Named, Results, call, function_named
from smallopen.matlab.runtime import (
    ELEMENTS_A_STEP,
    FAILURES,
    Frame,
)
from smallopen.matlab.values import ANY_NAME, COMPLETE, CannotEvaluate, Value

Compute: TypeAlias = Callable[[Frame], Value]
"""Gives one value, in full."""

_CUBIC = ("*", "/", "\\", "^")


def single(found: Sequence[Value]) -> Value:
    if len(found) != 1:
        raise CannotEvaluate(f"it has {len(found)} values where one belongs")
    return v.in_full(found[0])


def compile_value(expression: Expression) -> Compute:
    match expression:
        case nodes.Constant(written):
            constant = v.simplest(written)
            return lambda frame: constant
        case nodes.Name("end"):
            return _end
        case nodes.Name(name):
            return _variable(name)
        case nodes.Operation():
            return _operation(expression)
        case nodes.Brackets():
            return _brackets(expression)
        case nodes.Anonymous():
            return _handle(expression)
        case nodes.Field(base, nodes.Constant(str(field))):
            return _one_field(compile_value(base), field)
    return _single(compile_results(expression))


def _single(results: Results) -> Compute:
    def compute(frame: Frame) -> Value:
        found = results(frame, 1)
        return found[0] if len(found) == 1 and type(found[0]) in COMPLETE else single(found)

    return compute


def compile_results(expression: Expression) -> Results:
    match expression:
        case nodes.Name(name) if name != "end":
            return _name(name)
        case nodes.Index():
            return _index(expression)
        case nodes.Field(base, field):
            return _field(compile_value(base), compile_value(field))
    compute = compile_value(expression)
    return lambda frame, wanted: (compute(frame),)


def compile_list(
    items: Sequence[Expression], in_full: bool = True
) -> Callable[[Frame], list[Value]]:
    """The values of a list with commas, in which c{:} and s.a may stand for several."""
    # Only the items that may be several values, or unknown ones, take the longer way.
    parts = [
        (compile_value(x), None) if _is_one_in_full(x, in_full) else (None, compile_results(x))
        for x in items
    ]

    def listed(frame: Frame) -> list[Value]:
        found: list[Value] = []
        for compute, results in parts:
            if compute:
                found.append(compute(frame))
            elif results:
                found += map(v.in_full, results(frame, 1)) if in_full else results(frame, 1)
        return found

    return listed


def compile_subscripts(arguments: Sequence[Expression]) -> Callable[[Frame, Value], list[Value]]:
    """The subscripts into a value, whose size gives `end` its meaning."""
    if not any(_may_be_several(x) or "end" in nodes.names_in(x) for x in arguments):
        listed = compile_list(arguments)
        return lambda frame, base: listed(frame)
    parts = [compile_list([argument]) for argument in arguments]

    def subscripts(frame: Frame, base: Value) -> list[Value]:
        outer, found = frame.end, []
        try:
            for place, part in enumerate(parts):
                frame.end = base, place, len(parts)
                found += part(frame)
        finally:
            frame.end = outer
        return found

    return subscripts


def size_of(expression: Expression | None) -> int:
    """The number of nodes, which is about the steps that it takes on scalars."""
    count, pending = 0, list[tuple[object, ...]]([expression or ()])
    while pending:
        count += 1
        pending += [part for part in pending.pop() if isinstance(part, tuple)]
    return count


def _may_be_several(item: Expression) -> bool:
    return isinstance(item, nodes.Field) or (isinstance(item, nodes.Index) and item.braces)


def _is_one_in_full(item: Expression, is_needed_in_full: bool) -> bool:
    if isinstance(item, nodes.Name | nodes.Index | nodes.Field):
        return is_needed_in_full and not _may_be_several(item)
    return True


def _end(frame: Frame) -> Value:
    if frame.end is None:
        raise CannotEvaluate("it has an end outside an index")
    return indexing.extent(*frame.end)


def _variable(name: str) -> Compute:
    results = _name(name)

    def compute(frame: Frame) -> Value:
        found = frame.variables.get(name)
        return found if type(found) in COMPLETE else single(results(frame, 1))

    return compute


def _name(name: str) -> Results:
    def results(frame: Frame, wanted: int) -> Sequence[Value]:
        found = frame.variables.get(name)
        if type(found) in COMPLETE or (found := frame.variable(name)) is not None:
            return (found,)
        return function_named(name, frame, has_arguments=False).call(frame, (), wanted)

    return results


def _one_field(base: Compute, name: str) -> Compute:
    def compute(frame: Frame) -> Value:
        found = v.field_of(base(frame), name)
        return found if type(found) in COMPLETE else v.in_full(found)

    return compute


def _field(base: Compute, field: Compute) -> Results:
    def results(frame: Frame, wanted: int) -> Sequence[Value]:
        struct, name = base(frame), field(frame)
        name = name if type(name) is str else v.name_text(name)
        if type(struct) is v.StructArray:
            frame.runtime.spend(struct.size)
            return [v.field_of(each, name) for each in v.flat(struct)]
        return (v.field_of(struct, name),)

    return results


def _index(index: nodes.Index) -> Results:
    name = index.base.name if isinstance(index.base, nodes.Name) else ""
    of_base, braces = compile_results(index.base), index.braces
    # An argument is compiled when it is known to be one, or else nesting would double the work.
    subscripts = cache(lambda: compile_subscripts(index.arguments))
    arguments = cache(lambda: compile_list(index.arguments, in_full=False))
    lenient = cache(lambda: [_lenient(argument) for argument in index.arguments])

    def results(frame: Frame, wanted: int) -> Sequence[Value]:
        if not name:
            (base,) = of_base(frame, 1)
        elif (
            type(base := frame.variables.get(name)) not in COMPLETE
            and (base := frame.variable(name)) is None
        ):
            function = function_named(name, frame, bool(index.arguments))
            if braces:
                raise CannotEvaluate(f"it uses braces on the function {name}")
            if function.takes_unknown:
                return function.call(frame, [x for f in lenient() for x in f(frame, 1)], wanted)
            return function.call(frame, arguments()(frame), wanted)
        if isinstance(base, v.Handle):
            return call(base, frame, arguments()(frame), wanted)
        if type(base) is not np.ndarray and type(base) is not v.PartlyKnown:
            base = v.in_full(base)
        return _picked(base, subscripts()(frame, base), braces, frame)

    return results


def _picked(base: Value, subscripts: list[Value], braces: bool, frame: Frame) -> Sequence[Value]:
    is_plain = type(base) is np.ndarray and base.dtype.kind in ("O" if braces else "fb")
    whole = base.entries if type(base) is v.PartlyKnown and not braces else base
    if (is_plain or whole is not base) and (place := indexing.position(whole, subscripts)):
        return (whole.item(place),)
    picked = frame.runtime.counted(indexing.part(base, subscripts), frame)
    if braces and not v.is_cell(picked):
        raise CannotEvaluate("it uses braces on what is not a cell array")
    frame.runtime.spend(50)
    return list(v.flat(picked)) if braces else (picked,)


def _lenient(argument: Expression) -> Results:
    results = compile_results(argument)

    def attempt(frame: Frame, wanted: int) -> Sequence[Value]:
        try:
            return results(frame, wanted)
        except FAILURES as failure:
            unknown = frame.runtime.unknown(failure, frame)
            frame.runtime.not_called(nodes.names_in(argument), frame, unknown)
            return (unknown,)

    return attempt


def _brackets(brackets: nodes.Brackets) -> Compute:
    rows, is_cell = [compile_list(row) for row in brackets.rows], brackets.is_cell
    empty = v.EMPTY.astype(object) if is_cell else v.EMPTY

    def compute(frame: Frame) -> Value:
        lines = [row(frame) for row in rows]
        if is_cell:
            lines = [[v.cell_column([item]) for item in line] or [empty] for line in lines]
        whole = v.joined([v.joined(line, 1) for line in lines], 0) if lines else empty
        return frame.runtime.counted(whole, frame)

    def one_row(frame: Frame) -> Value:
        return frame.runtime.counted(v.joined(rows[0](frame), 1), frame)

    return one_row if len(rows) == 1 and not is_cell else compute


def _handle(function: nodes.Anonymous) -> Compute:
    parameters, written = function
    if parameters is None:
        return lambda frame: Named(nodes.root_name(written), frame.functions)
    body, steps = compile_results(written), size_of(written) + 10
    names = sorted({*nodes.names_in(written), ANY_NAME} - {*parameters, "end"})
    text = repr(function)

    def compute(frame: Frame) -> Value:
        seen = {name: found for name in names if (found := frame.variable(name)) is not None}
        return Anonymous(parameters, names, body, steps, seen, frame.functions, text)

    return compute


def _operation(operation: nodes.Operation) -> Compute:
    # A long sum leans to the left, deeper than Python's stack.
    chain: list[nodes.Operation] = []
    first: Expression = operation
    while isinstance(first, nodes.Operation):
        chain.append(first)
        first = first.operands[0]
    start = compile_value(first)
    links = [_link(sign, others) for sign, (_, *others) in reversed(chain)]

    def compute(frame: Frame) -> Value:
        value = start(frame)
        for link in links:
            value = link(frame, value)
        return value

    return compute


def _link(sign: str, others: Sequence[Expression]) -> Callable[[Frame, Value], Value]:
    """An operation, as a function of its first operand's value."""
    if not others:
        return lambda frame, a: frame.runtime.counted(operators.unary(sign, a), frame)
    right, *last = map(compile_value, others)
    if sign == "&&":
        return lambda frame, a: v.is_true(a) and v.is_true(right(frame))
    if sign == "||":
        return lambda frame, a: v.is_true(a) or v.is_true(right(frame))
    if sign in ("if |", "if &"):
        settled = sign == "if |"
        return lambda frame, a: (
            settled
            if type(a) in (bool, float) and v.is_true(a) == settled
            else _on_arrays(sign[-1], a, right(frame), frame)
        )
    if sign == ":":
        return lambda frame, a: frame.runtime.counted(
            operators.span(a, right(frame), *(end(frame) for end in last)), frame
        )
    on_floats = operators.ON_FLOATS.get(sign)

    def link(frame: Frame, a: Value) -> Value:
        b = right(frame)
        if type(a) is float and type(b) is float and on_floats:
            try:
                return on_floats(a, b)
            except (ArithmeticError, ValueError):
                pass
        return _on_arrays(sign, a, b, frame)

    return link


def _on_arrays(sign: str, a: Value, b: Value, frame: Frame) -> Value:
    """The operands may be far larger than the result, so they are paid for too."""
    if type(a) is np.ndarray and (type(b) is np.ndarray or sign == "^"):
        work = a.size * (min(a.shape) / 20 if sign in _CUBIC else 1) + getattr(b, "size", 1)
        frame.runtime.spend(work / ELEMENTS_A_STEP)
    return frame.runtime.counted(operators.binary(sign, a, b), frame)
