"""The same result for several scenarios, side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Generic, TypeVar

from smallopen import notes
from smallopen.errors import listing
from smallopen.model.labels import Labels
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import with_lists
from smallopen.output.result import ByVariable, Result, provenance_of, stamped
from smallopen.output.table import Cell, LazyRows, NumberedRows, Table

R = TypeVar("R", bound=Result)


@dataclass(frozen=True, eq=False)
class Comparison(Result, Generic[R]):
    """Results by scenario name, baseline first.

    Tables and plots show those of the baseline's variables that every scenario has.
    """

    scenarios: Mapping[str, R]
    _aligned: Mapping[str, Result] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_aligned", _on_shared_variables(self.scenarios))
        each = {name: provenance_of(result) for name, result in self.scenarios.items()}
        if each:
            baseline = each.pop(next(iter(each)))
            inputs = {path: None for own in (baseline, *each.values()) for path in own.inputs}
            stamped(self, replace(baseline, inputs=inputs), scenarios=baseline.beside(each))

    def __getitem__(self, name: str) -> R:
        return self.scenarios[name]

    def to_dict(self) -> dict[str, Any]:
        return with_lists(self._content())

    def _content(self) -> dict[str, Any]:
        return {"scenarios": [{"name": n, **r._content()} for n, r in self.scenarios.items()]}

    def tables(self) -> list[Table]:
        return _side_by_side({name: result.tables() for name, result in self._aligned.items()})

    def whole_tables(self) -> list[Table]:
        return _side_by_side({name: r.whole_tables() for name, r in self._aligned.items()})

    def flat_table(self) -> Table:
        tables = {name: result.flat_table() for name, result in self.scenarios.items()}
        header = list(dict.fromkeys(key for table in tables.values() for key in _places(table)))

        def rows() -> Iterator[list[Cell]]:
            for name, table in tables.items():
                places = list(map(_places(table).get, header))
                for row in table.rows:
                    yield [name, *(None if j is None else row[j] for j in places)]

        def length() -> int:
            return sum(len(table.rows) for table in tables.values())

        words, keys = [word for word, _ in header], next(iter(tables.values())).keys
        return Table("", ["scenario", *words], LazyRows(length, rows), keys=keys + 1)

    def charts(self) -> list[Chart]:
        by_title: dict[str, dict[str, Chart]] = {}
        for name, result in self._aligned.items():
            for chart in result.charts():
                by_title.setdefault(chart.title, {})[name] = chart
        return [chart for group in by_title.values() for chart in _overlaid(group)]


def _on_shared_variables(results: Mapping[str, Result]) -> Mapping[str, Result]:
    own = {name: result for name, result in results.items() if isinstance(result, ByVariable)}
    if not own or len(own) < len(results):
        return results
    first, *others = listings = [result._listing() for result in own.values()]
    common = [name for name in first.held if all(name in other.held for other in others)]
    if not common:
        notes.note("the scenarios share no variable, so each is shown by itself")
        return results
    shown = [name for name in first.shown if name in common] or common
    if apart := {name: None for each in listings for name in each.shown if name not in common}:
        notes.note(
            f"the scenarios are compared on the variables that they share, without {listing(apart)}"
        )
    labels = [Labels.of(each.long_names) for each in listings]
    long_names = {name: text for each in reversed(labels) for name, text in each.items()}
    return {
        name: result._relisted(shown, Labels(long_names, each.units, labels[0].preferred))
        for (name, result), each in zip(own.items(), labels, strict=True)
    }


def _overlaid(group: dict[str, Chart]) -> list[Chart]:
    first = next(iter(group.values()))
    if first.stacks or any(chart.dates != first.dates for chart in group.values()):
        return [replace(chart, title=f"{chart.title}: {name}") for name, chart in group.items()]
    panels: dict[str, dict[str, Panel]] = {}
    for name, chart in group.items():
        for panel in chart.panels:
            panels.setdefault(panel.name or panel.title, {})[name] = panel
    note = _joined({name: chart.note for name, chart in group.items()}, " ")
    across = _joined({name: chart.x_label for name, chart in group.items()}, "; ")
    width, height = first.panel_size
    if any(isinstance(mark, Bars) for panel in first.panels for mark in panel.marks):
        height *= max(1.0, len(group) / 2)
    shared = list(map(_shared_panel, panels.values()))
    return [replace(first, panels=shared, x_label=across, note=note, panel_size=(width, height))]


def _shared_panel(group: dict[str, Panel]) -> Panel:
    first = next(iter(group.values()))
    marks = [
        mark if mark.shared else replace(mark, label=f"{name} {mark.label}".strip())
        for name, panel in group.items()
        for mark in panel.marks
        if panel is first or not mark.shared
    ]
    unit = _joined({name: panel.y_label for name, panel in group.items()}, "; ")
    return replace(first, marks=marks, y_label=unit)


def _joined(texts: Mapping[str, str], separator: str) -> str:
    """The scenarios' common text, or else each one's own after its name."""
    if len(set(texts.values())) == 1:
        return next(iter(texts.values()))
    return separator.join(f"{name}: {text}" for name, text in texts.items() if text)


def _side_by_side(tables: Mapping[str, Sequence[Table]]) -> list[Table]:
    by_title: dict[str, dict[str, Table]] = {}
    for name, own in tables.items():
        for table in own:
            by_title.setdefault(table.title, {})[name] = table
    return [table for group in by_title.values() for table in _combined(group)]


def _places(table: Table) -> dict[tuple[str, int], int]:
    """Each column by its name and how often that came before: a variable may be called period."""
    seen: defaultdict[str, count[int]] = defaultdict(count)
    return {(word, next(seen[word])): place for place, word in enumerate(table.header)}


def _fits_beside(table: Table, first: Table) -> bool:
    """Whether the two name their rows alike, and have no name in different units."""
    own, others = (Labels.of(each.labels).units for each in (table, first))
    same_units = all(others.get(name, unit) == unit for name, unit in own.items())
    return same_units and table.header[: first.keys] == first.header[: first.keys]


def _combined(group: dict[str, Table]) -> list[Table]:
    first = next(iter(group.values()))
    keys = first.keys
    if first.stacks or not all(_fits_beside(table, first) for table in group.values()):
        return [replace(table, title=f"{table.title}: {name}") for name, table in group.items()]
    header, rows = _arrays_side_by_side(group) or _cells_side_by_side(group, keys)
    note = " ".join(dict.fromkeys(table.note for table in group.values())).strip()
    return [
        replace(first, header=[*first.header[:keys], *header], rows=rows, note=note, whole=None)
    ]


def _arrays_side_by_side(group: dict[str, Table]) -> tuple[list[str], NumberedRows] | None:
    """Series over the same periods stay arrays, since they may be long."""
    own = {name: t.rows for name, t in group.items() if isinstance(t.rows, NumberedRows)}
    periods = {rows.numbers for rows in own.values()}
    if len(own) < len(group) or len(periods) > 1:
        return None
    by_word: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for name, rows in own.items():
        for word, array in zip(group[name].header[1:], rows.arrays, strict=True):
            by_word[word][f"{word}\n{name}"] = array
    columns = {word: array for each in by_word.values() for word, array in each.items()}
    return list(columns), NumberedRows(columns.values(), periods.pop().start)


def _cells_side_by_side(group: dict[str, Table], keys: int) -> tuple[list[str], list[list[Cell]]]:
    by_key = {n: {tuple(row[:keys]): row for row in t.rows} for n, t in group.items()}
    row_keys = list(dict.fromkeys(key for rows in by_key.values() for key in rows))
    columns: dict[str, Sequence[Cell]] = {}
    for word in dict.fromkeys(word for table in group.values() for word in table.header[keys:]):
        found = {
            name: [rows[key][j] if key in rows else "" for key in row_keys]
            for name, rows in by_key.items()
            for j in range(keys, len(group[name].header))
            if group[name].header[j] == word
        }
        one = next(iter(found.values()))
        is_text = any(isinstance(cell, str) and cell for cell in one)
        if is_text and all(cells == one for cells in found.values()):
            columns[word] = one
        else:
            columns |= {f"{word}\n{name}": cells for name, cells in found.items()}
    rows = [[*key, *cells] for key, *cells in zip(row_keys, *columns.values(), strict=True)]
    return list(columns), rows
