"""A decision rule: the Taylor expansion of the solution around the steady state."""

from dataclasses import dataclass, replace

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector


@dataclass(frozen=True, eq=False)
class Rule:
    """y = steady + first z + ½ second[z, z] + ½ risk, for n variables.

    z holds last period's `states` (rows of y) less their steady state, and then the shocks, whose
    covariance matrix is `covariance`. `first` is n × len(z) and `second` n × len(z) × len(z).
    A linear model has no `second` and no `risk` at any order.
    """

    order: int
    steady: Vector
    states: Indices
    covariance: Matrix
    first: Matrix
    second: Tensor | None = None
    risk: Vector | None = None

    @property
    def on_states(self) -> Matrix:
        return self.first[:, : len(self.states)]

    @property
    def on_shocks(self) -> Matrix:
        return self.first[:, len(self.states) :]

    @property
    def transition(self) -> Matrix:
        """How the states depend on their last values, at first order."""
        return self.on_states[self.states]

    def of_order(self, order: int) -> "Rule":
        """The same rule without its terms above `order`."""
        return replace(self, order=1, second=None, risk=None) if order == 1 else self

    def keeping(self, rows: Indices) -> "Rule":
        """The rule for `rows`, in that order, followed by the states that are not among them."""
        kept = np.concatenate([rows, self.states[~np.isin(self.states, rows)]]).astype(int)
        place = np.zeros(len(self.steady), dtype=int)
        place[kept] = np.arange(len(kept))
        return replace(
            self,
            steady=self.steady[kept],
            states=place[self.states],
            first=self.first[kept],
            second=None if self.second is None else self.second[kept],
            risk=None if self.risk is None else self.risk[kept],
        )

    def in_logs(self, logged: Flags) -> "Rule":
        """The expansion in the logarithms of the `logged` variables, which must be positive."""
        unit = np.where(logged, self.steady, 1.0)
        z_unit = np.concatenate([unit[self.states], np.ones(len(self.covariance))])
        first = self.first * z_unit / unit[:, None]
        rule = replace(self, steady=np.where(logged, np.log(unit), self.steady), first=first)
        if self.order == 1:
            return rule
        second = -(first * logged[:, None])[:, :, None] * first[:, None, :]
        if self.second is not None:
            second += self.second * np.outer(z_unit, z_unit) / unit[:, None, None]
        curved = np.flatnonzero(logged[self.states])
        second[:, curved, curved] += first[:, curved]
        risk = np.zeros(len(unit)) if self.risk is None else self.risk / unit
        return replace(rule, second=second, risk=risk)
