"""The likelihood and the prior at one set of values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smallopen import notes
from smallopen.errors import listing
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.posterior import EstimationProblem
from smallopen.output.chart import Chart
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Table
from smallopen.steady.result import bar_chart


@dataclass(frozen=True, eq=False)
class Likelihood(Result):
    """`values` are those of the estimated parameters. Without priors, `log_prior` is zero."""

    log_likelihood: float
    log_prior: float
    values: Mapping[str, float]
    note: str = ""

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood + self.log_prior

    def to_dict(self) -> dict[str, Any]:
        return {**plain(self._densities()), "values": plain(self.values)}

    def tables(self) -> list[Table]:
        rows = [(key.replace("_", " "), value) for key, value in self._densities().items()]
        return [Table("Likelihood", ["density", "value"], rows, self.note, decimals=4)]

    def flat_table(self) -> Table:
        densities = self._densities()
        return Table("", list(densities), [list(densities.values())], keys=0)

    def charts(self) -> list[Chart]:
        densities = {key.replace("_", " "): value for key, value in self._densities().items()}
        return [
            bar_chart("Likelihood", {key: x for key, x in densities.items() if math.isfinite(x)})
        ]

    def _densities(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in ("log_likelihood", "log_prior", "log_posterior")}


def likelihood_of(problem: EstimationProblem) -> Likelihood:
    posterior, start = problem.posterior, problem.start
    require_in_support(posterior, start)
    _, log_likelihood = examined(posterior, start, problem.origin)
    named = dict(zip(posterior.names, start.tolist(), strict=True))
    if outside := [i.name for i in posterior.estimated if not i.low <= named[i.name] <= i.high]:
        notes.warn(f"{problem.origin} are outside the bounds for {listing(outside)}")
    note = f"At {problem.origin}, on {posterior.sample.description}."
    return Likelihood(log_likelihood, posterior.log_prior(start), named, note)
