"""The one reader of data tables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from smallopen.data.delimited import read_delimited
from smallopen.data.finding import find_data_file, read_bytes
from smallopen.data.layout import table_in
from smallopen.data.matlab_files import read_mat, table_of_variables
from smallopen.data.table import DataTable, Wanted
from smallopen.data.workbooks import read_workbook
from smallopen.errors import Place, UnsupportedError
from smallopen.language.decoding import decode
from smallopen.language.source import SourceFile

__all__ = ["DataTable", "read_table"]

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(
    path: Path,
    names: Sequence[str],
    *,
    everything: bool = False,
    reserved: Collection[str] = (),
    sheet: str | None = None,
    cell_range: str | None = None,
    place: Place | None = None,
    evaluate: Callable[[SourceFile], Mapping[str, Any]] | None = None,
) -> DataTable:
    """The series called `names`. With `everything`, those that are there and all others too.

    A heading may be in another letter case, unless it is one of the `reserved` names. `place` is
    where the file was asked for, and `evaluate` gives the variables that an .m file assigns.
    """
    path = find_data_file(path, place)
    wanted, file, ending = (
        Wanted(names, everything, reserved, place),
        str(path),
        path.suffix.lower(),
    )
    if ending == ".mat":
        return table_of_variables(file, read_mat(path, place), wanted)
    content = read_bytes(path, place)
    if content.startswith(_OLD_EXCEL) or ending in (".ods", ".numbers", ".dta", ".parquet"):
        raise UnsupportedError(
            f"{file} is in a format that soe cannot read, or has a password",
            place,
            hint="save it as .xlsx or as CSV",
        )
    if content.startswith(_ZIP) or ending == ".xlsx":
        return table_in(read_workbook(file, content, wanted, sheet, cell_range), wanted)
    if ending != ".m":
        return table_in(read_delimited(file, decode(content), wanted), wanted)
    if evaluate is None:
        raise UnsupportedError(f"{file} is MATLAB code", place, hint="save the series as CSV")
    return table_of_variables(file, evaluate(SourceFile(file, decode(content), path)), wanted)
