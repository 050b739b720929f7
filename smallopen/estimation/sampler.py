"""Random-walk Metropolis on a log density f of n values:

    x* = x + jump L e,    e ~ N(0, I),    accepted with probability min(1, exp(f(x*) - f(x))).

`jump` and the covariance L L' (n × n) are tuned during the burn-in and then frozen. Each batch of
draws is seeded by the chain and the batch's number, so the draws do not depend on where the work
was interrupted, nor on which process did it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.numerics.curvature import Density

BATCH = 50
_TRIES_TO_START = 200


@dataclass(frozen=True, eq=False)
class Plan:
    """The first proposal has the covariance `jump`² × `covariance`. `draws` counts the burn-in.

    Chains start `spread` standard deviations from `centre`.
    """

    centre: Vector
    covariance: Matrix
    jump: float
    spread: float
    draws: int
    burn_in: int
    seed: int


@dataclass(frozen=True, eq=False)
class ChainState:
    """All that a chain's future depends on. `accepted` counts the moves after the burn-in.

    `moments` sums z z' for z = (1, draw - centre), over the draws that the tuning has used.
    """

    chain: int
    done: int
    position: Vector
    height: float
    jump: float
    moments: Matrix
    accepted: int = 0


def start_chain(density: Density, plan: Plan, chain: int) -> ChainState:
    random, factor = np.random.default_rng([plan.seed, chain]), _factor(plan.covariance)
    position, size = plan.centre, len(plan.centre)
    for attempt in range(_TRIES_TO_START):
        shift = plan.spread * 0.95**attempt * factor @ random.standard_normal(size)
        if density(plan.centre + shift) > -math.inf:
            position = plan.centre + shift
            break
    return ChainState(
        chain, 0, position, density(position), plan.jump, np.zeros((size + 1, size + 1))
    )


def advance(density: Density, task: tuple[Plan, ChainState, int]) -> tuple[ChainState, Matrix]:
    """Take some batches. Each row of the matrix is a draw and then its log density."""
    plan, state, batches = task
    taken: list[Matrix] = []
    while len(taken) < batches and state.done < plan.draws:
        state, rows = _take_batch(density, plan, state)
        taken.append(rows)
    return state, np.vstack(taken)


def _take_batch(density: Density, plan: Plan, state: ChainState) -> tuple[ChainState, Matrix]:
    number, size = state.done // BATCH + 1, len(plan.centre)
    random = np.random.default_rng([plan.seed, state.chain, number])
    factor = state.jump * _factor(_adapted_covariance(plan, state.moments))
    steps = random.standard_normal((BATCH, size)) @ factor.T
    thresholds = random.standard_exponential(BATCH).tolist()
    count = min(BATCH, plan.draws - state.done)
    rows, moved = np.empty((count, size + 1)), np.zeros(count, dtype=bool)
    position, height = state.position, state.height
    for t in range(count):
        proposal = position + steps[t]
        proposed = density(proposal)
        if proposed > height - thresholds[t]:
            position, height, moved[t] = proposal, proposed, True
        rows[t, :size], rows[t, size] = position, height
    accepted = state.accepted + int(moved[max(plan.burn_in - state.done, 0) :].sum())
    state = replace(
        state, done=state.done + count, position=position, height=height, accepted=accepted
    )
    if state.done <= plan.burn_in:
        state = _tuned(plan, state, rows[:, :size], float(moved.mean()))
    return state, rows


def _tuned(plan: Plan, state: ChainState, draws: Matrix, rate: float) -> ChainState:
    # The best rate falls from 0.44 in one dimension to 0.23 in many.
    wanted = 0.234 + 0.2 / len(plan.centre)
    jump = state.jump * math.exp(3 * (rate - wanted) / math.sqrt(state.done / BATCH))
    # The first draws are still on their way to where the density lies.
    if state.done <= plan.burn_in / 5:
        return replace(state, jump=jump)
    z = np.column_stack([np.ones(len(draws)), draws - plan.centre])
    return replace(state, jump=jump, moments=state.moments + z.T @ z)


def _adapted_covariance(plan: Plan, moments: Matrix) -> Matrix:
    """The draws' covariance, shrunk to the plan's: in n dimensions, it takes some n² draws."""
    count, sums, weight = moments[0, 0], moments[0, 1:], 10.0 * len(plan.centre) ** 2
    scatter = moments[1:, 1:] - np.outer(sums, sums) / max(count, 1)
    covariance: Matrix = (weight * plan.covariance + scatter) / (weight + count)
    return covariance


def _factor(covariance: Matrix) -> Matrix:
    units = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(units, units) + 1e-10 * np.eye(len(units))
    factor: Matrix = units[:, None] * np.linalg.cholesky(correlation)
    return factor
