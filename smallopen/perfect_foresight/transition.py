"""A path under perfect foresight, as one system of equations for all its periods:

    f(y(t - lag), ..., y(t + lead), u(t - lag), ..., u(t + lead)) = 0,    t = 1, ..., T,

given the shocks u, and y before 1 and after T. With n variables, the unknown x = (y(1), ..., y(T))
has length nT, and the Jacobian is a sparse band of n × n blocks.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Vector
from smallopen.compiler.stacked import StackedFunctions
from smallopen.errors import Place
from smallopen.model.graph import Node
from smallopen.numerics.complementarity import Bounds, Equations
from smallopen.numerics.sparse import Sparse
from smallopen.perturbation.rule import Rule
from smallopen.records import record, value_record


@value_record
class Bound:
    """Equation `row` holds unless `variable` is at `lower` or `upper`.

    At the lower one its residual, times `sign`, is positive, and at the upper one negative.
    """

    row: int
    variable: str
    place: Place
    lower: float = -math.inf
    upper: float = math.inf
    sign: float = 1.0


@record
class Transition:
    """`path` and `point` are as `functions` takes them, and `path` holds a guess until solved.

    The last columns of `path` are the terminal conditions. With an `onward` rule, which needs a
    system in one-period form, they are its steady state, and the rule gives the period after the
    last: then a variable with a unit root may end where it will.
    """

    functions: StackedFunctions
    path: Matrix
    point: list[float]
    bounds: tuple[Bound, ...] = ()
    onward: Rule | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.functions.system.variables

    @property
    def periods(self) -> int:
        return int(self.path.shape[1] - self.functions.lag - self.functions.lead)

    @property
    def inside(self) -> slice:
        """The columns of periods 1 to T."""
        return slice(self.functions.lag, self.functions.lag + self.periods)

    @property
    def levels(self) -> Matrix:
        """By period and variable."""
        return self.path[: len(self.variables), self.inside].T

    @property
    def terminal(self) -> Vector:
        return self.path[: len(self.variables), -1]

    def series(self, name: str) -> Vector:
        """A variable or a shock in periods 1 to T."""
        return self.path[self.functions.system.slots[name], self.inside]

    def along(self, node: Node) -> Vector:
        """An expression of the model in periods 1 to T."""
        return np.asarray(self._values((node,), self.levels.ravel())[0])

    def with_levels(self, levels: Matrix) -> "Transition":
        path = self.path.copy()
        path[: len(self.variables), self.inside] = levels.reshape(self.periods, -1).T
        return replace(self, path=path)

    def with_periods(self, periods: int) -> "Transition":
        """With another horizon. Added periods hold the terminal values."""
        end, shared = self.inside.stop, self.functions.lag + min(periods, self.periods)
        added = np.repeat(self.path[:, -1:], max(periods - self.periods, 0), axis=1)
        return replace(self, path=np.hstack([self.path[:, :shared], added, self.path[:, end:]]))

    def at_rest(self, values: Vector) -> "Transition":
        """With these values of the variables and shocks at every date."""
        return replace(self, path=np.repeat(values[:, None], self.path.shape[1], axis=1))

    def residuals(self, x: Vector) -> Vector:
        """Of each period's equations in turn, where `x` holds each period's variables in turn."""
        return self._values(self.functions.residuals, x).T.flatten()

    def jacobian(self, x: Vector) -> Sparse:
        rows, columns, sought = self._pattern
        slopes = self._values(self.functions.slopes[0], x)
        inside = Sparse(rows, columns, slopes[sought], len(x))
        return inside if self.onward is None else inside + self._through_rule(self.onward, slopes)

    def pole_between(self, x: Vector, other: Vector) -> bool:
        """Whether a divisor has one sign at `x` and the opposite one at `other`."""
        signs = [np.sign(self._values(self.functions.divisors, at)) for at in (x, other)]
        return bool((signs[0] * signs[1] < 0).any())

    def equations(self) -> Equations:
        starts, slots = len(self.variables) * np.arange(self.periods), self.functions.system.slots
        rows, columns, *limits = (
            np.array([(b.row, slots[b.variable], b.lower, b.upper, b.sign) for b in self.bounds])
            .reshape(-1, 5)
            .T
        )
        bounds = Bounds(
            np.add.outer(starts, rows.astype(int)).ravel(),
            np.add.outer(starts, columns.astype(int)).ravel(),
            *(np.tile(limit, self.periods) for limit in limits),
        )
        return Equations(self.residuals, self.jacobian, bounds, len(self.variables))

    def _values(self, nodes: tuple[Node, ...], x: Vector) -> Matrix:
        path, size, rule = self.with_levels(x).path, len(self.variables), self.onward
        if rule:
            gaps = (path[:size, -2] - rule.steady)[rule.states]
            path[:size, -1] = rule.steady + rule.on_states @ gaps
        return self.functions.along(nodes, path, self.point)

    def _through_rule(self, rule: Rule, slopes: Matrix) -> Sparse:
        """How the last period's states move its equations, through the period after it."""
        size, (equation, variable, shift) = len(self.variables), self.functions.slopes[1]
        by_next, start = np.zeros((size, size)), size * (self.periods - 1)
        # The slope of a branch of max or min that is not taken may be 0 times infinity.
        last = np.nan_to_num(slopes[shift > 0, -1], posinf=0.0, neginf=0.0)
        by_next[equation[shift > 0], variable[shift > 0]] = last
        by_state = by_next @ rule.on_states
        row, state = np.nonzero(by_state)
        return Sparse(start + row, start + rule.states[state], by_state[row, state], start + size)

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices, Flags]:
        equation, variable, shift = self.functions.slopes[1][:, :, None]
        size, now = len(self.variables), np.arange(self.periods)
        sought = (now + shift >= 0) & (now + shift < self.periods)
        rows, columns = size * now + equation, size * (now + shift) + variable
        return rows[sought], columns[sought], sought
