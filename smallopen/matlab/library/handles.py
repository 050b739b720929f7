"""MATLAB's functions that make functions, or apply them."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.calls import Named, call
from smallopen.matlab.expressions import compile_value, single
from smallopen.matlab.library.calling import Table, in_frame
from smallopen.matlab.library.structs import fields_of
from smallopen.matlab.operators import elementwise
from smallopen.matlab.runtime import Frame, Function
from smallopen.matlab.statements import compile_code
from smallopen.matlab.values import CannotEvaluate, Value


def _from_text(frame: Frame, wanted: int, text: Value) -> Value:
    """As in MATLAB, the function sees none of the caller's variables."""
    if not v.text(text).lstrip().startswith("@"):
        return Named(text.strip(), frame.functions)
    frame.runtime.spend(50 * len(text))
    (line,), _ = compile_code(text)
    if not isinstance(line, Line) or line.value is None:
        raise CannotEvaluate("it cannot read the function that is given as text")
    return compile_value(line.value)(Frame(frame.runtime, {}, frame, frame.functions))


def _inline(frame: Frame, wanted: int, text: Value, *names: Value) -> Value:
    if not names:
        words = set(re.findall(r"(?<![\w.])[A-Za-z]\w*", text))
        (name,) = [word for word in words if not frame.runtime.function(word)] or ["x"]
        names = (name,)
    return _from_text(frame, wanted, f"@({','.join(names)}) {text}")


def as_function(function: Value, frame: Frame) -> Value:
    """A solver takes a handle, a function's name, or an expression in one variable."""
    if isinstance(function, str) and not function.strip().isidentifier():
        return (_from_text if "@" in function else _inline)(frame, 1, function)
    return function


def _mapped(of_cells: bool, frame: Frame, wanted: int, function: Value, *given: Value) -> Value:
    """cellfun and arrayfun."""
    is_uniform = True
    if (
        len(given) > 2
        and isinstance(given[-2], str)
        and "uniformoutput".startswith(given[-2].lower())
    ):
        given, is_uniform = given[:-2], v.is_true(given[-1])
    arrays = list(map(v.array, given))
    (size,) = {found.shape for found in arrays}
    if of_cells and not all(map(v.is_cell, arrays)):
        raise CannotEvaluate("it gives cellfun what is not a cell array")
    columns = [v.flat(found) for found in arrays]
    found = []
    for place in range(columns[0].size):
        frame.runtime.spend(20)
        items = [x[place] if of_cells else v.simplest(x[place : place + 1]) for x in columns]
        found.append(call(function, frame, items, wanted))
    count = wanted or min(map(len, found), default=1)
    return tuple(_gathered([row[k] for row in found], size, is_uniform) for k in range(count))


def _gathered(found: Sequence[Value], size: tuple[int, ...], is_uniform: bool) -> Value:
    if not is_uniform:
        return v.cell_column(found).reshape(size, order="F")
    if any(v.shape(item) != (1, 1) or v.is_cell(item) for item in found):
        raise CannotEvaluate("the function that it applies does not give one number")
    whole = v.joined(list(map(v.in_full, found)), 0) if found else np.zeros(size)
    return v.array(whole).reshape(size, order="F")


def _for_each_field(
    frame: Frame, wanted: int, function: Value, struct: Value, *how: Value
) -> Value:
    fields = fields_of(struct)
    (found,) = _mapped(True, frame, 1, function, v.cell_column(fields.values()), *how)
    return dict(zip(fields, found.flat, strict=True)) if v.is_cell(found) else found


def _expanded(frame: Frame, wanted: int, function: Value, first: Value, second: Value) -> Value:
    """bsxfun."""
    left = elementwise(lambda a, b: np.broadcast_arrays(a, b)[0], first, second)
    right = elementwise(lambda a, b: np.broadcast_arrays(a, b)[1], first, second)
    return single(call(function, frame, [left, right], 1))


HANDLES: Table = {
    "feval": Function(
        lambda frame, given, wanted: call(v.in_full(given[0]), frame, given[1:], wanted)
    ),
    "str2func": in_frame(_from_text),
    "func2str": lambda function: function.name,
    "inline": in_frame(_inline),
    "cellfun": in_frame(partial(_mapped, True)),
    "arrayfun": in_frame(partial(_mapped, False)),
    "structfun": in_frame(_for_each_field),
    "bsxfun": in_frame(_expanded),
}
