"""Standard output for results, and standard error for everything else."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TextIO

from smallopen.errors import Diagnostic, InputError, SoeError
from smallopen.output.data import json_pieces
from smallopen.output.table import printable
from smallopen.version import __version__

_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}


def write(text: str | Iterable[str]) -> bool:
    """Write UTF-8 with plain line feeds, so that every platform gives the same bytes.

    Return False if the reader has closed the pipe, as `head` does. That is not an error, and must
    not hide the command's own exit status.
    """
    require_open()
    try:
        for piece in [text] if isinstance(text, str) else text:
            # Unbuffered, a write may be short.
            unsent = memoryview(piece.encode(errors="replace"))
            while unsent:
                unsent = unsent[sys.stdout.buffer.write(unsent) or 0 :]
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        if error.errno == errno.EPIPE or (error.errno == errno.EINVAL and os.name == "nt"):
            return False
        raise InputError(f"cannot write the result: {error.strerror}") from None
    return True


def require_open() -> None:
    if sys.stdout is None:
        raise InputError("cannot write the result: standard output is closed")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _abandon(stream: TextIO) -> None:
    """Python flushes once more as it exits, and would then fail with a status of its own."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def write_styled(lines: Iterable[tuple[str, str]], stream: TextIO) -> None:
    """Write lines with rich styles to a terminal. The text is never read as markup."""
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream)
    for text, style in lines:
        console.print(Text(text, style), soft_wrap=True)


def say(text: str) -> None:
    try:
        if sys.stderr is not None:
            print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def show(message: Diagnostic) -> None:
    if not is_terminal(sys.stderr):
        say(str(message))
        return
    first, *rest = map(printable, str(message).split("\n"))
    write_styled([(first, _COLOURS[message.severity]), *((line, "") for line in rest)], sys.stderr)


def report(error: SoeError, as_json: bool) -> None:
    for message in (error.diagnostic, *error.related):
        show(message)
    if as_json:
        with suppress(InputError):
            write(json_pieces({"source": {"version": __version__}, "error": error.to_dict()}))


class Messenger:
    """Shows each note and warning once, however many scenarios raise it."""

    def __init__(self) -> None:
        self._shown: set[Diagnostic] = set()

    def __call__(self, message: Diagnostic) -> None:
        if message not in self._shown:
            self._shown.add(message)
            show(message)


class ProgressBar:
    """A function of the steps done and their total. `update` takes the keywords of rich's."""

    def __init__(self, update: Callable[..., None]) -> None:
        self.update = update

    def __call__(self, done: int, total: int) -> None:
        self.update(completed=done, total=total or None)

    def describe(self, label: str) -> None:
        self.update(description=label)


@contextmanager
def progress_bar(label: str) -> Iterator[ProgressBar | None]:
    """None where no terminal would show it."""
    if not is_terminal(sys.stderr):
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        yield ProgressBar(partial(bar.update, bar.add_task(label, total=None)))
