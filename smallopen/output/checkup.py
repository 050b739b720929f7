"""What `soe check` found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from smallopen.errors import Diagnostic, SoeError, counted
from smallopen.output.comparison import Comparison
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


@dataclass(frozen=True)
class Checkup(Result):
    """The warnings and notes on a model. `summary` says what was verified.

    Only among several models does one come with its `error`, so that the others are checked too.
    """

    summary: str
    findings: Sequence[Diagnostic]
    error: SoeError | None = None

    @property
    def warnings(self) -> list[Diagnostic]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    def to_dict(self) -> dict[str, Any]:
        return {
            f"{severity}s": [f.to_dict() for f in self.findings if f.severity == severity]
            for severity in ("warning", "note")
        } | ({"error": self.error.to_dict()} if self.error else {})

    def tables(self) -> list[Table]:
        return [Table("", [], [], f"{self.summary} {counted(len(self.warnings), 'warning')}.")]

    def flat_table(self) -> Table:
        keys = ["file", "line", "column", "message", "hint"]
        said = [*self.findings, *([self.error.diagnostic] if self.error else [])]
        rows: list[list[Cell]] = [[f.severity, *map(f.to_dict().get, keys)] for f in said]
        return Table("", ["severity", *keys], rows)


class Checkups(Comparison[Checkup]):
    """Of several files or scenarios, with one row for each."""

    def tables(self) -> list[Table]:
        rows: list[list[Cell]] = [
            [name, len(found.warnings), found.summary] for name, found in self.scenarios.items()
        ]
        return [Table("", ["model", "warnings", "outcome"], rows)]

    def whole_tables(self) -> list[Table]:
        return self.tables()
