"""The five formats, and writing one to a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from smallopen.errors import InputError, listing
from smallopen.files import write_atomically
from smallopen.output.data import write_csv, write_json
from smallopen.output.markup import write_latex, write_markdown
from smallopen.output.table import Table
from smallopen.output.text import write_text

FORMATS = ("table", "json", "csv", "markdown", "latex")
_ENDINGS = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}


class Writable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...

    def tables(self) -> list[Table]: ...

    def flat_table(self) -> Table: ...


def render(result: Writable, format: str, heading: Sequence[str] = ()) -> str:
    if format == "json":
        return write_json(result.to_dict())
    if format == "csv":
        return write_csv(result.flat_table())
    writers = {"table": write_text, "markdown": write_markdown, "latex": write_latex}
    if format not in writers:
        raise InputError(f"there is no format {format}", hint=f"there are {listing(FORMATS)}")
    return writers[format](result.tables(), heading)


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(
            f"the ending of {path} names no format",
            hint=f"end it in {', '.join(_ENDINGS)}, or choose one with -f; --plot writes figures",
        )
    return _ENDINGS[path.suffix.lower()]


def plot_format(path: Path) -> str:
    ending = path.suffix.lower().removeprefix(".")
    if ending not in ("png", "pdf", "svg"):
        raise InputError(f"cannot plot to {path}", hint="end the name in .png, .pdf or .svg")
    return ending


def save(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
