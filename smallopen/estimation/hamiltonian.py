"""Hamiltonian Monte Carlo with jumps between peaks, on a density π of n free values.

A `Mixture` describes the peaks. One draw picks a component i by its responsibility rᵢ(x), so that
(x, i) has the density π(x) rᵢ(x), and then makes these moves, each with its own Metropolis test:

1. leapfrog steps along the gradient, in the coordinates z in which component i is standard;
2. random-walk steps in those coordinates, where they are wanted;
3. a step of one value that is close to a bound, in its own units;
4. a jump to the point with the same z in another component;
5. proposals from the whole mixture, which do not depend on x.

Each draw is seeded by its chain and its number, so the draws do not depend on where the work was
interrupted, nor on which process did it.
"""

import math
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.estimation.mixture import Mixture, pick, start_near
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density
from smallopen.numerics.gradients import FreeDensity
from smallopen.records import record

_DURATIONS = (1.3, 2.8)
"""In a standard normal density, a path of π/2 ends at an independent point. Tails need longer."""
_MOST_LEAPS = 12
_CAREFUL_SHARE, _CAREFUL_STEPS = 0.25, (0.25, 0.55)
"""Some paths take shorter steps. They free a chain from where the density is sharply curved."""
_NONE_IS_CLOSE = 0.05
"""The weight of moving no value off its bound, where one that lies on it has the weight 1."""
_DIVERGED = 50.0
"""A path is given up once its energy has changed by this much."""
_LEAST_CHANCE = 0.02
"""Of being a jump's target, so that a peak whose weight was underrated is still tried."""


class Record(IntEnum):
    """What is kept of each draw's moves, after its values and its log posterior.

    The gradient at the draw follows these columns. A distance is a move's squared length in z,
    times the chance that it was accepted. A weight is log π less the mixture's log density.
    """

    COMPONENT = 0
    LEAPS = 1
    LEAP_CHANCE = 2
    LEAP_DISTANCE = 3
    LEFT_THE_SUPPORT = 4
    WALK_CHANCE = 5
    WALK_DISTANCE = 6
    PROPOSAL_CHANCE = 7
    PROPOSAL_WEIGHT = 8
    OWN_WEIGHT = 9
    FINAL_COMPONENT = 10


@record
class State:
    """All that a chain's future depends on. `height` and `gradient` are those of log π."""

    chain: int
    done: int
    position: Vector
    height: float
    gradient: Vector


@record
class Kernel:
    """`leap_sizes` and `walk_sizes` are each component's steps in z.

    A draw takes `walks` random-walk steps and `proposals` proposals, and a path if it `leaps`.
    """

    box: Box
    mixture: Mixture
    leap_sizes: Vector
    walk_sizes: Vector
    leaps: bool
    walks: int
    proposals: int
    seed: int

    @cached_property
    def own_steps(self) -> Matrix:
        """For each component, each value's standard deviation given the others, in its units."""
        slopes = np.abs([self.box.slopes(centre)[0] for centre in self.mixture.centres])
        steps: Matrix = slopes / np.linalg.norm(self.mixture.inverses, axis=1)
        return steps

    def start(self, density: Density, chain: int, component: int) -> State:
        free, random = (
            FreeDensity(density, self.box, True),
            np.random.default_rng([self.seed, chain]),
        )
        centre, factor = self.mixture.centres[component], self.mixture.factors[component]
        position = start_near(free, centre, factor, random)
        return State(chain, 0, position, *_with_gradient(free, position))

    def advance(self, density: Density, state: State, until: int) -> tuple[State, Matrix]:
        """Each row is a draw, its log posterior, its `Record`, and the gradient there."""
        free, rows = FreeDensity(density, self.box, True), []
        with np.errstate(over="ignore", invalid="ignore"):
            while state.done < until:
                state, record = _Draw(self, free, state).taken()
                height = state.height - self.box.log_jacobian(state.position)
                values = self.box.values(state.position)
                rows.append(np.concatenate([values, [height], record, state.gradient]))
        return state, np.array(rows)


def _with_gradient(free: FreeDensity, x: Vector) -> tuple[float, Vector]:
    """Any force that depends on x alone leaves the test exact, so zero stands in for none."""
    height, gradient = free.with_gradient(x)
    return height, np.zeros(len(x)) if gradient is None else gradient


class _Point(NamedTuple):
    """`mixed` is the mixture's log density, and `shares` the logarithms of rᵢ."""

    position: Vector
    height: float
    gradient: Vector | None
    mixed: float
    shares: Vector


