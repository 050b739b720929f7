"""Local identification: whether a small change of θ always changes some moment of the data."""

import math
from contextlib import suppress

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, SoeError, UnsupportedError, counted, listing
from smallopen.estimation.posterior import EstimationProblem, Posterior
from smallopen.identification.information import information_factor
from smallopen.identification.moments import first_order_slopes, second_order_slopes
from smallopen.identification.rank import Rank, nudged, rank_of
from smallopen.identification.result import Identification, in_words, moments_of
from smallopen.identification.slopes import SystemSlopes, slopes_at
from smallopen.numerics.rounding import generic_numbers
from smallopen.numerics.schur import largest_root
from smallopen.records import value_record
from smallopen.statespace.square_root import Singular

_ACCURACY = {1: 1e-8, 2: 1e-6}
"""By order. The slopes at order 2 are differences."""
_MOVES = (0.03, -0.03, 0.003, -0.003)
"""The shares by which the values are moved off a coincidence, until the model can be solved."""
_MOST_LAGS, _LAGS_AT_ORDER_2 = 1_000, 10
_FAILURES = (SoeError, Singular, np.linalg.LinAlgError)


@value_record
class Criterion:
    """The means, and the autocovariances at this `order` up to `lags`. None stands for all."""

    order: int = 1
    lags: int | None = None

    @property
    def words(self) -> str:
        reach = "at all lags" if self.lags is None else f"up to lag {self.lags}"
        return f"the means and the autocovariances {reach}, at order {self.order}"


_EVERYTHING = Criterion()


def identification_of(
    problem: EstimationProblem, criterion: Criterion, draws: int = 0, seed: int = 0
) -> Identification:
    """At the problem's values, and at so many `draws` from the prior."""
    posterior, values = problem.posterior, problem.start
    criterion = _workable(posterior, values, criterion)
    whole = _test(posterior, values, _EVERYTHING)
    found = whole if criterion == _EVERYTHING else _test(posterior, values, criterion)
    names, sample = posterior.names, posterior.sample
    remarks = []
    if criterion.order == 1 and whole.rank > found.rank:
        remarks.append(f"With all lags the rank is {whole.rank}.")
    nearby = _test_nearby(posterior, values, criterion) if found.groups else None
    if nearby and nearby.rank > found.rank:
        remarks.append(f"These values are a special case: nearby the rank is {nearby.rank}.")
    std_errors, collinearity = _precision(posterior, values, whole)
    sizes = _sizes(posterior, values)
    strength = np.where(whole.is_unidentified, 0.0, np.where(sizes, sizes, np.nan) / std_errors)

    def by_name(numbers: Vector) -> dict[str, float]:
        return dict(zip(names, numbers.tolist(), strict=True))

    shares, usable = _over_the_prior(posterior, criterion, draws, seed) if draws else (None, 0)
    return Identification(
        unidentified=[[names[j] for j in group] for group in found.groups],
        rank=found.rank,
        values=by_name(values),
        strength=by_name(strength),
        std_error=by_name(std_errors),
        collinearity=by_name(collinearity),
        observed=sample.names,
        periods=len(sample.values) - sample.presample,
        share_unidentified={} if shares is None else by_name(shares),
        _remarks=[*remarks, f"The test is at {problem.origin}, on {criterion.words}."],
        _draws=(usable, draws),
    )


def warn_of_unidentified(posterior: Posterior, values: Vector) -> None:
    """The test before an estimation. It passes over what holds only at the starting values."""
    # Whatever fails here fails the estimation too, which explains it.
    with suppress(*_FAILURES):
        if _test(posterior, values, _EVERYTHING).groups:
            found = _test_nearby(posterior, values, _EVERYTHING)
            moments = moments_of(posterior.sample.names)
            for group in found.groups if found else ():
                names, first = [posterior.names[j] for j in group], posterior.estimated[group[0]]
                which = "its estimate" if len(names) == 1 else "how they divide their joint effect"
                outcome = "comes from the prior alone" if posterior.priors else "is arbitrary"
                notes.warn(
                    f"{in_words(names, moments)}, so {which} {outcome}",
                    first.place,
                    hint=f"fix {listing(names[-1:])} with --set or take it out of "
                    "estimated_params, or observe another series; soe identify shows more",
                )


