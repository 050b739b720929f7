"""A finished replication, and the list of those that there are."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from smallopen import files
from smallopen.output.chart import Chart
from smallopen.output.data import plain, write_csv
from smallopen.output.markup import write_latex
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.replications.page import write_page
from smallopen.replications.rows import AGREES, EXPLAINED, FAILS, Row, table_of
from smallopen.replications.targets import Paper

_FIELDS = ("item", "published", "computed", "tolerance", "agrees", "note", "independent", "verdict")


@dataclass(frozen=True, eq=False, repr=False)
class Replication(Result):
    """Get one from `replicate`.

    `rows` are what the paper prints, and `checks` what only an independent implementation gives.
    Each has item, published, computed, tolerance, agrees, note, independent and verdict.
    """

    _paper: Paper
    _rows: Mapping[str, Sequence[Row]]
    _figures: Mapping[str, Sequence[Chart]]

    @property
    def rows(self) -> list[Row]:
        return [row for row in self._all_rows if row.published is not None]

    @property
    def checks(self) -> list[Row]:
        return [row for row in self._all_rows if row.published is None]

    @property
    def passed(self) -> bool:
        """Whether every difference is explained."""
        return all(row.verdict != FAILS for row in self._all_rows)

    def __repr__(self) -> str:
        return f"<Replication of {self._paper.name}: {self._tally()}>"

    def to_dict(self) -> dict[str, Any]:
        return {
            "paper": self._paper.name,
            "passed": self.passed,
            "rows": [_record(row) for row in self.rows],
            "checks": [_record(row) for row in self.checks],
        }

    def tables(self) -> list[Table]:
        paper = self._paper
        return [
            Table(paper.title, [], [], f"{paper.reference} {paper.sources}"),
            *self._tables().values(),
            *(Table("" if i else "Findings", [], [], x) for i, x in enumerate(paper.findings)),
            Table("Verdict", [], [], self._tally()),
        ]

    def flat_table(self) -> Table:
        return _flat(self._all_rows)

    def charts(self) -> list[Chart]:
        return [chart for charts in self._figures.values() for chart in charts]

    def save_all(self, folder: str | PathLike[str]) -> None:
        """Write each table as CSV and LaTeX, each figure as PNG and PDF, and index.html."""
        from smallopen.output.plots import draw_each

        target = files.make_folder(Path(folder))
        tables = self._tables()
        drawn = {key: draw_each(charts, ("png", "pdf")) for key, charts in self._figures.items()}
        images = {key: each["png"] for key, each in drawn.items()}
        texts = {
            "index.html": write_page(self._paper, self._tally(), tables, images),
            "results.json": self.format("json"),
            **{f"{key}.csv": write_csv(_flat(rows)) for key, rows in self._rows.items()},
            **{f"{key}.tex": write_latex([table]) for key, table in tables.items()},
        }
        for name, text in texts.items():
            files.save(target / name, text.encode())
        for key, images in drawn.items():
            for ending, content in images.items():
                files.save(target / f"{key}.{ending}", content)

    @property
    def _all_rows(self) -> list[Row]:
        return [row for rows in self._rows.values() for row in rows]

    def _tables(self) -> dict[str, Table]:
        return {key: table_of(self._paper.tables[key], rows) for key, rows in self._rows.items()}

    def _tally(self) -> str:
        counts = Counter(row.verdict for row in self.rows)
        text = (
            f"Published values: {counts[AGREES]} agree, {counts[EXPLAINED]} differ for a known "
            f"reason, {counts[FAILS]} fail."
        )
        if checks := self.checks:
            failed = sum(row.verdict == FAILS for row in checks)
            text += f" Further checks: {len(checks) - failed} agree, {failed} fail."
        return text


def _record(row: Row) -> dict[str, Any]:
    return {field: plain(getattr(row, field)) for field in _FIELDS}


def _flat(rows: Sequence[Row]) -> Table:
    cells: list[list[Cell]] = [
        [str(x).lower() if isinstance(x, bool) else x for x in _record(row).values()]
        for row in rows
    ]
    return Table("", _FIELDS, cells)


@dataclass(frozen=True)
class PaperList(Result):
    titles: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {"papers": [{"name": name, "title": title} for name, title in self.titles.items()]}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        note = "Rebuild one with soe replicate NAME --output-dir DIR."
        return Table("Papers", ["name", "title"], list(self.titles.items()), note)
