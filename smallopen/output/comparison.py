"""The same result for several scenarios, side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Generic, TypeVar

from smallopen.output.chart import Chart, Panel
from smallopen.output.result import Result, provenance_of, stamped
from smallopen.output.table import Cell, LazyRows, Table

R = TypeVar("R", bound=Result)


@dataclass(frozen=True, eq=False)
class Comparison(Result, Generic[R]):
    """Results by scenario name, baseline first."""

    scenarios: Mapping[str, R]

    def __post_init__(self) -> None:
        each = {name: provenance_of(result) for name, result in self.scenarios.items()}
        if each:
            baseline = each.pop(next(iter(each)))
            inputs = {path: None for own in (baseline, *each.values()) for path in own.inputs}
            stamped(self, replace(baseline, inputs=inputs), scenarios=baseline.beside(each))

    def __getitem__(self, name: str) -> R:
        return self.scenarios[name]

    def to_dict(self) -> dict[str, Any]:
        return {"scenarios": [{"name": n, **r.to_dict()} for n, r in self.scenarios.items()]}

    def tables(self) -> list[Table]:
        by_title: dict[str, dict[str, Table]] = {}
        for name, result in self.scenarios.items():
            for table in result.tables():
                by_title.setdefault(table.title, {})[name] = table
        return [table for group in by_title.values() for table in _combined(group)]

    def flat_table(self) -> Table:
        tables = {name: result.flat_table() for name, result in self.scenarios.items()}
        header = list(dict.fromkeys(key for table in tables.values() for key in _places(table)))

        def rows() -> Iterator[list[Cell]]:
            for name, table in tables.items():
                places = list(map(_places(table).get, header))
                for row in table.rows:
                    yield [name, *(None if j is None else row[j] for j in places)]

        length = sum(len(table.rows) for table in tables.values())
        return Table("", ["scenario", *(word for word, _ in header)], LazyRows(length, rows))

    def charts(self) -> list[Chart]:
        charts: dict[str, Chart] = {}
        panels: dict[str, dict[str, Panel]] = {}
        for name, result in self.scenarios.items():
            for chart in result.charts():
                charts.setdefault(chart.title, chart)
                own = panels.setdefault(chart.title, {})
                for panel in chart.panels:
                    earlier = own[panel.title].marks if panel.title in own else ()
                    marks = [replace(m, label=f"{name} {m.label}".strip()) for m in panel.marks]
                    own[panel.title] = replace(
                        own.get(panel.title, panel), marks=[*earlier, *marks]
                    )
        return [replace(chart, panels=list(panels[t].values())) for t, chart in charts.items()]


def _places(table: Table) -> dict[tuple[str, int], int]:
    """Each column by its name and how often that came before: a variable may be called period."""
    seen: defaultdict[str, count[int]] = defaultdict(count)
    return {(word, next(seen[word])): place for place, word in enumerate(table.header)}


def _combined(group: dict[str, Table]) -> list[Table]:
    first = next(iter(group.values()))
    keys = first.keys
    if first.stacks or any(t.header[:keys] != first.header[:keys] for t in group.values()):
        return [replace(table, title=f"{table.title}: {name}") for name, table in group.items()]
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
    note = " ".join(dict.fromkeys(table.note for table in group.values())).strip()
    return [replace(first, header=[*first.header[:keys], *columns], rows=rows, note=note)]
