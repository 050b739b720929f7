"""Welfare over posterior draws: each gain's band, and the probability that a scenario is better.

A scenario is compared with the baseline at the same draw. So the band of a gain leaves out the
doubt that the two share, and is much narrower than the bands of their welfare would suggest.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.output.chart import Chart, Panel
from smallopen.output.data import plain
from smallopen.output.over_draws import DrawCount, Stack
from smallopen.output.table import Cell, Table
from smallopen.output.whiskers import BarsWithBands
from smallopen.policy.welfare_result import Losses, Standing, Welfare

MEASURES = ("unconditional", "conditional")
_GAIN_KEYS = ("gain_median", "gain_lower", "gain_upper", "probability_better")
_FAR_OUT = 20
"""In widths of the band."""
Pair = tuple[Standing, float]
"""A scenario's standing at one draw, and the baseline's welfare there."""


@dataclass(frozen=True, kw_only=True)
class StandingBand(Standing):
    """`welfare` and `gain` are posterior means.

    `probability_better` is the share of the draws at which welfare is above the baseline's.
    """

    welfare_lower: float
    welfare_upper: float
    gain_median: float
    gain_lower: float
    gain_upper: float
    probability_better: float

    @classmethod
    def of(cls, draws: Sequence[Pair], coverage: float, subject: str) -> "StandingBand":
        welfare, gains, baseline = np.array([(s.welfare, s.gain, own) for s, own in draws]).T
        reason = next((standing.reason for standing, _ in draws if standing.reason), None)
        if 0 < (lacking := int(np.isnan(gains).sum())) < len(draws):
            notes.warn(
                f"{subject} does not exist at {lacking:,} of {len(draws):,} posterior draws, "
                f"which its mean and band leave out: {reason}"
            )
            reason = None
        is_better = np.where(np.isnan(welfare - baseline), np.nan, welfare > baseline)
        level, gain = _statistics(welfare, coverage), _statistics(gains, coverage)
        _warn_of_outlier(gains, gain, subject)
        return cls(
            level.mean,
            gain.mean,
            reason,
            welfare_lower=level.lower,
            welfare_upper=level.upper,
            gain_median=gain.median,
            gain_lower=gain.lower,
            gain_upper=gain.upper,
            probability_better=_statistics(is_better, coverage).mean,
        )


class _Statistics(NamedTuple):
    mean: float
    median: float
    lower: float
    upper: float


def _statistics(numbers: Vector, coverage: float) -> _Statistics:
    """Of those numbers that exist."""
    if not (numbers := numbers[~np.isnan(numbers)]).size:
        return _Statistics(*[math.nan] * 4)
    quantiles = np.quantile(numbers, [0.5, (1 - coverage) / 2, (1 + coverage) / 2])
    return _Statistics(float(numbers.mean()), *quantiles.tolist())


def _warn_of_outlier(gains: Vector, found: _Statistics, subject: str) -> None:
    """A gain has no upper bound, and the approximation fails first at draws with huge shocks."""
    if not found.upper > found.lower:
        return
    farthest = gains[np.nanargmax(np.abs(gains - found.median))]
    if abs(farthest - found.median) > _FAR_OUT * (found.upper - found.lower):
        notes.warn(
            f"{subject} is {farthest:.4g} percent at one draw, so its mean is not to be relied on",
            hint="read the median, the band and the probability",
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class WelfareBands(Welfare):
    """`counts[scenario]` tells at how many draws both it and the baseline were solved."""

    unconditional: Mapping[str, StandingBand]
    conditional: Mapping[str, StandingBand]
    coverage: float
    counts: Mapping[str, DrawCount]

    @classmethod
    def of(
        cls,
        draws: Mapping[str, Sequence[Sequence[Pair]]],
        counts: Mapping[str, DrawCount],
        coverage: float,
    ) -> "WelfareBands":
        """`draws[scenario]` has the unconditional and the conditional pair at each draw."""
        unconditional, conditional = (
            {
                name: StandingBand.of([x[at] for x in own], coverage, f"the {kind} gain of {name}")
                for name, own in draws.items()
            }
            for at, kind in enumerate(MEASURES)
        )
        return cls(
            unconditional=unconditional, conditional=conditional, coverage=coverage, counts=counts
        )

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        ends: dict[str, Any] = {"lower": {"scenarios": []}, "upper": {"scenarios": []}}
        for entry in content["scenarios"]:
            name = entry["name"]
            own = {kind: vars(self._bands[kind][name]) for kind in MEASURES}
            for kind, band in own.items():
                entry[kind] |= {k: band[k] for k in _GAIN_KEYS}
            entry |= self.counts[name].to_dict()
            for end, shaped in ends.items():
                numbers = {
                    kind: {key: band[f"{key}_{end}"] for key in ("welfare", "gain")}
                    for kind, band in own.items()
                }
                shaped["scenarios"].append({"name": name, **numbers})
        found: dict[str, Any] = plain({**content, "bands": {"coverage": self.coverage, **ends}})
        return found

    def tables(self) -> list[Table]:
        (means,) = super().tables()
        rows: list[list[Cell]] = [
            [name, kind, *_gain_cells(own[name])]
            for name in list(self.counts)[1:]
            for kind, own in self._bands.items()
        ]
        title = "Gain over the baseline, in percent of consumption"
        header = ["scenario", "welfare", "mean", "median", "lower", "upper", "probability better"]
        if not rows:
            rows = [
                [name, kind, band.welfare, band.welfare_lower, band.welfare_upper]
                for kind, own in self._bands.items()
                for name, band in own.items()
            ]
            title, header = "Welfare over the draws", [*header[:3], "lower", "upper"]
        bands = Table(title, header, rows, _note(self.counts, self.coverage), 2, "common", 4)
        return [replace(means, title="Welfare, as posterior means"), bands]

    def flat_table(self) -> Table:
        means = super().flat_table()
        keys = _GAIN_KEYS
        header = [
            *means.header,
            *keys,
            *(f"conditional_{k}" for k in keys),
            "draws",
            "failed_draws",
        ]
        rows: list[list[Cell]] = [
            [
                *row,
                *(cell for own in self._bands.values() for cell in _gain_cells(own[name])[1:]),
                *count.to_dict().values(),
            ]
            for row, (name, count) in zip(means.rows, self.counts.items(), strict=True)
        ]
        return Table("", header, rows)

    def charts(self) -> list[Chart]:
        (chart,), names = super().charts(), list(self.counts)[1:]
        if not names:
            return [chart]
        bars = [
            BarsWithBands(
                names,
                *np.transpose(
                    [(own[n].gain_median, own[n].gain_lower, own[n].gain_upper) for n in names]
                ),
                label=kind,
            )
            for kind, own in self._bands.items()
        ]
        note = f"{chart.note} {_note(self.counts, self.coverage, 'Median')}".strip()
        return [replace(chart, panels=[Panel("", bars, baseline=None)], note=note)]

    @property
    def _bands(self) -> dict[str, Mapping[str, StandingBand]]:
        return {"unconditional": self.unconditional, "conditional": self.conditional}


@dataclass(frozen=True, eq=False, kw_only=True)
class LossBands(Losses):
    """`loss` and `terms` are posterior means. A scenario is better where its loss is smaller."""

    coverage: float
    counts: Mapping[str, DrawCount]
    lower: dict[str, float] = field(default_factory=dict)
    upper: dict[str, float] = field(default_factory=dict)
    probability_better: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, draws: Mapping[str, Stack], counts: Mapping[str, DrawCount], coverage: float
    ) -> "LossBands":
        """Each draw has the `loss`, its `terms`, and as 0 or 1 whether it `is_better`."""
        each = {name: stack.summary(coverage) for name, stack in draws.items()}
        return cls(
            loss={name: own.mean["loss"] for name, own in each.items()},
            terms={name: own.mean["terms"] for name, own in each.items()},
            coverage=coverage,
            counts=counts,
            lower={name: own.lower["loss"] for name, own in each.items()},
            upper={name: own.upper["loss"] for name, own in each.items()},
            probability_better={name: own.mean["is_better"] for name, own in each.items()},
        )

    def to_dict(self) -> dict[str, Any]:
        content = super().to_dict()
        for entry in content["scenarios"]:
            entry |= plain(self._record(entry["name"]))
        ends = {
            end: {"scenarios": [{"name": name, "loss": loss} for name, loss in own.items()]}
            for end, own in (("lower", self.lower), ("upper", self.upper))
        }
        return {**content, "bands": plain({"coverage": self.coverage, **ends})}

    def tables(self) -> list[Table]:
        total, *shares = super().tables()
        rows: list[list[Cell]] = [
            [
                name,
                loss,
                self.lower[name],
                self.upper[name],
                self.probability_better[name] if at else "",
            ]
            for at, (name, loss) in enumerate(self.loss.items())
        ]
        header = ["scenario", "loss", "lower", "upper", "probability better"]
        note = f"{total.note} {_note(self.counts, self.coverage)}"
        return [replace(total, header=header, rows=rows, note=note), *shares]

    def flat_table(self) -> Table:
        means, records = super().flat_table(), list(map(self._record, self.loss))
        rows = [[*row, *own.values()] for row, own in zip(means.rows, records, strict=True)]
        return Table("", [*means.header, *records[0]], rows)

    def charts(self) -> list[Chart]:
        numbers = (list(own.values()) for own in (self.loss, self.lower, self.upper))
        panel = Panel("", [BarsWithBands(list(self.loss), *numbers)], baseline=None)
        return [replace(chart, panels=[panel]) for chart in super().charts()]

    def _record(self, name: str) -> dict[str, Cell]:
        return {
            "loss_lower": self.lower[name],
            "loss_upper": self.upper[name],
            "probability_better": self.probability_better[name],
            **self.counts[name].to_dict(),
        }


def _gain_cells(band: StandingBand) -> list[float]:
    return [band.gain, *(getattr(band, key) for key in _GAIN_KEYS)]


def _note(counts: Mapping[str, DrawCount], coverage: float, centre: str = "Mean") -> str:
    baseline, *_ = counts.values()
    failures = (
        f" {name} has no solution at {own.failed:,} of them, which its rows leave out."
        for name, own in list(counts.items())[1:]
        if own.failed
    )
    return baseline.note(coverage, centre) + "".join(failures)
