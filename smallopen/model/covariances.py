"""The variances and covariances of shocks and of measurement errors, by name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from smallopen.arrays import Matrix
from smallopen.errors import InputError, Place, Unknown, diagnostic, known, listing
from smallopen.model.functions import compute

Pair = tuple[str, str]

_ROUNDING = 1e-10


def pair(first: str, second: str) -> Pair:
    return (first, second) if first <= second else (second, first)


@dataclass
class Covariances:
    """Variances and covariances by `pair` of names. A variable's is its measurement error's.

    `correlations` are the entries that were given with corr, and `places` where each was given.
    `overrides` are standard deviations and correlations that win over whatever is given.
    """

    values: dict[Pair, float | Unknown] = field(default_factory=dict)
    correlations: dict[Pair, float | Unknown] = field(default_factory=dict)
    places: dict[Pair, Place] = field(default_factory=dict)
    overrides: Mapping[Pair, float] = field(default_factory=dict)

    def copy(self) -> "Covariances":
        return Covariances(
            self.values.copy(), self.correlations.copy(), self.places.copy(), self.overrides
        )

    def apply_overrides(self) -> None:
        """Correlations stay, and so does a covariance, except that of a shock that is off."""
        if not self.overrides:
            return
        sized = {first: x for (first, second), x in self.overrides.items() if first == second}
        self.values.update({(name, name): x * x for name, x in sized.items()})
        self.correlations.update({n: x for n, x in self.overrides.items() if n[0] != n[1]})
        for names in [*self.values, *self.correlations]:
            if names in self.correlations:
                if names in self.overrides or not sized.keys().isdisjoint(names):
                    self.apply_correlation(names)
            elif 0 in map(sized.get, names):
                self.values[names] = 0.0

    def make_unknown(self, names: Pair, unknown: Unknown) -> None:
        """Make an entry unknown, and with a variance the covariances of that name."""
        for other, value in self.values.items():
            if names[0] == names[1] and names[0] in other and value != 0:
                self.values[other] = unknown
        self.values[names] = unknown

    def matrix(self, names: Sequence[str]) -> Matrix:
        self.apply_overrides()
        index = {name: i for i, name in enumerate(names)}
        matrix = np.zeros((len(names), len(names)))
        for (first, second), entry in self.values.items():
            if first in index and second in index:
                value = known(entry)
                if not math.isfinite(value) or (first == second and value < 0):
                    what = "variance" if first == second else "covariance"
                    raise InputError(
                        f"the {what} of {listing(dict.fromkeys((first, second)))} is {value:g}",
                        self.places.get((first, second)),
                    )
                matrix[index[first], index[second]] = matrix[index[second], index[first]] = value
        self._require_possible(matrix, names)
        return matrix

    def _require_possible(self, matrix: Matrix, names: Sequence[str]) -> None:
        variances = np.diag(matrix)
        if np.count_nonzero(matrix) == np.count_nonzero(variances):
            return
        deviations = np.sqrt(np.where(variances > 0, variances, np.abs(matrix).max()))
        roots, directions = np.linalg.eigh(matrix / np.outer(deviations, deviations))
        if roots[0] < -_ROUNDING:
            involved = [n for n, x in zip(names, directions[:, 0], strict=True) if abs(x) > 1e-8]
            places = [at for (a, b), at in self.places.items() if a != b and {a, b} <= {*involved}]
            raise InputError(
                f"no shocks can have the variances and correlations given for {listing(involved)}",
                places[-1] if places else None,
                hint="a covariance matrix must be positive semi-definite; lower the correlations",
                related=[diagnostic("note", "this entry counts too", at) for at in places[-6:-1]],
            )

    def set(self, names: Pair, value: float | Unknown, place: Place | None = None) -> None:
        """Give a variance or a covariance, in place of any correlation."""
        self.values[names] = value
        self.correlations.pop(names, None)
        if place:
            self.places[names] = place
        if self.overrides:
            self.apply_overrides()

    def apply_correlation(self, names: Pair) -> None:
        """Set a covariance from its correlation and the present variances."""
        parts = [self.correlations[names], *(self.values.get((n, n), 0.0) for n in names)]
        unknown = next((part for part in parts if isinstance(part, Unknown)), None)
        self.values[names] = unknown or known(parts[0]) * compute(
            "sqrt", known(parts[1]) * known(parts[2])
        )
