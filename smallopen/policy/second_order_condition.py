"""Whether the planner's stationary point is a maximum (Benigno and Woodford 2012).

Along a deviation y(t) = zᵗ v, the m constraints change by F(z) v and the planner's n conditions
by H(z) v. With |z|² = 1/β, H(z) is Hermitian, and the discounted objective changes in proportion
to v* H(z) v. At a maximum that is nowhere positive on the null space of F(z).
"""

import numpy as np

from smallopen.arrays import Matrix
from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives
from smallopen.compiler.ramsey import RamseySystem
from smallopen.model import graph as g
from smallopen.model.planner import DISCOUNT
from smallopen.numerics.linear import row_scales

_FREQUENCIES = np.array([0.1, 1.0, 3.0])
_ROUNDING = 1e-7


def is_loss(hessian: Matrix) -> bool:
    """Whether the objective is convex: the same conditions then give the minimum that is meant."""
    curvatures = np.linalg.eigvalsh(np.nan_to_num(hessian))
    return bool(curvatures[-1] > 0 and curvatures[0] > -_ROUNDING * curvatures[-1])


class SecondOrderCondition:
    def __init__(self, ramsey: RamseySystem) -> None:
        self._system = system = ramsey.system
        self._constraints, self._chosen = len(ramsey.multipliers), len(ramsey.condition_rows)
        residuals = [equation.residual for equation in system.equations]
        dated = system.graph.leaves_of(g.joint_mask(residuals) & system.graph.mask(g.VARIABLE))
        leaves = [leaf for leaf in dated if system.slots[leaf.name] < self._chosen]
        entries = first_derivatives(residuals, {leaf: j for j, leaf in enumerate(leaves)})
        by = [leaves[entry.columns[0]] for entry in entries]
        self._places = [entry.row for entry in entries], [system.slots[leaf.name] for leaf in by]
        self._shifts = np.array([leaf.shift for leaf in by])
        self._slopes = Function.by_name([entry.value for entry in entries], system.slots)

    def fails(self, point: list[float]) -> bool:
        """Whether some small deviation that the constraints allow would raise the objective."""
        slopes, discount = self._slopes(point), point[self._system.slots[DISCOUNT]]
        if not np.isfinite(slopes).all():
            return False
        for z in np.exp(1j * _FREQUENCIES) / np.sqrt(discount):
            matrix = np.zeros((len(self._system.equations), self._chosen), dtype=complex)
            np.add.at(matrix, self._places, slopes * z**self._shifts)
            constraints, hessian = np.split(matrix, [self._constraints])
            constraints = constraints * row_scales(np.abs(constraints))[:, None]
            free = np.linalg.svd(constraints)[2][self._constraints :].conj().T
            curvatures = np.linalg.eigvalsh(free.conj().T @ hessian @ free)
            if curvatures.max(initial=0) > _ROUNDING * np.abs(hessian).max():
                return True
        return False
