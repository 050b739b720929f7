"""What the analyses of a first-order rule need from a method that honours the model's bounds."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from smallopen.arrays import Flags, Tensor, Vector
from smallopen.errors import ConvergenceError
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.simulation import simulate
from smallopen.records import record, value_record

METHOD = "by the piecewise-linear method"
AT_FIRST_ORDER = "the piecewise-linear method for bounds is of order 1, so that order is used"
_DIGITS, _TINY = 13, 1e-100
_CLOSE = 1e-12
_MOST_DOUBLINGS = 12


class BoundName(NamedTuple):
    """A bound as results call it, and the equation that it changes."""

    constraint: str
    equation: str


@value_record
class Wording:
    """How messages number the periods and, if the paths are samples, those too."""

    first_period: int = 1
    whose: str = ""
    first_sample: int | None = None

    def at(self, period: int, path: int) -> str:
        """Both count from 0."""
        sample = "" if self.first_sample is None else f" of sample {self.first_sample + path}"
        return f"in period {self.first_period + period}{sample}{self.whose}"


@record
class BoundedPaths:
    """`gaps` are deviations, as periods × paths × rows, and `binds` is periods × paths × bounds.

    The rows are the model's variables, and then those of its states that are none of them.
    """

    gaps: Tensor
    binds: Flags

    def levels(self, steady: Vector, rows: Sequence[int] | slice = slice(None)) -> Tensor:
        """Where something binds the last digits are rounded, so that no level is past its bound."""
        levels: Tensor = steady[rows] + self.gaps[:, :, rows]
        at_bound = levels[self.binds.any(axis=2)]
        sizes = np.maximum(np.abs(at_bound).max(axis=0, initial=_TINY), np.abs(steady[rows]))
        scales = 10.0 ** (_DIGITS - np.ceil(np.log10(sizes)))
        levels[self.binds.any(axis=2)] = np.rint(at_bound * scales) / scales
        return levels


class Bounded(Protocol):
    @property
    def names(self) -> Sequence[BoundName]: ...

    def simulate(
        self,
        shocks: Tensor,
        start: Tensor | None = None,
        wording: Wording | None = None,
        *,
        review: bool = True,
    ) -> BoundedPaths:
        """The paths when `shocks` (periods × paths × shocks) come as surprises.

        `start` is the states' deviation in period 0, for all paths or for each. With `review`,
        other equilibria are looked for.
        """


@record
class NoBounds:
    """A model without any, so that it can be compared with one that has some."""

    rule: Rule
    names: Sequence[BoundName] = ()

    def simulate(
        self,
        shocks: Tensor,
        start: Tensor | None = None,
        wording: Wording | None = None,
        *,
        review: bool = True,
    ) -> BoundedPaths:
        binds = np.zeros((*shocks.shape[:2], 0), dtype=bool)
        return BoundedPaths(simulate(self.rule, shocks, start), binds)


def multiple_near(impact: Callable[[float], float], move: float, linear: float) -> float:
    """The m with impact(m) = move, or NaN, by bisection. `linear` is the answer at first order.

    The impact may have kinks. A move just to a bound takes the least m that reaches it.
    """

    def shortfall(multiple: float) -> float:
        try:
            return 1 - impact(multiple) / move
        except ConvergenceError:
            return math.nan

    if abs(shortfall(linear)) <= _CLOSE:
        return linear
    low, high = 0.0, linear
    for _ in range(_MOST_DOUBLINGS):
        if not shortfall(high) > _CLOSE:
            break
        low, high = high, 2 * high
    while abs(high - low) > _CLOSE * max(abs(high), abs(linear)):
        middle = (low + high) / 2
        low, high = (middle, high) if shortfall(middle) > _CLOSE else (low, middle)
    return high if abs(shortfall(high)) <= 1e3 * _CLOSE else math.nan
