"""Where a paper's script hands in what it has computed."""

from collections.abc import Callable, Mapping, Sequence

from smallopen.output.chart import Chart
from smallopen.replications.result import Replication
from smallopen.replications.rows import Row
from smallopen.replications.targets import Paper


class Report:
    """A script never sees the targets, and must fill every table and figure that they name."""

    def __init__(self, paper: Paper, progress: Callable[[int, int], None] | None = None) -> None:
        self._paper, self._progress = paper, progress
        self._rows: dict[str, list[Row]] = {}
        self._figures: dict[str, Sequence[Chart]] = {}

    def table(self, key: str, computed: Mapping[str, float]) -> None:
        table = self._paper.tables[key]
        if stray := computed.keys() ^ table.items.keys():
            raise ValueError(f"{key}: not both computed and expected: {sorted(stray)}")
        self._rows[key] = [
            Row(f"{table.title}: {name}", name, float(computed[name]), target)
            for name, target in table.items.items()
        ]
        self._advance()

    def figure(self, key: str, *charts: Chart) -> None:
        if key not in self._paper.figures:
            raise ValueError(f"the figure {key} has no caption")
        self._figures[key] = charts
        self._advance()

    def finished(self) -> Replication:
        paper = self._paper
        rows = {key: self._rows[key] for key in paper.tables}
        return Replication(paper, rows, {key: self._figures[key] for key in paper.figures})

    def _advance(self) -> None:
        if self._progress:
            total = len(self._paper.tables) + len(self._paper.figures)
            self._progress(len(self._rows) + len(self._figures), total)
