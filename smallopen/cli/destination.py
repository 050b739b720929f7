"""Where a result goes: standard output or a file, and perhaps a plot."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from smallopen import files
from smallopen.cli import streams
from smallopen.cli.request import REVALUED, Request
from smallopen.errors import InputError
from smallopen.output import formats
from smallopen.output.look import PLAIN, Look
from smallopen.output.text import text_lines
from smallopen.records import value_record

if TYPE_CHECKING:
    from smallopen.output.result import Result

_OTHER_NAME = "choose another name"


@value_record
class Destination:
    format: str = "table"
    file: Path | None = None
    plot: Path | None = None
    look: Look = PLAIN
    revalued: bool = False

    @classmethod
    def of(
        cls,
        format: str | None,
        file: Path | None,
        plot: Path | None,
        look: Look = PLAIN,
        to_folder: bool = False,
    ) -> Destination:
        """Check the names now, so that a long run does not fail at its last step."""
        file = None if str(file) == "-" else file
        if plot:
            formats.plot_format(plot)
        for path in filter(None, (file, plot)):
            files.require_writable(path)
        if file and file.suffix.lower() == ".mod":
            raise InputError(f"-o would put a result in the model file {file}", hint=_OTHER_NAME)
        if file and plot and file.resolve() == plot.resolve():
            raise InputError(f"-o and --plot both name {file}", hint=_OTHER_NAME)
        format = format or (formats.format_of(file) if file else "table")
        look = look.used_by("html" if to_folder else format, draws=bool(plot))
        if look.style is not None:
            from smallopen.output.styles import settings_for

            settings_for(look.style)
        if file is None or files.descriptor_of(file) == 1:
            streams.require_open()
            return cls(format, None, plot, look)
        return cls(format, file, plot, look)

    @property
    def draws(self) -> bool:
        return bool(self.plot) or self.format == "html"

    def deliver(self, result: Result, request: Request | None = None) -> bool:
        """Write the result. Tables are headed by the model and overrides of `request`.

        Return False if the reader of standard output has left.
        """
        if request and self.revalued:
            request = replace(request, values=None)
        heading = [request.heading() + REVALUED * self.revalued] if request else []
        look = self.look
        if self.plot:
            result.plot(self.plot, **look.of_figures())
        if not self.file and self.format == "table" and streams.is_terminal(sys.stdout):
            streams.write_styled(text_lines(look.rounded(result.tables()), heading), sys.stdout)
        elif self.file:
            files.save(self.file, formats.encoded(result, self.format, heading, look))
        else:
            return streams.write(formats.render(result, self.format, heading, look))
        return True

    def deliver_part(self, result: Result, request: Request) -> None:
        """Write what an interrupted command has finished, beside the files that it was to write."""
        file, plot = _for_part(self.file), _for_part(self.plot)
        try:
            replace(self, file=file, plot=plot).deliver(result, request)
        except InputError as error:
            streams.show(error.diagnostic)
            return
        for path in filter(None, (file, plot)):
            streams.say(f"soe: what was finished is in {path}")


def _for_part(path: Path | None) -> Path | None:
    if path is None or files.is_stream(path):
        return path
    return path.with_name(f"{path.stem}.partial{path.suffix}")
