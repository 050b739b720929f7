"""The likelihood and the prior at one set of values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Table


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

    def _densities(self) -> dict[str, float]:
        return {key: getattr(self, key) for key in ("log_likelihood", "log_prior", "log_posterior")}
