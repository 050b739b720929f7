"""The one reader of data tables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.data.delimited import read_delimited
from smallopen.data.layout import table_in
from smallopen.data.matlab_files import read_mat, table_of_variables
from smallopen.data.table import MOST_BYTES, DataTable, Wanted
from smallopen.data.workbooks import read_workbook, sheet_titles
from smallopen.errors import InputError, Place, UnsupportedError, did_you_mean, listing
from smallopen.files import note_read
from smallopen.language.decoding import decode, read_bytes
from smallopen.language.source import SourceFile

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ENDINGS = (".m", ".mat", ".csv", ".xlsx", ".xls", ".tsv", ".ods")


def read_table(
    path: Path,
    names: Sequence[str],
    *,
    everything: bool = False,
    sparse: bool = False,
    reserved: Collection[str] = (),
    sheet: str | None = None,
    cell_range: str | None = None,
    place: Place | None = None,
    evaluate: Callable[[SourceFile], Mapping[str, Any]] | None = None,
    content: bytes | None = None,
) -> DataTable:
    """The series called `names`. With `everything`, those that are there and all others too.

    A heading may be in another letter case, unless it is one of the `reserved` names. `place` is
    where the file was asked for, and `evaluate` gives the variables that an .m file assigns. A file
    that is only in memory comes with its `content`.
    """
    if content is None:
        path = find_file(path, place)
        content = read_bytes(path, MOST_BYTES, place)
    wanted = Wanted(names, everything, reserved, place, sparse)
    file, ending = str(path), path.suffix.lower()
    if ending == ".mat":
        return table_of_variables(file, read_mat(path, place, content), wanted)
    if ending in (".numbers", ".dta", ".parquet"):
        raise UnsupportedError(
            f"{file} is in a format that soe cannot read", place, hint="save it as .xlsx or as CSV"
        )
    if content.startswith((_ZIP, _OLD_EXCEL)) or ending in (".xlsx", ".ods"):
        table = table_in(read_workbook(file, content, wanted, sheet, cell_range), wanted)
        gaps = [name for name, series in table.columns.items() if np.isnan(series).any()]
        if gaps and b"xl/workbook.xml" not in content:
            notes.note(
                f"{table.file} lacks values of {listing(gaps)}; in this format, a cell with an"
                " error such as #DIV/0! counts as missing"
            )
        return table
    text = decode(content)
    del content
    if ending != ".m":
        return table_in(read_delimited(file, text, wanted), wanted)
    if evaluate is None:
        raise UnsupportedError(f"{file} is MATLAB code", place, hint="save the series as CSV")
    return table_of_variables(file, evaluate(SourceFile(file, text, path)), wanted)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower().startswith((".xls", ".ods"))


def sheets_of(path: Path) -> list[str]:
    note_read(path)
    return sheet_titles(read_bytes(path, MOST_BYTES, None))


def find_file(path: Path, place: Place | None = None) -> Path:
    """A model file may name a data file without its ending."""
    try:
        if path.exists() and not path.is_dir():
            return path
        found = [named for end in _ENDINGS if (named := Path(f"{path}{end}")).is_file()]
        if len(found) == 1:
            return found[0]
        beside = [other.name for other in path.parent.glob("*") if other.suffix in _ENDINGS]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}", place) from None
    if found:
        raise InputError(
            f"{path.name} could be {listing(other.name for other in found)}",
            place,
            hint=f"give the ending too, in quotes: '{found[0].name}'",
        )
    raise InputError(f"there is no data file {path}", place, hint=did_you_mean(path.name, beside))
