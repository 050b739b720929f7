"""Operations of the graph that a function outside the model computes, and their derivatives."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from smallopen.arrays import Vector
from smallopen.errors import InputError, Place, UnsupportedError, counted
from smallopen.language import syntax

Evaluate: TypeAlias = Callable[[Sequence[float], int], list[Vector]]
"""Gives so many results of a function at these arguments, each flat, and NaN where it has none."""
FindFunction: TypeAlias = Callable[[str, Place], Evaluate | None]
"""Gives the function of a name that is called at a place, if there is one."""

_DERIVATIVES = ("first_deriv_provided", "second_deriv_provided")
_FIRST_STEP = 4e-3
_HALVINGS = 24
_SETTLED, _ROUGHLY_SETTLED = 1e-10, 1e-5


class Output(NamedTuple):
    """Result `number` of a function that is asked for `wanted` of them."""

    evaluate: Evaluate
    number: int = 0
    wanted: int = 1


class ExternalFunction:
    """`outputs` are its value, and then as many of its gradient and its Hessian as are given.

    `key` tells it from the graph's other functions.
    """

    def __init__(self, name: str, key: int, outputs: Sequence[Output], place: Place) -> None:
        self.name, self.key, self._outputs, self._place = name, key, outputs, place
        self.derivative = lru_cache(maxsize=4096)(self._derivative)

    def _derivative(self, by: tuple[int, ...], point: tuple[float, ...]) -> float:
        """By the arguments of these numbers, and the value itself for none."""
        if len(by) >= len(self._outputs):
            *inner, last = by

            def along(x: float) -> float:
                return self.derivative(tuple(inner), (*point[:last], x, *point[last + 1 :]))

            return _slope(along, point[last])
        evaluate, number, count = self._outputs[len(by)]
        found, size = evaluate(point, count)[number], (len(point),) * len(by)
        if np.isnan(found).all() and found.size:
            return math.nan
        if found.size != math.prod(size):
            what = ("value", "gradient", "Hessian")[len(by)]
            message = f"the {what} of {self.name} has {found.size} elements, not {math.prod(size)}"
            raise InputError(message, self._place)
        return float(found.reshape(size)[by])


class External(str):
    """The operation that gives a function's derivative `by` some arguments, or its value.

    As text it is the name in generated code, and holds only numbers.
    """

    function: ExternalFunction
    by: tuple[int, ...]

    def __new__(cls, function: ExternalFunction, by: tuple[int, ...] = ()) -> "External":
        operation = super().__new__(cls, "_".join(map(str, ("external", function.key, *by))))
        operation.function, operation.by = function, by
        return operation

    def slope(self, argument: int) -> "External":
        return External(self.function, tuple(sorted((*self.by, argument))))

    def __call__(self, *operands: Any) -> Any:
        """Of floats, or of numpy's arrays."""
        if all(type(operand) is float for operand in operands):
            return self.function.derivative(self.by, operands)
        points = np.broadcast(*operands, 0.0)
        values = [self(*map(float, point[:-1])) for point in points]
        return np.reshape(values, points.shape)[()]


class Externals:
    """A model's functions. `declared` has the external_function statements by their names."""

    def __init__(self, statements: Sequence[syntax.Command], find: FindFunction | None) -> None:
        self.declared = {_text(statement, "name"): statement for statement in statements}
        self._find = find
        self._evaluators: dict[str, Evaluate | None] = {}
        self._operations: dict[tuple[str, int, int], External] = {}

    def operation(self, call: syntax.Call, number: int = 0, count: int = 1) -> External | None:
        """That which gives result `number` of `count`, or None if there is no such function."""
        key, name = (call.name, number, count), call.name
        if (evaluate := self._evaluator(name, call.position)) is None:
            return None
        outputs = [Output(evaluate, number, count)]
        if count == 1 and (statement := self.declared.get(name)):
            if (arguments := _text(statement, "nargs") or "1") != str(len(call.operands)):
                hint = f"its external_function statement has nargs={arguments}"
                given = counted(len(call.operands), "argument")
                raise InputError(f"{name} is called with {given}", call.position, hint=hint)
            outputs = self._with_derivatives(evaluate, statement)
        if key not in self._operations:
            function = ExternalFunction(name, len(self._operations), outputs, call.position)
            self._operations[key] = External(function)
        return self._operations[key]

    def required(self, call: syntax.Call, number: int = 0, count: int = 1) -> External:
        if operation := self.operation(call, number, count):
            return operation
        raise _missing(call.name, call.position)

    def _with_derivatives(self, evaluate: Evaluate, statement: syntax.Command) -> list[Output]:
        """Each option names another function, or is bare for one more result of this one."""
        names = [_text(statement, option) for option in takewhile(statement.option, _DERIVATIVES)]
        names = ["" if name == _text(statement, "name") else name for name in names]
        count = 1 + max((order for order, name in enumerate(names, 1) if not name), default=0)
        outputs = [Output(evaluate, 0, count)]
        for order, name in enumerate(names, 1):
            if not name:
                outputs.append(Output(evaluate, order, count))
            elif other := self._evaluator(name, statement.position):
                outputs.append(Output(other))
            else:
                raise _missing(name, statement.position)
        return outputs

    def _evaluator(self, name: str, place: Place) -> Evaluate | None:
        if name not in self._evaluators:
            found = self._find(name, place) if self._find else None
            # One call gives several results, and all of a gradient.
            self._evaluators[name] = found and lru_cache(maxsize=1024)(found)
        return self._evaluators[name]


def _text(statement: syntax.Command, name: str) -> str:
    option = statement.option(name)
    return option.value.value.strip("'") if option and option.value else ""


def _missing(name: str, place: Place) -> UnsupportedError:
    return UnsupportedError(
        f"{name} is a MATLAB function that soe does not have",
        place,
        hint=f"put {name}.m beside the model, or write its formula out",
    )


def _slope(function: Callable[[float], float], x: float) -> float:
    """Richardson's R(h) = (4 D(h) - D(2h))/3 of the central differences D, with an error of O(h⁴).

    The step is halved until R settles, so a kink or the domain's edge nearby does no harm, or
    until rounding makes R worse again.
    """
    step, level = _FIRST_STEP * max(abs(x), 0.1), abs(function(x)) / max(abs(x), 1.0)
    best, least, difference, estimate = math.nan, math.inf, math.nan, math.nan
    for _ in range(_HALVINGS if level == level else 0):
        central = (function(x + step) - function(x - step)) / (2 * step)
        earlier, estimate, difference = estimate, (4 * central - difference) / 3, central
        error = abs(estimate - earlier) / (abs(estimate) + 1e-3 * level + 1e-300)
        if error < least:
            best, least = estimate, error
        if least < (_SETTLED if error == least else _ROUGHLY_SETTLED):
            break
        step /= 2
    return best
