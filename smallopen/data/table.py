"""What every kind of data file is read into."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import field
from functools import cached_property

from smallopen.arrays import Indices, Vector
from smallopen.data.grid import Cell, Places
from smallopen.data.periods import Periods
from smallopen.errors import InputError, Place, did_you_mean, listing
from smallopen.records import value_record

MOST_BYTES = 100_000_000
_BETWEEN_WORDS = re.compile(r"\s+|(?<=[^\W\d])-(?=[^\W\d])")


def key_of(heading: str) -> str:
    """A heading without regard to letter case, or to what stands between its words."""
    return _BETWEEN_WORDS.sub("_", heading).lower()


@value_record
class DataTable:
    """Series of one length, oldest first, with NaN for what is missing.

    Where the file has rows and columns, `origins` holds each series' row numbers and its column.
    """

    places: Places
    columns: Mapping[str, Vector]
    periods: Periods | None = None
    origins: Mapping[str, tuple[Indices, int]] = field(default_factory=dict)

    @property
    def file(self) -> str:
        return self.places.file

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    @property
    def dates(self) -> tuple[str, ...] | None:
        return self.periods.labels() if self.periods else None

    def where(self, name: str, row: int) -> str:
        """The place of one value, for a message. `row` counts observations from 0."""
        if name not in self.origins:
            return f"{self.file}, {name}({row + 1})"
        numbers, column = self.origins[name]
        return f"{self.places.of(int(numbers[row]), column)} ({name})"


@value_record
class Wanted:
    """The series to read. With `everything`, none is required and all others are read as well.

    A heading in `reserved` means something else, so it never stands for a name in another case.
    """

    names: Sequence[str]
    everything: bool = False
    reserved: Collection[str] = ()
    place: Place | None = None
    sparse: bool = False
    """Whether the dates may skip periods, and a column may be empty."""

    def candidates(self, name: str, headings: Sequence[str]) -> list[int]:
        """The headings that are the name, or else are it but for spaces, or for letter case too."""
        joined = [_BETWEEN_WORDS.sub("_", heading) for heading in headings]
        return (
            [i for i, heading in enumerate(headings) if heading == name]
            or [i for i, heading in enumerate(joined) if heading == name]
            or [
                i
                for i, heading in enumerate(joined)
                if heading.lower() == key_of(name)
                and heading not in self.names
                and heading not in self.reserved
            ]
        )

    def found_in(self, cells: Iterable[Cell]) -> dict[int, str]:
        """The cells that may stand for a name, each with that name in lower case."""
        return {
            i: key
            for i, cell in enumerate(cells)
            if isinstance(cell, str)
            and cell[:1].lower() in self._initials
            and (key := key_of(cell)) in self.keys
        }

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(key_of, self.names))

    @cached_property
    def _initials(self) -> frozenset[str]:
        return frozenset(key[:1] for key in self.keys)

    def locate(self, headings: Sequence[str], where: str) -> dict[str, int]:
        """The place of each wanted name among the headings."""
        found: dict[str, int] = {}
        for name in self.names:
            places = self.candidates(name, headings)
            if len(places) > 1:
                numbers = listing(str(place + 1) for place in places)
                raise InputError(f"{where}: columns {numbers} are each named {name}", self.place)
            if places and places[0] in found.values():
                raise InputError(
                    f"{where}: {headings[places[0]]} could stand for {name} or for a name that"
                    " differs from it in letter case",
                    self.place,
                    hint="spell the headings as the model does",
                )
            if places:
                found[name] = places[0]
        absent = [name for name in self.names if name not in found]
        if absent and not self.everything:
            present = [heading[:40] for heading in headings if heading]
            unused = [heading for heading in present if heading not in found]
            raise InputError(
                f"{where}: there is no series named {listing(absent)}",
                self.place,
                details=[f"the names there are {listing(present, 20)}"] if present else [],
                hint=did_you_mean(absent[0], unused)
                or "name each series as the model does, or say which column it is with --observe",
            )
        return found
