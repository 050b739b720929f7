"""Shocks whose paths are known in advance, as further states of the model.

A known shock d with L values becomes its steady state plus v₀, where vₖ = vₖ₊₁(-1) for k < L and
v_L = 0. From vₖ(0) = the deviation in period k, the usual rule then holds at every order.
"""

from collections.abc import Mapping
from dataclasses import replace

from smallopen.compiler.system import CompiledSystem
from smallopen.errors import UnsupportedError
from smallopen.model import graph as g
from smallopen.model.system import Equation, rewritten
from smallopen.perturbation.solve import Perturbation, perturb


def with_known_paths(
    found: Perturbation, lengths: Mapping[str, int], stable_up_to: float
) -> Perturbation:
    """The rule around the same steady state, for known shocks with so many values each."""
    system = found.compiled.system
    if len(system.equations) < len(system.variables):
        raise UnsupportedError("a path for a varexo_det is not supported under discretion")
    graph, place = system.graph, system.equations[0].position
    replacements = {
        leaf: graph.leaf(g.STEADY, leaf.name)
        + graph.leaf(g.VARIABLE, ahead(leaf.name, 0), leaf.shift)
        for leaf in graph.leaves_of(graph.mask(g.SHOCK))
        if leaf.name in lengths
    }
    equations = rewritten(system.equations, lambda sides: g.substitute(sides, replacements))
    added = {}
    for name, length in lengths.items():
        for k in range(length + 1):
            later = graph.leaf(g.VARIABLE, ahead(name, k + 1), -1) if k < length else graph.zero
            added[ahead(name, k)] = Equation(graph.leaf(g.VARIABLE, ahead(name, k)), later, place)
    extended = replace(system, equations=equations).extended(list(added), list(added.values()))
    count = len(system.variables)
    point = [*found.point[:count], *[0.0] * len(added), *found.point[count:]]
    rule = found.rule
    return perturb(CompiledSystem(extended), point, rule.covariance, rule.order, stable_up_to)


def ahead(shock: str, periods: int) -> str:
    """The name of vₖ."""
    return f"<{shock} in {periods}>"
