"""The rank of a Jacobian by k values, and the values that its null space involves.

Neither depends on the units of the values, since each column is scaled to length one. What counts
as zero is measured: a second Jacobian, taken a few last digits away, differs by the rounding error.
"""

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.numerics.rounding import generic_numbers
from smallopen.records import record

_NUDGE = 1e-13
_MARGIN = 10.0
"""A length or a singular value must exceed its rounding error so many times."""
_LEAST_WEIGHT, _CLEAR_WEIGHT = 1e-6, 1e-2
"""The range in which rounding error decides from what weight a value is part of a null vector."""


@record
class Rank:
    """`groups` are the sets of values that can move together unseen; a set of one drops out.

    The columns of `basis` span the changes of the values that J does show.
    """

    groups: list[list[int]]
    basis: Matrix

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])

    @property
    def is_unidentified(self) -> Flags:
        return np.isin(np.arange(len(self.basis)), [j for group in self.groups for j in group])


def nudged(values: Vector) -> Vector:
    """Where to take the second Jacobian."""
    moved: Vector = values * (1 - _NUDGE * np.abs(generic_numbers(values.shape)))
    return moved


def rank_of(jacobian: Matrix, nearby: Matrix, sizes: Vector, accuracy: float) -> Rank:
    """The rows must be free of units. `sizes` are the values' magnitudes, or zero if unknown.

    `accuracy` is the relative error that both Jacobians may have in common.
    """
    k, error = len(sizes), jacobian - nearby
    lengths = np.linalg.norm(jacobian, axis=0)
    # A value near zero may be there by chance, so its size is no measure of its unit.
    counts = lengths > np.maximum(
        _MARGIN * np.linalg.norm(error, axis=0), accuracy / np.maximum(sizes, 1.0)
    )
    kept = np.flatnonzero(counts)
    groups = [[j] for j in np.flatnonzero(~counts).tolist()]
    if not kept.size:
        return Rank(groups, np.zeros((k, 0)))
    jacobian, error = jacobian[:, kept], error[:, kept]
    # A moment that is known very well, such as a large mean, must not drown the others.
    weights = 1 / np.abs(jacobian * sizes[kept]).max(axis=1, keepdims=True, initial=1.0)
    scales = 1 / np.linalg.norm(weights * jacobian, axis=0)
    _, found, directions = np.linalg.svd(np.linalg.qr(weights * jacobian * scales, mode="r"))
    singular = np.pad(found, (0, len(kept) - len(found)))
    noise = _MARGIN * np.linalg.norm((weights * error * scales) @ directions.T, axis=0)
    is_null = singular <= np.maximum(noise, accuracy)
    if is_null.any():
        doubt = np.maximum(noise, singular)[is_null].max() / singular[~is_null].min(initial=1.0)
        least = float(np.clip(_MARGIN * doubt, _LEAST_WEIGHT, _CLEAR_WEIGHT))
        groups += [kept[group].tolist() for group in _linked(directions[is_null], least)]
    basis = np.zeros((k, int((~is_null).sum())))
    basis[kept] = scales[:, None] * directions[~is_null].T
    return Rank(sorted(groups), basis)


def _linked(null: Matrix, least: float) -> list[list[int]]:
    """The smallest sets of columns that the rows of `null`, in any basis, keep apart."""
    projection = null.T @ null
    weights = np.sqrt(projection.diagonal())
    members = np.flatnonzero(weights > least)
    links = np.abs(projection) > least * np.maximum.outer(weights, weights)
    links = links[np.ix_(members, members)]
    while ((wider := links @ links) != links).any():
        links = wider
    return [list(group) for group in {tuple(members[row].tolist()) for row in links}]
