"""What a worker does with a task, wherever the worker is."""

import io
import os
import pickle
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path, PurePath
from typing import Any

from smallopen import files, notes
from smallopen.errors import Diagnostic, InputError
from smallopen.version import __version__

ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A Dask worker has several threads, and a model's graph must not grow in two at once.
_kept = threading.local()


class WorkersLost(Exception):
    """The executor can do no more, for the reason given. The work itself has not failed."""


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # One system's Path cannot be unpickled on another.
        return (_path, (value.as_posix(),)) if isinstance(value, PurePath) else NotImplemented


def _path(text: str) -> Path:
    return Path(text)


def pack(context: object) -> bytes:
    """A pickle that opens on any operating system."""
    content = io.BytesIO()
    _Packer(content).dump(context)
    return content.getvalue()


def run_task(
    version: str, packed: bytes, function: Callable[[Any, Any], Any], item: Any
) -> tuple[Any, list[Diagnostic]]:
    """`function(context, item)` and its notes. The context is unpacked once and then kept.

    Every task brings the context with it, so a worker may join or be lost at any time.
    """
    if version != __version__:
        raise InputError(
            f"a worker has smallopen {__version__}, and this machine has {version}",
            hint="install the same version everywhere",
        )
    # The limit is never lifted, as another thread of this worker may be relying on it.
    one_blas_thread().__enter__()
    token = files.on_worker.set(True)
    try:
        with notes.collected() as messages:
            if getattr(_kept, "packed", None) != packed:
                _kept.context, _kept.packed = pickle.loads(packed), packed
            return function(_kept.context, item), list(dict.fromkeys(messages))
    finally:
        files.on_worker.reset(token)


def one_blas_thread() -> AbstractContextManager[object]:
    """The number of threads changes the order of sums, and so the last digits."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == os.environ.get("MKL_NUM_THREADS") == "1":
        return nullcontext()
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (only a library that is loaded can be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
