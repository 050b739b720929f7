"""Writing a file so that it is whole or absent, never half-written."""

import os
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, content: bytes) -> None:
    """Write through a temporary file and a rename. Raises OSError."""
    if path.exists() and not path.is_file() and not path.is_dir():
        # A device or a named pipe must not be replaced by a rename.
        path.write_bytes(content)
        return
    target = path.resolve()
    temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
