"""Covariance matrices of which some standard deviations and correlations are estimated.

As in Dynare, an entry that the file gave as a correlation stays a correlation when a standard
deviation moves, and one given as a covariance stays a covariance.
"""

from collections.abc import Sequence

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import known
from smallopen.estimation.targets import Target
from smallopen.model.covariances import Covariances, pair

_ROUNDING = 1e-12


class EstimatedCovariance:
    """The matrix over `names`, as a function of the values of `targets`."""

    def __init__(self, given: Covariances, names: Sequence[str], targets: Sequence[Target]) -> None:
        index = {name: i for i, name in enumerate(names)}
        own = [(at, t) for at, t in enumerate(targets) if t.keyword and t.names[0] in index]
        self.names, self._is_fixed = names, not own
        self._deviations = _columns(
            [(at, index[t.names[0]]) for at, t in own if t.keyword == "stderr"], 2
        )
        self._estimated = _columns(
            [(at, *map(index.__getitem__, t.names)) for at, t in own if t.keyword == "corr"], 3
        )
        self._fixed = given.matrix(names) if self._is_fixed else np.zeros((len(names),) * 2)
        self._correlations = np.eye(len(names))
        self._variances = np.zeros(len(names))
        replaced = {pair(t.names[0], t.names[-1]) for _, t in own}
        for (first, second), value in given.values.items() if own else ():
            if first not in index or second not in index or (first, second) in replaced:
                continue
            i, j = index[first], index[second]
            if i == j:
                self._variances[i] = given.matrix([first])[0, 0]
            elif (first, second) in given.correlations:
                self._correlations[[i, j], [j, i]] = known(given.correlations[first, second])
            else:
                self._fixed[[i, j], [j, i]] = known(value)
        off_diagonal = self._fixed + self._correlations - np.eye(len(names))
        self._is_diagonal = not (off_diagonal.any() or self._estimated.size)

    def at(self, values: Vector) -> Matrix | None:
        """None where no random vector has such variances and correlations."""
        if self._is_fixed:
            return self._fixed
        variances = self._variances.copy()
        with np.errstate(over="ignore"):
            variances[self._deviations[1]] = values[self._deviations[0]] ** 2
        if self._is_diagonal:
            return np.diag(variances)
        correlations, (at, i, j) = self._correlations.copy(), self._estimated
        correlations[i, j] = correlations[j, i] = values[at]
        deviations = np.sqrt(variances)
        matrix: Matrix = correlations * np.outer(deviations, deviations) + self._fixed
        units = np.where(deviations > 0, deviations, np.abs(matrix).max() ** 0.5 or 1.0)
        scaled = matrix / np.outer(units, units)
        is_possible = np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] > -_ROUNDING
        return matrix if is_possible else None

    def slopes(self, values: Vector) -> Tensor:
        """The matrix's derivative by each of the values."""
        slopes = np.zeros((len(values), *self._fixed.shape))
        (own, rows), (at, i, j) = self._deviations, self._estimated
        deviations, correlations = np.sqrt(self._variances), self._correlations.copy()
        deviations[rows] = np.abs(values[own])
        correlations[i, j] = correlations[j, i] = values[at]
        slopes[own, rows] = np.sign(values[own, None]) * correlations[rows] * deviations
        slopes[at, i, j] = deviations[i] * deviations[j]
        return slopes + slopes.swapaxes(1, 2)

    def gradient(self, values: Vector, by_matrix: Matrix) -> Vector:
        """A number's derivatives by `values`, given its symmetric ones by the matrix."""
        if self._is_fixed:
            return np.zeros(len(values))
        gradient: Vector = self.slopes(values).reshape(len(values), -1) @ by_matrix.ravel()
        return gradient


def _columns(rows: Sequence[tuple[int, ...]], width: int) -> Matrix:
    return np.array(rows, dtype=int).reshape(-1, width).T
