"""What `soe solve` last solved in each folder, kept in the user's cache folder."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from smallopen.cli.request import Request
from smallopen.errors import InputError
from smallopen.files import write_atomically
from smallopen.resources import cache_folder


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


def _entry(kind: str, key: bytes, ending: str) -> Path | None:
    folder = cache_folder()
    return folder / f"{kind}-{hashlib.sha256(key).hexdigest()[:20]}{ending}" if folder else None
