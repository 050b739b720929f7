"""The formats, and the endings that name them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

from smallopen.errors import InputError, listing
from smallopen.output.chart import Chart
from smallopen.output.data import batched, csv_pieces, json_pieces
from smallopen.output.look import PLAIN, Look
from smallopen.output.markup import write_latex, write_markdown
from smallopen.output.table import Table
from smallopen.output.text import text_pieces

FORMATS = ("table", "json", "csv", "markdown", "latex", "html")
"""Those that are text. A workbook, "xlsx", goes only to a file."""
_ENDINGS = {
    ".txt": "table",
    ".json": "json",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".xlsx": "xlsx",
}


class Writable(Protocol):
    @property
    def source(self) -> dict[str, Any]: ...

    def _content(self) -> dict[str, Any]: ...

    def tables(self) -> list[Table]: ...

    def whole_tables(self) -> list[Table]: ...

    def flat_table(self) -> Table: ...

    def sections(self) -> list[tuple[list[Chart], list[Table]]]: ...


def render(
    result: Writable, format: str, heading: Sequence[str] = (), look: Look = PLAIN
) -> Iterator[str]:
    """The text in pieces, so that a long result is never held as text in full."""
    if format == "json":
        return json_pieces({"source": result.source, **result._content()})
    if format == "csv":
        return csv_pieces(result.flat_table())
    if format not in FORMATS:
        raise InputError(f"there is no text format {format}", hint=f"there are {listing(FORMATS)}")
    if format == "html":
        from smallopen.output import page

        sections = [(page.images_of(charts, look), tables) for charts, tables in result.sections()]
        return iter([page.write_page(sections, result.source, heading, look)])
    tables = look.rounded(result.tables())
    if format == "table":
        return batched(text_pieces(tables, heading))
    return iter([{"markdown": write_markdown, "latex": write_latex}[format](tables, heading)])


def encoded(
    result: Writable, format: str, heading: Sequence[str] = (), look: Look = PLAIN
) -> Iterator[bytes]:
    """The content of a file."""
    if format == "xlsx":
        from smallopen.output.workbook import write_workbook

        tables = [table for table in result.whole_tables() if table.rows] or [result.flat_table()]
        return iter([write_workbook(look.rounded(tables), heading)])
    return (piece.encode(errors="replace") for piece in render(result, format, heading, look))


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
