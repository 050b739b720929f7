"""From a file's bytes, as any editor saved them, to text."""

import codecs
from pathlib import Path

from smallopen import files, limits
from smallopen.errors import InputError, Place
from smallopen.language.source import SourceFile

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a mark, or else Windows-1252."""
    if encoding := _wide_encoding(content):
        return unify_line_ends(content.decode(encoding, errors="replace"))
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        # Files that were edited on several machines mix encodings line by line.
        text = "".join(map(_decode_line, content.splitlines(keepends=True)))
    return unify_line_ends(text)


def unify_line_ends(text: str) -> str:
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.endswith("\n") else text + "\n"


def read_file(path: Path, name: str | None = None, place: Place | None = None) -> SourceFile:
    """Read a text file. `place` is the statement that asked for it, if any did."""
    content = read_bytes(path, limits.FILE_BYTES, place, name)
    return SourceFile(name or str(path), decode(content), path)


def read_bytes(path: Path, most: int, place: Place | None, name: str | None = None) -> bytes:
    files.note_read(path)
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {name or path}: {error.strerror}", place) from None
    if len(content) > most:
        raise InputError(f"{name or path} is larger than soe's limit of {most:,} bytes", place)
    return content


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SNIFFED_BYTES]
    if 4 * head[1::2].count(0) > len(head):
        return "utf-16-le"
    if 4 * head[::2].count(0) > len(head):
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
