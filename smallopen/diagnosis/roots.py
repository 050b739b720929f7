"""The roots of a linear model, and the variables and equations that carry each."""

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.numerics.blocks import recursive_blocks
from smallopen.numerics.linear import row_scales
from smallopen.perturbation.first_order import FirstOrder, solve_first_order
from smallopen.perturbation.linear_model import LinearModel
from smallopen.records import record

LAG, CURRENT, LEAD = range(3)
_LEAST_PARTICIPATION = 0.2
"""The share of the largest participation from which a variable or equation is named."""


def slopes_of(model: LinearModel) -> Tensor:
    """The weights on y(-1), y and y(+1), as three square matrices."""
    slopes = np.zeros((3, *model.current.shape))
    slopes[LAG][:, model.states] = model.lag
    slopes[CURRENT] = model.current
    slopes[LEAD][:, model.forward] = model.lead
    return slopes


def model_of(slopes: Tensor) -> LinearModel:
    states, forward = (np.flatnonzero(slopes[date].any(axis=0)) for date in (LAG, LEAD))
    no_shocks = np.zeros((slopes.shape[1], 0))
    lag, lead = slopes[LAG][:, states], slopes[LEAD][:, forward]
    return LinearModel(lag, slopes[CURRENT], lead, no_shocks, states, forward)


def at_growth(slopes: Tensor, root: complex) -> Matrix:
    """The equations' matrix for a path that is multiplied by `root` each period."""
    matrix: Matrix = slopes[LAG] / root + slopes[CURRENT] + slopes[LEAD] * root
    return matrix


@record
class Mode:
    """A root with its eigenvectors, scaled so that a change dM moves it by -left dM right.

    `variables` and `equations` are those that take most part in it, the most first. Participation
    is a product of both eigenvectors, so it does not depend on units.
    """

    root: complex
    left: Vector
    right: Vector
    variables: list[int]
    equations: list[int]


@record
class Block:
    """Equations that determine their `columns` once the blocks before them are solved."""

    rows: Indices
    columns: Indices
    outcome: FirstOrder
    forward: int

    @property
    def excess(self) -> int:
        """Unstable roots beyond those that forward-looking variables can offset."""
        return self.outcome.unstable - self.forward

    def mode(self, slopes: Tensor, root: complex) -> Mode:
        own = slopes[:, self.rows][:, :, self.columns]
        weights = row_scales(np.abs(own).sum(axis=0))
        u, _, vh = np.linalg.svd(at_growth(own, root) * weights[:, None])
        left, right = np.zeros((2, slopes.shape[1]), dtype=complex)
        left[self.rows], right[self.columns] = u[:, -1].conj() * weights, vh[-1].conj()
        change = slopes[LEAD] - slopes[LAG] / root**2
        by_variable, by_equation = (left @ change) * right, left * (change @ right)
        left /= by_variable.sum() or 1.0
        return Mode(root, left, right, _largest(by_variable), _largest(by_equation))


def dynamic_blocks(slopes: Tensor, stable_up_to: float) -> list[Block]:
    """The recursive blocks that have roots. The model's roots are theirs, put together."""
    blocks = []
    equations, variables = np.nonzero(slopes.any(axis=0))
    for rows, columns in recursive_blocks(equations, variables, slopes.shape[1]):
        model = model_of(slopes[:, rows][:, :, columns])
        if len(model.states) or len(model.forward):
            outcome = solve_first_order(model, stable_up_to)
            blocks.append(Block(rows, columns, outcome, len(model.forward)))
    return blocks


def _largest(participation: Vector) -> list[int]:
    sizes = np.abs(participation) / (np.abs(participation).max() or 1.0)
    order = np.argsort(-sizes.round(6), kind="stable")
    largest: list[int] = order[sizes[order] >= _LEAST_PARTICIPATION].tolist()
    return largest
