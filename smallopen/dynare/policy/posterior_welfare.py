"""Ranking scenarios at each of many posterior draws."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.estimation.targets import Values
from smallopen.output.over_draws import DrawCount, Stack
from smallopen.perturbation.solve import Perturbation
from smallopen.policy.criterion import Criterion
from smallopen.policy.loss import Loss
from smallopen.policy.preferences import Preferences
from smallopen.policy.valuation import Valuation
from smallopen.policy.welfare_bands import LossBands, Pair, WelfareBands

T = TypeVar("T")
Sources = Mapping[str, ModelSource]


def utility_bands(
    sources: Sources, criterion: Criterion, draws: Iterable[Values], coverage: float
) -> WelfareBands:
    def value(name: str, draw: Values) -> Valuation:
        return Valuation(*_solved(sources[name], draw, 2), criterion)

    for source in sources.values():
        Preferences.of(source.program.structure, criterion)
    counts = {name: DrawCount() for name in sources}
    standings: dict[str, list[list[Pair]]] = {name: [] for name in sources}
    for name, baseline, own in _pairs(value, draws, counts):
        standings[name].append(
            [(baseline.standing_of(own, start), baseline.welfare(start)) for start in (False, True)]
        )
    return WelfareBands.of(standings, counts, coverage)


def loss_bands(
    sources: Sources, criterion: Criterion, order: int, draws: Iterable[Values], coverage: float
) -> LossBands:
    losses = {name: Loss.of(own.program.structure, criterion) for name, own in sources.items()}

    def value(name: str, draw: Values) -> dict[str, Any]:
        solved = (*_solved(sources[name], draw, order), order)
        return {"loss": losses[name].total(*solved), "terms": losses[name].by_term(*solved)}

    counts, stacks = {name: DrawCount() for name in sources}, {name: Stack(1) for name in sources}
    for name, baseline, own in _pairs(value, draws, counts):
        saved = baseline["loss"] - own["loss"]
        stacks[name].add({**own, "is_better": float(saved > 0) if saved == saved else saved})
    return LossBands.of(stacks, counts, coverage)


def _pairs(
    value: Callable[[str, Values], T], draws: Iterable[Values], counts: Mapping[str, DrawCount]
) -> Iterator[tuple[str, T, T]]:
    """Each scenario's name, the baseline's value and its own, at the draws where both have one."""
    first, *others = counts
    for draw in draws:
        if (baseline := counts[first].attempt(partial(value, first), draw)) is None:
            continue
        yield first, baseline, baseline
        for name in others:
            if (own := counts[name].attempt(partial(value, name), draw)) is not None:
                yield name, baseline, own
    counts[first].report("the baseline")
    for name in others:
        counts[name].report(f"the scenario {name}")


def _solved(source: ModelSource, draw: Values, order: int) -> tuple[Snapshot, Perturbation]:
    snapshot = snapshot_at(source, estimates=draw)
    snapshot.check_options(*STOCHASTIC)
    return snapshot, snapshot.solve(order=order)
