"""What the commands check and resid show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from smallopen.arrays import Vector
from smallopen.output.chart import Chart
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.rule_tables import roots_chart


@dataclass(frozen=True, eq=False)
class Roots(Result):
    """The linear model's roots by modulus, and the words for what they imply."""

    eigenvalues: Vector
    determinate: bool
    verdict: str

    def to_dict(self) -> dict[str, Any]:
        roots = [
            {"real": root.real, "imaginary": root.imag, "modulus": abs(root)}
            for root in self.eigenvalues.tolist()
        ]
        return {"eigenvalues": plain(roots), "determinate": self.determinate}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [number, abs(root), root.real, root.imag]
            for number, root in enumerate(self.eigenvalues.tolist(), 1)
        ]
        header = ["root", "modulus", "real", "imaginary"]
        return Table("Eigenvalues", header, rows, self.verdict, digits=4)

    def charts(self) -> list[Chart]:
        return [roots_chart(self.eigenvalues)]


@dataclass(frozen=True, eq=False)
class Residuals(Result):
    """Each static equation's left side less its right side."""

    labels: Sequence[str]
    residuals: Sequence[float]

    def to_dict(self) -> dict[str, Any]:
        return {"residuals": plain(list(self.residuals))}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [[*row] for row in zip(self.labels, self.residuals, strict=True)]
        return Table("Residuals of the static equations", ["equation", "residual"], rows)
