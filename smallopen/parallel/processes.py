"""An executor of fresh Python processes, which behave alike on every platform.

multiprocessing would run the caller's script again in each of them, unless that script is guarded.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from smallopen.parallel.tasks import ONE_BLAS_THREAD, WorkersLost

# Ctrl-C reaches every process of the terminal, and it is the caller's to handle.
_PROGRAM = """\
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from smallopen.parallel.processes import serve
serve()
"""


class LocalProcesses(Executor):
    """Each of `count` threads starts one process, and passes tasks to it through a pipe."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, pickle.dumps((fn, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait=wait and not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._closed = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with suppress(OSError), process:
                pass

    def _call(self, task: bytes) -> Any:
        try:
            process = self._process()
            assert process.stdin and process.stdout
            process.stdin.write(task)
            process.stdin.flush()
            failure, result = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkersLost("a worker process ended, perhaps for lack of memory") from None
        if failure:
            raise failure
        return result

    def _process(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise EOFError
            if not hasattr(self._own, "process"):
                self._own.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **ONE_BLAS_THREAD},
                )
                self._processes.append(self._own.process)
        process: subprocess.Popen[bytes] = self._own.process
        return process


def serve() -> None:
    """Answer tasks until the caller closes the pipe or is gone."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    # What a library prints must not get among the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                answer = pickle.dumps((None, function(*args, **kwargs)))
            except Exception as error:
                answer = pickle.dumps((error, None))
            unsent = memoryview(answer)
            while unsent:
                unsent = unsent[answers.write(unsent) :]
