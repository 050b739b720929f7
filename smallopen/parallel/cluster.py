"""An executor on a Dask cluster, which runs again whatever a lost worker had."""

import logging
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from importlib import import_module
from typing import Any

from smallopen import notes
from smallopen.errors import InputError
from smallopen.parallel.tasks import WorkersLost

_PATIENCE = 10
"""Seconds to wait for the scheduler's first answer."""


class Cluster(Executor):
    def __init__(self, address: str) -> None:
        try:
            self._dask = import_module("distributed")
        except ImportError:
            raise InputError(
                "a scheduler needs Dask", hint="pip install 'smallopen[cluster]'"
            ) from None
        try:
            self._client = self._dask.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address}",
                details=[str(error)],
                hint="start one with dask scheduler, and give the address that it prints",
            ) from None
        self._executor: Executor = self._client.get_executor(pure=False)
        self.threads: int = sum(self._client.nthreads().values())
        if not self.threads:
            notes.warn(
                f"the scheduler at {address} has no workers yet, so the work waits",
                hint=f"start some with dask worker {address}",
            )

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._executor.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        # A client that has lost its scheduler logs tracebacks as it closes.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        try:
            # The scheduler drops the tasks of a client that leaves.
            self._client.close()
        finally:
            log.disabled = was_disabled

    @property
    def is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def explained(self, error: Exception) -> Exception:
        """What the error means, if it is the cluster that failed."""
        if isinstance(error, ImportError) or "deserializ" in str(error):
            return InputError(
                "the cluster cannot load smallopen",
                hint="pip install 'smallopen[cluster]' for the scheduler and for every worker",
            )
        if isinstance(error, self._dask.KilledWorker):
            return WorkersLost("one task ended several workers, perhaps for lack of memory")
        if isinstance(error, CancelledError) or not self.is_connected:
            return WorkersLost("the connection to the Dask scheduler was lost")
        return error
