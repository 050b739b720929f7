"""From the syntax of a model expression to its node in the graph."""

from smallopen import limits, notes
from smallopen.errors import Diagnostic, InputError, UnsupportedError, diagnostic, did_you_mean
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.builtins import ARITIES, CONSTANTS, FROM_MATLAB, call_builtin
from smallopen.model.external import Externals
from smallopen.model.graph import Graph, Node
from smallopen.model.symbols import Kind, Symbols
from smallopen.model.system import at_steady_state

_LEAF_KINDS = {
    Kind.VARIABLE: g.VARIABLE,
    Kind.SHOCK: g.SHOCK,
    Kind.KNOWN_SHOCK: g.SHOCK,
    Kind.PARAMETER: g.PARAMETER,
    Kind.TREND: g.TREND,
    Kind.LOG_TREND: g.TREND,
}
_MEANT_BY_CALL = {
    **dict.fromkeys(("pow", "power"), "write a power with ^"),
    **dict.fromkeys(
        ("e", "et", "e_t", "expect"),
        "leave it out: every equation holds in expectation, so write x(+1)",
    ),
}
_SUFFIXES = {
    "_t": "{}",
    "_lag": "{}(-1)",
    "_lead": "{}(+1)",
    **dict.fromkeys(("ss", "_ss", "bar", "_bar"), "steady_state({})"),
}
"""Endings by which people mark a variable's date, and what the language has for them."""
_UNSUPPORTED_OPERATORS = ("pac_expectation", "pac_target_nonstationary", "var_expectation")


