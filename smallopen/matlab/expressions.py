"""The values of MATLAB's expressions."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from smallopen.errors import Place, SoeError, Unknown, UnsupportedError, did_you_mean
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Expression
from smallopen.matlab import indexing, operators
from smallopen.matlab import values as v
from smallopen.matlab.arrays import ARRAYS, COUNTING_RESULTS
from smallopen.matlab.numbers import NUMBERS
from smallopen.matlab.roots import ROOTS
from smallopen.matlab.strings import STRINGS
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value

FUNCTIONS = NUMBERS | ARRAYS | STRINGS | ROOTS | COUNTING_RESULTS
WAY_ROUND = "work the value out in MATLAB or Octave, and write the number in the file"

_MOST_WORK = 1_000_000
"""In units of about one operation on scalars: a few seconds, and a few hundred megabytes."""
_ELEMENTS_A_UNIT = 40
_NUMPY_CALL = 4
_CUBIC = frozenset(r"* / \ mtimes inv det rank chol eig norm roots".split())
_NEVER_VARIABLES = frozenset("true false NaN nan Inf inf".split())
_MISUSE = (ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError)


class Evaluator:
    """`provided` gives what the caller adds to the variables, by its name or else None."""

    def __init__(self, variables: Mapping[str, Value], provided: Callable[[str], Value]) -> None:
        self.variables = variables
        self.work_left: float = _MOST_WORK
        self._provided = provided
        self._arguments: Mapping[str, Value] = {}
        self._end: Callable[[], float] | None = None

    def attempt(self, work: Callable[[], Value], place: Place) -> Value:
        """The result of `work`, or else an `Unknown` that says why there is none."""
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                return work()
        except NeedsUnknown as blocked:
            return blocked.unknown
        except SoeError as error:
            return Unknown(error)
        except CannotEvaluate as beyond:
            reason = ": " + "".join(filter(str.isprintable, str(beyond)[:200]))
        except RecursionError:
            reason = ": it is nested too deeply"
        except _MISUSE:
            reason = ""
        message = f"a result needs this MATLAB code, which soe cannot run{reason}"
        return Unknown(UnsupportedError(message, place, hint=WAY_ROUND))

    def spend(self, work: float) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise CannotEvaluate("the file's MATLAB code takes too many steps")

    def counted(self, value: Value) -> Value:
        """`value`, after paying for the time and memory that making it took."""
        if isinstance(value, np.ndarray | str | v.PartlyKnown):
            self.spend(_NUMPY_CALL + math.prod(v.shape(value)) / _ELEMENTS_A_UNIT)
        return value

    def value(self, expression: Expression) -> Value:
        found = self.results(expression)
        if len(found) != 1:
            raise CannotEvaluate(f"it has {len(found)} values where one belongs")
        return v.in_full(found[0])

    def results(self, expression: Expression, wanted: int = 1) -> Sequence[Value]:
        """A function's first `wanted` results, or all that c{...} picks. They may be unknown."""
        self.spend(1)
        match expression:
            case nodes.Constant(constant):
                return [v.simplest(constant)]
            case nodes.Name(name):
                found = self.variable(name)
                return self._call(name, None, wanted) if found is None else [found]
            case nodes.Operation():
                return [self._operation(expression)]
            case nodes.Index():
                return self._indexed(expression, wanted)
            case nodes.Field(base, name):
                return [field_of(self.value(base), v.text(self.value(name)))]
            case nodes.Brackets(rows, is_cell):
                lines = [v.joined(self._elements(row, is_cell), 1) for row in rows]
                empty = v.EMPTY.astype(object) if is_cell else v.EMPTY
                return [self.counted(v.joined(lines, 0)) if lines else empty]
            case nodes.Anonymous():
                return [self._function(expression)]

    def variable(self, name: str) -> Value:
        """The variable's value, or None if there is no such variable."""
        if name == "end" and self._end:
            return self._end()
        for names in (self._arguments, self.variables):
            if name in names:
                return v.computed(names[name])
        return v.computed(self._provided(name))

    def subscripts(self, base: Value, arguments: Sequence[Expression]) -> list[Value]:
        outer, found = self._end, []
        try:
            for place, argument in enumerate(arguments):
                self._end = partial(indexing.extent, base, place, len(arguments))
                found.append(self.value(argument))
        finally:
            self._end = outer
        return found

    def listed(self, arguments: Sequence[Expression]) -> list[Value]:
        return [v.in_full(found) for argument in arguments for found in self.results(argument)]

    def _elements(self, row: Sequence[Expression], is_cell: bool) -> list[Value]:
        items = self.listed(row)
        return [v.cell_column([item]) for item in items] if is_cell else items

    def _operation(self, operation: nodes.Operation) -> Value:
        # A long sum leans to the left, deeper than Python's stack.
        chain: list[nodes.Operation] = []
        first: Expression = operation
        while isinstance(first, nodes.Operation):
            chain.append(first)
            first = first.operands[0]
        value = self.value(first)
        for sign, (_, *others) in reversed(chain):
            if sign in ("&&", "||"):
                decided = v.is_true(value) == (sign == "||")
                value = sign == "||" if decided else v.is_true(self.value(others[0]))
            elif sign == ":":
                value = operators.span(value, *map(self.value, others))
            elif others:
                right = self.value(others[0])
                self._pay_for_reading([value, right], sign)
                value = operators.binary(sign, value, right)
            else:
                value = operators.unary(sign, value)
            self.counted(value)
        return value

    def _pay_for_reading(self, operands: Sequence[Value], operation: str) -> None:
        """The operands may be far larger than the result."""
        sizes = [v.shape(operand) for operand in operands if isinstance(operand, np.ndarray | str)]
        is_cubic = operation in _CUBIC and (operation.isalpha() or len(sizes) == len(operands))
        is_slow = operation in STRINGS or any(map(v.is_cell, operands))
        for size in sizes:
            side = max(size) if operation == "roots" else min(size)
            self.spend(math.prod(size) / (4 if is_slow else _ELEMENTS_A_UNIT))
            self.spend(side**3 / 2000 if is_cubic or operation == "^" else 0)

    def _indexed(self, index: nodes.Index, wanted: int) -> Sequence[Value]:
        if isinstance(index.base, nodes.Name) and self.variable(index.base.name) is None:
            return self._call(index.base.name, index.arguments, wanted)
        (base,) = self.results(index.base)
        if callable(base):
            return [base(*self.listed(index.arguments))]
        base = base if isinstance(base, v.PartlyKnown) else v.in_full(base)
        self.spend(_NUMPY_CALL + math.prod(v.shape(base)) / _ELEMENTS_A_UNIT**2)
        picked = self.counted(indexing.part(base, self.subscripts(base, index.arguments)))
        if index.braces and not v.is_cell(picked):
            raise CannotEvaluate("it uses braces on what is not a cell array")
        return list(v.flat(picked)) if index.braces else [picked]

    def _call(
        self, name: str, arguments: Sequence[Expression] | None, wanted: int
    ) -> Sequence[Value]:
        may_be_loaded = name not in FUNCTIONS or (not arguments and name not in _NEVER_VARIABLES)
        if may_be_loaded and ANY_NAME in self.variables:
            return [self.variables[ANY_NAME]]
        if name not in FUNCTIONS:
            self.spend(len(self.variables) + 100)
            close = did_you_mean(name, self.variables)
            raise CannotEvaluate(
                f"it knows no variable or function {name}" + f" ({close})" * bool(close)
            )
        return self._apply(name, self.listed(arguments or ()), wanted)

    def _apply(self, name: str, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        self.spend(_NUMPY_CALL)
        self._pay_for_reading(given, name)
        counting = {"results": wanted} if name in COUNTING_RESULTS else {}
        try:
            found = FUNCTIONS[name](*given, **counting)
        except _MISUSE:
            raise CannotEvaluate(f"it cannot compute {name} of these arguments") from None
        found = found[:wanted] if isinstance(found, tuple) else (found,)
        return [self.counted(v.simplest(result)) for result in found]

    def _function(self, function: nodes.Anonymous) -> Value:
        """As in MATLAB, the body sees the variables as they are now."""
        parameters, body = function
        if parameters is None:
            name = nodes.root_name(body)
            if name not in FUNCTIONS:
                raise CannotEvaluate(f"it knows no function {name}")
            return lambda *given: self._apply(name, given, 1)[0]
        seen = {name: self.variable(name) for name in _names_in(body)}

        def call(*given: Value) -> Value:
            outer = self._arguments
            self._arguments = seen | dict(zip(parameters, given, strict=True))
            try:
                return self.value(body)
            finally:
                self._arguments = outer

        return call


def field_of(struct: Value, name: str) -> Value:
    if not isinstance(struct, dict):
        raise CannotEvaluate(f"it asks for the field {name} of what is not a struct")
    if (value := v.computed(struct.get(name))) is None:
        lacking = isinstance(struct, v.PartialStruct) and f"it does not have {struct.name}.{name}"
        raise CannotEvaluate(lacking or f"the struct has no field {name}")
    return value


def _names_in(expression: Expression) -> set[str]:
    names: set[str] = set()
    pending: list[object] = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, nodes.Name):
            names.add(node.name)
        elif isinstance(node, tuple):
            pending += node
    return names - {"end"}
