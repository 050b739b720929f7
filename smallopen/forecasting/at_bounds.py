"""A forecast that honours bounds. Its mean and its fan are those of simulated paths.

Each path has a twin with the opposite shocks, so where no bound binds the mean is exact.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Tensor, Vector
from smallopen.errors import ConvergenceError, InputError, UnsupportedError, counted, listing
from smallopen.forecasting.bands import Bands
from smallopen.forecasting.calendar import Label
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.history import Presentation, by_name
from smallopen.forecasting.past import Past
from smallopen.forecasting.result import FAN, Forecast
from smallopen.numerics.linear import cholesky_factor
from smallopen.output.chart import Chart, Curve, Panel
from smallopen.output.data import plain
from smallopen.output.table import Cell, Table
from smallopen.perturbation.bounded import METHOD, Bounded, BoundName, Wording
from smallopen.perturbation.results.analyses import require_size
from smallopen.perturbation.results.binding import Binding, Tally
from smallopen.records import value_record

USUAL_SAMPLES = 10_000
_CHANCE = "Probability that {} binds"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BoundedForecast(Forecast):
    """`probability` has for each bound the share of paths on which it binds, by period ahead."""

    binding: Sequence[Binding] = ()
    probability: Mapping[str, Vector] = field(default_factory=dict)
    _ahead: Sequence[Label] = ()

    def to_dict(self) -> dict[str, Any]:
        binding = [
            {**each.to_dict(), "probability": plain(self.probability[each.constraint])}
            for each in self.binding
        ]
        return {**super().to_dict(), "binding": binding}

    def tables(self) -> list[Table]:
        if not self.probability:
            return super().tables()
        percents = (100 * np.array(list(self.probability.values()))).T.tolist()
        rows: list[list[Cell]] = [[t, *row] for t, row in zip(self._ahead, percents, strict=True)]
        header = ["date" if self._is_dated else "ahead", *self.probability]
        title = f"{_CHANCE.format('each bound')}, in percent"
        return [*super().tables(), Table(title, header, rows, decimals=1)]

    def charts(self) -> list[Chart]:
        fans, *others = super().charts()
        x = np.arange(1, len(self._ahead) + 1)
        panels = [
            Panel(_CHANCE.format(name), [Curve(x, 100 * shares)], y_label="%")
            for name, shares in self.probability.items()
        ]
        if panels and len(x) != len(self.dates):
            return [fans, Chart("Bounds", panels, "periods ahead", fans.panel_size), *others]
        return [replace(fans, panels=[*fans.panels, *panels]), *others]


@value_record
class Simulation:
    """`samples` paths in all, shared out among `draws` pasts. `solve` gives a past's solution."""

    solve: Callable[[Past], Bounded]
    samples: int
    draws: int
    seed: int

    def __post_init__(self) -> None:
        if self.samples < 1 or self.seed < 0:
            raise InputError("the number of samples must be 1 or more, and the seed not negative")


def bounded_forecast(
    pasts: Iterable[Past], outlook: Outlook, shown: Presentation, simulation: Simulation
) -> BoundedForecast:
    _require_simulable(outlook, shown)
    fan, held = _Fan(outlook, shown, simulation), shown.selection.held
    linear = forecast_of(map(fan.add, pasts), replace(outlook, is_full=False), shown)
    if not fan.names:
        return BoundedForecast(**vars(linear))
    levels, binds = np.concatenate(fan.levels, axis=1), np.concatenate(fan.binds, axis=1)
    shares = outlook.coverage * np.array([1, *FAN])
    ends = np.quantile(levels, (1 + np.outer(shares, [-1, 1]).ravel()) / 2, axis=1)
    outer, *inner = (
        Bands(by_name(low, held), by_name(high, held))
        for low, high in zip(ends[::2], ends[1::2], strict=True)
    )
    note = f"Mean and band are those of {counted(levels.shape[1], 'path')} {METHOD}, with seed "
    note += f"{simulation.seed}." + " The smoother ignores the bounds." * bool(shown.calendar)
    return replace(
        BoundedForecast(**vars(linear)),
        mean=by_name(levels.mean(axis=1).clip(levels.min(axis=1), levels.max(axis=1)), held),
        lower=outer.lower,
        upper=outer.upper,
        with_measurement_error=None,
        binding=Tally(fan.names).add(binds).bindings(),
        probability=by_name(binds.mean(axis=1), [name.constraint for name in fan.names]),
        _ahead=fan.labels,
        _inner=inner,
        _note=f"{linear._note} {note}",
    )


