"""Handing out work and getting it back in order."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from functools import cached_property
from itertools import chain, islice
from typing import Any, Generic, Self, TypeVar

from smallopen import notes
from smallopen.errors import Diagnostic, InputError
from smallopen.files import NotSent
from smallopen.parallel.cluster import Cluster
from smallopen.parallel.processes import LocalProcesses
from smallopen.parallel.tasks import WorkersLost, one_blas_thread, pack, run_task
from smallopen.version import __version__

C = TypeVar("C")
T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[int, int], None]
"""Is told how many steps are done, and of how many, or 0 while that is unknown."""

MOST_JOBS = 1024
_START_SECONDS = 1.0
"""About what a new process takes to import numpy and scipy and to compile a small model."""
_TASKS_PER_WORKER = 4
_LEAST_TASKS_ON_CLUSTER = 64
"""Enough to occupy the workers that join later."""


class Workers(Generic[C]):
    """Runs functions of one `context`, which each worker unpickles once. Use it in a `with`.

    With a `scheduler` the work goes to that Dask cluster, and otherwise to `jobs` local processes.
    Without either, processes start only once the work proves long enough to pay for them.
    If the workers are lost, this process finishes the work. It also does a task that needs a file
    which the context does not hold yet, after which the context holds it.
    """

    def __init__(self, context: C, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("give a number of jobs or a scheduler, not both")
        if jobs is not None and not 1 <= jobs <= MOST_JOBS:
            raise InputError(f"the number of jobs must be from 1 to {MOST_JOBS:,}, not {jobs}")
        self._context = context
        self._cores = jobs or _usable_cores()
        self._executor: Executor | None = None
        self._in_flight = _TASKS_PER_WORKER * self._cores
        self._told: set[Diagnostic] = set()
        if scheduler is not None:
            self._executor = cluster = Cluster(scheduler)
            self._in_flight = max(_TASKS_PER_WORKER * cluster.threads, _LEAST_TASKS_ON_CLUSTER)
        elif jobs is not None and jobs > 1:
            self._executor = LocalProcesses(jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def map(
        self,
        function: Callable[[C, T], R],
        items: Iterable[T],
        count: int,
        seconds_each: float | None = None,
    ) -> Iterator[R]:
        """Yield `function(context, item)` for each of the `count` items, in their order.

        The function must stand at the top of a module, and its result must not depend on which
        items the same worker had before. Without `seconds_each`, the first items are timed.
        """
        pending = iter(items)
        for left in range(count, 0, -1):
            if not self._executor and seconds_each and self._pays(left, seconds_each):
                self._executor = LocalProcesses(self._cores)
            if self._executor:
                yield from self._map_elsewhere(self._executor, function, pending)
                return
            start = time.perf_counter()
            result = self._compute_here(function, next(pending))
            spent = time.perf_counter() - start
            # The first item also pays for compiling, so it tells little unless it is long.
            if left < count or spent > _START_SECONDS:
                seconds_each = spent
            yield result

    def _compute_here(self, function: Callable[[C, T], R], item: T) -> R:
        with one_blas_thread():
            return function(self._context, item)

    def _pays(self, items: int, seconds_each: float) -> bool:
        saved = items * seconds_each * (1 - 1 / min(items, self._cores))
        return saved > 2 * _START_SECONDS

    @cached_property
    def _packed(self) -> bytes:
        return pack(self._context)

    def _map_elsewhere(
        self, executor: Executor, function: Callable[[C, T], R], items: Iterator[T]
    ) -> Iterator[R]:
        unanswered: deque[T] = deque()
        flying: deque[Future[Any]] = deque()
        while True:
            try:
                for item in islice(items, self._in_flight - len(flying)):
                    unanswered.append(item)
                    flying.append(
                        executor.submit(run_task, __version__, self._packed, function, item)
                    )
                if not flying:
                    return
                # On Windows, Ctrl-C does not end a wait that has no time limit.
                while not flying[0].done():
                    # Dask never answers a task that was sent after the scheduler had gone.
                    if isinstance(executor, Cluster) and not executor.is_connected:
                        raise CancelledError
                    wait([flying[0]], timeout=0.5)
                result, messages = flying.popleft().result()
            except NotSent:
                yield self._compute_here(function, unanswered.popleft())
                sent, self._packed = self._packed, pack(self._context)
                if len(self._packed) > len(sent):
                    items = chain(list(unanswered), items)
                    unanswered.clear()
                    while flying:
                        flying.pop().cancel()
                continue
            except Exception as error:
                cause = executor.explained(error) if isinstance(executor, Cluster) else error
                if not isinstance(cause, WorkersLost):
                    raise cause from None
                notes.warn(f"{cause}, so the rest is computed here, in one process")
                break
            unanswered.popleft()
            for message in messages:
                if message not in self._told:
                    self._told.add(message)
                    notes.tell(message)
            yield result
        executor.shutdown(cancel_futures=True)
        self._executor, self._cores = None, 1
        for item in chain(unanswered, items):
            yield self._compute_here(function, item)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
