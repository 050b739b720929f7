"""The paths of --given, from words, data files, dicts and pandas frames."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from smallopen.arrays import Vector
from smallopen.data.dating import is_date_heading
from smallopen.data.frames import table_of_frame
from smallopen.data.table import Wanted
from smallopen.dynare.data_files import read_data
from smallopen.errors import InputError, UnsupportedError
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.judgement import By, Judgement, judgement_of, path_in, path_of, paths_in
from smallopen.model.symbols import Kind, Symbols
from smallopen.output.result import Names

Given: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]] | Mapping[str, Any]
"""Words such as "rate=4,4,,3" or files; or paths by name, as in a dict or a dated pandas frame."""


def given_judgement(
    symbols: Symbols, calendar: Calendar, given: Given | None, by: By | None, announce: Names | None
) -> Judgement:
    variables, shocks = symbols.names(Kind.VARIABLE), symbols.names(Kind.SHOCK)
    paths: dict[str, Vector] = {}
    for name, path in _paths(calendar, () if given is None else given, (*variables, *shocks)):
        if name in paths:
            raise InputError(f"--given has two paths for {name}")
        if symbols.kind_of(name) is Kind.KNOWN_SHOCK:
            raise UnsupportedError(
                f"--given is not supported for the varexo_det {name}",
                hint=f"declare it with varexo, and add --announce {name}",
            )
        paths[name] = path
    return judgement_of(paths, by, announce, variables, shocks)


def _paths(calendar: Calendar, given: Given, names: tuple[str, ...]) -> list[tuple[str, Vector]]:

    def in_frame(frame: Any) -> list[tuple[str, Vector]]:
        wanted = Wanted([name for name in names if name in frame], True, names, sparse=True)
        return list(paths_in(table_of_frame(frame, wanted), calendar).items())

    if hasattr(given, "columns"):
        return in_frame(given)
    found = []
    if isinstance(given, Mapping):
        if any(key not in names and is_date_heading(key) for key in given):
            return in_frame(given)
        for name, items in given.items():
            if isinstance(items, Mapping):
                found += in_frame({"date": list(items), name: list(items.values())})
            elif hasattr(items, "to_frame"):
                found += in_frame(items.to_frame(name))
            else:
                found.append((name, path_of(name, items)))
        return found
    for item in [given] if isinstance(given, str | PathLike) else given:
        if isinstance(item, str) and "=" in item and item.partition("=")[0].strip().isidentifier():
            found.append(path_in(item))
        elif item in names:
            raise InputError(
                f"--given {item} lacks its values", hint=f"write --given {item}=4,4,,3"
            )
        else:
            table = read_data(Path(item), names, everything=True, sparse=True, reserved=names)
            found += paths_in(table, calendar).items()
    return found
