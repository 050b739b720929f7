"""Product moments such as E[y² z(-1)], and their values in a sample."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix
from smallopen.errors import Place
from smallopen.records import value_record


class Factor(NamedTuple):
    """A lag has a negative `shift`."""

    name: str
    shift: int
    power: int

    @property
    def label(self) -> str:
        return (
            self.name + f"({self.shift:+})" * bool(self.shift) + f"^{self.power}" * (self.power > 1)
        )


@value_record
class Product:
    factors: tuple[Factor, ...]
    place: Place | None = None

    @property
    def label(self) -> str:
        return "*".join(factor.label for factor in self.factors)

    @property
    def degree(self) -> int:
        return sum(factor.power for factor in self.factors)

    @classmethod
    def of(cls, factors: Sequence[Factor], place: Place | None = None) -> "Product":
        """With equal factors merged and the latest at date 0, so that y(+1)*z becomes y*z(-1)."""
        latest, powers = max(factor.shift for factor in factors), Counter[tuple[str, int]]()
        for name, shift, power in factors:
            powers[name, shift - latest] += power
        return cls(tuple(Factor(*dated, power) for dated, power in powers.items()), place)


def in_each_period(products: Sequence[Product], names: Sequence[str], series: Matrix) -> Matrix:
    """Periods × products, with NaN where a factor is missing or lies outside the sample."""
    periods = len(series)
    found = np.ones((periods, len(products)))
    for column, product in zip(found.T, products, strict=True):
        for name, shift, power in product.factors:
            at = np.arange(periods) + shift
            values = series[at.clip(0, periods - 1), names.index(name)]
            column *= np.where((at >= 0) & (at < periods), values**power, np.nan)
    return found


def long_run_variance(gaps: Matrix, lags: int) -> Matrix:
    """Newey and West's estimate, for T periods × q moments of gaps h from the moments' values:

    S = Γ(0) + Σₖ (1 - k / (lags + 1)) (Γ(k) + Γ(k)'),    Γ(k) = Σₜ h(t) h(t - k)' / T.
    """
    total = gaps.T @ gaps
    for k in range(1, min(lags, len(gaps) - 1) + 1):
        lagged = gaps[k:].T @ gaps[:-k]
        total += (1 - k / (lags + 1)) * (lagged + lagged.T)
    variance: Matrix = total / len(gaps)
    return variance
