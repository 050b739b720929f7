"""Standard output for results, and standard error for everything else."""

import errno
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from smallopen.errors import Diagnostic, InputError, SoeError

_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}


class ReaderLeft(Exception):
    """The program that read our output has closed the pipe, as `head` does."""


def write(text: str) -> None:
    """Write UTF-8 with plain line feeds, so that every platform gives the same bytes."""
    if sys.stdout is None:
        raise InputError("cannot write the result: standard output is closed")
    try:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise ReaderLeft from None
        raise InputError(f"cannot write the result: {error.strerror}") from None


def write_styled(lines: Iterable[tuple[str, str]], stream: TextIO) -> None:
    """Write lines with rich styles to a terminal. The text is never read as markup."""
    from rich.console import Console
    from rich.text import Text

    text = Text("\n").join(Text(line, style) for line, style in lines)
    Console(file=stream).print(text, soft_wrap=True)


def say(line: str) -> None:
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def show(message: Diagnostic) -> None:
    if not sys.stderr.isatty():
        say(str(message))
        return
    first, *rest = str(message).split("\n")
    write_styled([(first, _COLOURS[message.severity]), *((line, "") for line in rest)], sys.stderr)


def report(error: SoeError, as_json: bool) -> None:
    for message in (error.diagnostic, *error.related):
        show(message)
    if as_json:
        from smallopen.output.data import write_json

        with suppress(ReaderLeft, InputError):
            write(write_json({"error": error.to_dict()}))


class Messenger:
    """Shows each note and warning once, however many scenarios raise it."""

    def __init__(self) -> None:
        self._shown: set[Diagnostic] = set()

    def __call__(self, message: Diagnostic) -> None:
        if message not in self._shown:
            self._shown.add(message)
            show(message)
