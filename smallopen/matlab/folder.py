"""The files that MATLAB code sees: the model's folder, which is only read, and its own."""

import os
import posixpath
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any, TypeVar

from smallopen import files
from smallopen.errors import Location, Place, UnsupportedError, diagnostic
from smallopen.language.decoding import decode, read_bytes
from smallopen.language.source import SourceFile
from smallopen.records import value_record

T = TypeVar("T")

MOST_BYTES = 200_000_000
_MOST_FOLDERS = 200
_MOST_SAVED = 2000


class Disk:
    """What was `found` beside a model travels with it, since a worker shares no disk.

    Names are as the model writes them, so that they are the same on every machine.
    """

    def __init__(self, root: Path, found: dict[Hashable, Any]) -> None:
        self.root, self._found = root, found
        self.paths_read: dict[str, None] = {}
        self.code_files = cache(self._code_files)

    @classmethod
    def beside(cls, file: SourceFile, found: dict[Hashable, Any]) -> "Disk":
        return cls(file.path.parent if file.path else Path(), found)

    def look_up(self, key: Hashable, look: Callable[[], T]) -> T:
        """What `look` finds now. A worker has the answer that was last found here."""
        if not (files.on_worker.get() and key in self._found):
            files.require_own_disk()
            with files.reads(self.paths_read):
                self._found[key] = look()
        found: T = self._found[key]
        return found

    def listing(self, folder: str) -> Mapping[str, bool]:
        """The names in a folder, and whether each is a folder itself."""

        def look() -> dict[str, bool]:
            with suppress(OSError, ValueError), os.scandir(self.root / folder) as entries:
                return {x.name: x.is_dir() for x in entries if x.is_dir() or x.is_file()}
            return {}

        return self._once(("listing", folder), look)

    def _code_files(self, current: str, path: tuple[str, ...]) -> dict[str, str]:
        """The .m files by their stems. That of an earlier folder hides a later one's."""
        return {
            name[:-2]: posixpath.normpath(f"{folder}/{name}")
            for folder in reversed((current, *path))
            for name, is_folder in self.listing(folder).items()
            if name.endswith(".m") and not is_folder
        }

    def has(self, name: str) -> bool:
        folder, file = posixpath.split(name)
        return self.listing(folder or ".").get(file) is False

    def content(self, name: str) -> bytes:
        if not files.on_worker.get():
            with files.reads(self.paths_read):
                files.note_read(self.root / name)
        return self._once(("content", name), lambda: read_bytes(self.root / name, MOST_BYTES, None))

    def source(self, name: str) -> SourceFile:
        return SourceFile(str(self.root / name), decode(self.content(name)), self.root / name)

    def absolute_root(self) -> str:
        return self._once("root", lambda: self.root.resolve().as_posix())

    def _once(self, key: Hashable, look: Callable[[], T]) -> T:
        found: T = self._found[key] if key in self._found else self.look_up(key, look)
        return found


@value_record
class Saved:
    """A file that the code at `place` has written: `variables` by name, or else `text`."""

    place: Place | None
    variables: Mapping[str, Any] | None = None
    text: str = ""

    def as_bytes(self, needed: Collection[str] = ()) -> bytes:
        """It fails if a variable that is `needed` is unknown. Other such are left out."""
        from smallopen.matlab.stored import mat_file

        if self.variables is None:
            return self.text.encode(errors="replace")
        content, left_out = mat_file(self.variables)
        for name, unknown in left_out.unknown:
            if name in needed:
                raise unknown.error
        return content


