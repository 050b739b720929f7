"""Writing a file so that it is whole or absent, and never over a file that the run has read.

A worker reads no file at all: it has what it was sent.
"""

import errno
import os
import re
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from smallopen.errors import InputError

_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d+)")
_RENAME_PAUSES = (0.02, 0.1, 0.3, 0.6)
"""On Windows, a virus scanner or a sync client may hold a file for a moment."""

_inputs: ContextVar[tuple[dict[str, None], ...]] = ContextVar("inputs", default=())
_outputs: ContextVar[tuple[Path, ...]] = ContextVar("outputs", default=())
on_worker = ContextVar("on_worker", default=False)


class NotSent(Exception):
    """A worker needs a file that it was not sent, so the task must be done where the files are."""


def require_own_disk() -> None:
    if on_worker.get():
        raise NotSent


@contextmanager
def reads(known: dict[str, None] | None = None) -> Iterator[dict[str, None]]:
    """The absolute paths that the enclosed work reads, which `save` then refuses to replace."""
    paths = {} if known is None else known
    token = _inputs.set((*_inputs.get(), paths))
    try:
        yield paths
    finally:
        _inputs.reset(token)


@contextmanager
def reserved(outputs: Iterable[Path]) -> Iterator[None]:
    """Reading one of `outputs` fails at once, and not when the work is done."""
    token = _outputs.set(tuple(outputs))
    try:
        yield
    finally:
        _outputs.reset(token)


def note_read(path: Path) -> None:
    require_own_disk()
    name = str(path.absolute())
    for paths in _inputs.get():
        paths[name] = None
    for output in _outputs.get():
        require_apart(output, [name])


def require_apart(output: Path, inputs: Iterable[str]) -> None:
    for name in inputs:
        with suppress(OSError, ValueError):
            if output.is_file() and output.samefile(name):
                raise InputError(
                    f"the result would replace {output}, which is an input",
                    hint="choose another name",
                )


def require_writable(path: Path) -> None:
    """Fail now if `save` would, so that no work is lost."""
    with _writing(path):
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if not is_stream(path):
            _mode_of(path)
            try_writing_in(_target(path).parent)


def try_writing_in(folder: Path) -> None:
    """Raises OSError. Only a trial tells, on a read-only, full or remote disk."""
    trial = _temporary(folder / "soe")
    try:
        trial.write_bytes(b"\n")
    finally:
        with suppress(OSError):
            trial.unlink()


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}, or write in it: {error.strerror}"
        ) from None
    return folder


def save(path: Path, content: bytes | Iterable[bytes]) -> None:
    for paths in _inputs.get():
        require_apart(path, paths)
    with _writing(path):
        write_atomically(path, content)


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write through a temporary file and a rename. The file keeps its mode. Raises OSError."""
    pieces = [content] if isinstance(content, bytes) else content
    if is_stream(path):
        # Opening /dev/stdout anew would empty the file that it leads to.
        number = descriptor_of(path)
        with open(path if number is None else os.dup(number), "wb") as stream:  # noqa: PTH123
            stream.writelines(pieces)
        return
    target, mode = _target(path), _mode_of(path)
    temporary = _temporary(target)
    try:
        with temporary.open("xb") as file:
            if mode is not None:
                with suppress(OSError):
                    temporary.chmod(mode)
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        for pause in _RENAME_PAUSES:
            with suppress(PermissionError):
                temporary.replace(target)
                return
            time.sleep(pause)
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def descriptor_of(path: Path) -> int | None:
    """1 for /dev/stdout, and so on."""
    named = _DESCRIPTOR.fullmatch(str(path))
    return int(named[2] or (1 if named[1] == "out" else 2)) if named else None


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def is_stream(path: Path) -> bool:
    """A device or a named pipe, which a rename must not replace."""
    is_special = path.exists() and not path.is_file() and not path.is_dir()
    return is_special or descriptor_of(path) is not None


def _mode_of(path: Path) -> int | None:
    """None for a new file. A read-only one is refused, since a rename would replace it."""
    try:
        mode = stat.S_IMODE(path.stat().st_mode)
    except FileNotFoundError:
        return None
    if not (mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is read-only")
    return mode


def _target(path: Path) -> Path:
    # Path.resolve raises RuntimeError at a circle of links.
    return Path(os.path.realpath(path))


def _temporary(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.tmp")
