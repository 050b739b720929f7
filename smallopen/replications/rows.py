"""One computed value beside its targets, the verdict on it, and a table of such rows."""

from collections.abc import Sequence

from smallopen.errors import listing
from smallopen.output.table import Cell, Table
from smallopen.records import value_record
from smallopen.replications.targets import Target, TargetTable

AGREES, EXPLAINED, FAILS = "agrees", "explained", "FAILS"


@value_record
class Row:
    """`item` is the table's title and `name`. NaN agrees with nothing."""

    item: str
    name: str
    computed: float
    _target: Target

    @property
    def published(self) -> float | None:
        return self._target.published

    @property
    def independent(self) -> float | None:
        return self._target.independent

    @property
    def tolerance(self) -> float:
        """From the published value, or from the independent one where nothing is published."""
        target = self._target
        return target.independent_tolerance if self.published is None else target.tolerance

    @property
    def agrees(self) -> bool:
        if self.published is None:
            return not self._contradicted
        return abs(self.computed - self.published) <= self.tolerance

    @property
    def verdict(self) -> str:
        """A difference is explained by a note together with an independent value that agrees."""
        if self._contradicted:
            return FAILS
        if self.agrees:
            return AGREES
        return EXPLAINED if self._target.note and self.independent is not None else FAILS

    @property
    def note(self) -> str:
        if self._contradicted:
            return "The computed value is not the independent one."
        return {AGREES: "", EXPLAINED: self._target.note}.get(self.verdict, "Nothing explains it.")

    @property
    def _contradicted(self) -> bool:
        if self.independent is None:
            return False
        return not abs(self.computed - self.independent) <= self._target.independent_tolerance


def table_of(targets: TargetTable, rows: Sequence[Row]) -> Table:
    """Without the columns that would be empty."""
    columns: dict[str, list[Cell]] = {
        "item": [row.name for row in rows],
        "published": [_or_blank(row.published) for row in rows],
        "computed": [row.computed for row in rows],
        "tolerance": ["" if row.published is None else row.tolerance for row in rows],
        "independent": [_or_blank(row.independent) for row in rows],
        "verdict": [row.verdict for row in rows],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) != {""}}
    note = " ".join(filter(None, [targets.about, *_notes(rows)]))
    cells = list(zip(*columns.values(), strict=True))
    return Table(targets.title, list(columns), cells, note, decimals=targets.decimals)


def _or_blank(value: float | None) -> Cell:
    return "" if value is None else value


def _notes(rows: Sequence[Row]) -> list[str]:
    """Each note once, with the items that it is about if they share the table with other notes."""
    names: dict[str, list[str]] = {}
    for row in rows:
        if row.note:
            names.setdefault(row.note, []).append(row.name)
    if len(names) == 1:
        return [f"What differs: {note}" for note in names]
    return [f"What differs in {listing(about)}: {note}" for note, about in names.items()]
