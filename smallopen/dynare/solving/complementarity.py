"""The steady state under `mcp` tags, which Dynare 6 imposes where solve_algo is 10 or 11.

An equation f = 0 with the tag x > a becomes min(x - a, f) = 0, and with x < b, max(x - b, f) = 0.
"""

from collections.abc import Iterator
from dataclasses import replace

from smallopen import notes
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.model import graph as g
from smallopen.model.constraints import tagged_limit
from smallopen.model.graph import Node
from smallopen.model.system import Equation

COMPLEMENTARITY_SOLVERS = (10, 11)
_SLACK = 1e-8


def bounded_system(program: Program, workspace: Workspace) -> CompiledSystem | None:
    """The system whose steady state respects the tags, if there are any and the file asks."""
    if workspace.options.number("solve_algo", 0) not in COMPLEMENTARITY_SOLVERS:
        return None

    def build() -> CompiledSystem | None:
        system, changed = program.structure.system, dict[int, Equation]()
        for equation, gap, is_lower in _gaps(program):
            left = system.graph.apply("min" if is_lower else "max", gap, equation.residual)
            changed[id(equation)] = replace(equation, left=left, right=system.graph.zero)
        equations = tuple(changed.get(id(each), each) for each in system.steady_equations)
        bounded = replace(system, steady_equations=equations, linear=False)
        return CompiledSystem(bounded) if changed else None

    return program.cached(bounded_system, build)


def warn_of_broken_tags(program: Program, values: dict[str, float]) -> None:
    """Say which version is followed, where the steady state in `values` depends on it."""
    for equation, gap, is_lower in _gaps(program):
        room = g.evaluate([gap], lambda leaf: values[leaf.name])[gap] * (1 if is_lower else -1)
        if room < -_SLACK:
            notes.warn(
                f"the steady state breaks the mcp bound {equation.tags['mcp']}, which is ignored",
                equation.position,
                hint="steady(solve_algo=10) imposes it, as in Dynare 6",
            )


def require_slack(program: Program, workspace: Workspace, point: list[float]) -> None:
    """A rule is taken around a point at which the equations hold."""
    if bounded_system(program, workspace) is None:
        return
    system = program.structure.system
    for equation, _, _ in _gaps(program):
        values = g.evaluate([equation.residual], lambda leaf: point[system.slots[leaf.name]])
        if abs(values[equation.residual]) > _SLACK * max(map(abs, values.values())):
            raise UnsupportedError(
                "there is no perturbation solution around a steady state at an mcp bound",
                equation.position,
                hint="soe foresight gives paths around it",
            )


def _gaps(program: Program) -> Iterator[tuple[Equation, Node, bool]]:
    """Each tagged equation, its variable minus the bound, and whether that is a lower one."""
    structure = program.structure
    for equation in structure.system.steady_equations:
        if "mcp" in equation.tags:
            limit = tagged_limit(equation, structure.symbols)
            variable = structure.graph.leaf(g.VARIABLE, limit.variable)
            yield equation, variable - structure.lower(limit.value), limit.is_lower
