"""An executor on a Dask cluster, which runs again whatever a lost worker had."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from importlib import import_module
from typing import Any

from smallopen import notes
from smallopen.errors import InputError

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
        # The scheduler drops the tasks of a client that leaves.
        self._client.close()

    def explained(self, error: Exception) -> Exception:
        """The error as the user's to mend, if it is the cluster that failed."""
        if isinstance(error, ImportError) or "deserializ" in str(error):
            return InputError(
                "the cluster cannot load smallopen",
                hint="pip install 'smallopen[cluster]' for the scheduler and for every worker",
            )
        if isinstance(error, self._dask.KilledWorker):
            return InputError(
                "the same task ended several of the cluster's workers",
                hint="they may have run out of memory",
            )
        if isinstance(error, CancelledError) or self._client.status != "running":
            return InputError("the connection to the Dask scheduler was lost")
        return error
