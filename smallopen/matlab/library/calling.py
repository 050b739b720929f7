"""How a Python function becomes one of MATLAB's. One with several results returns a tuple."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.runtime import ELEMENTS_A_STEP, MISUSE, Frame, Function
from smallopen.matlab.values import Array, CannotEvaluate, NeedsUnknown, Value

Table: TypeAlias = dict[str, Callable[..., Value] | Function]
"""By name. A plain callable is a pure function of its arguments' values."""


def pure(
    function: Callable[..., Value], counts_results: bool = False, power: float = 1
) -> Function:
    """Its work grows with this `power` of its arguments' size."""

    def call(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        runtime = frame.runtime
        if not v.COMPLETE.issuperset(map(type, given)):
            given = list(map(v.in_full, given))
        for argument in given:
            if type(argument) is np.ndarray:
                work = (
                    argument.size if argument.dtype.kind == "O" else argument.size / ELEMENTS_A_STEP
                )
                runtime.spend(20 + work**power)
        found = function(*given, results=wanted) if counts_results else function(*given)
        if type(found) in (float, bool):
            return (found,)
        if type(found) is str:
            return (runtime.counted(found, frame),)
        return [runtime.counted(result, frame) for result in _listed(found, wanted)]

    return Function(call, pure=True)


def counting(function: Callable[..., Value]) -> Function:
    """A pure function that is told how many `results` are wanted."""
    return pure(function, counts_results=True)


def in_frame(function: Callable[..., Value]) -> Function:
    """One that is given the caller's frame and the number of results before its arguments."""

    def call(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        if frame.runtime.condition:
            raise NeedsUnknown(frame.runtime.condition)
        return _listed(function(frame, wanted, *map(v.in_full, given)), wanted)

    return Function(call)


def with_effect(function: Callable[..., Value]) -> Function:
    """The same, for one that sees to unknown arguments and to an unknown condition itself."""
    return Function(
        lambda frame, given, wanted: _listed(function(frame, wanted, *given), wanted), True
    )


def named(name: str, entry: Callable[..., Value] | Function) -> Function:
    """The function of a table's entry, which names itself where it is misused."""
    function = entry if isinstance(entry, Function) else pure(entry)
    inner = function.call

    def call(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        try:
            return inner(frame, given, wanted)
        except MISUSE:
            raise CannotEvaluate(f"it cannot compute {name} of these arguments") from None

    return function._replace(call=call)


def _listed(found: Value, wanted: int) -> list[Value]:
    results = found if isinstance(found, tuple) else () if found is None else (found,)
    return [v.simplest(result) for result in results[: wanted or 1]]


def axis_of(found: Array, dimension: Value = None) -> int:
    """The axis asked for, or else the first whose length is not 1."""
    if dimension is None:
        return next((axis for axis, length in enumerate(found.shape) if length != 1), 0)
    if not 1 <= v.whole(dimension) <= 32:
        raise CannotEvaluate(f"it asks for dimension {dimension:g}")
    return v.whole(dimension) - 1


def along(value: Value, dimension: Value = None) -> tuple[Array, int]:
    """The numbers, with dimensions enough for the axis that a function works along."""
    found = v.numeric(value)
    axis = axis_of(found, dimension)
    return found.reshape(found.shape + (1,) * (axis + 1 - found.ndim)), axis


def vector(value: Value) -> Array:
    found = v.numeric(value)
    if found.size and found.size != max(found.shape):
        raise CannotEvaluate("it has a matrix where a vector belongs")
    return v.flat(found)


def is_row(value: Value) -> bool:
    return v.shape(value) == (1, math.prod(v.shape(value)))
