"""A system with its numeric functions, each compiled when first needed and then cached."""

from functools import cached_property

from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.compiler.static import StaticFunctions
from smallopen.model import graph as g
from smallopen.model.system import System
from smallopen.numerics.blocks import recursive_blocks


class CompiledSystem:
    def __init__(self, system: System) -> None:
        self.system = system

    @cached_property
    def static(self) -> StaticFunctions:
        system = self.system
        residuals = [equation.residual for equation in system.static_equations]
        unknowns = [system.graph.leaf(g.VARIABLE, name) for name in system.variables]
        return StaticFunctions(residuals, unknowns, system.slots)

    @cached_property
    def static_blocks(self) -> list[StaticFunctions]:
        whole = self.static
        blocks = recursive_blocks(*whole.pattern, len(whole.unknowns))
        if len(blocks) == 1:
            return [whole]
        return [whole.part(rows.tolist(), columns.tolist()) for rows, columns in blocks]

    @cached_property
    def drifting(self) -> list[int]:
        """The variables that drop out of their own static equation, as x of x = x(-1) + e."""
        system, found = self.system, []
        held = set(zip(*(indices.tolist() for indices in self.static.pattern), strict=True))
        variables = system.graph.mask(g.VARIABLE)
        for row, equation in enumerate(system.steady_equations):
            names = {leaf.name for leaf in system.graph.leaves_of(equation.left.mask & variables)}
            if len(names) == 1 and (row, slot := system.slots[names.pop()]) not in held:
                found.append(slot)
        return found

    @cached_property
    def dynamic(self) -> DynamicFunctions:
        return DynamicFunctions(self.system)
