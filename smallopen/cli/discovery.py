"""Which model a command works on, when it is named and when it is left out."""

import os
import re
import stat
import sys
import threading
from dataclasses import replace
from pathlib import Path

from smallopen import files
from smallopen.cli import memory, streams
from smallopen.cli.request import HEADING, REVALUED, Request
from smallopen.errors import InputError, listing
from smallopen.language.decoding import decode
from smallopen.records import value_record

STDIN_NAME = "<stdin>"
_PATIENCE = 2.0
_HEADING_LINE = re.compile(rf"(?:% |<!-- )?({HEADING}.*?)(?: -->)?\n")
_STATEMENT = re.compile(r"^\s*(end\s*;|@#)|;\s*end\s*;", re.MULTILINE | re.IGNORECASE)
_CSV_OF_SOLVE = re.compile(r"(scenario,)?term,")


@value_record
class Found:
    """`piped` is the text of the model, or of a saved solution, when standard input gave it."""

    request: Request
    piped: str | None = None


def find(request: Request) -> Found:
    if request.model == "-":
        return _from_text(request, piped_text("a model"))
    if request.model is not None:
        return Found(request)
    if _input_is_redirected() and (text := _read_standard_input("a model")).strip():
        return _announced(_from_text(request, text), "from standard input")
    if named := os.environ.get("SOE_MODEL"):
        return _announced(Found(replace(request, model=named)), "from $SOE_MODEL")
    if last := memory.recall():
        return _announced(Found(request.on_top_of(last)), "last solved in this folder")
    names = sorted(path.name for path in Path().glob("*.mod") if path.is_file())
    if len(names) == 1:
        return _announced(Found(replace(request, model=names[0])), "the only .mod file here")
    if names:
        raise InputError(f"name a model: this folder has {listing(names)}")
    raise InputError(
        "no model was named, and this folder has no .mod file",
        hint="name a file or a bundled model, as in soe solve rbc; soe models lists them",
    )


def piped_text(what: str) -> str:
    if not (text := _read_standard_input(what)).strip():
        raise InputError("standard input is empty")
    return text


def _announced(found: Found, reason: str) -> Found:
    what = "the model" if found.piped else found.request.heading().removeprefix(HEADING)
    streams.say(f"soe: using {what} ({reason})")
    return found


def _from_text(request: Request, text: str) -> Found:
    heading = _HEADING_LINE.match(text)
    # A model file may itself begin with a comment that says "Model: ".
    if heading and (text.startswith(HEADING) or not _STATEMENT.search(text)):
        if heading[1].endswith(REVALUED):
            raise InputError(
                "the piped table was made at other parameter values, which it does not hold",
                hint="save estimates with -o FILE.json and use --values, or give values with --set",
            )
        earlier = Request.from_heading(heading[1])
        if earlier.model == "-":
            raise InputError(
                "the piped table came from a model that has no file",
                hint="pass the solution itself down the pipe, with soe solve -f json",
            )
        return Found(request.on_top_of(earlier))
    if _CSV_OF_SOLVE.match(text):
        raise InputError(
            "piped CSV does not name a model", hint="pipe soe solve's table or its JSON"
        )
    return Found(replace(request, model="-"), text)


def _input_is_redirected() -> bool:
    try:
        mode = os.fstat(sys.stdin.fileno()).st_mode
    except (AttributeError, OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)


def _read_standard_input(what: str) -> str:
    notice = f"soe: waiting for {what} on standard input; name one to skip this"
    timer = threading.Timer(_PATIENCE, streams.say, [notice])
    timer.daemon = True
    timer.start()
    try:
        text = decode(sys.stdin.buffer.read()) if sys.stdin else ""
    except OSError as error:
        raise InputError(f"cannot read standard input: {error.strerror}") from None
    finally:
        timer.cancel()
    # JSON tells of a failure itself.
    if not text.lstrip().startswith("{") and memory.upstream_failed(is_empty=not text.strip()):
        raise InputError("the soe command that wrote to standard input failed")
    if _input_is_redirected() and sys.platform != "win32":
        files.note_read(Path("/dev/stdin"))
    return text
