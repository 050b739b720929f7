"""The likelihood and the prior as functions of the estimated values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.dynare.commands.shocks import Covariances
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.specification import Estimated
from smallopen.dynare.options import Setting
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving import regimes
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, listing
from smallopen.estimation.covariances import EstimatedCovariance
from smallopen.estimation.packing import PackedCase, pack, unpack
from smallopen.estimation.sample import Sample
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.perturbation.solve import Perturbation
from smallopen.statespace.kalman import Filter, Singular
from smallopen.statespace.system import StateSpace

_USUAL_TRUNCATION = 1e-10


@dataclass(frozen=True, eq=False)
class Point:
    """The model at one set of values. `slopes` are the observed series' trends per period."""

    space: StateSpace
    found: Perturbation
    slopes: Vector


class Posterior:
    """Values are in the order of `estimated`. The same values always give the same result."""

    def __init__(self, snapshot: Snapshot, estimated: Sequence[Estimated], sample: Sample) -> None:
        self.snapshot, self.estimated, self.sample = snapshot, tuple(estimated), sample
        self.names = tuple(item.name for item in estimated)
        self.priors = [item.prior for item in estimated if item.prior]
        options, targets = snapshot.workspace.options, [item.target for item in estimated]
        self.wide = settings.starts_wide(options)
        self.loglinear, self.prefilter = options.is_on("loglinear"), options.is_on("prefilter")
        self.variables = snapshot.symbols.names(Kind.VARIABLE)
        self.observed = np.array([self.variables.index(name) for name in sample.names])
        self.trends = _trends(snapshot, sample.names)
        given = snapshot.workspace.covariances
        self._shocks = EstimatedCovariance(given, snapshot.symbols.names(Kind.SHOCK), targets)
        self._errors = EstimatedCovariance(given, sample.names, targets)
        self._parameters = [(at, t.label) for at, t in enumerate(targets) if not t.keyword]
        self._state = _working_state(snapshot, self.wide)
        self._filter = Filter(np.isfinite(sample.values), sample.presample, self.wide)

    @cached_property
    def support(self) -> tuple[Vector, Vector]:
        """The least and greatest values that count: within the bounds, and not in a far tail."""
        mass = settings.share(self.snapshot.workspace.options, "prior_trunc", _USUAL_TRUNCATION)
        natural = {"stderr": (0.0, math.inf), "corr": (-1.0, 1.0), "": (-math.inf, math.inf)}
        ends = [
            item.prior.without_tails(mass) if item.prior else natural[item.target.keyword]
            for item in self.estimated
        ]
        low, high = np.array(ends).reshape(-1, 2).T
        given_low, given_high = np.array([(i.low, i.high) for i in self.estimated]).reshape(-1, 2).T
        return np.maximum(low, given_low), np.minimum(high, given_high)

    def __call__(self, values: Vector) -> float:
        """The log posterior, less a constant. It is -inf wherever the model cannot be used."""
        low, high = self.support
        if not ((values >= low) & (values <= high)).all():
            return -math.inf
        log_prior = self.log_prior(values)
        if log_prior == -math.inf:
            return -math.inf
        try:
            with notes.listening(ignore), np.errstate(all="ignore"):
                total = log_prior + self.log_likelihood(self.solve(values))
        except (SoeError, Singular, np.linalg.LinAlgError):
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (pack(self.snapshot), self.estimated, self.sample)

    def log_prior(self, values: Vector) -> float:
        pairs = zip(self.priors, values.tolist(), strict=False)
        return sum([prior.log_density(value) for prior, value in pairs], 0.0)

    def log_likelihood(self, point: Point) -> float:
        return self._filter.log_likelihood(point.space, self.gaps(point))

    def solve(self, values: Vector) -> Point:
        shocks, errors = (_possible(part, values) for part in (self._shocks, self._errors))
        found = regimes.find_rule(self.snapshot.program, self.state_at(values), 1)
        rule = replace(found.rule, covariance=shocks)
        if self.loglinear:
            levels = rule.steady[: len(self.variables)]
            if not (levels > 0).all():
                bad = (self.variables[row] for row in np.flatnonzero(~(levels > 0)))
                raise InputError(
                    f"loglinear needs a positive steady state, which {listing(bad)} does not have",
                    self.snapshot.workspace.options.place("loglinear"),
                )
            rule = rule.in_logs(self._logged(found))
        return Point(StateSpace(rule, self.observed, errors, self.wide), found, self._slopes(found))

    def state_at(self, values: Vector) -> Workspace:
        """The file's state with these parameters. It holds until the next call."""
        numbers = values.tolist()
        self._state.scope.parameters.update({name: numbers[at] for at, name in self._parameters})
        return self._state

    def gaps(self, point: Point) -> Matrix:
        """The data less what the model expects of them in the long run."""
        gaps = self.sample.values
        if not self.prefilter:
            gaps = gaps - point.space.rule.steady[self.observed]
        return gaps - self.trend(point, self.sample.numbers) if self.trends else gaps

    def trend(self, point: Point, numbers: Vector) -> Matrix:
        """The trends in these rows of the data. Under prefilter their sample mean is zero."""
        return np.outer(numbers - self.prefilter * self.sample.numbers.mean(), point.slopes)

    def _logged(self, found: Perturbation) -> Vector:
        """The declared variables and their lags. A wide start needs both in the same units."""
        dynamic = found.compiled.dynamic
        logged = np.arange(len(found.rule.steady)) < len(self.variables)
        for row in found.rule.states[found.rule.states >= len(self.variables)].tolist():
            meaning = dynamic.meaning(dynamic.system.variables[row], -1)
            logged[row] = meaning is not None and meaning[0] in self.variables
        return logged

    def _slopes(self, found: Perturbation) -> Vector:
        slopes = np.zeros(len(self.observed))
        if self.trends:
            # A trend sees the parameters that steady_state_model has set.
            scope, system = self._state.scope.copy(), found.compiled.system
            settled = {name: found.point[system.slots[name]] for name in system.parameters}
            scope.parameters.update({n: x for n, x in settled.items() if not math.isnan(x)})
            for column, expression in self.trends.items():
                slopes[column] = scope.number(expression)
        return slopes


