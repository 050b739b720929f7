"""How the caller wants tables and figures to look. Nothing here imports matplotlib."""

import re
from collections.abc import Iterable
from dataclasses import fields
from os import PathLike
from typing import Any, TypeAlias, TypedDict

from smallopen.errors import InputError
from smallopen.output.table import Table
from smallopen.records import value_record

Size: TypeAlias = tuple[float, float] | str
_MOST_DIGITS = 17
_LEAST_INCHES, _MOST_INCHES = 1, 100


class LookOptions(TypedDict, total=False):
    title: str | None
    columns: int | None
    figure_size: Size | None
    style: str | PathLike[str] | None
    digits: int | None


@value_record
class Look:
    """`figure_size` is (width, height) in inches, or text such as "6x4"."""

    title: str | None = None
    columns: int | None = None
    figure_size: Size | None = None
    style: str | PathLike[str] | None = None
    digits: int | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and self.columns < 1:
            raise InputError("a figure needs at least 1 column")
        if self.digits is not None and not 1 <= self.digits <= _MOST_DIGITS:
            raise InputError(f"the number of digits must be from 1 to {_MOST_DIGITS}")
        if self.inches and not all(_LEAST_INCHES <= x <= _MOST_INCHES for x in self.inches):
            raise InputError(
                f"a figure's width and height must be from {_LEAST_INCHES} to {_MOST_INCHES} inches"
            )

    @property
    def inches(self) -> tuple[float, float] | None:
        if (size := self.figure_size) is None:
            return None
        try:
            width, height = map(float, re.split("[xX×]", size) if isinstance(size, str) else size)
        except (TypeError, ValueError):
            raise InputError(
                f"cannot read the figure size {size}",
                hint="give the width and the height in inches, as in 6x4",
            ) from None
        return width, height

    def used_by(self, format: str, draws: bool = False) -> "Look":
        """The same look, unless a part would do nothing in this format. `draws` adds a plot."""
        if self.digits is not None and format in ("json", "csv"):
            raise InputError(
                f"{format.upper()} keeps full precision, so --digits would do nothing",
                hint="leave it out, or choose a format for reading",
            )
        for name, value in self.of_figures().items():
            if value is not None and not (draws or format == "html"):
                raise InputError(
                    f"--{name.replace('_', '-')} only changes a figure, and none is drawn",
                    hint="add --plot FILE, or write a page with -o FILE.html",
                )
        return self

    def of_figures(self) -> dict[str, Any]:
        """The keywords of `Result.plot`."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "digits"}

    def rounded(self, tables: Iterable[Table]) -> list[Table]:
        return [table.with_digits(self.digits) for table in tables]


PLAIN = Look()
