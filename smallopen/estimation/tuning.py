"""The burn-in of the gradient sampler: all chains' draws refit the mixture and tune the steps.

The burn-in runs in stages, and the kernel changes only between them. It is a function of the draws
so far, so a run that resumes finds it again, and nothing else needs to be saved.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.estimation import convergence, marginal
from smallopen.estimation.hamiltonian import Kernel, Record, State
from smallopen.estimation.mixture import Mixture, factor_of
from smallopen.estimation.regions import Region, shares_of
from smallopen.estimation.walk import best_acceptance_rate
from smallopen.numerics.box import Box
from smallopen.numerics.curvature import Density
from smallopen.records import record

_STAGES = (0.06, 0.12, 0.2, 0.3, 0.45, 0.65, 0.85, 1.0)
"""Where each ends, as a share of the burn-in."""
_SHORTEST_STAGE = 5
_WANTED_CHANCE = 0.82
_LONGEST_LEAP = 1.2
_AT_AN_EDGE = 0.05
"""The share of paths that leave the support, from which the gradient misjudges the spread."""
_WALK_ADVANTAGE = 2.0
"""Distance per evaluation flatters the walk, which is slowest where the mixture fits worst."""
_SLOW, _ENOUGH = 0.04, 100
"""With fewer effective draws for each draw, and in all, the chains are tuned once more."""
_RETUNED_AFTER = 3
_WORTH_A_CHAIN = 0.02


def usual_burn_in(size: int, chains: int) -> int:
    """For a posterior of `size` parameters. The chains learn from each other's draws."""
    return max(100, (200 + 10 * size) // chains)


@record
class GradientSampler:
    """`gradient_cost` is in evaluations. The `burn_in` may grow up to `longest_burn_in`.

    `reason` says why the kernel walks, if it does.
    """

    kernel: Kernel
    burn_in: int
    longest_burn_in: int
    gradient_cost: float
    reason: str = ""

    state_type = State
    batch = 1

    @classmethod
    def around(
        cls, regions: Sequence[Region], box: Box, burn_in: int, longest: int, cost: float, seed: int
    ) -> "GradientSampler":
        size, ones = len(box.low), np.ones(len(regions))
        factors = np.array([factor_of(region.covariance) for region in regions])
        mixture = Mixture(shares_of(regions), np.array([r.centre for r in regions]), factors)
        sizes = ones * size**-0.25, ones * 2.38 / math.sqrt(size)
        sampler = cls(Kernel(box, mixture, *sizes, True, 1, 1, seed), burn_in, longest, cost)
        if cost > size + 2:
            return sampler._walking("this model's gradient needs finite differences")
        return sampler

    @property
    def width(self) -> int:
        return 2 * len(self.kernel.box.low) + 1 + len(Record)

    @property
    def evaluations(self) -> float:
        """About how many a draw takes."""
        return 4 * self.gradient_cost if self.kernel.leaps else self.kernel.walks

    def start(self, density: Density, chain: int) -> State:
        """Chains start at different peaks, so that R-hat shows it if they cannot cross."""
        weights = self.kernel.mixture.weights
        likely = [i for i in np.argsort(-weights, kind="stable") if weights[i] >= _WORTH_A_CHAIN]
        return self.kernel.start(density, chain, likely[(chain - 1) % len(likely)])

    def advance(self, density: Density, state: State, until: int) -> tuple[State, Matrix]:
        return self.kernel.advance(density, state, until)

    def next_review(self, done: int) -> int | None:
        ends = [round(share * self.burn_in) for share in _STAGES]
        if done < self.burn_in:
            return next((end for end in ends if end >= done + _SHORTEST_STAGE), self.burn_in)
        later = _RETUNED_AFTER * self.burn_in
        return later if done < later <= _STAGES[-3] * self.longest_burn_in else None

    def reviewed(self, rows: Tensor, since: int) -> "GradientSampler":
        """The sampler for the draws after `rows`. It was last reviewed after `since` draws."""
        size, done = len(self.kernel.box.low), rows.shape[1]
        if done > self.burn_in:
            kept = rows[:, self.burn_in :, :size]
            least = min(convergence.effective_size(kept[:, :, j]) for j in range(size))
            if least >= min(_SLOW * kept[:, :, 0].size, _ENOUGH):
                return replace(self, longest_burn_in=self.burn_in)
            # The last two stages are run again, on a kernel that has learnt from these draws.
            longer = round(done / _STAGES[-3])
            trying = replace(self.kernel, walks=max(self.kernel.walks, 1))
            return replace(self, kernel=trying, burn_in=longer)._refitted(rows)
        latest = _records(rows[:, since:])
        sampler = replace(self, kernel=_with_tuned_steps(self.kernel, latest))
        if done == self.burn_in:
            return sampler._frozen(_records(rows[:, int(_STAGES[-3] * done) :]))
        return sampler._refitted(rows)

    def acceptance_rates(self, rows: Tensor) -> list[float]:
        column = Record.LEAP_CHANCE if self.kernel.leaps else Record.WALK_CHANCE
        return [float(_records(chain[None, self.burn_in :])[:, column].mean()) for chain in rows]

    def log_marginal_density(self, rows: Tensor) -> float:
        records = _records(rows[:, self.burn_in :])
        return marginal.bridged(records[:, Record.OWN_WEIGHT], records[:, Record.PROPOSAL_WEIGHT])

    def regions_visited(self, rows: Tensor) -> Matrix:
        """The region of each draw after the burn-in, as chains × draws."""
        visited = _records(rows[:, self.burn_in :])[:, Record.FINAL_COMPONENT]
        return visited.astype(int).reshape(len(rows), -1)

    def _refitted(self, rows: Tensor) -> "GradientSampler":
        # The first draws are still on their way to where the density lies.
        mixture = _refitted_mixture(self.kernel, rows[:, rows.shape[1] // 6 :])
        return replace(self, kernel=replace(self.kernel, mixture=mixture))

    def _frozen(self, records: Matrix) -> "GradientSampler":
        """With the moves that have paid best in these draws."""
        mean = records.mean(axis=0)
        proposals = 3 if mean[Record.PROPOSAL_CHANCE] > 0.3 else 1
        sampler = replace(self, kernel=replace(self.kernel, proposals=proposals))
        if not self.kernel.leaps:
            return sampler
        by_leaps = mean[Record.LEAP_DISTANCE] / (mean[Record.LEAPS] * self.gradient_cost)
        if mean[Record.WALK_DISTANCE] > _WALK_ADVANTAGE * by_leaps:
            if mean[Record.LEFT_THE_SUPPORT] > _AT_AN_EDGE:
                return sampler._walking("the posterior lies near the edge of its support")
            if self.gradient_cost > 2:
                return sampler._walking("this model's gradient needs finite differences")
        return replace(sampler, kernel=replace(sampler.kernel, walks=0))

    def _walking(self, reason: str) -> "GradientSampler":
        kernel = replace(self.kernel, leaps=False, walks=len(self.kernel.box.low) + 2)
        return replace(self, kernel=kernel, reason=reason)


def _records(rows: Tensor) -> Matrix:
    size = (rows.shape[2] - 1 - len(Record)) // 2
    return rows[:, :, size + 1 : size + 1 + len(Record)].reshape(-1, len(Record))


def _with_tuned_steps(kernel: Kernel, records: Matrix) -> Kernel:
    leaps, walks = kernel.leap_sizes.copy(), kernel.walk_sizes.copy()
    wanted = best_acceptance_rate(len(kernel.box.low))
    for component in range(len(leaps)):
        own = records[records[:, Record.COMPONENT] == component]
        walks[component] *= _step_ratio(own[:, Record.WALK_CHANCE], wanted, 1)
        # Shorter steps would not keep a path inside the support, unless almost none stays in.
        inside = own[own[:, Record.LEFT_THE_SUPPORT] == 0]
        judged = inside if len(inside) > len(own) / 4 else own
        leaps[component] *= _step_ratio(judged[:, Record.LEAP_CHANCE], _WANTED_CHANCE, 2)
    leaps = np.minimum(leaps, _LONGEST_LEAP) if kernel.leaps else kernel.leap_sizes
    return replace(kernel, leap_sizes=leaps, walk_sizes=walks)


def _step_ratio(chances: Vector, wanted: float, power: int) -> float:
    """In a normal density, the mean chance is 2 Φ(-c stepᵖ) for some c."""
    mean = (chances.sum() + 3 * wanted) / (len(chances) + 3)
    if mean < wanted / 3:
        return 0.3
    ratio = float(scipy.special.ndtri(wanted / 2) / scipy.special.ndtri(mean / 2))
    return min(float(ratio ** (1 / power)), 1.5)


def _refitted_mixture(kernel: Kernel, rows: Tensor) -> Mixture:
    old, size, records = kernel.mixture, len(kernel.box.low), _records(rows)
    draws = kernel.box.free(rows[:, :, :size].reshape(-1, size))
    gradients, counts = rows[:, :, -size:].reshape(-1, size), np.zeros(len(old.weights))
    centres, factors = old.centres.copy(), old.factors.copy()
    for i, factor in enumerate(old.factors):
        is_own = records[:, Record.FINAL_COMPONENT] == i
        counts[i] = is_own.sum()
        if counts[i] < _SHORTEST_STAGE:
            continue
        z = (draws[is_own] - old.centres[i]) @ old.inverses[i].T
        edges = records[records[:, Record.COMPONENT] == i, Record.LEFT_THE_SUPPORT]
        if kernel.leaps and edges.sum() <= _AT_AN_EDGE * len(edges):
            mean, covariance = _normal_by_gradients(z, gradients[is_own] @ factor)
        else:
            mean, covariance = _normal_by_draws(z)
        centres[i] += factor @ mean
        factors[i] = factor @ factor_of(covariance)
    weights = counts + 50 * old.weights
    return Mixture(weights / weights.sum(), centres, factors)


def _normal_by_draws(z: Matrix) -> tuple[Vector, Matrix]:
    """Shrunk to the standard normal, since n dimensions take many more than n draws."""
    count, size = z.shape
    return z.sum(axis=0) / (count + size), _shrunk_covariance(z, 3 * size)


def _normal_by_gradients(z: Matrix, gradients: Matrix) -> tuple[Vector, Matrix]:
    """The normal density whose gradient is nearest: its covariance Σ solves Σ Var(g) Σ = Var(z).

    For a normal posterior this is exact after n + 1 draws, whichever they are.
    """
    count, size = z.shape
    root = factor_of(_shrunk_covariance(z, size / 4))
    strengths, axes = np.linalg.eigh(root.T @ _shrunk_covariance(gradients, size / 4) @ root)
    half = root @ axes / np.maximum(strengths, 1e-4) ** 0.25
    covariance = half @ half.T
    mean = z.mean(axis=0) + covariance @ gradients.mean(axis=0)
    return mean * count / (count + size / 4), covariance


def _shrunk_covariance(rows: Matrix, weight: float) -> Matrix:
    gaps = rows - rows.mean(axis=0)
    covariance: Matrix = (gaps.T @ gaps + weight * np.eye(rows.shape[1])) / (len(rows) + weight)
    return covariance
