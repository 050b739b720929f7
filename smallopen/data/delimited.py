"""CSV and its kin: finding the separator, and splitting the text into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from smallopen.data.grid import SAMPLED_ROWS, Grid, Places, Row, tidy
from smallopen.data.table import Wanted
from smallopen.errors import InputError
from smallopen.records import value_record

_SEPARATORS = (",", ";", "\t", "|", " ")
_SPLIT_AT_ONCE = 65_536
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_NUMBERS = re.compile(r"\s*[-+.\d][-+.\deE,;\s]*")


def read_delimited(file: str, text: str, wanted: Wanted) -> Grid:
    first, second = [*islice(_lines(text, 0), 2), ""][:2]
    separators: tuple[str, ...] = _SEPARATORS
    start = 0
    if (declared := _DECLARED.fullmatch(first)) and declared[1] != '"':
        start, separators = len(first), (declared[1],)
    elif first.startswith("#") and _NUMBERS.fullmatch(second):
        # numpy writes the names as a remark.
        start = 1
    sample = list(islice(filter(str.strip, _lines(text, start)), SAMPLED_ROWS))
    separator = max(separators, key=lambda candidate: _fit(sample, candidate, wanted))
    return Grid(Places(file), _Rows(file, text, start, separator), separator)


@value_record
class _Rows:
    """The rows are split each time they are gone through, so that only the text is held."""

    file: str
    text: str
    start: int
    separator: str

    def __iter__(self) -> Iterator[Row]:
        number, quotes = 1, 0

        def counting(lines: Iterable[str]) -> Iterator[str]:
            nonlocal quotes
            for line in lines:
                quotes += line.count('"')
                yield line

        lines = _prepared(counting(_lines(self.text, self.start)), self.separator)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        clean = str.strip if self.text.isascii() and "\0" not in self.text else tidy
        try:
            for cells in reader:
                # A quotation mark that is never closed would swallow the rows after it.
                if reader.line_num > number and quotes % 2:
                    raise InputError(f"{self.file}, row {number}: a quotation mark is never closed")
                yield Row(number, tuple(map(clean, cells)))
                number, quotes = reader.line_num + 1, 0
        except csv.Error:
            raise InputError(
                f"{self.file}, row {number}: this is not a row of a table",
                hint="look for a quotation mark that is never closed",
            ) from None


def _lines(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start + _SPLIT_AT_ONCE)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            yield "" if line.startswith("```") else line
        start = end + 1


def _prepared(lines: Iterable[str], separator: str) -> Iterator[str]:
    return ((line.strip() if separator == " " else line) + "\n" for line in lines)


def _fit(sample: list[str], separator: str, wanted: Wanted) -> tuple[int, int, bool, bool, int]:
    """How well a separator suits: by the names that it lays bare, then by rows of one width."""
    lines = _prepared(sample, separator)
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return (-1, 0, False, False, 0)
    if not rows:
        return (0, 0, False, False, 0)
    names = [set(wanted.found_in(map(tidy, row)).values()) for row in rows]
    most = max(names, key=len)
    widths = [len(row) for row in rows[names.index(most) :]]
    even = len(set(widths)) == 1
    if not most:
        # The names may come after the sample, and titles make the widths uneven.
        usual = sorted(widths)[len(widths) // 2]
        even, widths = usual > 1, [usual]
    return (len(set().union(*names)), len(most), even, separator != " ", widths[0] if even else 0)
