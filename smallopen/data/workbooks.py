"""Workbooks: .xlsx (Strict too), .xls and .ods."""

import io
import re
import zipfile
from datetime import date, datetime
from typing import Any

from smallopen import notes
from smallopen.data.grid import Cell, Grid, Places, Row, tidy
from smallopen.data.layout import names_found
from smallopen.data.table import Wanted
from smallopen.errors import InputError, SoeError, UnsupportedError, did_you_mean, listing

_MOST_CELLS = 5_000_000
_RANGE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})?:([A-Z]{1,3})([0-9]{1,7})?")
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(
    file: str, content: bytes, wanted: Wanted, sheet: str | None, cell_range: str | None
) -> Grid:
    """The sheet asked for, or else the first visible one, or else the only one with the series."""
    from python_calamine import PasswordError

    try:
        return _chosen_grid(file, content, wanted, sheet, cell_range)
    except (SoeError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged workbook fails with many kinds of error, and a panic in Rust is no Exception.
        if isinstance(error, PasswordError) or _ENCRYPTED in content:
            hint = "save it without one"
            raise UnsupportedError(f"{file} has a password", wanted.place, hint=hint) from None
        raise InputError(
            f"{file} is damaged, or is not a workbook",
            wanted.place,
            hint="save it again as .xlsx or as CSV",
        ) from None


def sheet_titles(content: bytes) -> list[str]:
    """Empty for a damaged workbook, whose fault `read_workbook` tells."""
    from python_calamine import CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    except (MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        return []


def _chosen_grid(
    file: str, content: bytes, wanted: Wanted, sheet: str | None, cell_range: str | None
) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    titles = [page.name for page in pages]
    shown = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]

    def grid_of(title: str) -> Grid:
        name = f"{file}, sheet {title}" if len(titles) > 1 else file
        faults = _cells_without_value(name, content, title)
        page = book.get_sheet_by_name(title)
        _require_small(name, *(page.end or (0, 0)))
        cells = [list(map(_cell, row)) for row in page.to_python(skip_empty_area=False)]
        for (row, column), text in faults.items():
            cells += [[] for _ in range(row + 1 - len(cells))]
            cells[row] += [""] * (column + 1 - len(cells[row]))
            cells[row][column] = text
        rows = [Row(number, row) for number, row in enumerate(cells, 1)]
        return Grid(Places(name), _within(rows, cell_range, wanted) if cell_range else rows)

    if sheet is not None:
        title = _title(file, sheet, titles, wanted)
        if title not in shown and title.lower() != sheet.lower():
            notes.warn(f"sheet {sheet} of {file} is the hidden sheet {title}", wanted.place)
        return grid_of(title)
    counts = {}
    for title in shown:
        counts[title] = names_found(grid := grid_of(title), wanted)
        if counts[shown[0]] == len(wanted.keys):
            return grid
    best = [title for title in shown if counts[title] == max(counts.values())]
    if not any(counts.values()) and (hidden := [t for t in titles if t not in shown]):
        raise InputError(
            f"no visible sheet of {file} has a series named {listing(wanted.names)}",
            wanted.place,
            hint=f"a hidden sheet, such as {hidden[0]}, is read only if --sheet names it",
        )
    if len(best) > 1 and best[0] != shown[0]:
        raise InputError(
            f"{file} has these series on the sheets {listing(best)}",
            wanted.place,
            hint="choose one with --sheet, or with the option xls_sheet",
        )
    return grid_of(best[0])


def _title(file: str, sheet: str, titles: list[str], wanted: Wanted) -> str:
    for number, title in [*enumerate(titles, 1)]:
        if sheet.lower() == title.lower() or (sheet == str(number) and sheet not in titles):
            return title
    raise InputError(
        f"{file} has no sheet {sheet}",
        wanted.place,
        hint=did_you_mean(sheet, titles) or f"its sheets are {listing(titles)}",
    )


def _cells_without_value(name: str, content: bytes, title: str) -> dict[tuple[int, int], str]:
    """An .xlsx sheet's errors and uncomputed formulas, which calamine gives as empty cells.

    The sheet's size is checked on the way, since calamine sets aside memory for all of it.
    """
    from xml.etree.ElementTree import fromstring, iterparse

    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive is None or "xl/workbook.xml" not in archive.namelist():
        return {}
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for attribute, value in entry.items() if attribute.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    found, row, widest = {}, -1, 0
    for _, line in iterparse(archive.open("xl/" + target.lstrip("/").removeprefix("xl/"))):
        if line.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            column = _column(cell.get("r", "").rstrip("0123456789") or None, column + 1)
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            widest = max(widest, column) if parts else widest
            if parts:
                _require_small(name, row, widest)
            # A formula that gives "" has the type str.
            if cell.get("t") == "e" or (
                "f" in parts and not parts.get("v") and cell.get("t") != "str"
            ):
                found[row, column] = tidy(parts.get("v") or f"={parts.get('f') or ''}")
        line.clear()
    return found


def _require_small(name: str, last_row: int, last_column: int) -> None:
    if (last_row + 1) * (last_column + 1) > _MOST_CELLS:
        raise InputError(
            f"{name} has more cells than soe's limit of {_MOST_CELLS:,}",
            hint="clear any stray cell far from the table, or save the sheet as CSV",
        )


def _column(letters: str | None, otherwise: int = 0) -> int:
    if letters is None:
        return otherwise
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def _within(rows: list[Row], cell_range: str, wanted: Wanted) -> list[Row]:
    found = _RANGE.fullmatch(re.sub(r"[\s$]", "", cell_range.upper()))
    if not found:
        raise InputError(f"{cell_range} is not a range of cells such as B2:D200", wanted.place)
    left, right = sorted(_column(found[side]) for side in (1, 3))
    top, bottom = sorted((int(found[2] or 1), int(found[4] or len(rows))))
    return [
        Row(row.number, [*[""] * left, *row.cells[left : right + 1]])
        for row in rows
        if top <= row.number <= bottom
    ]