def _workable(posterior: Posterior, values: Vector, asked: Criterion) -> Criterion:
    """The criterion that is asked for, or the nearest that can give an answer."""
    if asked.order not in _ACCURACY:
        raise UnsupportedError(f"identification at order {asked.order} is not supported")
    if asked.lags is not None and not 0 <= asked.lags <= _MOST_LAGS:
        raise InputError(f"the number of lags must lie between 0 and {_MOST_LAGS}")
    space = posterior.solve(values).space
    if asked == _EVERYTHING:
        return asked
    if asked.order == 2 and posterior.settings.trends:
        raise UnsupportedError("identification at order 2 is not supported with observation_trends")
    has_unit_root = largest_root(space.rule.transition) > space.unit_root_from
    if asked.order == 1 and (has_unit_root or posterior.settings.trends):
        notes.note("the model has unit roots or trends, so the test uses all lags")
        return _EVERYTHING
    if asked.lags is None:
        return Criterion(asked.order, _LAGS_AT_ORDER_2)
    # As in Dynare, there are at least as many moments as values. A mean that none moves is no use.
    p, lags = len(posterior.observed), asked.lags
    means = int(slopes_at(posterior, values).means.any(axis=0).sum())
    needed = math.ceil((len(values) - means - p * (p + 1) / 2) / p**2)
    if needed > lags:
        notes.note(f"{counted(lags, 'lag')} would give too few moments, so the test uses {needed}")
    return Criterion(asked.order, max(lags, needed))


def _test(posterior: Posterior, values: Vector, criterion: Criterion) -> Rank:
    def jacobian(at: Vector, slopes: SystemSlopes) -> Matrix:
        if criterion.lags is None:
            return information_factor(posterior, slopes)
        if criterion.order == 1:
            return first_order_slopes(slopes, criterion.lags)
        return second_order_slopes(posterior, at, criterion.lags)

    other = nudged(values)
    with notes.silenced():
        slopes = slopes_at(posterior, values)
        nearby = jacobian(other, slopes_at(posterior, other, slopes.units))
        exact = jacobian(values, slopes)
    if not np.isfinite(exact + nearby).all():
        raise InputError("the moments have no finite derivatives at these values")
    return rank_of(exact, nearby, _sizes(posterior, values), _ACCURACY[criterion.order])


def _test_nearby(posterior: Posterior, values: Vector, criterion: Criterion) -> Rank | None:
    """At values that are free of coincidences, such as two equal roots or a zero."""
    low, high = posterior.support
    sizes = np.minimum(_sizes(posterior, values), high - low)
    steps = np.where(sizes > 0, sizes, 1.0) * (1 + np.abs(generic_numbers(values.shape))) / 2
    for share in _MOVES:
        moved = values - share * steps
        moved = np.where((low < moved) & (moved < high), moved, values + share * steps)
        with suppress(*_FAILURES):
            return _test(posterior, moved, criterion)
    return None


def _precision(posterior: Posterior, values: Vector, whole: Rank) -> tuple[Vector, Vector]:
    """The Cramér-Rao bounds, and each score's multiple correlation with the other scores."""
    with notes.silenced():
        factor = information_factor(posterior, slopes_at(posterior, values))
    inverse = whole.basis @ np.linalg.inv(np.linalg.qr(factor @ whole.basis, mode="r"))
    deviations = np.where(whole.is_unidentified, math.inf, np.linalg.norm(inverse, axis=1))
    lengths = np.where(whole.basis.any(axis=1), np.linalg.norm(factor, axis=0), np.nan)
    collinearity = np.sqrt(1 - np.maximum(lengths * deviations, 1.0) ** -2)
    periods = len(posterior.sample.values) - posterior.sample.presample
    return deviations / math.sqrt(periods), collinearity


def _sizes(posterior: Posterior, values: Vector) -> Vector:
    """Each value's magnitude. For a zero it is the prior's standard deviation, if there is one."""
    spreads = [i.prior.std if i.prior else 0.0 for i in posterior.estimated]
    return np.where(values != 0, np.abs(values), np.nan_to_num(spreads, posinf=0.0))


def _over_the_prior(
    posterior: Posterior, criterion: Criterion, draws: int, seed: int
) -> tuple[Vector, int]:
    """The share of draws at which each value is unidentified, and how many could be tested."""
    if not posterior.priors:
        raise InputError("there are no priors to draw from")
    (low, high), found = posterior.support, []
    for shares in np.random.default_rng(seed).random((draws, len(low))).tolist():
        values = np.array([p.quantile(u) for p, u in zip(posterior.priors, shares, strict=True)])
        if ((low <= values) & (values <= high)).all():
            with suppress(*_FAILURES):
                found.append(_test(posterior, values, criterion).is_unidentified)
    if not found:
        raise InputError(f"the model has no solution at any of {counted(draws, 'prior draw')}")
    return np.mean(found, axis=0), len(found)
