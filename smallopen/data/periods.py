"""Periods, and the ways in which people write one."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from smallopen.arrays import Indices
from smallopen.data.grid import Cell
from smallopen.records import record

PER_YEAR = {"Q": 4, "M": 12, "S": 2}

# English, Spanish, Portuguese, French, Italian, German and Dutch.
_MONTHS = """JANUARY ENERO JANEIRO JANVIER GENNAIO JANUARI JANNER
    FEBRUARY FEBRERO FEVEREIRO FEVRIER FEBBRAIO FEBRUARI
    MARCH MARZO MARCO MARS MAERZ MRZ MAART MRT
    APRIL ABRIL AVRIL APRILE
    MAY MAYO MAIO MAGGIO MEI
    JUNE JUNIO JUNHO JUIN GIUGNO
    JULY JULIO JULHO JUILLET LUGLIO
    AUGUST AGOSTO AOUT AUGUSTUS
    SEPTEMBER SEPTIEMBRE SETIEMBRE SETEMBRO SEPTEMBRE SETTEMBRE
    OCTOBER OCTUBRE OUTUBRO OCTOBRE OTTOBRE OKTOBER
    NOVEMBER NOVIEMBRE NOVEMBRO NOVEMBRE
    DECEMBER DICIEMBRE DEZEMBRO DECEMBRE DICEMBRE DEZEMBER""".splitlines()
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_GAP = r"[-:/._, ]*"
_YEAR = r"(\d{4}|'?\d\d)"
_UNIT = r"(?:(?P<Q>Q|QTR|QUARTER|QUARTAL|T|TRIM|TRIMESTRE|K|KV|KWARTAAL)|S|H|SEM|SEMESTRE|HALF)"
_PARTS = [
    re.compile(rf"{_UNIT}{_GAP}(?P<n>0?\d|IV|I+)"),
    re.compile(rf"(?P<n>\d|IV|I+)(?:ST|ND|RD|TH|ER|E|O|°)?{_GAP}{_UNIT}\.?"),
    re.compile(r"(?P<Q>)(?P<n>IV|I+)\.?"),
]
_CLOCK = r"(?:[T ]\d\d?:\d\d[\d:.]*(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?)?"
_ISO_DAY = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_CLOCK}")
DAY_AND_MONTH = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}|\d\d){_CLOCK}")
_PROVISIONAL = re.compile(r" *(?:\*+|\([PREF]\)|\[[PREF]\]|\[YR\d{4}\w*\]|(?<=\d) ?[PR])$")
_LONGEST_LABEL = 40


class Period(NamedTuple):
    """The `number`th period of a `unit`: Q, M or S as in labels, D for days, N for plain counts."""

    unit: str
    number: int

    def __str__(self) -> str:
        if self.unit in PER_YEAR:
            year, part = divmod(self.number, PER_YEAR[self.unit])
            return f"{year}{self.unit}{part + 1}"
        return str(date.fromordinal(self.number) if self.unit == "D" else self.number)


@record
class Periods:
    """Periods of one unit, by their numbers."""

    unit: str
    counts: Indices

    def label(self, at: int) -> str:
        return str(Period(self.unit, int(self.counts[at])))

    def labels(self, rows: slice = slice(None)) -> tuple[str, ...]:
        """1991Q1, 1991M1, 1991S1, 1991-01-31, or a year's or a period's number."""
        return tuple(str(Period(self.unit, count)) for count in self.counts[rows].tolist())


def folded(text: str) -> str:
    """In capitals and without accents."""
    if not text.isascii():
        # A footnote mark such as ¹ must not turn into a digit, as it would under NFKD.
        letters = unicodedata.normalize("NFD", text.replace("º", "°"))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return text.upper()


@lru_cache(maxsize=4096)
def period_of(cell: Cell, day_first: bool = False) -> Period | None:
    """The period that a date, or a label such as 1991Q1, 1991-01 or dic.1991, stands for."""
    if not isinstance(cell, str):
        return Period("D", cell.toordinal()) if isinstance(cell, date) else None
    if len(cell) > _LONGEST_LABEL:
        return None
    whole = folded(cell).strip("'")
    text = _PROVISIONAL.sub("", whole).replace(" DE ", " ")
    if found := _ISO_DAY.fullmatch(text):
        return day_of(_year(found[1]), int(found[2]), int(found[3]))
    if found := DAY_AND_MONTH.fullmatch(text):
        month, day = (found[2], found[1]) if day_first else (found[1], found[2])
        return day_of(_year(found[3]), int(month), int(day))
    if found := re.fullmatch(r"(\d{1,4})[YA]|(?:YR|[CF]Y|Y) ?(\d{4})", text):
        return Period("N", int(found[1] or found[2]))
    if text != whole and re.fullmatch(r"\d{4}", text):
        return Period("N", int(text))
    if found := re.fullmatch(r"(\d{4})[-:/](\d\d?)", text):
        return _within(found[1], Period("M", int(found[2])))
    if found := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return _within(found[2], Period("M", int(found[1])))
    for pattern, year, part in (
        (rf"(\d{{4}}|\d\d(?=[- ]?Q\d$)){_GAP}(.+)", 1, 2),
        (rf"(.+?){_GAP}(\d{{4}})", 2, 1),
        (rf"(.+?){_GAP}('?\d\d)", 2, 1),
    ):
        if (found := re.fullmatch(pattern, text)) and (within := part_of_year(found[part])):
            return _within(found[year], within)
    found = re.fullmatch(rf"(\d\d?)?{_GAP}([A-Z]+){_GAP}(?:(\d\d?),? )?{_YEAR}{_CLOCK}", text)
    if found and (named := _month(found[2])):
        return day_of(_year(found[4]), named, int(found[1] or found[3] or 1))
    return None


def part_of_year(cell: Cell) -> Period | None:
    """What a label without a year, such as Q4, 4T, IV, M12 or Dec, stands for, counted from 1."""
    text = folded(cell) if isinstance(cell, str) else ""
    for pattern in _PARTS:
        if found := pattern.fullmatch(text):
            number = int(found["n"]) if found["n"].isdecimal() else _ROMAN.get(found["n"], 0)
            return Period("S" if found["Q"] is None else "Q", number)
    if found := re.fullmatch(r"M(\d\d?)", text):
        return Period("M", int(found[1]))
    month = _month(text.removesuffix("."))
    return Period("M", month) if month else None


def day_of(year: int, month: int, day: int) -> Period | None:
    try:
        return Period("D", date(year, month, day).toordinal())
    except ValueError:
        return None


def _month(word: str) -> int | None:
    if len(word) < 3 or not word.isalpha():
        return None
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def _year(text: str) -> int:
    year = int(text.lstrip("'"))
    return year if len(text) == 4 else year + (2000 if year < 40 else 1900)


def _within(year: str, part: Period) -> Period | None:
    parts = PER_YEAR[part.unit]
    is_part = 1 <= part.number <= parts
    return Period(part.unit, _year(year) * parts + part.number - 1) if is_part else None
