"""Between MATLAB's values and the bytes of its files: .mat files, and numbers as text."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from smallopen.errors import InputError, Place, SoeError, Unknown, UnsupportedError
from smallopen.language.decoding import decode
from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, Lazy, NeedsUnknown, PartlyKnown, Value
from smallopen.version import __version__

_FIELD_NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)
_HEADING_BYTES = 116
_SAVE_AGAIN = "save it again with save -v7"
_OCTAVE_TEXT = b"# Created by Octave"


def is_of_variables(content: bytes) -> bool:
    return content.startswith((b"MATLAB", b"Octave-", _OCTAVE_TEXT)) or b"\0" in content[:128]


def variables_in(content: bytes, name: str, place: Place | None) -> dict[str, Value]:
    """A variable of a kind that soe does not have is unknown."""
    from scipy.io import loadmat, whosmat

    if content.startswith(_OCTAVE_TEXT):
        return dict(_octave_variables(decode(content), name, place))
    if content.startswith((b"MATLAB 7.3", b"\x89HDF", b"Octave-")):
        message = (
            f"{name} is in MATLAB's format 7.3 or in Octave's binary one, which soe cannot read"
        )
        raise UnsupportedError(message, place, hint=_SAVE_AGAIN)
    try:
        for _, size, _ in whosmat(io.BytesIO(content)):
            v.require_room(*size)
        # Only mat_dtype tells truths from small numbers, but it drops imaginary parts.
        plain, typed = (
            loadmat(io.BytesIO(content), chars_as_strings=False, mat_dtype=as_in_matlab)
            for as_in_matlab in (False, True)
        )
    except CannotEvaluate:
        raise
    except Exception:
        # scipy tells of a damaged file with many kinds of error.
        raise InputError(
            f"{name} is damaged, or is not a .mat file", place, hint=_SAVE_AGAIN
        ) from None
    foreign = _foreign(name, place)
    if "None" in plain:
        raise foreign.error
    return {key: _value(plain[key], typed[key], foreign) for key in plain if key[:2] != "__"}


def _foreign(name: str, place: Place | None) -> Unknown:
    message = (
        f"{name} holds a value that soe does not have, such as a table, a function or an int32"
    )
    return Unknown(UnsupportedError(message, place, hint="save it as a plain array of doubles"))


def _value(plain: Value, typed: Value, foreign: Unknown) -> Value:
    if hasattr(plain, "toarray"):
        v.require_room(*plain.shape)
        plain, typed = plain.toarray(), typed.toarray()
    if plain is None:
        return {}
    if type(plain) is not np.ndarray or typed.dtype.kind in "iu":
        return foreign
    pairs = zip(plain.flat, typed.flat, strict=True)
    if names := plain.dtype.names:
        structs = ({name: _value(a[name], b[name], foreign) for name in names} for a, b in pairs)
        return v.struct_array(v.cell_column(structs).reshape(plain.shape))
    if plain.dtype.kind == "O":
        return v.cell_column(_value(a, b, foreign) for a, b in pairs).reshape(plain.shape)
    kind = {"U": "U1", "c": "D"}.get(plain.dtype.kind, "?" if typed.dtype == bool else "d")
    return v.simplest(plain.astype(kind))


def _octave_variables(text: str, name: str, place: Place | None) -> Iterator[tuple[str, Value]]:
    """Octave's default format, as far as it holds real numbers and structs of them."""
    entries = iter(re.split(r"^# name: ", text, flags=re.MULTILINE)[1:])

    def read(entry: str) -> tuple[str, Value]:
        key, kind, *lines = entry.splitlines()
        kind = kind.removeprefix("# type: ").removeprefix("global ")
        heads = dict(line[2:].split(": ") for line in lines if re.match(r"# \w+: ", line))
        words = " ".join(line for line in lines if line[:1] != "#").replace("NA", "nan").split()
        if kind == "scalar struct":
            return key, dict(read(next(entries)) for _ in range(int(heads["length"])))
        if kind in ("scalar", "bool"):
            return key, float(*words) if kind == "scalar" else float(*words) != 0
        if kind == "matrix" and "rows" in heads:
            size = int(heads["rows"]), int(heads["columns"])
            return key, v.simplest(np.array(words, float).reshape(size))
        if kind in ("cell", "struct") or "function" in kind or "object" in kind:
            # What follows would be its parts, which cannot be told from other variables.
            raise _foreign(name, place).error
        return key, _foreign(name, place)

    for entry in entries:
        yield read(entry)