class Lowering:
    """Lowers expressions one by one. `bound` names, such as `#` locals, stand for their nodes.

    Unknown names are gathered, so that `finish` can report them all in one run. With
    `any_function`, a MATLAB function needs no external_function statement.
    """

    def __init__(
        self, graph: Graph, symbols: Symbols, externals: Externals, any_function: bool = False
    ) -> None:
        self.bound: dict[str, Node] = {}
        self._graph = graph
        self._symbols = symbols
        self._externals, self._any_function = externals, any_function
        self._unknown: dict[str, syntax.Name | syntax.Call] = {}

    def lower(self, expression: syntax.Expression) -> Node:
        stack: list[Node] = []
        for item in syntax.operands_first(expression):
            if isinstance(item, syntax.Name):
                stack.append(self._name(item))
            elif isinstance(item, syntax.Number):
                stack.append(self._graph.number(item.value))
            elif isinstance(item, syntax.Text):
                raise InputError("text in quotes cannot stand in an equation", item.position)
            else:
                start = len(stack) - len(item.operands)
                operands = stack[start:]
                if isinstance(item, syntax.Call):
                    stack[start:] = [self._call(item, operands)]
                else:
                    stack[start:] = [self._operation(item.operator, operands)]
        return stack[0]

    def lower_results(self, expression: syntax.Expression, count: int) -> list[Node]:
        """Only a call of a MATLAB function has more than one."""
        if count == 1 or not isinstance(expression, syntax.Call):
            return [self.lower(expression)]
        operands = list(map(self.lower, expression.operands))
        operations = (self._externals.required(expression, k, count) for k in range(count))
        return [self._graph.apply(operation, *operands) for operation in operations]

    def finish(self) -> None:
        """Raise an error for every unknown name that was met."""
        found = [self._describe_unknown(use) for use in self._unknown.values()]
        if found:
            first = found[0]
            raise InputError(first.message, first.location, hint=first.hint, related=found[1:])

    def _describe_unknown(self, use: syntax.Name | syntax.Call) -> Diagnostic:
        name = use.name
        if isinstance(use, syntax.Call) and not holds_a_date(use):
            hint = did_you_mean(name, [*ARITIES, *self._symbols.names()])
            hint = _MEANT_BY_CALL.get(name.lower(), hint)
            message = f"{name} is not declared, and is not a function that soe knows"
            return diagnostic("error", message, use.position, hint=hint)
        hint = did_you_mean(name, [*self._symbols.names(), *self.bound, *ARITIES])
        for suffix, meant in _SUFFIXES.items():
            stem = name.removesuffix(suffix)
            if stem != name and self._symbols.kind_of(stem) is Kind.VARIABLE:
                hint = f"write {meant.format(stem)}, or declare {name}"
        hint = hint or "declare it with var, varexo or parameters"
        return diagnostic("error", f"{name} is not declared", use.position, hint=hint)

    def _operation(self, operator: str, operands: list[Node]) -> Node:
        graph = self._graph
        if operator == "-" and all(operand.op == "log" for operand in operands):
            level, reference = (operand.operands[0] for operand in operands)
            # Dynare computes in complex numbers, so this is real where both are negative.
            if not reference.mask & graph.mask(*g.DATED):
                return graph.apply("log", level / reference)
        return graph.apply(operator, *operands)

    def _name(self, item: syntax.Name | syntax.Call, shift: int = 0) -> Node:
        if item.name in self.bound:
            return self.bound[item.name]
        kind = self._symbols.kind_of(item.name)
        if kind is Kind.LOCAL:
            raise InputError(f"{item.name} is used before # defines it", item.position)
        if kind is not None:
            return self._graph.leaf(_LEAF_KINDS[kind], item.name, shift)
        if item.name.lower() in CONSTANTS:
            return self._graph.number(CONSTANTS[item.name.lower()])
        self._unknown.setdefault(item.name, item)
        return self._graph.leaf(g.PARAMETER, item.name)

    def _call(self, call: syntax.Call, operands: list[Node]) -> Node:
        name, graph = call.name.lower(), self._graph
        if call.name in self.bound or self._symbols.get(call.name):
            return self._dated(call, operands)
        if call.name in FROM_MATLAB and (own := self._externals.operation(call)):
            return graph.apply(own, *operands)
        if name in ARITIES:
            return call_builtin(call, operands, graph.apply, graph.number)
        if name == "expectation":
            return graph.expectation(_periods(call, operands[:1]), operands[1])
        if name == "adl" and len(operands) == 2:
            return g.shifted(operands[1], -_periods(call, operands[:1]))
        if name in ("steady_state", "diff"):
            if len(operands) != 1:
                raise InputError(f"{call.name} takes 1 argument", call.position)
            if name == "diff":
                return operands[0] - g.shifted(operands[0], -1)
            return at_steady_state(operands[0])
        if name in _UNSUPPORTED_OPERATORS:
            raise UnsupportedError(f"the {name} operator is not supported", call.position)
        if self._any_function or call.name in self._externals.declared:
            return graph.apply(self._externals.required(call), *operands)
        return self._name(call)

    def _dated(self, call: syntax.Call, operands: list[Node]) -> Node:
        shift = _periods(call, operands)
        if call.name in self.bound:
            if shift:
                raise InputError(
                    f"{call.name} is a local name and cannot have a lead or lag",
                    call.position,
                    hint="declare it with var and give it an equation, or write it out",
                )
        elif shift and self._symbols.kind_of(call.name) is Kind.PARAMETER:
            notes.warn(
                f"{call.name} is a parameter, so its lead or lag has no effect",
                call.position,
                hint=f"if {call.name} moves over time, declare it with var",
            )
            shift = 0
        return self._name(call, shift)


def holds_a_date(call: syntax.Call) -> bool:
    written = call.operands[0] if len(call.operands) == 1 else None
    return _is_whole_number(written)


def _is_whole_number(written: syntax.Expression | None) -> bool:
    if isinstance(written, syntax.Operation) and written.operator == "neg":
        written = written.operands[0]
    return isinstance(written, syntax.Number) and written.value % 1 == 0


def _periods(call: syntax.Call, operands: list[Node]) -> int:
    if len(operands) != 1 or not _is_whole_number(call.operands[0]):
        name = call.name
        inside = [item.name for operand in call.operands for item in syntax.names_in(operand)]
        raise InputError(
            f"the bracket after {name} must hold a whole number of periods",
            call.position,
            hint=f"write dates without t: {name}(-1), {name} and {name}(+1)"
            if inside == ["t"]
            else f"to multiply, write {name}*(...)",
        )
    periods = operands[0].value
    limits.require_at_most(abs(periods), limits.LEAD_OR_LAG, "this lead or lag", call.position)
    return int(periods)
