"""A model that is linear within each regime, and the conditions that end a regime.

A regime says of each constraint whether it binds. In regime r, and in deviations from the steady
state,

    lag_r y(-1)[states] + current_r y + lead_r E y(+1)[forward] + shock_r u + constant_r = 0.

The reference regime is that of the steady state. No constraint binds in it, and its constant is 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Tensor, Vector
from smallopen.errors import Place
from smallopen.numerics.linear import solve_if_regular
from smallopen.perturbation.linear_model import LinearModel
from smallopen.records import record

ROUNDING = 1e-11
"""Two sides of a condition are equal if they differ by less than this share of their size."""


@record
class Constraint(ABC):
    """`equation` labels the equation that changes. `reads` are places among the watched rows."""

    name: str
    equation: str
    place: Place
    reads: Sequence[int]

    @abstractmethod
    def binds(self, watched: Tensor, guess: Flags, noise: Vector) -> Flags:
        """Where it should bind (paths × dates), along paths on which it binds at the dates `guess`.

        `watched` is paths × watched rows × dates, and `noise` each row's rounding error.
        """


@record
class Kink(Constraint):
    """A choice between two branches. It binds where `margin + side * y[reads[0]]` is negative.

    That is the distance by which the steady state's branch wins, and `size` is that of its terms.
    """

    margin: float
    side: float
    size: float

    def binds(self, watched: Tensor, guess: Flags, noise: Vector) -> Flags:
        row = self.reads[0]
        tie = noise[row] + ROUNDING * self.size
        # In a tie both branches give the same path, so the guess stands.
        limit = np.where(guess, tie - self.margin, -tie - self.margin)
        binds: Flags = watched[:, row] < limit if self.side > 0 else watched[:, row] > -limit
        return binds


@record
class Version:
    """Row `row` of the expansion holds when the constraints in `when` bind or not as it says."""

    row: int
    when: Mapping[int, bool]


@record
class Regimes:
    """`expansion` and `constants` have a row for every version of every equation.

    `versions` has those of each equation. `watched` are the rows of y that the constraints read.
    `units` are the variables' natural sizes, if those are so far apart that solving needs them.
    """

    expansion: LinearModel
    constants: Vector
    versions: Sequence[Sequence[Version]]
    constraints: Sequence[Constraint]
    watched: Indices
    units: Vector | None = None

    def solve(self, current: Matrix, known: Matrix) -> Matrix | None:
        """The y with current y = known, or None if there is not just one."""
        if self.units is None:
            return solve_if_regular(current, known)
        scaled = solve_if_regular(current * self.units, known)
        return None if scaled is None else scaled * self.units[:, None]

    def equations(self, binds: Sequence[int]) -> tuple[LinearModel, Matrix] | None:
        """A regime's equations, and its lag, shock and constant side by side.

        None if the file gives some equation no version for this regime.
        """
        rows = [
            version.row
            for versions in self.versions
            for version in versions
            if all(binds[number] == wanted for number, wanted in version.when.items())
        ]
        if len(rows) < len(self.versions):
            return None
        whole = self.expansion
        parts = (part[rows] for part in (whole.lag, whole.current, whole.lead, whole.shock))
        lag, current, lead, shock = parts
        model = LinearModel(lag, current, lead, shock, whole.states, whole.forward)
        return model, np.column_stack([lag, shock, self.constants[rows]])
