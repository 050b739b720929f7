"""Evaluating macro expressions."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from smallopen.errors import counted, did_you_mean
from smallopen.language.macro import bounds, operators
from smallopen.language.macro.bounds import Budget, MacroFault, require_within
from smallopen.language.macro.expressions import Node, bound_names, first_offset, literal, parts
from smallopen.language.macro.functions import BUILT_IN, call_built_in
from smallopen.language.macro.values import (
    Array,
    Collection,
    Tuple,
    Value,
    kind_of,
    real_of,
    size_of,
    truth_of,
)


class Function(NamedTuple):
    parameters: list[str]
    body: Node


class Evaluator:
    """The macro variables and functions. A function sees its arguments and the variables."""

    def __init__(self) -> None:
        self.variables: dict[str, Value] = {"SOE": 1.0}
        self.functions: dict[str, Function] = {}
        self.compared: dict[tuple[str, str], set[str]] = {}
        """The strings that a variable was compared with while it held a string."""
        self.budget = Budget()
        self._frames = [self.variables]

    def value(self, node: Node) -> Value:
        try:
            self.budget.spend()
            value = self._computed(node)
            if not isinstance(value, float):
                self.budget.spend_on_elements(size_of(value))
        except MacroFault as fault:
            # A function's body is other text, so its faults are shown at the call.
            if fault.offset is None and len(self._frames) == 1:
                fault.offset = first_offset(node)
            raise
        return value

    def is_defined(self, node: Node) -> bool:
        if node.data != "name":
            raise MacroFault("only the name of a macro variable can be tested for being defined")
        return any(parts(node)[0] in scope for scope in (self._frames[-1], self.variables))

    def iterate(self, target: Node, items: Node, condition: Node | None) -> Iterator[Value]:
        """Give the target each element in turn. As in Dynare, it keeps the last afterwards."""
        names, array = bound_names(target), self.value(items)
        if not isinstance(array, Array):
            raise MacroFault(f"a loop runs over an array, and this is {kind_of(array)}")
        for item in array.items:
            self.budget.spend(len(names))
            if len(names) == 1:
                self._frames[-1][names[0]] = item
            elif isinstance(item, Tuple) and len(item.items) == len(names):
                self._frames[-1].update(zip(names, item.items, strict=True))
            else:
                raise MacroFault(f"each element must be a tuple of {counted(len(names), 'value')}")
            if condition is None or truth_of(self.value(condition)):
                yield item

    def _computed(self, node: Node) -> Value:
        items = parts(node)
        match str(node.data):
            case "name":
                return self._variable(str(items[0]))
            case "binary":
                a, b = self.value(items[0]), self.value(items[2])
                if items[1] in ("==", "!="):
                    self._record(items[0], a, [b])
                    self._record(items[2], b, [a])
                return operators.binary(str(items[1]), a, b)
            case "logical":
                left = truth_of(self.value(items[0]))
                return left if left == (items[1] == "||") else truth_of(self.value(items[2]))
            case "prefixed":
                return operators.prefixed(str(items[0]), self.value(items[1]))
            case "member":
                a, b = self.value(items[0]), self.value(items[1])
                self._record(items[0], a, b.items if isinstance(b, Collection) else ())
                return operators.is_member(a, b)
            case "range":
                ends = [real_of(self.value(end), "a range") for end in items if end is not None]
                return operators.real_range(ends[0], ends[1] if ends[2:] else 1.0, ends[-1])
            case "index":
                indices = [self.value(index) for index in parts(items[1])]
                return operators.indexed(self._variable(str(items[0])), indices)
            case "call":
                return self._called(str(items[0]), parts(items[1]))
            case "array":
                return Array(map(self.value, items))
            case "tuple":
                return Tuple(map(self.value, items))
            case "mapping":
                return Array(self.value(items[0]) for _ in self.iterate(*parts(items[1])))
            case "filter":
                if items[0].data != "member":
                    raise MacroFault("a filter is written [NAME in ARRAY when CONDITION]")
                target, array = parts(items[0])
                return Array(self.iterate(target, array, items[1]))
        value = literal(node)
        assert value is not None
        return value

    def _record(self, node: Node, value: Value, others: Iterable[Value]) -> None:
        if node.data == "name" and isinstance(value, str):
            met = self.compared.setdefault((str(parts(node)[0]), value), set())
            met.update(other for other in others if isinstance(other, str))

    def _variable(self, name: str) -> Value:
        value = self._frames[-1].get(name, self.variables.get(name))
        if value is None:
            raise MacroFault(
                f"the macro variable {name} is not defined",
                did_you_mean(name, self.variables)
                or f'set it with @#define or -D, or write "{name}" if you mean a string',
            )
        return value

    def _called(self, name: str, operands: list[Node]) -> Value:
        if name.lower() == "defined" and len(operands) == 1:
            return self.is_defined(operands[0]) or parts(operands[0])[0] in self.functions
        arguments = [self.value(operand) for operand in operands]
        if name not in self.functions:
            if name.lower() in BUILT_IN:
                return call_built_in(name.lower(), arguments)
            is_array = isinstance(self.variables.get(name), Collection)
            raise MacroFault(
                f"there is no macro function {name}",
                f"an array is indexed as {name}[...]"
                if is_array
                else did_you_mean(name, [*self.functions, *sorted(BUILT_IN)]),
            )
        parameters, body = self.functions[name]
        if len(arguments) != len(parameters):
            wanted = counted(len(parameters), "argument")
            raise MacroFault(f"{name} takes {wanted}, not {len(arguments)}")
        require_within(len(self._frames), bounds.NESTING, f"the depth of calls to {name}")
        self._frames.append(dict(zip(parameters, arguments, strict=True)))
        try:
            return self.value(body)
        finally:
            self._frames.pop()