def numbers_in(
    content: bytes,
    name: str,
    row: int = 0,
    column: int = 0,
    empty: float | None = None,
    separator: str = "",
) -> Array:
    """A matrix with a row a line. `empty` stands for a missing field, where that is allowed."""
    lines = (_fields(line, separator) for line in decode(content).splitlines()[row:])
    rows = [words[column:] for words in lines if words]
    width = max(map(len, rows), default=0)
    v.require_room(len(rows), width)
    filler = "" if empty is None else str(empty)
    with suppress(ValueError):
        padded = ([*words, *[""] * (width - len(words))] for words in rows)
        table = [[float(word or filler) for word in words] for words in padded]
        return np.array(table).reshape(len(rows), width)
    raise CannotEvaluate(f"{name} is not a table of numbers with rows of equal length")


def _fields(line: str, separator: str) -> list[str]:
    """Without a separator, any of the usual ones parts them, and the line may have a comment."""
    if separator:
        words = line.strip(" ").split(separator) if line.strip() else []
        return [word.strip() for word in words]
    line = re.split("[%#]", line)[0].strip()
    return re.split(r"\s*[,;]\s*|\s+", line.rstrip(";")) if line else []


@dataclass
class LeftOut:
    """What a .mat file lacks: the paths of `unknown` values, and of fields with `bad_names`."""

    unknown: list[tuple[str, Unknown]] = field(default_factory=list)
    bad_names: list[str] = field(default_factory=list)


def mat_file(variables: Mapping[str, Value]) -> tuple[bytes, LeftOut]:
    from scipy.io import savemat

    content, left_out = io.BytesIO(), LeftOut()
    savemat(content, _for_scipy(dict(variables), "", left_out), long_field_names=True)
    # The usual heading holds the time, and the same input must give the same bytes.
    heading = f"MATLAB 5.0 MAT-file, written by soe {__version__}".ljust(_HEADING_BYTES)
    content.seek(0)
    content.write(heading.encode())
    return content.getvalue(), left_out


def _for_scipy(value: Value, path: str, left_out: LeftOut) -> Value:
    """As scipy takes it, or None for what is left out."""
    try:
        value = value() if isinstance(value, Lazy) else value
    except NeedsUnknown as needed:
        value = needed.unknown
    except SoeError as error:
        value = Unknown(error)
    if isinstance(value, Unknown):
        left_out.unknown.append((path, value))
        return None
    if isinstance(value, PartlyKnown):
        entries = [_for_scipy(entry, path, left_out) for entry in value.entries.flat]
        return np.array(entries, dtype=float).reshape(value.entries.shape)
    if isinstance(value, dict):
        paths = {name: f"{path}.{name}".lstrip(".") for name in value}
        left_out.bad_names += [paths[name] for name in value if not _FIELD_NAME.fullmatch(name)]
        names = filter(_FIELD_NAME.fullmatch, value)
        fields = {name: _for_scipy(value[name], paths[name], left_out) for name in names}
        return {name: field for name, field in fields.items() if field is not None}
    if isinstance(value, np.ndarray) and value.dtype == object:
        items = [_for_scipy(item, path, left_out) for item in value.flat]
        if isinstance(value, v.StructArray):
            return _records(items).reshape(value.shape)
        return v.cell_column(v.EMPTY if x is None else x for x in items).reshape(value.shape)
    if v.is_text(value) and not isinstance(value, str):
        return np.array(v.texts(value))
    return None if isinstance(value, v.Handle) else value


def _records(structs: list[dict[str, Value]]) -> Array:
    names = dict.fromkeys(name for struct in structs for name in struct)
    records = np.empty(len(structs), [(name, object) for name in names])
    for name in names:
        records[name] = v.cell_column(struct.get(name, v.EMPTY) for struct in structs)[:, 0]
    return records
