"""A scenario that takes over from the baseline, unexpectedly, in a given period.

It inherits the baseline's levels by name and date, so its gaps differ from the baseline's by the
difference of the steady states. From then on its own rule runs, under the baseline's shocks.
"""

from collections.abc import Hashable

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import listing
from smallopen.forecasting.dynamics import Dynamics
from smallopen.forecasting.past import Measurement, Past
from smallopen.model import graph as g
from smallopen.perturbation.reported import shares_of_reported

_Meaning = tuple[Hashable, int]
"""What a row of a rule holds, and of how many periods ago."""


def switched(past: Past, scenario: Dynamics, position: int | None) -> Past:
    """The past in which `scenario` rules from this `position` on, or if None after the data.

    Before that, a variable that the baseline lacks is NaN.
    """
    start = len(past) if position is None else min(max(position - past.vintage.first, 1), len(past))
    switch, rows = _Switch(past.dynamics, scenario), len(scenario.rule.steady)
    count, shocks = len(past), len(past.dynamics.shocks)

    both = np.hstack([past.gaps, past.shocks])[:, :, None]
    means = switch.carried(both, start, in_levels=True)[:, :, 0]
    gaps, states = means[:, :rows], means[-1, scenario.rule.states]
    gaps[:start, switch.new] = np.nan

    def trend(periods: int) -> Matrix:
        names = _selection(past.dynamics.variables, scenario.variables)
        added = past.trend(max(periods, 2)) @ names
        if added.any():
            added[start:] = _with_own_expressions(added, scenario)[start:]
        return added[:periods]

    def contributions() -> Tensor:
        causes = past.shocks[:, :, None] * np.eye(shocks)
        parts = switch.carried(np.hstack([past.contributions, causes]), start)[:, :rows]
        return parts @ _selection(past.dynamics.shocks, scenario.shocks)

    def errors(first: int) -> Tensor:
        earliest = max(min(first, start - 1) - switch.longest_lag, 0)
        return switch.carried(past.errors(earliest), start - earliest)[first - count :]

    return Past(
        scenario,
        gaps,
        means[:, rows:],
        states,
        _measurement(past, scenario),
        trend,
        contributions,
        errors,
        past.vintage,
        lambda vintage: switched(past.resmooth(vintage), scenario, position),
    )


def tell_of_differences(past: Past, scenario: Dynamics, position: int | None, name: str) -> None:
    """Say what the scenario `name` cannot inherit."""
    baseline, rule = past.dynamics, scenario.rule
    meanings, is_new = _meanings(scenario), _Switch(baseline, scenario).new
    if new := [meanings[row][0] for row in rule.states if is_new[row]]:
        words = dict.fromkeys(n if isinstance(n, str) else "a past expectation" for n in new)
        notes.note(
            f"the baseline has no {listing(words)}, so the scenario {name} starts that from its "
            "steady state"
        )
    if position is None:
        return
    has_moved = {n: past.shocks[position:, j].any() for j, n in enumerate(baseline.shocks)}
    if lost := [n for n in baseline.shocks if has_moved[n] and n not in scenario.shocks]:
        notes.warn(f"the scenario {name} has no shock {listing(lost)}, so that is left out of it")
    sizes = dict(zip(baseline.shocks, baseline.deviations, strict=True))
    pairs = zip(scenario.shocks, scenario.deviations, strict=True)
    if resized := [n for n, size in pairs if has_moved.get(n) and size != sizes[n]]:
        notes.note(
            f"the past values of {listing(resized)} in the scenario {name} are the baseline's, "
            "although the scenario has another standard deviation"
        )


class _Switch:
    """`new` flags the scenario's rows that the baseline has nothing for."""

    def __init__(self, baseline: Dynamics, scenario: Dynamics) -> None:
        self._baseline, self._rule = baseline, scenario.rule
        self._shocks = _selection(baseline.shocks, scenario.shocks).T
        known = [*_meanings(baseline), *((name, 0) for name in baseline.shocks)]
        places = {meaning: place for place, meaning in enumerate(known)}
        # A lag that the baseline does not keep is read from its history.
        self._sources = {
            row: (places[name, lag], 0) if (name, lag) in places else (places[name, 0], lag)
            for row, (name, lag) in enumerate(_meanings(scenario))
            if (name, lag) in places or (name, 0) in places
        }
        self.new = ~np.isin(np.arange(len(self._rule.steady)), list(self._sources))
        self.longest_lag = max([0, *(lag for _, lag in self._sources.values())])

    def carried(self, values: Tensor, start: int, in_levels: bool = False) -> Tensor:
        """From the baseline's periods × (rows + shocks) × cases to the scenario's."""
        rule, steady = self._rule, self._baseline.rule.steady
        gaps = np.zeros((len(values), len(rule.steady), values.shape[2]))
        shocks = self._shocks @ values[:, len(steady) :]
        for row, (place, lag) in self._sources.items():
            gaps[lag:start, row] = values[: max(start - lag, 0), place]
            if in_levels and place < len(steady):
                gaps[:start, row] += steady[place] - rule.steady[row]
        for t in range(start, len(values)):
            gaps[t] = rule.first @ np.vstack([gaps[t - 1, rule.states], shocks[t]])
        return np.hstack([gaps, shocks])


def _meanings(dynamics: Dynamics) -> list[_Meaning]:
    """An expectation goes by its formula, since its name is only a number."""
    dynamic = dynamics.found.compiled.dynamic
    formulas: dict[str, Hashable] = {}
    for auxiliary in dynamic.auxiliaries:
        spelt: dict[g.Node, Hashable] = {}
        for node in g.operands_first([auxiliary.definition]):
            own = node.op, formulas.get(node.name, node.name), node.shift, node.value
            spelt[node] = hash((own, *(spelt[operand] for operand in node.operands)))
        formulas[auxiliary.name] = spelt[auxiliary.definition]
    dated = ((name, dynamic.meaning(name, 0) or (name, 0)) for name in dynamic.system.variables)
    return [(formulas.get(origin, origin), -date) for _, (origin, date) in dated]


def _selection(old: tuple[str, ...], new: tuple[str, ...]) -> Matrix:
    """The matrix that takes a row with an entry for each `old` name to one for the `new` names."""
    return np.array([[a == b for b in new] for a in old], dtype=float).reshape(len(old), len(new))


def _with_own_expressions(added: Matrix, scenario: Dynamics) -> Matrix:
    """Its expressions may not be the baseline's. What is `added` is a straight line in time."""
    system, own, steps = scenario.found.compiled.system, added.copy(), added[1] - added[0]

    def later(name: str, shift: int) -> Vector:
        column = scenario.variables.index(name)
        line: Vector = added[:, column] + shift * steps[column]
        return line

    shares = shares_of_reported(system, scenario.found.point, scenario.in_logs, later)
    for name, share in shares.items():
        own[:, scenario.variables.index(name)] = share
    return own


def _measurement(past: Past, scenario: Dynamics) -> Measurement:
    old = past.measurement
    names = [past.dynamics.variables[row] for row in old.rows]
    kept = [j for j, name in enumerate(names) if name in scenario.variables]
    rows = np.array([scenario.variables.index(names[j]) for j in kept], dtype=int)
    return Measurement(rows, old.variances[kept], old.errors[:, kept], old.present[:, kept])
