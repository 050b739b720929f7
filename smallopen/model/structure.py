"""What a file declares and what its equations are, wherever in the file they stand."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, TypeVar

from smallopen.errors import InputError, diagnostic, did_you_mean
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.constraints import apart_by_regime, named_constraints
from smallopen.model.external import Externals, FindFunction
from smallopen.model.graph import Graph, Node
from smallopen.model.labels import Labels
from smallopen.model.lowering import Lowering
from smallopen.model.revisions import declare_and_revise
from smallopen.model.symbols import Kind, Symbols
from smallopen.model.system import Equation, System, rewritten
from smallopen.model.trends import detrended

T = TypeVar("T")

STRUCTURAL_KEYWORDS = frozenset(
    """model model_options model_remove model_replace var_remove change_type external_function
    predetermined_variables steady_state_model planner_objective ramsey_constraints varobs welfare
    calibration observables occbin_constraints""".split()
)
"""As in Dynare, these and the declarations count for the whole file."""
_MODEL_OPTIONS = """linear use_dll block bytecode cutoff mfs static_mfs no_static
    differentiate_forward_vars parallel_local_files balanced_growth_test_tol
    linear_decomposition""".split()


def is_structural(statement: syntax.Statement) -> bool:
    return isinstance(statement, syntax.Declaration) or (
        isinstance(statement, syntax.Command) and statement.keyword in STRUCTURAL_KEYWORDS
    )


class Structure:
    """The symbols and the equations, in Dynare's end-of-period timing and without trends.

    `system` is the regime in which none of OccBin's `constraints` binds, and `alternatives` are the
    versions of its equations for the other regimes.
    """

    def __init__(
        self, statements: Sequence[syntax.Statement], find_function: FindFunction | None = None
    ) -> None:
        self.statements = tuple(filter(is_structural, statements))
        self.graph = Graph()
        self.externals = Externals(self.commands("external_function"), find_function)
        self._cache: dict[Hashable, Any] = {}
        self.symbols = Symbols(())
        self.rows = declare_and_revise(self.statements, self.symbols)
        self.logarithms = self.symbols.add_logarithms()
        self.locals: dict[str, Node] = {}
        self.constraints = named_constraints(self.commands("occbin_constraints"))
        self._written, others = apart_by_regime(self._written_equations(), self.constraints)
        self.alternatives = rewritten(others, self._in_standard_timing) if others else ()
        self.system = self._build_system()

    def copy(self) -> "Structure":
        """One over the same graph, to which symbols and equations can be added."""
        other = copy(self)
        other.symbols, other._cache = self.symbols.copy(), {}
        vars(other).pop("long_names", None)
        return other

    def commands(self, *keywords: str) -> list[syntax.Command]:
        """The structural commands and blocks of these keywords, in the file's order."""
        return [
            statement
            for statement in self.statements
            if isinstance(statement, syntax.Command) and statement.keyword in keywords
        ]

    def lowering(self, any_function: bool = False) -> Lowering:
        """A fresh lowering over this file's symbols, with no locals bound."""
        return Lowering(self.graph, self.symbols, self.externals, any_function)

    def lower(self, expression: syntax.Expression) -> Node:
        """An expression in the model's own terms: its locals, its timing, its trends."""
        lowering = self.lowering()
        lowering.bound.update(self.locals)
        node = lowering.lower(expression)
        lowering.finish()
        return self._in_standard_timing([node])[0]

    def with_trend_raised(self, trend: str) -> tuple[Equation, ...]:
        """The user's dynamic equations, made stationary at a higher level of this trend."""
        dynamic = [equation for equation in self._written if "static" not in equation.tags]
        return rewritten(dynamic, lambda sides: self._in_standard_timing(sides, trend))

    @cached_property
    def observed(self) -> tuple[str, ...]:
        """The names in the observables block, or else in varobs, as written."""
        rows = (row for block in self.commands("observables") for row in block.rows)
        defined = tuple(row.name for row in rows if isinstance(row, syntax.Assignment))
        return defined or self.varobs

    @cached_property
    def varobs(self) -> tuple[str, ...]:
        return tuple(name.name for command in self.commands("varobs") for name in command.arguments)

    @cached_property
    def predetermined(self) -> frozenset[str]:
        return frozenset(
            self.symbols.require(argument.name, argument.position, Kind.VARIABLE).name
            for command in self.commands("predetermined_variables")
            for argument in command.arguments
        )

    def _build_system(self) -> System:
        blocks = self.commands("model", "model_options")
        for block in blocks:
            _check_options(block)
        equations = [*rewritten(self._written, self._in_standard_timing)]
        for name, logarithm in self.logarithms.items():
            left, level = (self.graph.leaf(g.VARIABLE, n) for n in (logarithm.name, name))
            equations.append(Equation(left, self.graph.apply("log", level), logarithm.position))
        names = self.symbols.names
        return System(
            self.graph,
            variables=names(Kind.VARIABLE),
            shocks=names(Kind.SHOCK),
            known_shocks=names(Kind.KNOWN_SHOCK),
            parameters=names(Kind.PARAMETER),
            equations=tuple(equation for equation in equations if "static" not in equation.tags),
            steady_equations=tuple(eq for eq in equations if "dynamic" not in eq.tags),
            linear=any(block.option("linear") for block in blocks),
        )

    def _written_equations(self) -> list[Equation]:
        lowering = self.lowering()
        equations: list[Equation] = []
        for row in self.rows:
            if isinstance(row, syntax.Local):
                self._require_free_name(row)
                lowering.bound[row.name] = self.locals[row.name] = lowering.lower(row.value)
                continue
            if "static" in row.tags and "dynamic" in row.tags:
                raise InputError("an equation cannot be both [static] and [dynamic]", row.position)
            left = lowering.lower(row.left)
            right = lowering.lower(row.right) if row.right else self.graph.zero
            equations.append(Equation(left, right, row.position, len(equations) + 1, row.tags))
        lowering.finish()
        return equations

    def _require_free_name(self, local: syntax.Local) -> None:
        symbol = self.symbols.get(local.name)
        if local.name in self.locals:
            first = next(
                r for r in self.rows if isinstance(r, syntax.Local) and r.name == local.name
            )
            raise InputError(
                f"the local {local.name} is defined twice",
                local.position,
                related=[diagnostic("note", "the first definition is here", first.position)],
            )
        if symbol and symbol.kind is not Kind.LOCAL:
            raise InputError(
                f"# cannot define {local.name}, which is a {symbol.kind.value}",
                local.position,
                related=[diagnostic("note", "it is declared here", symbol.position)],
            )

    def _in_standard_timing(self, roots: list[Node], raised: str = "") -> list[Node]:
        graph = self.graph
        lowering = self.lowering()
        trends = {symbol: lowering.lower(symbol.trend) for symbol in self.symbols if symbol.trend}
        lowering.finish()
        earlier = {
            leaf: graph.leaf(g.VARIABLE, leaf.name, leaf.shift - 1)
            for leaf in graph.leaves_of(g.joint_mask(roots) & graph.mask(g.VARIABLE))
            if leaf.name in self.predetermined
        }
        return detrended(g.substitute(roots, earlier), trends, raised)

    def cached(self, key: Hashable, build: Callable[[], T]) -> T:
        """Build something once for this model, however many parameter points use it."""
        if key not in self._cache:
            self._cache[key] = build()
        value: T = self._cache[key]
        return value

    @cached_property
    def long_names(self) -> Labels:
        return self.symbols.labels()


def _check_options(block: syntax.Command) -> None:
    for option in block.options:
        if option.key not in _MODEL_OPTIONS:
            raise InputError(
                f"{block.keyword} has no option {option.name}",
                option.position,
                hint=did_you_mean(option.key, _MODEL_OPTIONS),
            )
