"""Random-walk Metropolis on a log density f of n values:

    x* = x + jump L e,    e ~ N(0, I),    accepted with probability min(1, exp(f(x*) - f(x))).

`jump` and the covariance L L' (n × n) are tuned during the burn-in and then frozen. Each batch of
draws is seeded by the chain and the batch's number, so the draws do not depend on where the work
was interrupted, nor on which process did it.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.estimation import marginal
from smallopen.estimation.mixture import factor_of, start_near
from smallopen.numerics.curvature import Density
from smallopen.records import record

BATCH = 50


@record
class State:
    """All that a chain's future depends on.

    `moments` sums z z' for z = (1, draw - centre), over the draws that the tuning has used.
    """

    chain: int
    done: int
    position: Vector
    height: float
    jump: float
    moments: Matrix


@record
class Walk:
    """The first proposal has the covariance `jump`² × `covariance`.

    Chains start `spread` standard deviations from `centre`.
    """

    centre: Vector
    covariance: Matrix
    jump: float
    spread: float
    burn_in: int
    seed: int

    state_type = State
    batch = BATCH
    evaluations = 1.0

    @property
    def width(self) -> int:
        return len(self.centre) + 1

    def start(self, density: Density, chain: int) -> State:
        random = np.random.default_rng([self.seed, chain])
        position = start_near(
            density, self.centre, self.spread * factor_of(self.covariance), random
        )
        return State(chain, 0, position, density(position), self.jump, np.zeros((self.width,) * 2))

    def advance(self, density: Density, state: State, until: int) -> tuple[State, Matrix]:
        """Each row is a draw and then its log density. Only the last batch may be cut short."""
        taken: list[Matrix] = []
        while state.done < until:
            state, rows = _take_batch(density, self, state, min(BATCH, until - state.done))
            taken.append(rows)
        return state, np.vstack(taken)

    def next_review(self, done: int) -> None:
        """Each chain tunes itself."""

    def reviewed(self, rows: Tensor, since: int) -> "Walk":
        return self

    def acceptance_rates(self, rows: Tensor) -> list[float]:
        moved: Any = np.diff(rows[:, max(self.burn_in - 1, 0) :], axis=1).any(axis=2)
        return [float(chain.mean()) if len(chain) else math.nan for chain in moved]

    def log_marginal_density(self, rows: Tensor) -> float:
        pooled = rows[:, self.burn_in :].reshape(-1, self.width)
        return marginal.harmonic_mean(pooled[:, :-1], pooled[:, -1])


def _take_batch(density: Density, walk: Walk, state: State, count: int) -> tuple[State, Matrix]:
    number, size = state.done // BATCH + 1, len(walk.centre)
    random = np.random.default_rng([walk.seed, state.chain, number])
    factor = state.jump * factor_of(_adapted_covariance(walk, state.moments))
    steps = random.standard_normal((BATCH, size)) @ factor.T
    thresholds = random.standard_exponential(BATCH).tolist()
    rows, moved = np.empty((count, size + 1)), np.zeros(count, dtype=bool)
    position, height = state.position, state.height
    for t in range(count):
        proposal = position + steps[t]
        proposed = density(proposal)
        if proposed > height - thresholds[t]:
            position, height, moved[t] = proposal, proposed, True
        rows[t, :size], rows[t, size] = position, height
    state = replace(state, done=state.done + count, position=position, height=height)
    if state.done <= walk.burn_in:
        state = _tuned(walk, state, rows[:, :size], float(moved.mean()))
    return state, rows


def usual_burn_in(size: int) -> int:
    """A covariance in n dimensions is learnt from some n² draws."""
    return max(1000, 20 * size**2)


def best_acceptance_rate(size: int) -> float:
    """It falls from 0.44 in one dimension to 0.23 in many."""
    return 0.234 + 0.2 / size


def _tuned(walk: Walk, state: State, draws: Matrix, rate: float) -> State:
    wanted = best_acceptance_rate(len(walk.centre))
    jump = state.jump * math.exp(3 * (rate - wanted) / math.sqrt(state.done / BATCH))
    # The first draws are still on their way to where the density lies.
    if state.done <= walk.burn_in / 5:
        return replace(state, jump=jump)
    z = np.column_stack([np.ones(len(draws)), draws - walk.centre])
    return replace(state, jump=jump, moments=state.moments + z.T @ z)


def _adapted_covariance(walk: Walk, moments: Matrix) -> Matrix:
    """The draws' covariance, shrunk to the first one: in n dimensions, it takes some n² draws."""
    count, sums, weight = moments[0, 0], moments[0, 1:], 10.0 * len(walk.centre) ** 2
    scatter = moments[1:, 1:] - np.outer(sums, sums) / max(count, 1)
    covariance: Matrix = (weight * walk.covariance + scatter) / (weight + count)
    return covariance
