"""Running chains side by side, in rounds of a second or so, with checkpoints between rounds.

All chains meet at lengths that depend on their draws alone: where the sampler is tuned, and where
it is asked whether they have converged. So neither the clock nor an interruption moves the end.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor
from smallopen.estimation.convergence import Diagnostics, diagnostics_of
from smallopen.estimation.store import Store
from smallopen.estimation.tuning import GradientSampler
from smallopen.estimation.walk import Walk
from smallopen.numerics.curvature import Density
from smallopen.parallel.workers import Workers
from smallopen.records import value_record

Sampler: TypeAlias = GradientSampler | Walk

_ROUND_SECONDS = 1.0
_WRITING_SHARE = 0.03
"""Long chains are saved less often, so that saving takes no more than this share of the time."""
_FIRST_TEST = 100
"""Draws a chain after the burn-in. Fewer would flatter the effective size."""
_LEAST_GROWTH, _MOST_GROWTH = 1.04, 1.25
"""Of the draws after the burn-in, from one test of convergence to the next."""


@value_record
class Goal:
    """Each chain takes `draws` draws, or stops sooner once every effective size reaches `ess`."""

    draws: int
    ess: int | None


Watcher = Callable[[int, int, Diagnostics | None], None]
"""Is told the draws done, how many are expected in all, and how the last test went."""


class Chains:
    """The chains in `size` dimensions, as far as `store` has them."""

    def __init__(
        self, density: Density, sampler: Sampler, size: int, count: int, store: Store | None
    ) -> None:
        self.sampler, self._size, self._store = sampler, size, store
        self._states: list[Any] = []
        self._rows: list[list[Matrix]] = []
        for number in range(1, count + 1):
            saved = store.chain(number, sampler.state_type, sampler.width) if store else None
            self._states.append(saved[0] if saved else sampler.start(density, number))
            self._rows.append([saved[1] if saved else np.zeros((0, sampler.width))])
        self._saved, self._next_save = self.done, 0.0

    @property
    def done(self) -> int:
        return sum(state.done for state in self._states)

    def run(self, goal: Goal, workers: Workers[Density], seconds: float, watch: Watcher) -> Tensor:
        """The sampler's rows, chains × draws × columns. One evaluation takes `seconds`."""
        count, diagnostics = len(self._states), None
        if self._store and self.done:
            total = f"{'at most ' * bool(goal.ess)}{count * goal.draws:,}"
            notes.note(f"resuming {self._store.folder} at {self.done:,} of {total} draws")
        length = reviewed = 0
        try:
            while length < goal.draws:
                review = self.sampler.next_review(reviewed)
                test, expected = self._next_test(goal, length, diagnostics)
                length = min(test, review or test)
                for _ in self._extended(length, expected, workers, seconds):
                    watch(min(self.done, count * expected), count * expected, diagnostics)
                if length == review:
                    self.sampler = self.sampler.reviewed(self._table(length), reviewed)
                    reviewed = length
                if length <= self.sampler.burn_in:
                    diagnostics = None
                elif goal.ess and length == test:
                    diagnostics = diagnostics_of(
                        self._table(length)[:, self.sampler.burn_in :, : self._size]
                    )
                    if diagnostics.meets(goal.ess):
                        break
        finally:
            self._save()
        return self._table(length)

    def _next_test(
        self, goal: Goal, length: int, diagnostics: Diagnostics | None
    ) -> tuple[int, int]:
        """The lengths at which to test for convergence next, and at which it is likely."""
        if not goal.ess:
            return goal.draws, goal.draws
        burn_in, batch = self.sampler.burn_in, self.sampler.batch
        if diagnostics is None:
            kept = needed = float(max(_FIRST_TEST, goal.ess / len(self._states), burn_in / 2))
        else:
            needed = diagnostics.draws * max(diagnostics.shortfall(goal.ess), _LEAST_GROWTH)
            kept = min(needed, diagnostics.draws * _MOST_GROWTH)
        test, expected = (
            min(batch * math.ceil(max(burn_in + more, length + 1) / batch), goal.draws)
            for more in (kept, needed)
        )
        return test, expected

    def _extended(
        self, length: int, expected: int, workers: Workers[Density], seconds: float
    ) -> Iterator[None]:
        """Take every chain to `length`, and yield after each piece of the work."""
        sampler, seconds_a_draw = self.sampler, seconds * self.sampler.evaluations
        more = sampler.batch * max(1, round(_ROUND_SECONDS / (sampler.batch * seconds_a_draw)))
        while behind := [state for state in self._states if state.done < length]:
            tasks = [(sampler, state, min(state.done + more, length)) for state in behind]
            # Whether processes pay depends on all the work that is left, not on this round's.
            seconds_each = seconds_a_draw * (expected - behind[0].done)
            for state, rows in workers.map(_advance, tasks, len(tasks), seconds_each):
                self._rows[state.chain - 1].append(rows)
                self._states[state.chain - 1] = state
                yield
            if (began := time.monotonic()) >= self._next_save:
                self._save()
                self._next_save = began + (time.monotonic() - began) / _WRITING_SHARE

    def _joined(self) -> list[Matrix]:
        for state, pieces in zip(self._states, self._rows, strict=True):
            if len(pieces) > 1:
                pieces[:] = [np.concatenate(pieces)[: state.done]]
        return [pieces[0] for pieces in self._rows]

    def _table(self, length: int) -> Tensor:
        return np.array([rows[:length] for rows in self._joined()])

    def _save(self) -> None:
        if self._store and self.done > self._saved:
            for state, rows in zip(self._states, self._joined(), strict=True):
                self._store.save_chain(state, rows)
            self._saved = self.done


def _advance(density: Density, task: tuple[Sampler, Any, int]) -> tuple[Any, Matrix]:
    sampler, state, until = task
    return sampler.advance(density, state, until)
