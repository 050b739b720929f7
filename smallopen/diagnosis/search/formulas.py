"""The assignments that lead to a model's parameters and levels, as a calculation to run again."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache

from smallopen.compiler.codegen import Function
from smallopen.diagnosis.search.edits import Line, Role
from smallopen.diagnosis.search.tangents import Tangents
from smallopen.diagnosis.written import Written
from smallopen.dynare.program import COMPUTING
from smallopen.errors import SoeError
from smallopen.language import syntax
from smallopen.language.parser import parse_expression
from smallopen.language.source import Position
from smallopen.model import graph as g
from smallopen.model.external import Externals
from smallopen.model.lowering import Lowering
from smallopen.model.symbols import EXOGENOUS, Kind, Symbols

_PLAIN_MATLAB = re.compile(r"(?:^|(?<=;))\s*([A-Za-z]\w*)\s*=([^;=\[\]':]+)(?=;|$)")


class Formulas:
    """Parameters, then starting values, then `steady_state_model`, in the order of the file.

    `actual` holds what the names really came to. Where the formulas give something else, because
    an override or MATLAB code has set a name, that value stands and its formula is left out.
    `replaced` holds the numbers that the file gives to the overridden parameters.
    """

    def __init__(self, written: Written, actual: Mapping[str, float]) -> None:
        self.lines: list[Line] = []
        self.inputs: dict[Line, Tangents] = {}
        self.results: dict[Line, float] = {}
        self._compiled = cache(_compile)
        symbols, found = written.symbols, list(_assignments(written))
        last = {line.name: line for line in found}
        self.replaced = {name: last[name].number for name in written.overrides if name in last}
        self.values = dict.fromkeys(symbols.names(Kind.VARIABLE, *EXOGENOUS), 0.0)
        self.values |= dict.fromkeys(symbols.names(Kind.PARAMETER), math.nan)
        self.values |= {name: value for name, value in actual.items() if name not in last}
        for symbol in symbols:
            is_given = symbol.name in written.overrides or symbol.name not in last
            if symbol.kind is Kind.PARAMETER and is_given and symbol.name in actual:
                self._add(_given(symbol.name, actual[symbol.name], symbol.position))
        for block in written.commands("steady_state_model")[:1]:
            for name in (name for name in symbols.names(Kind.VARIABLE) if name not in last):
                zero = syntax.Number(block.position, self.values[name])
                self._add(Line(Role.OMITTED, name, zero, block.position))
        for line in found:
            if line.name in written.overrides:
                continue
            if last[line.name] is line and line.name in actual:
                value = Tangents(self.values).of(line.expression).value
                if not _is_same(value, actual[line.name]):
                    line = _given(line.name, actual[line.name], line.position)
            self._add(line)
        given = {line.name for line in self.lines if line.role is Role.GIVEN}
        given = {name for name in given if not math.isnan(self.values[name])}
        self.give_all_values = given <= written.overrides.keys()

    def _add(self, line: Line) -> None:
        self.lines.append(line)
        self.inputs[line] = Tangents(self.values.copy())
        self.values[line.name] = self.results[line] = self.inputs[line].of(line.expression).value

    def changes(self, line: Line, value: float) -> dict[str, float]:
        """The names whose final values may differ, with those, had this line given `value`."""
        changed = {line.name: value}
        for later in self.lines[self.lines.index(line) + 1 :]:
            if later.names.isdisjoint(changed):
                changed.pop(later.name, None)
                continue
            names, function = self._compiled(later)
            before = self.inputs[later].values
            inputs = [changed[n] if n in changed else before.get(n, math.nan) for n in names]
            changed[later.name] = float(function(inputs)[0])
        return changed

    def reach(self, line: Line) -> set[str]:
        """The names whose final values depend on this line."""
        reached = {line.name}
        for later in self.lines[self.lines.index(line) + 1 :]:
            (reached.discard if later.names.isdisjoint(reached) else reached.add)(later.name)
        return reached


def _given(name: str, value: float, place: Position) -> Line:
    size = syntax.Number(place, abs(value))
    typed = syntax.Operation(place, "neg", (size,)) if value < 0 else size
    return Line(Role.GIVEN, name, typed, place)


def _is_same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) or (a != a and b != b)


def _compile(line: Line) -> tuple[list[str], Function]:
    graph = g.Graph()
    names = sorted({node.name for node in line.nodes if isinstance(node, syntax.Name)})
    lowering = Lowering(graph, Symbols(()), Externals((), None))
    lowering.bound = {name: graph.leaf(g.PARAMETER, name) for name in names}
    try:
        node = lowering.lower(line.expression)
        lowering.finish()
    except SoeError:
        node = graph.number(math.nan)
    return names, Function.by_name([node], {name: i for i, name in enumerate(names)})


def _assignments(written: Written) -> Iterator[Line]:
    for statement in written.program.statements:
        match statement:
            case syntax.Command(keyword=keyword) if keyword in COMPUTING:
                break
            case syntax.Command(keyword="initval" | "endval", rows=rows):
                yield from (_line(Role.GUESS, r) for r in rows if isinstance(r, syntax.Assignment))
            case syntax.Assignment():
                yield _line(Role.PARAMETER, statement)
            case syntax.Native():
                yield from _matlab_assignments(statement)
    for row in written.rows("steady_state_model"):
        if isinstance(row, syntax.Assignment):
            yield _line(Role.STEADY, row)


def _line(role: Role, row: syntax.Assignment) -> Line:
    return Line(role, row.name, row.value, row.position)


def _matlab_assignments(native: syntax.Native) -> Iterator[Line]:
    """Many files compute their parameters from helper names, in plain arithmetic."""
    for match in _PLAIN_MATLAB.finditer(native.text):
        name_at, value_at = (native.position.moved(match.start(group)) for group in (1, 2))
        with suppress(SoeError):
            expression = parse_expression(syntax.Text(value_at, match[2]))
            yield Line(Role.PARAMETER, match[1], expression, name_at)
