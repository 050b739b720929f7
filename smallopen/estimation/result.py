"""The outcome of an estimation: the mode, the posterior, and the marginal density of the data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.errors import counted
from smallopen.estimation.slices import Slices
from smallopen.output.chart import Chart, Curve, Mark, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table

_POINTS = 140
_TRACE_POINTS = 500
_TRACED_CHAINS = 4
_STATISTICS = ("mean", "std", "q05", "median", "q95", "r_hat", "ess")


class Density(Protocol):
    """What a table and a plot need of a prior."""

    mean: float
    std: float

    @property
    def shape(self) -> str: ...

    def log_density(self, x: float) -> float: ...

    def without_tails(self, mass: float) -> tuple[float, float]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Result):
    """Everything is by name: `alpha`, `stderr(e)` or `corr(e,u)`. What is undefined is NaN.

    `posterior[name]` has mean, std, q05, median, q95, r_hat and ess. `draws[name]` is an array of
    chains × draws, without the burn-in. Both are empty if nothing was sampled.

    Each of `peaks` has a `mode`, a `log_posterior_at_mode` and its `share` of the posterior, the
    largest first. `other_peak` has the first two of a second peak of like height, if the search met
    one. If the `sampler` is "walk", the draws may then cover only one of the two regions.
    """

    mode: Mapping[str, float]
    std_at_mode: Mapping[str, float]
    log_posterior_at_mode: float
    log_likelihood_at_mode: float
    log_marginal_density: Mapping[str, float]
    posterior: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    acceptance_rates: Sequence[float] = ()
    draws: Mapping[str, Matrix] = field(default_factory=dict)
    other_peak: Mapping[str, Any] | None = None
    measurement_error_share: float | None = None
    peaks: Sequence[Mapping[str, Any]] = ()
    sampler: str | None = None
    _slices: Slices | None = None
    _priors: Mapping[str, Density] = field(default_factory=dict)
    _burn_in: int = 0
    _note: str = ""

    def __repr__(self) -> str:
        return f"<Estimate of {counted(len(self.mode), 'parameter')}>"

    def to_dict(self) -> dict[str, Any]:
        keys = """mode std_at_mode log_posterior_at_mode log_likelihood_at_mode log_marginal_density
            posterior acceptance_rates other_peak measurement_error_share peaks sampler""".split()
        return {key: plain(getattr(self, key)) for key in keys}

    def tables(self) -> list[Table]:
        sampled = [self._posterior_table()] if self.posterior else []
        peaks = [self._peaks_table()] if len(self.peaks) > 1 else []
        return [self._mode_table(), *peaks, *sampled, self._density_table()]

    def flat_table(self) -> Table:
        keys = _STATISTICS if self.posterior else ()
        rows: list[list[Cell]] = [
            [name, value, self.std_at_mode[name], *(self.posterior[name][key] for key in keys)]
            for name, value in self.mode.items()
        ]
        return Table("", ["parameter", "mode", "std_at_mode", *keys], rows)

    def charts(self) -> list[Chart]:
        title = "Priors and posteriors" if self._priors else "Estimates"
        densities = [Panel(name, self._densities(name)) for name in self.mode]
        traces = [Panel(name, self._traces(draws), None) for name, draws in self.draws.items()]
        slices = [self._slices.chart()] if self._slices else []
        return [Chart(title, densities), Chart("Traces", traces, "draw"), *slices]

    def _mode_table(self) -> Table:
        found = {name: [value, self.std_at_mode[name]] for name, value in self.mode.items()}
        note = self._note
        if self.other_peak:
            height = self.other_peak["log_posterior_at_mode"]
            side = "higher" if height > self.log_posterior_at_mode else "lower"
            note += f" There is another peak, which is {side}: {height:.2f}."
        if not self._priors:
            header = ["parameter", "estimate", "std"]
            rows: list[list[Cell]] = [[name, *cells] for name, cells in found.items()]
            return Table("Maximum likelihood", header, rows, note, digits=4)
        header = ["parameter", "prior", "prior mean", "prior std", "mode", "std"]
        rows = [[n, p.shape, p.mean, p.std, *found[n]] for n, p in self._priors.items()]
        return Table("Posterior mode", header, rows, note, digits=4)

    def _peaks_table(self) -> Table:
        peaks, density = self.peaks, "log posterior" if self._priors else "log likelihood"
        rows: list[list[Cell]] = [[density, *(peak["log_posterior_at_mode"] for peak in peaks)]]
        rows += [[name, *(peak["mode"][name] for peak in peaks)] for name in self.mode]
        note = ""
        if not math.isnan(peaks[0]["share"]):
            rows.insert(0, ["share of the posterior", *(peak["share"] for peak in peaks)])
            source = "the draws" if self.sampler == "gradient" else "Laplace's approximation"
            note = f"The shares are from {source}."
        header = ["", *(f"peak {number}" for number in range(1, len(peaks) + 1))]
        return Table("Peaks", header, rows, note, decimals=4)

    def _posterior_table(self) -> Table:
        rows: list[list[Cell]] = []
        for name, row in self.posterior.items():
            ess = None if math.isnan(row["ess"]) else round(row["ess"])
            rows.append([name, *(row[key] for key in _STATISTICS[:-1]), ess])
        chains, kept = next(iter(self.draws.values())).shape
        note = (
            f"{counted(chains, 'chain')} of {counted(kept, 'draw')}, after a burn-in of "
            f"{self._burn_in:,}. Accepted: {', '.join(f'{x:.0%}' for x in self.acceptance_rates)}."
        )
        if self.sampler == "walk" and (self.other_peak or len(self.peaks) > 1):
            note += " The posterior has several peaks, and this table may cover only one of them."
        elif len(self.peaks) > 1:
            note += " The draws cover every peak."
        header = ["parameter", "mean", "std", "5%", "median", "95%", "R-hat", "ESS"]
        return Table("Posterior", header, rows, note, digits=4)

    def _density_table(self) -> Table:
        rows: list[list[Cell]] = [["likelihood at the mode", self.log_likelihood_at_mode]]
        marginal = self.log_marginal_density
        if self._priors:
            rows.append(["posterior at the mode", self.log_posterior_at_mode])
            rows.append(["marginal, Laplace", marginal["laplace"]])
        if self.posterior:
            rows.append(["marginal, modified harmonic mean", marginal["harmonic_mean"]])
        return Table("Log densities", ["density", "value"], rows, decimals=4)

    def _densities(self, name: str) -> list[Mark]:
        curves: dict[str, tuple[Vector, Vector]] = {}
        mode, std = self.mode[name], self.std_at_mode[name]
        if name in self.draws and np.ptp(self.draws[name]):
            curves["posterior"] = _smoothed_histogram(self.draws[name].ravel())
        elif std > 0:
            z = np.linspace(-3.5, 3.5, _POINTS)
            heights = np.exp(-z * z / 2) / (std * math.sqrt(2 * math.pi))
            curves["normal approximation at the mode"] = mode + std * z, heights
        if prior := self._priors.get(name):
            ends = [
                *prior.without_tails(0.03),
                *(x[i] for x, _ in curves.values() for i in (0, -1)),
            ]
            x = np.linspace(min(ends), max(ends), _POINTS)
            curves["prior"] = x, np.exp([prior.log_density(value) for value in x.tolist()])
        return [Curve(x, y, label=label) for label, (x, y) in curves.items()]

    def _traces(self, draws: Matrix) -> list[Mark]:
        at = np.arange(0, draws.shape[1], max(1, draws.shape[1] // _TRACE_POINTS))
        return [
            Curve(self._burn_in + 1 + at, chain[at], label=f"chain {number}")
            for number, chain in enumerate(draws[:_TRACED_CHAINS], 1)
        ]


def _smoothed_histogram(draws: Vector) -> tuple[Vector, Vector]:
    """A kernel estimate that is mirrored at the extremes, so that it passes no bound."""
    heights, edges = np.histogram(draws, _POINTS, density=True)
    width = max(1.0, 0.2 * float(draws.std()) / (edges[1] - edges[0]))
    reach = math.ceil(3 * width)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    smooth = np.convolve(np.pad(heights, reach, "symmetric"), kernel / kernel.sum(), "valid")
    return (edges[1:] + edges[:-1]) / 2, smooth
