"""What the analyses of a first-order rule need from a method that honours the model's bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from smallopen.arrays import Flags, Indices, Tensor


class BoundName(NamedTuple):
    """A bound as results call it, and the equation that it changes."""

    constraint: str
    equation: str


@dataclass(frozen=True)
class Wording:
    """How messages call the paths: the number of the first period, and the words for path i."""

    first_period: int = 1
    of_path: Callable[[int], str] = lambda path: ""


@dataclass(frozen=True, eq=False)
class BoundedPaths:
    """Deviations as periods × paths × variables, and `binds` as periods × paths × bounds."""

    gaps: Tensor
    binds: Flags


class Bounded(Protocol):
    @property
    def names(self) -> Sequence[BoundName]: ...

    def simulate(
        self,
        shocks: Tensor,
        rows: Indices,
        start: Tensor | None = None,
        wording: Wording | None = None,
        *,
        review: bool = True,
    ) -> BoundedPaths:
        """These rows of the rule, when `shocks` (periods × paths × shocks) come as surprises.

        `start` is the states' deviation in period 0, for all paths or for each. With `review`,
        other equilibria are looked for.
        """
