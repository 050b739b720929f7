"""Running chains side by side, in rounds of a second or so, with checkpoints between rounds."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smallopen import notes
from smallopen.arrays import Tensor
from smallopen.estimation.sampler import BATCH, ChainState, Plan, advance, start_chain
from smallopen.estimation.store import Store
from smallopen.numerics.curvature import Density
from smallopen.parallel.workers import Workers

_ROUND_SECONDS = 1.0
_WRITING_SHARE = 0.03
"""Long chains are saved less often, so that saving takes no more than this share of the time."""


@dataclass(frozen=True, eq=False)
class Chains:
    """`rows` is chains × draws × (values, log density), burn-in included."""

    rows: Tensor
    states: list[ChainState]

    def save(self, store: Store) -> None:
        for state, rows in zip(self.states, self.rows, strict=True):
            store.save_chain(state, rows[: state.done])

    @property
    def done(self) -> int:
        return sum(state.done for state in self.states)


def resumed(density: Density, plan: Plan, count: int, store: Store | None) -> Chains:
    """The chains as far as they were saved."""
    size = len(plan.centre)
    chains = Chains(np.empty((count, plan.draws, size + 1)), [])
    for number, rows in enumerate(chains.rows, 1):
        saved = store.chain(number, size) if store else None
        chains.states.append(saved[0] if saved else start_chain(density, plan, number))
        if saved:
            rows[: saved[0].done] = saved[1]
    if store and chains.done:
        notes.note(f"resuming {store.folder} at {chains.done:,} of {count * plan.draws:,} draws")
    return chains


def finish(
    chains: Chains,
    plan: Plan,
    workers: Workers[Density],
    store: Store | None,
    seconds_a_draw: float,
    progress: Callable[[int, int], None] | None,
) -> None:
    batches = max(1, round(_ROUND_SECONDS / (BATCH * seconds_a_draw)))
    total, next_save, saved = len(chains.states) * plan.draws, 0.0, chains.done
    try:
        while tasks := [(plan, w, batches) for w in chains.states if w.done < plan.draws]:
            # Whether processes pay depends on all the work that is left, not on this round's.
            seconds_each = seconds_a_draw * (total - chains.done) / len(tasks)
            for state, rows in workers.map(advance, tasks, len(tasks), seconds_each):
                chains.rows[state.chain - 1, state.done - len(rows) : state.done] = rows
                chains.states[state.chain - 1] = state
                if progress:
                    progress(chains.done, total)
            if store and (began := time.monotonic()) >= next_save:
                chains.save(store)
                saved, next_save = chains.done, began + (time.monotonic() - began) / _WRITING_SHARE
    finally:
        if store and chains.done > saved:
            chains.save(store)
