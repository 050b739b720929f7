"""Finding the file that an @#include names."""

import os
from collections.abc import Sequence
from pathlib import Path

from smallopen.errors import Place, did_you_mean, listing
from smallopen.language.decoding import read_file
from smallopen.language.macro.bounds import MacroFault
from smallopen.language.source import IncludedFiles, SourceFile


class Includes:
    """Dynare runs in the model's folder and looks there, in -I, and then in @#includepath.

    Where Dynare would give up, soe also looks beside the including file and in the current folder.
    """

    def __init__(self, main: SourceFile, folders: Sequence[Path], known: IncludedFiles) -> None:
        self._home = main.path.parent if main.path else Path()
        self._given = folders
        self._added: dict[str, None] = {}
        self._known = known

    def add_folder(self, folder: str) -> None:
        self._added[folder] = None

    def find(self, name: str, including: SourceFile, place: Place) -> SourceFile:
        key = (including.name, name, *self._added)
        if key not in self._known:
            self._known[key] = read_file(self._path_of(name, including), place=place)
        return self._known[key]

    def _path_of(self, name: str, including: SourceFile) -> Path:
        added = [_portable(folder) for folder in self._added]
        beside = [including.path.parent] if including.path else []
        as_dynare = [self._home, *self._given, *(self._home / folder for folder in added)]
        folders = list(dict.fromkeys([*as_dynare, *beside, Path(), *added]))
        for folder in folders:
            # Unlike Path.is_file, this is False for a name that no file could have.
            if os.path.isfile(folder / _portable(name)):  # noqa: PTH113
                return folder / _portable(name)
        nearby = (path.name for path in self._home.glob("*.*"))
        raise MacroFault(
            f"cannot find the file {name[:200]} to include",
            did_you_mean(name[:200], nearby)
            or f"soe looked in {listing(map(str, folders))}; -I DIR adds a folder",
        )


def _portable(name: str) -> Path:
    return Path(name.replace("\\", "/"))
