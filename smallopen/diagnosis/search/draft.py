"""The model that failed, laid out for edits to be tried on it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from smallopen.arrays import Flags, Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.diagnosis.search.edits import Line, Role
from smallopen.diagnosis.search.formulas import Formulas
from smallopen.diagnosis.search.tangents import Tangents
from smallopen.diagnosis.written import Written
from smallopen.language import syntax
from smallopen.model.builtins import ARITIES
from smallopen.model.symbols import Kind
from smallopen.model.trends import TRENDS
from smallopen.perturbation.solve import NotDeterminate
from smallopen.steady.failures import EquationsFail, ParameterFails, SearchFails

Failure = EquationsFail | NotDeterminate | ParameterFails

_HOLDS = 1e-5
_OPERATORS = ("steady_state", "expectation", "diff", "adl")
_SMALLEST_SCALE = 1e-3


class Draft:
    """The user's *own values* are those of a closed form or a MATLAB file, or else of `initval`.

    `is_closed` says that they must be the steady state, and are not only where a search starts.
    `own` evaluates expressions at them, and `rest` at the steady state, if one was found.
    """

    def __init__(self, error: Failure, written: Written) -> None:
        self.error, self.written = error, written
        structure = written.structure
        self.compiled: CompiledSystem
        if isinstance(error, ParameterFails):
            self.compiled, found = written.program.compiled, {}
        else:
            self.compiled = error.compiled
            found = dict(zip(error.compiled.system.names, error.point, strict=True))
        self.is_closed = written.has_steady_state_file or bool(
            written.commands("steady_state_model")
        )
        self.variables = {n: -(n in structure.predetermined) for n in structure.system.variables}
        self.formulas = Formulas(written, self._actual_values())
        self.equations = [_equation(row) for row in written.equation_rows.values()]
        self.locals = [
            Line(Role.LOCAL, row.name, row.value, row.position)
            for row in structure.rows
            if isinstance(row, syntax.Local)
        ]
        values = self.formulas.values | dict.fromkeys(written.symbols.names(Kind.TREND), 1.0)
        values |= dict.fromkeys(written.symbols.names(Kind.LOG_TREND), 0.0)
        self.own = Tangents(values, self.variables, written.locals)
        names = self.compiled.system.names
        self.reached = {name: found[name] for name in self.variables if name in found}
        self._point = [values.get(name, found.get(name, 0.0)) for name in names]
        self.rest = None
        if isinstance(error, NotDeterminate):
            self.rest = Tangents(values | self.reached, self.variables, written.locals)
            # What is computed here once is kept for every trial.
            for line in self.equations:
                self.rest.of(line.expression)
        rows = {eq.position: i for i, eq in enumerate(self.compiled.system.static_equations)}
        self.equations = [line for line in self.equations if line.position in rows]
        self._rows = [rows[line.position] for line in self.equations]
        self.gaps = self.gaps_with({})
        self.holders = {line: self.own.of(line.expression).names for line in self.equations}

    def _actual_values(self) -> dict[str, float]:
        error = self.error
        if isinstance(error, ParameterFails):
            computed = {getattr(r, "name", "") for r in self.written.rows("steady_state_model")}
            values = error.values.items()
            return {n: x for n, x in values if isinstance(x, float) and n not in computed}
        point = error.guess if isinstance(error, SearchFails) else error.point
        named = zip(self.compiled.system.names, point, strict=True)
        are_own = self.is_closed or isinstance(error, SearchFails)
        return {name: x for name, x in named if are_own or name not in self.variables}

    @cached_property
    def is_plain(self) -> bool:
        """Whether just the written equations are solved: no planner, trend, target or MATLAB."""
        system, structure = self.compiled.system, self.written.structure
        is_as_written = system is structure.system and system.equations == system.steady_equations
        is_extended = structure.commands("calibration") or structure.symbols.names(*TRENDS)
        known = {*self.own.values, *self.written.locals}
        calls = {n.lower() for line in (*self.equations, *self.locals) for n in line.names - known}
        has_matlab = not calls <= {*ARITIES, *_OPERATORS}
        return (
            is_as_written
            and not is_extended
            and not has_matlab
            and len(self.equations) == len(self.variables)
        )

    @cached_property
    def is_linear(self) -> bool:
        """True also where one equation is not, since that may be the mistake."""
        curved = sum(not self.own.of(line.expression).is_linear for line in self.equations)
        return self.compiled.system.linear or curved <= (len(self.equations) > 4)

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.variables)}

    @cached_property
    def rows(self) -> dict[Line, int]:
        return {line: row for row, line in enumerate(self.equations)}

    @cached_property
    def copies(self) -> dict[Line, tuple[Line, ...]]:
        """For each equation, all that a macro loop has made from the same text."""
        origins = {line: str(line.position.locate()) for line in (*self.equations, *self.locals)}
        alike: dict[str, tuple[Line, ...]] = {}
        for line, origin in origins.items():
            alike[origin] = (*alike.get(origin, ()), line)
        return {line: alike[origin] for line, origin in origins.items()}

    @property
    def excess(self) -> int:
        """The unstable roots beyond those that forward-looking variables can offset."""
        error = self.error
        return (
            error.outcome.unstable - len(error.linear.forward)
            if isinstance(error, NotDeterminate)
            else 0
        )

    def point_with(self, values: Mapping[str, float]) -> list[float]:
        """The own values as a point of the compiled system, with these in their place."""
        point, slots = self._point.copy(), self.compiled.system.slots
        for name, value in values.items():
            if name in slots:
                point[slots[name]] = value
        return point

    def gaps_with(self, values: Mapping[str, float]) -> Vector:
        """Each written equation's residual at that point."""
        return self.compiled.static.residuals(self.point_with(values))[self._rows]

    @cached_property
    def scales(self) -> Vector:
        sizes = self.compiled.static.term_sizes(self._point)[self._rows]
        return np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)

    def misses(self, gaps: Vector) -> Vector:
        """Each residual as a share of its equation's largest term. An undefined one counts 3."""
        shares: Vector = np.minimum(np.abs(gaps) / np.maximum(self.scales, _SMALLEST_SCALE), 1)
        return np.where(np.isfinite(gaps), shares, 3.0)

    @cached_property
    def failing(self) -> Flags:
        """The equations that do not hold at the own values, unless nocheck has excused that."""
        if self.is_closed and self.rest:
            return np.zeros(len(self.gaps), dtype=bool)
        failing = ~self.hold(self.gaps, _HOLDS)
        if self.is_closed and isinstance(self.error, EquationsFail):
            # An equation whose terms are all tiny fails by a tiny amount.
            is_off = np.abs(self.gaps) > _SMALLEST_SCALE * self.scales
            failing |= is_off & (self.error.errors[self._rows] > 0)
        return failing

    def hold(self, gaps: Vector, tolerance: Vector | float) -> Flags:
        return np.abs(gaps) <= tolerance + 1e-9 * self.scales

    @cached_property
    def _tolerances(self) -> Vector:
        """An equation whose terms are tiny must come much nearer to holding than it is now."""
        sizes = np.abs(self.gaps)
        return np.where(self.failing, np.fmin(_HOLDS, 1e-2 * sizes), np.fmax(_HOLDS, sizes))

    def all_hold(self, gaps: Vector) -> bool:
        return bool(self.hold(gaps, self._tolerances).all())

    def holding(self, names: frozenset[str] | set[str]) -> list[Line]:
        """The equations that read one of these names, themselves or through a local."""
        return [line for line, held in self.holders.items() if not held.isdisjoint(names)]

    def uses(self, line: Line) -> list[syntax.Name | syntax.Call]:
        """Each appearance of a variable, but for those under steady_state()."""
        return [
            node
            for node in line.nodes
            if isinstance(node, syntax.Name | syntax.Call)
            and node.name in self.variables
            and not any(
                isinstance(above, syntax.Call) and above.name.lower() == "steady_state"
                for above in line.ancestry(node)
            )
        ]

    @cached_property
    def subjects(self) -> dict[int, str]:
        """By row, for the equations that have one."""
        return {row: name for line, row in self.rows.items() if (name := self.subject(line))}

    def subject(self, line: Line) -> str | None:
        """The variable that an equation is written for: the only one on its left."""
        root = line.expression
        if not (isinstance(root, syntax.Operation) and root.operator == "="):
            return None
        names = {name for name, _ in self.own.of(root.operands[0]).slopes}
        return names.pop() if len(names) == 1 else None


def _equation(row: syntax.Equation) -> Line:
    whole = syntax.Operation(row.position, "=", (row.left, row.right)) if row.right else row.left
    return Line(Role.EQUATION, "", whole, row.position)
