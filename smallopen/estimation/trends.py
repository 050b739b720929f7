"""The observed series' linear trends, whose slopes are expressions in the parameters."""

from collections.abc import Mapping

import numpy as np

from smallopen.arrays import Vector
from smallopen.language import syntax
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation
from smallopen.records import record
from smallopen.steady.derivatives import differences


@record
class Trends:
    """`expressions` go by the column of their series, of which there are `series`."""

    model: ParametricModel
    expressions: Mapping[int, syntax.Expression]
    series: int

    def slopes(self, found: Perturbation) -> Vector:
        return self._at(_parameters_of(found) if self.expressions else {})

    def by_point(self, found: Perturbation, by_slopes: Vector) -> Vector:
        """Weights on the slopes as weights on `found.point`. MATLAB calls need differences."""
        names = {x.name for trend in self.expressions.values() for x in syntax.names_in(trend)}
        read = {name: value for name, value in _parameters_of(found).items() if name in names}
        weights, slots = np.zeros(len(found.point)), found.compiled.system.slots
        weights[[slots[name] for name in read]] = differences(self._at, read) @ by_slopes
        return weights

    def _at(self, parameters: Mapping[str, float]) -> Vector:
        slopes = np.zeros(self.series)
        for column, expression in self.expressions.items():
            slopes[column] = self.model.value_of(expression, parameters)
        return slopes


def _parameters_of(found: Perturbation) -> dict[str, float]:
    """A trend sees the parameters that steady_state_model has set."""
    system = found.compiled.system
    values = ((name, found.point[system.slots[name]]) for name in system.parameters)
    return {name: value for name, value in values if value == value}
