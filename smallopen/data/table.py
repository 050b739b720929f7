"""What every kind of data file is read into."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from smallopen.arrays import Vector
from smallopen.errors import InputError, Place, did_you_mean, listing

MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class DataTable:
    """Series of one length, with NaN for what is missing.

    `dates` read 1991Q1, 1991M1, 1991S1, 1991-01-31, or a year's or a period's number.
    `row_numbers` and `letters` tell where the values stand in a file that has rows and columns.
    """

    file: str
    columns: Mapping[str, Vector]
    dates: tuple[str, ...] | None = None
    row_numbers: Sequence[int] = ()
    letters: Mapping[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def where(self, name: str, row: int) -> str:
        """The place of one value, for a message. `row` counts observations from 0."""
        if name not in self.letters:
            return f"{self.file}, {name}({row + 1})"
        return f"{self.file}, row {self.row_numbers[row]}, column {self.letters[name]} ({name})"


@dataclass(frozen=True)
class Wanted:
    """The series to read. With `everything`, none is required and all others are read as well.

    A heading in `reserved` means something else, so it never stands for a name in another case.
    """

    names: Sequence[str]
    everything: bool = False
    reserved: Collection[str] = ()
    place: Place | None = None

    def candidates(self, name: str, headings: Sequence[str]) -> list[int]:
        """The headings that are the name, or failing that, are it in another letter case."""
        return [i for i, heading in enumerate(headings) if heading == name] or [
            i
            for i, heading in enumerate(headings)
            if heading.lower() == name.lower()
            and heading not in self.names
            and heading not in self.reserved
        ]

    def count_in(self, headings: Sequence[str]) -> int:
        present = {heading.lower() for heading in headings}
        return sum(name.lower() in present for name in self.names)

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
                hint=did_you_mean(absent[0], unused) or "name each series as the model does",
            )
        return found
