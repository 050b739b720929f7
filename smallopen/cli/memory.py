"""What one command leaves for the next in the user's cache folder: the model that `soe solve` last
solved in each folder, and the pipes that a command failed to write to.
"""

import hashlib
import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from smallopen.cli.request import Request
from smallopen.errors import InputError
from smallopen.files import write_atomically
from smallopen.resources import cache_folder

_FAILURE_SECONDS = 3600
# Only Linux gives both ends of a pipe one number. Elsewhere, allow for a slower start than theirs.
_STARTED = time.time() - (0 if sys.platform == "linux" else 1)


def remember(request: Request) -> None:
    with suppress(OSError):
        if path := _entry("solved", os.fsencode(Path.cwd()), ".txt"):
            write_atomically(path, os.fsencode(request.heading()))


def recall() -> Request | None:
    with suppress(OSError, InputError, ValueError):
        if path := _entry("solved", os.fsencode(Path.cwd()), ".txt"):
            line = os.fsdecode(path.read_bytes())
            request = Request.from_heading(line)
            return request if request.heading() == line else None
    return None


def keep_piped_text(text: str, ending: str) -> Path | None:
    """A file with what came on standard input, so that a later command can name it."""
    with suppress(OSError):
        if path := _entry("piped", text.encode(), ending):
            write_atomically(path, text.encode())
            return path
    return None


def note_failure() -> None:
    """A failure prints nothing, and an empty pipe would send the next command to another model."""
    if not (stream := _identity(sys.stdout)) or not (folder := cache_folder()):
        return
    with suppress(OSError):
        for old in folder.glob("failed-*"):
            if old.stat().st_mtime < time.time() - _FAILURE_SECONDS:
                old.unlink()
    with suppress(OSError):
        for key in (stream, os.fsencode(Path.cwd())):
            if path := _entry("failed", key, ""):
                path.touch()


def upstream_failed(is_empty: bool) -> bool:
    """Whether a command failed that wrote to our input, or one in this folder as we waited."""
    if not (stream := _identity(sys.stdin)):
        return False
    if sys.platform == "linux" and _failed(stream, time.time() - _FAILURE_SECONDS):
        return True
    with suppress(OSError):
        return is_empty and _failed(os.fsencode(Path.cwd()), _STARTED)
    return False


def _failed(key: bytes, since: float) -> bool:
    path = _entry("failed", key, "")
    with suppress(OSError):
        return path is not None and path.stat().st_mtime >= since
    return False


def _identity(stream: TextIO) -> bytes:
    """Of a pipe or a file, and empty for anything else."""
    with suppress(AttributeError, OSError, ValueError):
        found = os.fstat(stream.fileno())
        if stat.S_ISREG(found.st_mode):
            # Written again, it is another file.
            return f"{found.st_dev} {found.st_ino} {found.st_mtime_ns} {found.st_size}".encode()
        if stat.S_ISFIFO(found.st_mode):
            return f"{found.st_dev} {found.st_ino}".encode()
    return b""


def _entry(kind: str, key: bytes, ending: str) -> Path | None:
    folder = cache_folder()
    return folder / f"{kind}-{hashlib.sha256(key).hexdigest()[:20]}{ending}" if folder else None
