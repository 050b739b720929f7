"""What the user wrote and where, for messages to point at."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.diagnosis import tracing
from smallopen.dynare.program import COMPUTING, Program
from smallopen.errors import Diagnostic, Place, diagnostic, listing
from smallopen.language import syntax
from smallopen.language.scanner import COMMENT, QUOTED
from smallopen.language.source import Source, SourceFile
from smallopen.model import graph as g
from smallopen.model.symbols import Kind
from smallopen.model.system import Equation, System

MOST_EQUATIONS_SHOWN = 6
_COMMENT_OR_QUOTED = re.compile(f"(?P<comment>{COMMENT})|{QUOTED}")
_READ = re.compile(r"\b\w+\b(?!\s*=)")
_SHOCKED = re.compile(r"\bvar\s+(\w+)")


class SetAside(NamedTuple):
    """What code that a macro or a comment switches off reads, and what it gives a variance.

    An old value is no use of a name.
    """

    read: set[str]
    shocked: set[str]


class Written:
    def __init__(self, program: Program, overrides: Mapping[str, float]) -> None:
        self.program = program
        self.overrides = overrides
        self.structure = program.structure
        self.symbols = program.structure.symbols

    def commands(self, *keywords: str) -> list[syntax.Command]:
        statements = self.program.statements
        return [s for s in statements if isinstance(s, syntax.Command) and s.keyword in keywords]

    def rows(self, *keywords: str) -> Iterator[syntax.Row]:
        return (row for block in self.commands(*keywords) for row in block.rows)

    @cached_property
    def equation_rows(self) -> dict[int, syntax.Equation]:
        """The equations' text, by their offsets."""
        rows = self.structure.rows
        return {row.position.offset: row for row in rows if isinstance(row, syntax.Equation)}

    def row_of(self, equation: Equation) -> syntax.Equation | None:
        return self.equation_rows.get(equation.position.offset) if equation.number else None

    @cached_property
    def locals(self) -> dict[str, syntax.Expression]:
        return {row.name: row.value for row in self.structure.rows if isinstance(row, syntax.Local)}

    @cached_property
    def assignments(self) -> dict[str, syntax.Assignment]:
        """Each parameter's last assignment before the file's first computing command."""
        found = {}
        for statement in self.program.statements:
            if isinstance(statement, syntax.Command) and statement.keyword in COMPUTING:
                break
            if isinstance(statement, syntax.Assignment):
                found[statement.name] = statement
        return found

    @cached_property
    def guesses(self) -> dict[str, syntax.Assignment]:
        rows = self.rows("initval", "endval")
        return {row.name: row for row in rows if isinstance(row, syntax.Assignment)}

    @property
    def has_steady_state_file(self) -> bool:
        return bool(self.program.steady_state_file)

    @cached_property
    def set_aside(self) -> SetAside:
        statements = self.program.statements
        return (
            _names_set_aside(statements[0].position.source)
            if statements
            else SetAside(set(), set())
        )

    def named_values(self, system: System, point: Sequence[float]) -> dict[str, float]:
        """The value of every name that an equation can hold, at a point of the system."""
        named = dict(zip(system.names, point, strict=False))
        named |= dict.fromkeys(self.symbols.names(Kind.TREND), 1.0)
        named |= dict.fromkeys(self.symbols.names(Kind.LOG_TREND), 0.0)
        for name, definition in self.locals.items():
            named[name] = tracing.value_of(definition, named)
        return named

    def with_value(self, name: str, value: float) -> str:
        """Such as "beta = 0.99 (model.mod:4)"."""
        if name in self.overrides:
            return f"{name} = {value:.6g} (overridden)"
        source = self.assignments.get(name)
        return f"{name} = {value:.6g}" + (f" ({cite(source.position)})" if source else "")


def sides(row: syntax.Equation) -> list[syntax.Expression]:
    return [row.left, row.right] if row.right else [row.left]


def cite(place: Place) -> str:
    """File and line, without the folders that the message's first line has shown."""
    location = place.locate()
    name = location.file.replace("\\", "/").rpartition("/")[2]
    return f"{name}:{location.line}"


def cited(equation: Equation) -> str:
    return f"{equation.label} at {cite(equation.position)}"


def own_names(dynamic: DynamicFunctions, columns: Iterable[int]) -> list[str]:
    """The user's names behind these variables, some of which soe may have added."""
    definitions = {auxiliary.name: auxiliary.definition for auxiliary in dynamic.auxiliaries}
    dated = dynamic.system.graph.mask(g.VARIABLE, g.SHOCK)
    found: dict[str, None] = {}
    pending, seen = [dynamic.system.variables[column] for column in columns][::-1], set()
    while pending:
        name = pending.pop()
        if name not in definitions:
            found[name] = None
        elif name not in seen:
            seen.add(name)
            pending += [leaf.name for leaf in definitions[name].leaves(dated)]
    return list(found)


def own_equations(dynamic: DynamicFunctions, rows: Iterable[int]) -> list[Equation]:
    """The equations at these rows, with the user's own in the place of one added to shorten it."""
    equations = dynamic.system.equations
    own = {
        equation.position: equation for equation in dynamic.original.equations if equation.number
    }
    return list(dict.fromkeys(own.get(equations[row].position, equations[row]) for row in rows))


def shown(equations: Sequence[Equation], role: str) -> list[Diagnostic]:
    """A note on each of a few equations, or one note that lists many."""
    if len(equations) > MOST_EQUATIONS_SHOWN:
        places = listing((cite(equation.position) for equation in equations), most=12)
        return [diagnostic("note", f"each of these equations {role}: {places}")]
    return [diagnostic("note", f"{eq.label} {role}", eq.position) for eq in equations]


def _names_set_aside(source: Source) -> SetAside:
    comments = (match["comment"] or "" for match in _COMMENT_OR_QUOTED.finditer(source.text))
    code = [text.rpartition(";")[0] for text in comments if re.search(r"=|\bvar\b", text)]
    text = ";".join([*code, *_left_out_by_macros(source)])
    return SetAside(set(_READ.findall(text)), set(_SHOCKED.findall(text)))


def _left_out_by_macros(source: Source) -> Iterator[str]:
    spans: dict[SourceFile, set[tuple[int, int]]] = {}
    ends = [*(segment.start for segment in source.segments[1:]), len(source.text)]
    for (start, file, origin, copied, _), end in zip(source.segments, ends, strict=False):
        if copied:
            spans.setdefault(file, set()).add((origin, origin + end - start))
    for file, copied_spans in spans.items():
        reached = 0
        for start, end in sorted(copied_spans):
            yield file.text[reached:start]
            reached = max(reached, end)
        yield file.text[reached:]
