"""What `soe check` found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from smallopen.errors import Diagnostic, counted
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


@dataclass(frozen=True)
class Checkup(Result):
    """The warnings and notes on a model that has no error. `summary` says what was verified."""

    summary: str
    findings: Sequence[Diagnostic]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    def to_dict(self) -> dict[str, Any]:
        return {
            f"{severity}s": [f.to_dict() for f in self.findings if f.severity == severity]
            for severity in ("warning", "note")
        }

    def tables(self) -> list[Table]:
        return [Table("", [], [], f"{self.summary} {counted(len(self.warnings), 'warning')}.")]

    def flat_table(self) -> Table:
        keys = ["file", "line", "column", "message", "hint"]
        rows: list[list[Cell]] = [[f.severity, *map(f.to_dict().get, keys)] for f in self.findings]
        return Table("", ["severity", *keys], rows)
