"""Tables as an Excel workbook with one sheet each. Numbers are numbers, and text stays text."""

import io
import math
import re
from collections.abc import Collection, Sequence
from datetime import datetime
from functools import cache
from itertools import count, islice
from typing import Any

import xlsxwriter

from smallopen.errors import InputError
from smallopen.output.table import Table, printable

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_576, 16_384, 31
_WIDEST_COLUMN = 40
_CREATED = datetime(2000, 1, 1)
"""A fixed date, so that the same result gives the same bytes."""


def write_workbook(tables: Sequence[Table], heading: Sequence[str] = ()) -> bytes:
    """A sheet begins with its header, for programs. Titles and notes are on the last one."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED, "comments": printable(" ".join(heading))})
        names: dict[str, Table] = {}
        for table in tables:
            name = _sheet_name(table.title, [name.lower() for name in (*names, "notes")])
            names[name] = table
            _fill(book, book.add_worksheet(name), table.described())
        rows = [[name, table.title, table.note] for name, table in names.items()]
        rows += [["", line, ""] for line in heading]
        _fill(book, book.add_worksheet("Notes"), Table("", ["sheet", "table", "note"], rows))
    return content.getvalue()


def _sheet_name(title: str, taken: Collection[str]) -> str:
    """Excel takes 31 characters, and neither these signs nor the word History."""
    plain = " ".join(re.sub(r"[\[\]:*?/\\']", " ", printable(title)).split()) or "Table"
    endings = (f" {number}" * (number > 1) for number in count(1))
    names = (plain[: _LONGEST_NAME - len(ending)].rstrip() + ending for ending in endings)
    return next(name for name in names if name.lower() not in (*taken, "history"))


def _fill(book: Any, sheet: Any, table: Table) -> None:
    if len(table.rows) >= _MOST_ROWS or len(table.header) > _MOST_COLUMNS:
        raise InputError("this result is too large for a workbook", hint="write a CSV file")
    bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "bottom"})
    number_format = cache(lambda code: book.add_format({"num_format": code}))
    sheet.freeze_panes(1, table.keys)
    for column, word in enumerate(table.header):
        lines = list(map(printable, word.split("\n")))
        sheet.write_string(0, column, "\n".join(lines), bold)
        texts = table.formatted(column)
        longest = max(map(len, [*lines, *islice(texts, 1000)]))
        sheet.set_column(column, column, min(longest + 2, _WIDEST_COLUMN))
        for row, (cell, text) in enumerate(zip(table.column(column), texts, strict=True), 1):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(row, column, printable(cell))
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(row, column, cell, number_format(_code_of(text)))
            elif cell is not None and math.isinf(cell):
                sheet.write_string(row, column, text)


def _code_of(text: str) -> str:
    """Excel's format that shows a number as `text` does. The cell keeps every digit."""
    mantissa, exponent, _ = text.partition("e")
    decimals = len(mantissa.partition(".")[2])
    return "0" + ("." + "0" * decimals) * bool(decimals) + "E+00" * bool(exponent)