@dataclass
class Folder:
    """`saved` has None for a file that was deleted. `unwritten` has the stems of files that code
    which was not run may have written, or None for any, and where that code stands.
    `replaced_code` are the .m files that such code names as its target. `loaded` are the files that
    code has read from the disk.
    """

    disk: Disk
    current: str = "."
    path: tuple[str, ...] = (".",)
    saved: Mapping[str, Saved | None] = field(default_factory=dict)
    unwritten: tuple[tuple[frozenset[str] | None, Location | None], ...] = ()
    replaced_code: Mapping[str, Location | None] = field(default_factory=dict)
    opened: tuple[str, ...] = ()
    loaded: frozenset[str] = frozenset()

    def copy(self) -> "Folder":
        return replace(self)

    def resolved(self, name: str, start: str | None = None) -> str:
        name = posixpath.normpath(posixpath.join(start or self.current, name.replace("\\", "/")))
        if PureWindowsPath(name).anchor:
            inside = (name + "/").removeprefix(self.disk.absolute_root() + "/")
            return posixpath.normpath(inside)
        return name

    def absolute(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self.disk.absolute_root(), self.resolved(name)))

    def is_folder(self, name: str) -> bool:
        parent, last = posixpath.split(self.resolved(name))
        return last in (".", "..", "") or self.disk.listing(parent or ".").get(last, False)

    def change_to(self, folder: str) -> None:
        self.current = self.resolved(folder)

    def add_path(self, folders: Iterable[str], at_end: bool = False) -> None:
        added = [self.resolved(folder) for folder in folders if folder]
        path = (*self.path, *added) if at_end else (*added, *self.path)
        self.path = tuple(dict.fromkeys(path))[:_MOST_FOLDERS]

    def remove_path(self, folders: Iterable[str]) -> None:
        removed = {self.resolved(folder) for folder in folders if folder} - {"."}
        self.path = tuple(folder for folder in self.path if folder not in removed)

    def tree(self, top: str) -> list[str]:
        """A folder and those under it."""
        found = [top]
        for folder in found:
            inner = (
                n for n, is_folder in self.disk.listing(self.resolved(folder)).items() if is_folder
            )
            found += [f"{folder}/{name}" for name in sorted(inner) if name[0] not in ".+@"]
            del found[_MOST_FOLDERS:]
        return found

    def code_files(self) -> Mapping[str, str]:
        """The .m files that a name can call, by that name."""
        found: dict[str, str] = self.disk.code_files(self.current, self.path)
        if self.saved and (saved_code := [name for name in self.saved if name.endswith(".m")]):
            folders = (self.current, *self.path)
            own = (x for x in saved_code if (posixpath.dirname(x) or ".") in folders)
            return found | {PureWindowsPath(x).stem: x for x in own if self.saved[x]}
        return found

    def source(self, name: str) -> SourceFile:
        saved = self.saved.get(name)
        return SourceFile(name, saved.text) if saved else self.disk.source(name)

    def files_reached(self, names: Iterable[str]) -> Iterator[tuple[str, str]]:
        """The .m files among `names` and all that they name, also in quotes, each with its text."""
        known = self.code_files()
        pending = sorted(known.keys() & set(names)) if known else []
        for name in pending:
            text = self.source(known[name]).text
            yield known[name], text
            words = re.findall(r"\w+", re.sub(r"(?m)^[ \t]*%.*", "", text))
            pending += sorted((known.keys() & words).difference(pending))

    def find(self, *names: str) -> str | None:
        """The first of these files that there is, here or else on the path."""
        for name in self._candidates(names):
            if self.saved[name] if name in self.saved else self.disk.has(name):
                return name
        return None

    def read(self, names: Sequence[str], place: Place | None) -> tuple[str, bytes | Saved] | None:
        self.require_known(names[0], place)
        if (name := self.find(*names)) is None:
            return None
        if saved := self.saved.get(name):
            return name, saved
        self.loaded |= {name}
        return name, self.disk.content(name)

    def write(self, name: str, content: Saved | None) -> None:
        """None deletes the file for later lines. The disk is never touched."""
        if len(self.saved) >= _MOST_SAVED:
            raise UnsupportedError(f"the file saves more than {_MOST_SAVED:,} files")
        self.saved = {**self.saved, self.resolved(name): content}

    def open(self, name: str) -> float:
        """The file's number for fprintf."""
        self.opened = tuple(dict.fromkeys((*self.opened, self.absolute(name))))
        return 3.0 + self.opened.index(self.absolute(name))

    def leave_unwritten(self, names: Iterable[str] | None, place: Place | None) -> None:
        stems = None if names is None else frozenset(map(stem_of, names))
        entry = stems, place.locate() if place else None
        if entry not in self.unwritten:
            self.unwritten += (entry,)

    def replace_code(self, name: str, place: Place | None) -> None:
        writer = place.locate() if place else None
        self.replaced_code = {**self.replaced_code, self.resolved(name): writer}

    def require_known(self, name: str, place: Place | None) -> None:
        for stems, writer in self.unwritten:
            if stems is None or stem_of(name) in stems:
                raise out_of_date(name, place, writer)

    def _candidates(self, names: Sequence[str]) -> Iterator[str]:
        for folder in dict.fromkeys((self.current, *self.path)):
            yield from (self.resolved(name, folder) for name in names)


def out_of_date(name: str, place: Place | None, writer: Place | None) -> UnsupportedError:
    return UnsupportedError(
        f"{name} may be written by an earlier line of this file, which soe does not carry out",
        place,
        hint="make the file first, and remove the line that writes it",
        related=[diagnostic("note", "this line may write it", writer)],
    )


def stem_of(name: str) -> str:
    """Folder, ending and letter case are left out, since they may be implied or make no odds."""
    return PureWindowsPath(name).stem.lower()
