"""Scenarios ranked by lifetime utility, or by a loss."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from smallopen.errors import listing
from smallopen.output.chart import Bars, Chart, Panel
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table

_UNIT_ROOT = "the loss depends on a unit root, so it has no mean"


def _only(shocks: Sequence[str]) -> str:
    return f"All shocks but {listing(shocks)} are off." if shocks else ""


def _shocks_key(shocks: Sequence[str]) -> dict[str, list[str]]:
    return {"shocks": list(shocks)} if shocks else {}


@dataclass(frozen=True)
class Standing:
    """`gain` is in percent of the baseline's consumption. `reason` says why a number is NaN."""

    welfare: float
    gain: float
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Welfare(Result):
    """Both fields are indexed by scenario, baseline first: `result.conditional["peg"].gain`.

    `shocks` are the only ones that occur, if some were chosen.
    """

    unconditional: Mapping[str, Standing]
    conditional: Mapping[str, Standing]
    shocks: Sequence[str] = ()

    @property
    def _measures(self) -> dict[str, Mapping[str, Standing]]:
        return {"unconditional": self.unconditional, "conditional": self.conditional}

    def to_dict(self) -> dict[str, Any]:
        def entry(standing: Standing) -> Any:
            reason = {"reason": standing.reason} if standing.reason else {}
            return plain({"welfare": standing.welfare, "gain": standing.gain, **reason})

        scenarios = [
            {"name": name, **{kind: entry(of[name]) for kind, of in self._measures.items()}}
            for name in self.conditional
        ]
        return {"scenarios": scenarios, **_shocks_key(self.shocks)}

    def tables(self) -> list[Table]:
        reasons = (s.reason for of in self._measures.values() for s in of.values() if s.reason)
        sentences = [
            "Gain: the percent of its consumption that the baseline would need to be as good."
            * (len(self.conditional) > 1),
            "Conditional: from the deterministic steady state.",
            _only(self.shocks),
            *(f"n/a: {reason}." for reason in dict.fromkeys(reasons)),
        ]
        header = [
            "scenario",
            *(f"{k}\n{w}" for k in self._measures for w in ("welfare", "gain, %")),
        ]
        rows = self.flat_table().rows
        return [Table("Welfare", header, rows, " ".join(filter(None, sentences)), decimals=6)]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [name, mean.welfare, mean.gain, start.welfare, start.gain]
            for (name, mean), start in zip(
                self.unconditional.items(), self.conditional.values(), strict=True
            )
        ]
        header = ["scenario", "welfare", "gain", "conditional_welfare", "conditional_gain"]
        return Table("", header, rows)

    def charts(self) -> list[Chart]:
        names = list(self.conditional)[1:]
        bars = [
            Bars(names, [of[name].gain for name in names], label=kind)
            for kind, of in self._measures.items()
        ]
        panels = [Panel("", bars, baseline=None)] if names else []
        size = (6.0, 1.0 + 0.5 * len(names))
        baseline = next(iter(self.conditional))
        title = f"Gain over {'the baseline' if baseline == 'baseline' else baseline}"
        return [Chart(title, panels, "percent of consumption", size, note=_only(self.shocks))]


@dataclass(frozen=True, eq=False)
class Losses(Result):
    """`loss[scenario]` is the mean for one period, and `terms[scenario]` splits it by term."""

    loss: Mapping[str, float]
    terms: Mapping[str, Mapping[str, float]]
    shocks: Sequence[str] = ()

    def _share(self, scenario: str, term: str) -> float:
        total = self.loss[scenario]
        return 100 * self.terms[scenario][term] / total if total else math.nan

    def to_dict(self) -> dict[str, Any]:
        scenarios = [
            {
                "name": name,
                "loss": loss,
                "terms": {
                    term: {"loss": part, "share": self._share(name, term)}
                    for term, part in self.terms[name].items()
                },
                **({"reason": _UNIT_ROOT} if math.isnan(loss) else {}),
            }
            for name, loss in self.loss.items()
        ]
        return {"scenarios": plain(scenarios), **_shocks_key(self.shocks)}

    def tables(self) -> list[Table]:
        note = f"The unconditional expectation for one period. {_only(self.shocks)}".strip()
        note += f" n/a: {_UNIT_ROOT}." * any(map(math.isnan, self.loss.values()))
        total = Table(
            "Loss", ["scenario", "loss"], list(self.loss.items()), note, decimals="common"
        )
        names = list(dict.fromkeys(term for terms in self.terms.values() for term in terms))
        rows: list[list[Cell]] = [
            [term, *(self._share(s, term) if term in self.terms[s] else "" for s in self.loss)]
            for term in names
        ]
        shares = Table("Loss by term, in percent", ["term", *self.loss], rows, decimals=2)
        return [total, shares] if len(names) > 1 else [total]

    def flat_table(self) -> Table:
        names = list(dict.fromkeys(term for terms in self.terms.values() for term in terms))
        rows: list[list[Cell]] = [
            [name, loss, *map(self.terms[name].get, names)] for name, loss in self.loss.items()
        ]
        return Table("", ["scenario", "loss", *names], rows)

    def charts(self) -> list[Chart]:
        panel = Panel("", [Bars(list(self.loss), list(self.loss.values()))], baseline=None)
        return [
            Chart(
                "Loss",
                [panel],
                panel_size=(6.0, 0.8 + 0.3 * len(self.loss)),
                note=_only(self.shocks),
            )
        ]
