"""The values that names have at one line of the file, and expressions outside the model."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from smallopen.errors import (
    InputError,
    Place,
    SoeError,
    Unknown,
    did_you_mean,
    known,
)
from smallopen.language import syntax
from smallopen.matlab.values import ANY_NAME
from smallopen.model.builtins import ARITIES, CONSTANTS, FROM_MATLAB, call_builtin
from smallopen.model.functions import compute
from smallopen.model.symbols import EXOGENOUS, Kind, Symbols
from smallopen.steady.failures import ParameterFails

_MATLAB_CONSTANTS = frozenset("pi eps true false realmax realmin".split())


class _NeedsMatlab(Exception):
    """An expression holds more than arithmetic on scalars."""


@dataclass
class Scope:
    """`levels` are the variables' and shocks' values from the last initval, endval or steady.

    `variables` are MATLAB's. `oo` has the other fields of Dynare's oo_, most of them `Lazy`; no
    value in either is ever changed in place. `matlab` evaluates an expression that needs MATLAB,
    to a single number if its last argument is true.
    """

    symbols: Symbols
    matlab: Callable[[syntax.Expression, "Scope", bool], list[float]] | None = None
    parameters: dict[str, float | Unknown] = field(default_factory=dict)
    levels: dict[str, float | Unknown] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)
    oo: dict[str, Any] = field(default_factory=dict)

    def copy(self) -> "Scope":
        tables = self.parameters.copy(), self.levels.copy(), self.variables.copy(), self.oo.copy()
        return Scope(self.symbols, self.matlab, *tables)

    def with_parameters(self, changes: Mapping[str, float]) -> "Scope":
        """Its other tables are shared with this scope."""
        parameters = {**self.parameters, **changes}
        return Scope(self.symbols, self.matlab, parameters, self.levels, self.variables, self.oo)

    def restore(self, earlier: "Scope") -> None:
        """Go back to a copy. The table of variables stays the one that MATLAB code works on."""
        self.parameters, self.levels, self.oo = earlier.parameters, earlier.levels, earlier.oo
        self.variables.clear()
        self.variables.update(earlier.variables)

    def value(self, expression: syntax.Expression) -> float | Unknown:
        """The expression's value, or why it has none."""
        if isinstance(expression, syntax.Number):
            return expression.value
        found: float | Unknown
        try:
            if (found := self.number(expression)) == found:
                return found
        except SoeError as error:
            found = Unknown(error)
        shorter = _without_zeroed_terms(expression)
        return found if shorter is expression else self.value(shorter)

    def constant(self, expression: syntax.Expression) -> float | None:
        """The value, if it is a real number that needs only this scope's parameters."""
        names = (x.name for x in syntax.names_in(expression) if isinstance(x, syntax.Name))
        if all(map(self.parameters.__contains__, names)):
            with suppress(SoeError, _NeedsMatlab):
                return None if math.isnan(value := self._plain_number(expression)) else value
        return None

    def number(self, expression: syntax.Expression) -> float:
        return self.vector(expression, single=True)[0]

    def vector(self, expression: syntax.Expression, single: bool = False) -> list[float]:
        """The numbers of an expression that may name a MATLAB vector."""
        try:
            return [self._plain_number(expression)]
        except _NeedsMatlab:
            assert self.matlab
            return self.matlab(expression, self, single)

    def _plain_number(self, expression: syntax.Expression) -> float:
        if isinstance(expression, syntax.Name):
            return self._look_up(expression.name, expression.position)
        stack: list[float] = []
        for item in syntax.operands_first(expression):
            if isinstance(item, syntax.Number):
                stack.append(item.value)
            elif isinstance(item, syntax.Name):
                stack.append(self._look_up(item.name, item.position))
            elif isinstance(item, syntax.Text):
                if item is expression:
                    raise InputError("a number belongs here, not text", item.position)
                raise _NeedsMatlab
            else:
                start = len(stack) - len(item.operands)
                if isinstance(item, syntax.Operation):
                    stack[start:] = [compute(item.operator, *stack[start:])]
                else:
                    stack[start:] = [self._call(item, stack[start:])]
        return stack[0]

    def _call(self, call: syntax.Call, operands: list[float]) -> float:
        if self.symbols.get(call.name):
            raise InputError(
                f"{call.name} cannot be followed by a bracket here",
                call.position,
                hint=f"to multiply, write {call.name}*(...)",
            )
        if call.name.lower() not in ARITIES or call.name in FROM_MATLAB:
            raise _NeedsMatlab
        return call_builtin(call, operands, compute, float)

    def _look_up(self, name: str, place: Place) -> float:
        kind = self.symbols.kind_of(name)
        if kind is Kind.PARAMETER:
            if name not in self.parameters:
                message = f"the parameter {name} is used before it has a value"
                advice = f"assign {name} above this line"
                raise ParameterFails(message, place, advice, name, self.parameters)
            return known(self.parameters[name])
        if kind is Kind.VARIABLE or kind in EXOGENOUS:
            return known(self.levels.get(name, 0.0))
        if isinstance(value := self.variables.get(name), float | Unknown):
            return known(value)
        if name.lower() in CONSTANTS:
            return CONSTANTS[name.lower()]
        if name in self.variables or "." in name or name in _MATLAB_CONSTANTS:
            raise _NeedsMatlab
        known(self.variables.get(ANY_NAME, 0.0))
        hint = did_you_mean(name, [*self.symbols.names(), *self.variables])
        driver = f"if a script that calls Dynare sets it, give it with --set {name}=VALUE"
        hint = f"{hint} Or, {driver}" if hint else driver
        raise InputError(f"{name} has no value here", place, hint=hint)


def _without_zeroed_terms(expression: syntax.Expression) -> syntax.Expression:
    """Dynare drops a term that is switched off with `0*`, so it need have no value."""
    stack: list[syntax.Expression] = []
    for item in syntax.operands_first(expression):
        if isinstance(item, syntax.Operation | syntax.Call):
            start = len(stack) - len(item.operands)
            operands, stack[start:] = tuple(stack[start:]), []
            zeros = [x for x in operands if isinstance(x, syntax.Number) and x.value == 0]
            if zeros and isinstance(item, syntax.Operation) and item.operator == "*":
                item = zeros[0]
            elif operands != item.operands:
                item = replace(item, operands=operands)
        stack.append(item)
    return stack[0]
