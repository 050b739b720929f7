"""CSV and its kin: finding the separator, and splitting the text into cells."""

import csv
import re
from itertools import islice

from smallopen.data.grid import Grid, Row, tidy
from smallopen.data.table import Wanted
from smallopen.errors import InputError

_SEPARATORS = (",", ";", "\t", "|", " ")
_SAMPLED_ROWS = 200
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_NUMBERS = re.compile(r"\s*[-+.\d][-+.\deE,;\s]*")


def read_delimited(file: str, text: str, wanted: Wanted) -> Grid:
    lines = text.split("\n")
    separators: tuple[str, ...] = _SEPARATORS
    if (declared := _DECLARED.fullmatch(lines[0])) and declared[1] != '"':
        lines[0], separators = "", (declared[1],)
    lines = ["" if line.startswith("```") else line for line in lines]
    if lines[1:] and lines[0].startswith("#") and _NUMBERS.fullmatch(lines[1]):
        # numpy writes the names as a remark.
        lines[0] = lines[0][1:]
    separator = max(separators, key=lambda candidate: _fit(lines, candidate, wanted))
    rows: list[Row] = []
    reader = csv.reader(_prepared(lines, separator), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # A quotation mark that is never closed would swallow the rows after it.
            if (
                reader.line_num > start
                and "".join(lines[start - 1 : reader.line_num]).count('"') % 2
            ):
                raise InputError(f"{file}, row {start}: a quotation mark is never closed")
            rows.append(Row(start, tuple(map(tidy, cells))))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{file}, row {start}: this is not a row of a table",
            hint="look for a quotation mark that is never closed",
        ) from None
    return Grid(file, rows, separator)


def _prepared(lines: list[str], separator: str) -> list[str]:
    return [(line.strip() if separator == " " else line) + "\n" for line in lines]


def _fit(lines: list[str], separator: str, wanted: Wanted) -> tuple[int, bool, bool, int]:
    """How well a separator suits: by the names that it lays bare, then by rows of one width."""
    sample = _prepared(list(islice(filter(str.strip, lines), _SAMPLED_ROWS)), separator)
    try:
        rows = list(csv.reader(sample, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return (-1, False, False, 0)
    if not rows:
        return (0, False, False, 0)
    counts = [wanted.count_in(list(map(tidy, row))) for row in rows]
    widths = [len(row) for row in rows[counts.index(max(counts)) :]]
    even = len(set(widths)) == 1
    return (max(counts), even, separator != " ", widths[0] if even else 0)
