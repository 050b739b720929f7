"""The five formats, and the endings that name them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from smallopen.errors import InputError, listing
from smallopen.output.data import csv_pieces, json_pieces
from smallopen.output.markup import write_latex, write_markdown
from smallopen.output.table import Table
from smallopen.output.text import write_text

FORMATS = ("table", "json", "csv", "markdown", "latex")
_ENDINGS = {".txt": "table", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}


class Writable(Protocol):
    @property
    def source(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]: ...

    def tables(self) -> list[Table]: ...

    def flat_table(self) -> Table: ...


def render(result: Writable, format: str, heading: Sequence[str] = ()) -> Iterator[str]:
    """The text in pieces, so that a long result is never held as text in full."""
    if format == "json":
        return json_pieces({"source": result.source, **result.to_dict()})
    if format == "csv":
        return csv_pieces(result.flat_table())
    writers = {"table": write_text, "markdown": write_markdown, "latex": write_latex}
    if format not in writers:
        raise InputError(f"there is no format {format}", hint=f"there are {listing(FORMATS)}")
    return iter([writers[format](result.tables(), heading)])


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
