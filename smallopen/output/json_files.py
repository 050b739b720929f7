"""Reading the JSON that soe wrote."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from smallopen import files
from smallopen.errors import InputError
from smallopen.language.decoding import decode
from smallopen.language.source import SourceFile
from smallopen.output.result import Result

AnyPath = str | PathLike[str]
GivenValues: TypeAlias = AnyPath | Mapping[str, Any] | Result
"""Numbers by `alpha`, `stderr(e)` or `corr(e,u)`, an estimate, an optimum, or their JSON file."""


def read_json(path: AnyPath) -> Any:
    files.note_read(Path(path))
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return parse_json(decode(content), str(path))


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is cut short or is not JSON",
            SourceFile(name, text).locate(error.pos),
            hint="write it again with -o FILE.json",
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} is not JSON that soe wrote") from None
