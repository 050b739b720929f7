"""Solving a badly scaled model in natural units, so that the file's own units change nothing."""

from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.numerics.rounding import generic_numbers
from smallopen.numerics.scaling import natural_scales
from smallopen.perturbation.higher_order import SparseDerivatives
from smallopen.perturbation.linear_model import SparseModel
from smallopen.perturbation.rule import Rule, rescaled
from smallopen.records import record
from smallopen.steady.search import rounded_zeros

_NUDGE = 1e-13


@record
class Scales:
    """Each equation is multiplied by its `rows`, and each variable is divided by its `units`.

    `columns` has the unit of each argument of the equations.
    """

    rows: Vector
    units: Vector
    columns: Vector

    @classmethod
    def natural(cls, model: SparseModel) -> "Scales":
        pattern, n = model.pattern, model.pattern.size
        values = model.values * pattern.of_variables
        rows, units = natural_scales(
            pattern.rows, pattern.owners % n, values, (pattern.shape[0], n)
        )
        return cls(rows, units, np.append(units, 1.0)[pattern.column_owners])

    def model(self, model: SparseModel) -> SparseModel:
        pattern = model.pattern
        values = model.values * self.rows[pattern.rows] * self.columns[pattern.columns]
        return SparseModel(pattern, values)

    def derivatives(self, found: SparseDerivatives) -> SparseDerivatives:
        values = found.values * self.rows[found.rows] * self.columns[found.columns].prod(axis=1)
        return SparseDerivatives(found.rows, found.columns, values)

    def undone(self, rule: Rule) -> Rule:
        """The rule's terms in the file's own units. Its steady state is in those already."""
        terms = rescaled(rule, 1 / self.units, np.ones(len(rule.covariance)))
        return Rule(rule.order, rule.steady, rule.states, rule.covariance, **terms)


def without_noise(model: SparseModel, compiled: CompiledSystem, point: list[float]) -> SparseModel:
    """With zero for each slope that is only rounding error, which scaling would lift to look real.

    Such a slope changes by more than its size when the point's last digits do.
    """
    dynamic, values = compiled.dynamic, np.array(point)
    nudged: Matrix = values * (1 + _NUDGE * generic_numbers((2, len(values))))
    nudged[0, np.flatnonzero(rounded_zeros(compiled, point))] *= 10
    slopes = [dynamic.derivatives(1, dynamic.with_auxiliaries(x))[2] for x in nudged.tolist()]
    is_noise = (np.abs(slopes - model.values) > 3 * np.abs(model.values)).any(axis=0)
    return replace(model, values=np.where(is_noise, 0.0, model.values))
