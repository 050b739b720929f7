"""Where a result goes: standard output or a file, and perhaps a plot."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from smallopen.cli import streams
from smallopen.cli.request import REVALUED, Request
from smallopen.errors import InputError
from smallopen.output import formats
from smallopen.output.text import text_lines

if TYPE_CHECKING:
    from smallopen.output.result import Result

_OTHER_NAME = "choose another name"


@dataclass(frozen=True)
class Destination:
    format: str = "table"
    file: Path | None = None
    plot: Path | None = None
    revalued: bool = False

    @classmethod
    def of(
        cls, format: str | None, file: Path | None, plot: Path | None, inputs: Sequence[str] = ()
    ) -> Destination:
        """Check the names now, so that a long run does not fail at its last step."""
        file = None if str(file) == "-" else file
        if plot:
            formats.plot_format(plot)
        for path in filter(None, (file, plot)):
            if not path.parent.is_dir():
                raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if file and file.suffix.lower() == ".mod":
            raise InputError(f"-o would put a result in the model file {file}", hint=_OTHER_NAME)
        if file and plot and file.resolve() == plot.resolve():
            raise InputError(f"-o and --plot both name {file}", hint=_OTHER_NAME)
        _require_apart(file, inputs)
        return cls(format or (formats.format_of(file) if file else "table"), file, plot)

    def deliver(self, result: Result, request: Request | None = None) -> None:
        """Write the result. Tables are headed by the model and overrides of `request`."""
        heading = [request.heading() + REVALUED * self.revalued] if request else []
        _require_apart(self.file, [request.model] if request and request.model else [])
        if self.plot:
            result.plot(self.plot)
        if self.file:
            formats.save(self.file, formats.render(result, self.format, heading).encode())
        elif self.format == "table" and sys.stdout and sys.stdout.isatty():
            streams.write_styled(text_lines(result.tables(), heading), sys.stdout)
        else:
            streams.write(formats.render(result, self.format, heading))


def _require_apart(file: Path | None, inputs: Sequence[str]) -> None:
    for name in inputs:
        with suppress(OSError):
            if file and file.is_file() and file.samefile(name):
                raise InputError(f"-o would replace {name}, which is an input", hint=_OTHER_NAME)
