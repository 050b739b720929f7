"""Checking that the level of a trend drops out of every equation, as detrending takes it to."""

from collections.abc import Sequence

import numpy as np

from smallopen.arrays import Matrix
from smallopen.compiler.static import StaticFunctions
from smallopen.errors import InputError
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.system import Equation
from smallopen.model.trends import TRENDS

_USUAL_TOLERANCE = 1e-6


class BalancedGrowth:
    """A higher trend may scale an equation, and so its residual and all its slopes alike."""

    def __init__(self, structure: Structure) -> None:
        self._system, graph = structure.system, structure.graph
        trends = ("", *structure.symbols.names(*TRENDS))
        residuals = {trend: _residuals(structure.with_trend_raised(trend)) for trend in trends}
        moving = list(graph.leaves_of(graph.mask(g.VARIABLE, g.SHOCK)))
        moving = [leaf for leaf in moving if leaf.name in self._system.slots]
        self._raised = {
            trend: StaticFunctions(nodes, moving, self._system.slots)
            for trend, nodes in residuals.items()
        }
        self._plain = self._raised.pop("")
        # STEADY_STATE() of a trending variable has no level to compare with.
        self._exempt = g.joint_mask(
            graph.leaf(g.STEADY, symbol.name) for symbol in structure.symbols if symbol.trend
        )
        self._tolerance = _USUAL_TOLERANCE
        for block in structure.commands("model", "model_options"):
            if (option := block.option("balanced_growth_test_tol")) and option.value:
                try:
                    self._tolerance = float(option.value.value)
                except ValueError:
                    raise InputError(f"{option.name} takes a number", option.position) from None

    def check(self, point: list[float]) -> None:
        plain = _directions(self._plain, point)
        for trend, functions in self._raised.items():
            gaps = np.abs(_directions(functions, point) - plain).max(axis=1)
            for row in np.flatnonzero(gaps > self._tolerance).tolist():
                equation = self._system.equations[row]
                if not equation.residual.mask & self._exempt:
                    raise InputError(
                        f"{equation.label} is not consistent with balanced growth: "
                        f"its terms grow at different rates with {trend}",
                        equation.position,
                        hint="check the deflators of its variables",
                    )


def _residuals(equations: Sequence[Equation]) -> list[Node]:
    """The residuals with their dates, but without EXPECTATION operators."""
    return g.rewrite(
        [equation.residual for equation in equations],
        -1,
        lambda node, operands: operands[0] if node.op == g.EXPECTATION else None,
    )


def _directions(functions: StaticFunctions, point: list[float]) -> Matrix:
    rows = np.column_stack([functions.jacobian(point), functions.residuals(point)])
    with np.errstate(all="ignore"):
        scaled: Matrix = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return scaled