def _require_simulable(outlook: Outlook, shown: Presentation) -> None:
    """These rest on effects that add up, which they do not at a bound."""
    asked = {
        "--given": outlook.judgement,
        "--since": outlook.since,
        "a decomposition by groups": shown.groups,
        "--switch-at a date in the past": shown.switch not in (None, len(shown.calendar)),
    }
    if refused := [name for name, is_asked in asked.items() if is_asked]:
        raise UnsupportedError(
            f"a forecast that honours bounds does not support {listing(refused)}",
            hint="use --no-bounds for the linear forecast, which does",
        )


class _Fan:
    """`levels` (reported periods × paths × held variables) and `binds` gain an entry a past."""

    def __init__(self, outlook: Outlook, shown: Presentation, simulation: Simulation) -> None:
        self._shown, self._simulation = shown, simulation
        calendar, origin = shown.calendar, len(shown.calendar)
        require_size(outlook.periods, 1)
        self._reported = calendar.reported(outlook.periods, shown.annual).since(origin)
        self._periods = int(self._reported.ends[-1]) + 1 - origin
        self._pairs = -(-simulation.samples // (2 * simulation.draws))
        self._random = np.random.default_rng(simulation.seed)
        labels = calendar.labels(self._periods)[origin:]
        self.labels: Sequence[Label] = labels if calendar.is_dated else range(1, len(labels) + 1)
        self.names: Sequence[BoundName] = ()
        self.levels: list[Tensor] = []
        self.binds: list[Flags] = []

    def add(self, past: Past) -> Past:
        bounded, is_first = self._simulation.solve(past), not self.levels
        if not bounded.names:
            return past
        rule, reported, origin = past.dynamics.rule, self._reported, len(past)
        require_size(self._simulation.samples, self._periods * len(rule.steady), "samples")
        if is_first and self._shown.switch is None:
            _warn_of_binding_past(past, bounded, self._shown)
        first = max(min(int(reported.ends[0]) - reported.length + 1, origin - 1), 0)
        loadings = past.errors(first)[:, : len(rule.steady)]
        errors = self._antithetic(1, loadings.shape[2])[0] @ loadings.transpose(0, 2, 1)
        shocks = self._antithetic(self._periods, len(rule.covariance))
        found = bounded.simulate(
            shocks @ cholesky_factor(rule.covariance).T,
            past.states + errors[-1:, :, rule.states].sum(axis=0),
            Wording(1, " of the forecast", first_sample=1 + 2 * self._pairs * len(self.levels)),
            review=is_first,
        )
        rows = [past.dynamics.variables.index(name) for name in self._shown.selection.held]
        levels = np.concatenate(
            [
                (rule.steady + past.gaps[first:, None] + errors)[:, :, rows],
                found.levels(rule.steady, rows),
            ]
        )
        levels += past.trend(origin + self._periods)[first:, None, rows]
        self.names = bounded.names
        self.levels.append(reported.of(levels, first))
        self.binds.append(found.binds)
        return past

    def _antithetic(self, periods: int, count: int) -> Tensor:
        """Standard normals as periods × paths × count, whose second half is minus the first."""
        draws = self._random.standard_normal((periods, self._pairs, count))
        return np.concatenate([draws, -draws], axis=1)


def _warn_of_binding_past(past: Past, bounded: Bounded, shown: Presentation) -> None:
    """Each smoothed period is solved again with the bounds, from the state before it."""
    if len(past) < 2:
        return
    before = past.gaps[:-1, past.dynamics.rule.states]
    try:
        binds = bounded.simulate(past.shocks[None, 1:], before, review=False).binds[0]
    except ConvergenceError:
        when = "some periods of the sample"
    else:
        if not len(periods := 1 + np.flatnonzero(binds.any(axis=1))):
            return
        last = shown.calendar.name(int(periods[-1]))
        when = f"{counted(len(periods), 'period')} of the sample, last in {last}"
    notes.warn(
        f"the smoother ignores the bounds, and with its shocks one would bind in {when}",
        hint="the state from which the forecast starts is that of the linear model",
    )