def _rebuilt(snapshot: PackedCase, estimated: Sequence[Estimated], sample: Sample) -> Posterior:
    with notes.listening(ignore):
        return Posterior(unpack(snapshot), estimated, sample)


def ignore(message: object) -> None:
    """What the model has to say was said once, at the starting values."""


def _possible(covariance: EstimatedCovariance, values: Vector) -> Matrix:
    matrix = covariance.at(values)
    if matrix is None:
        raise InputError(
            f"{listing(covariance.names)} cannot have these variances and correlations",
            hint="a covariance matrix must be positive semi-definite; lower the correlations",
        )
    return matrix


def _working_state(snapshot: Snapshot, wide: bool) -> Workspace:
    """A copy for the solver, in which a unit root counts as unstable unless the start is wide."""
    workspace = snapshot.workspace.copy()
    workspace.covariances = Covariances()
    options = workspace.options
    if not wide and options.number("qz_criterium", 0.0) >= 1:
        raise InputError(
            "qz_criterium must be below 1, since the filter starts from a stationary distribution",
            options.place("qz_criterium"),
            hint="lik_init=2 allows for unit roots",
        )
    if not wide and not options.place("qz_criterium"):
        place = snapshot.program.structure.commands("varobs")[0].position
        options.settings["qz_criterium"] = Setting(repr(settings.STATIONARY_UP_TO), place)
    return workspace


def _trends(snapshot: Snapshot, observed: tuple[str, ...]) -> dict[int, syntax.Expression]:
    past = snapshot.workspace.last_command("observation_trends")
    trends: dict[int, syntax.Expression] = {}
    for row in past.command.rows if past else ():
        assert isinstance(row, syntax.FieldsRow) and row.fields[0] is not None
        name = row.names[0].name
        if len(row.names) > 1 or name not in observed:
            raise InputError("a trend belongs to one variable that varobs names", row.position)
        if observed.index(name) in trends:
            raise InputError(f"{name} has two trends", row.position)
        trends[observed.index(name)] = row.fields[0]
    return trends
