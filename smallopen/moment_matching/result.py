"""The outcome of matching moments: the estimates, the fit of each moment, and the J test."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from smallopen.errors import counted
from smallopen.estimation.result import Estimate
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.table import Cell, Table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MomentEstimate(Estimate):
    """An estimate by `method` GMM or SMM. It has no likelihood, so its log densities are NaN.

    Each of `stages` has its weighting, mode, std_at_mode and distance. The last one's are the
    estimate's. `moments[label]` has data, model and the data's std_error. `j_test` has statistic,
    degrees_of_freedom and p_value.
    """

    method: str
    stages: Sequence[Mapping[str, Any]]
    moments: Mapping[str, Mapping[str, float]]
    j_test: Mapping[str, float]

    @classmethod
    def of_stages(
        cls,
        method: str,
        stages: Sequence[Mapping[str, Any]],
        moments: Mapping[str, Mapping[str, float]],
        j_test: Mapping[str, float],
        note: str,
    ) -> "MomentEstimate":
        return cls(
            mode=stages[-1]["mode"],
            std_at_mode=stages[-1]["std_at_mode"],
            log_posterior_at_mode=math.nan,
            log_likelihood_at_mode=math.nan,
            log_marginal_density=dict.fromkeys(("laplace", "harmonic_mean"), math.nan),
            method=method,
            stages=stages,
            moments=moments,
            j_test=j_test,
            _note=note,
        )

    @property
    def distance(self) -> float:
        return float(self.stages[-1]["distance"])

    def __repr__(self) -> str:
        return f"<{self.method} estimate of {counted(len(self.mode), 'parameter')}>"

    def to_dict(self) -> dict[str, Any]:
        keys = ("method", "distance", "j_test", "moments", "stages")
        return super().to_dict() | {key: plain(getattr(self, key)) for key in keys}

    def tables(self) -> list[Table]:
        earlier = self.stages[:-1]
        header = ["parameter", "estimate", "std", *(f"stage {n + 1}" for n in range(len(earlier)))]
        estimates: list[list[Cell]] = [
            [name, value, self.std_at_mode[name], *(stage["mode"][name] for stage in earlier)]
            for name, value in self.mode.items()
        ]
        weights = ", then ".join(stage["weighting"] for stage in self.stages)
        note = f"{self._note} Weights: {weights}."
        fit: list[list[Cell]] = [[label, *row.values()] for label, row in self.moments.items()]
        test: list[list[Cell]] = [
            ["weighted distance", self.distance],
            ["J statistic", self.j_test["statistic"]],
            ["degrees of freedom", self.j_test["degrees_of_freedom"]],
            ["p-value", self.j_test["p_value"]],
        ]
        caveat = "" if self.stages[-1]["weighting"] == "optimal" else _NOT_OPTIMAL
        return [
            Table(f"Method of moments ({self.method})", header, estimates, note, digits=4),
            Table("Matched moments", ["moment", "data", "model", "std error"], fit),
            Table("Fit", ["measure", "value"], test, caveat, digits=4),
        ]

    def charts(self) -> list[Chart]:
        gaps = [(row["model"] - row["data"]) / row["std_error"] for row in self.moments.values()]
        panel, size = Panel("", [Bars(list(self.moments), gaps)], None), 0.7 + 0.2 * len(gaps)
        fit = Chart("Matched moments", [panel], "model less data, in standard errors", (5.0, size))
        return [*super().charts(), fit]


_NOT_OPTIMAL = "Without optimal weights in the last stage, the J test rejects too often."