class _Draw:
    def __init__(self, kernel: Kernel, free: FreeDensity, state: State) -> None:
        self._kernel, self._mixture, self._free, self._state = kernel, kernel.mixture, free, state
        self._random = np.random.default_rng([kernel.seed, state.chain, state.done + 1])
        self._at = self._point(state.position, state.height, state.gradient)
        self._record = np.zeros(len(Record))

    def taken(self) -> tuple[State, Vector]:
        kernel, record = self._kernel, self._record
        record[Record.COMPONENT] = component = pick(self._random, np.exp(self._at.shares))
        if kernel.leaps:
            self._leap(component)
        for _ in range(kernel.walks):
            self._walk(component)
        self._leave_bound(component)
        if len(self._mixture.weights) > 1:
            self._jump(component)
        for _ in range(kernel.proposals):
            self._propose()
        position, height, gradient, mixed, shares = self._at
        record[Record.OWN_WEIGHT], record[Record.FINAL_COMPONENT] = height - mixed, shares.argmax()
        if gradient is None:
            gradient = _with_gradient(self._free, position)[1] if kernel.leaps else 0 * position
        return State(self._state.chain, self._state.done + 1, position, height, gradient), record

    def _leap(self, component: int) -> None:
        random, start, factor = self._random, self._at, self._mixture.factors[component]
        size = self._kernel.leap_sizes[component] * random.uniform(0.8, 1.2)
        count = min(max(round(random.uniform(*_DURATIONS) / size), 1), _MOST_LEAPS)
        if random.random() < _CAREFUL_SHARE:
            size, count = size * random.uniform(*_CAREFUL_STEPS), count + count // 2
        x, height, gradient = start.position, start.height, start.gradient
        assert gradient is not None
        momentum, way = random.standard_normal(len(x)), np.zeros(len(x))
        energy, force = momentum @ momentum / 2 - height, gradient @ factor
        lowest = highest = energy
        for _ in range(count):
            momentum += size / 2 * force
            way += size * momentum
            x = start.position + factor @ way
            height, gradient = _with_gradient(self._free, x)
            force = gradient @ factor
            momentum += size / 2 * force
            reached = momentum @ momentum / 2 - height
            lowest, highest = min(reached, lowest), max(reached, highest)
            self._record[Record.LEAPS] += 1
            # The range of the energy is the same for the reverse path, so this keeps the balance.
            if not highest - lowest < _DIVERGED:
                self._record[Record.LEFT_THE_SUPPORT] = height == -math.inf
                return
        end = self._point(x, height, gradient)
        chance = self._test(end, energy - reached + end.shares[component] - start.shares[component])
        self._record[Record.LEAP_CHANCE] = chance
        self._record[Record.LEAP_DISTANCE] = chance * (way @ way)

    def _walk(self, component: int) -> None:
        start, kernel = self._at, self._kernel
        way = kernel.walk_sizes[component] * self._random.standard_normal(len(start.position))
        end = self._evaluated(start.position + self._mixture.factors[component] @ way)
        gain = end.height + end.shares[component] - start.height - start.shares[component]
        chance = self._test(end, gain) / kernel.walks
        self._record[Record.WALK_CHANCE] += chance
        self._record[Record.WALK_DISTANCE] += chance * (way @ way)

    def _leave_bound(self, component: int) -> None:
        """Free values stretch a thin layer at a bound into a long tail, where paths are slow."""
        box, start, steps = self._kernel.box, self._at, self._kernel.own_steps[component]

        def chances(values: Vector) -> Vector:
            room = np.minimum(values - box.low, box.high - values)
            weights: Vector = np.append((steps / (steps + room)) ** 4, _NONE_IS_CLOSE)
            return weights / float(weights.sum())

        values = box.values(start.position)
        if (at := pick(self._random, before := chances(values))) == len(values):
            return
        moved, low, high = values[at] + steps[at] * self._random.normal(), box.low[at], box.high[at]
        values[at] = 2 * low - moved if moved < low else min(moved, 2 * high - moved)
        if low < values[at] < high:
            end = self._evaluated(
                np.where(np.arange(len(values)) == at, box.free(values), start.position)
            )
            gain = end.height + end.shares[component] - start.height - start.shares[component]
            gain += box.log_jacobian(start.position) - box.log_jacobian(end.position)
            self._test(end, gain + math.log(chances(values)[at] / before[at]))

    def _jump(self, own: int) -> None:
        start, mixture = self._at, self._mixture
        chances = np.maximum(mixture.weights, _LEAST_CHANCE)
        other = pick(self._random, chances * (np.arange(len(chances)) != own))
        z = mixture.standardised(start.position)[own]
        end = self._evaluated(mixture.centres[other] + mixture.factors[other] @ z)
        # The chances of choosing this jump and its reverse, and the map's determinant, count too.
        terms = mixture.log_volumes - np.log(chances * (chances.sum() - chances))
        gain = end.height + end.shares[other] - start.height - start.shares[own]
        self._test(end, gain + terms[other] - terms[own])

    def _propose(self) -> None:
        start, end = self._at, self._evaluated(self._mixture.draw(self._random))
        self._record[Record.PROPOSAL_WEIGHT] = weight = end.height - end.mixed
        chance = self._test(end, weight - (start.height - start.mixed))
        self._record[Record.PROPOSAL_CHANCE] += chance / self._kernel.proposals

    def _test(self, proposed: _Point, log_ratio: float) -> float:
        """Move with the Metropolis chance, and return that chance."""
        chance = math.exp(min(log_ratio, 0.0)) if log_ratio > -math.inf else 0.0
        if self._random.random() < chance:
            self._at = proposed
        return chance

    def _evaluated(self, x: Vector) -> _Point:
        return self._point(x, self._free(x), None)

    def _point(self, x: Vector, height: float, gradient: Vector | None) -> _Point:
        return _Point(x, height, gradient, *self._mixture.at(x))
