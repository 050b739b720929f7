"""A first-order rule by name, and how it answers shocks that are known in advance.

With A the weight on y once E y(+1) is written in y[states], the model's expansion gives

    y = G x(-1) + Σₖ Jₖ E u(+k),    J₀ = H,    Jₖ = -A⁻¹ lead Jₖ₋₁[forward],

for the states x and the shocks u. Each Jₖ is rows × shocks.
"""

from functools import cached_property

import numpy as np

from smallopen.arrays import Indices, Tensor, Vector
from smallopen.errors import UnsupportedError
from smallopen.numerics.linear import solve_if_regular
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation, linearized
from smallopen.perturbation.units import units_of
from smallopen.records import record


@record
class Dynamics:
    """`rule` is that of `found`, perhaps in logarithms. Its first rows are the `variables`.

    It has all the other rows of `found`, or just those that are states.
    """

    found: Perturbation
    rule: Rule
    variables: tuple[str, ...]

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.found.compiled.system.shocks

    @property
    def in_logs(self) -> bool:
        return bool((self.rule.steady != self.found.rule.steady[self._rows]).any())

    @property
    def deviations(self) -> Vector:
        """The shocks' standard deviations."""
        deviations: Vector = np.sqrt(self.rule.covariance.diagonal())
        return deviations

    @cached_property
    def units(self) -> Vector:
        """How far each of the variables usually moves, against which rounding error is judged."""
        count = len(self.variables)
        units: Vector = units_of(self.found, count, in_logs=False)[:count] / self._scales[:count]
        return units

    def news(self, count: int) -> Tensor:
        """J₀ and the Jₖ after it, as `count` × rows × shocks."""
        levels, dynamic = self.found.rule, self.found.compiled.dynamic
        responses = [levels.on_shocks]
        if count > 1:
            model = linearized(dynamic, dynamic.with_auxiliaries(self.found.point))
            current = model.current_given(levels.on_states[model.forward])
            is_square = len(current) == current.shape[1]
            feedback = solve_if_regular(current, -model.lead) if is_square else None
            if feedback is None:
                raise UnsupportedError(
                    "an announced path is not supported where no equation describes policy, as "
                    "under discretion",
                    hint="let the path come as surprises",
                )
            while len(responses) < count:
                responses.append(feedback @ responses[-1][model.forward])
        news: Tensor = np.array(responses)[:, self._rows] / self._scales[:, None]
        return news

    @property
    def _rows(self) -> Indices:
        """Where the rule's rows are in `found`."""
        levels, count = self.found.rule, len(self.variables)
        if len(self.rule.steady) == len(levels.steady):
            return np.arange(len(levels.steady))
        return np.concatenate([np.arange(count), levels.states[levels.states >= count]])

    @property
    def _scales(self) -> Vector:
        """The level of each row that is in logarithms, and 1 for the others."""
        levels = self.found.rule.steady[self._rows]
        return np.where(self.rule.steady == levels, 1.0, levels)
