"""Running the analyses on a solution, and putting names on their arrays."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import ConvergenceError, InputError, counted, listing
from smallopen.model.reports import steps_of
from smallopen.output.result import Names, choose
from smallopen.perturbation import moments, simulation
from smallopen.perturbation.bounded import METHOD, Wording
from smallopen.perturbation.filters import (
    BandPass,
    Filter,
    HodrickPrescott,
    OneSidedHodrickPrescott,
)
from smallopen.perturbation.results.binding import bindings_along
from smallopen.perturbation.results.bounded import BoundedSampler, BoundedSimulation
from smallopen.perturbation.results.layout import Defaults, Solved
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.series import Paths
from smallopen.perturbation.rule import NOISE, Rule, in_units
from smallopen.perturbation.sample_moments import (
    Sampling,
    after_burn_in,
    drawn_samples,
    sample_moments,
    third_order_moments,
)


def require_size(periods: int, width: int, what: str = "periods") -> None:
    if periods < 1:
        raise InputError(f"the number of {what} must be 1 or more, not {periods}")
    limits.require_at_most(periods * width, limits.PATH_CELLS, f"{what} times variables")


def still_in(solution: Solved, gaps: Matrix) -> frozenset[str]:
    """The variables whose column of deviations is only rounding noise, as is what they sum up."""
    shares = np.abs(gaps).max(axis=0) / solution.units
    names = solution.layout.variables
    moving = set(compress(names, shares > NOISE * min(1.0, shares.max())))
    return frozenset(name for name in names if moving.isdisjoint((name, steps_of(name))))


def with_sums(solution: Solved, paths: Matrix, names: Sequence[str]) -> dict[str, Vector]:
    """These rows of `paths`, which has one for each of the rule's, with their running sums."""
    rows = dict(zip(solution.layout.variables, paths, strict=False))
    return {
        name: rows[name] + rows[steps_of(name)].cumsum() if steps_of(name) in rows else rows[name]
        for name in names
    }


def paths_of(
    solution: Solved,
    variables: Names | None,
    periods: int | None,
    shocks: Mapping[str, Any] | None,
    seed: int,
    pruning: bool,
    drop: int,
) -> Paths:
    rule, layout, defaults = solution.rule, solution.layout, solution.defaults
    held, shown = solution.select(variables)
    given = None
    if shocks is None:
        length = drop + (defaults.simulation_periods if periods is None else periods)
        require_size(length - drop, 1)
        require_size(length, len(rule.steady))
        note = f"Levels, at order {rule.order}, with seed {seed}."
    else:
        if periods is not None or drop:
            raise InputError("given shocks set the number of periods, and there is no burn-in")
        given = _given_shocks(shocks, layout.shocks)[:, None, :]
        require_size(len(given), len(rule.steady))
        note = f"Levels, at order {rule.order}, under the given shocks."
    if solution.honours_bounds:
        bounded, innovations, start = solution.bounded(), given, None
        if innovations is None:
            innovations = simulation.draw_shocks(rule, length, 1, np.random.default_rng(seed))
            start = starting_states(solution)
        found = bounded.simulate(innovations, start, Wording(1 - drop))
        gaps, note = found.gaps[drop:, 0], note.replace("at order 1", METHOD)
        unsummed = found.levels(rule.steady)[drop:, 0]
    else:
        gaps = (
            random_path_of(solution, rule, length, seed, pruning).gaps[drop:]
            if given is None
            else simulation.simulate(rule, given, None, pruning)[:, 0]
        )
        unsummed = gaps + rule.steady
    require_finite(gaps, "the simulation", "simulate with pruning, or with smaller shocks")
    levels = with_sums(solution, unsummed.T, held)
    paths = {name: np.exp(x) if solution.is_logged(name) else x for name, x in levels.items()}
    # A sum grows even where its steps do not move.
    summed = {name for name in held if steps_of(name) in solution.steady_state}
    still = still_in(solution, gaps) - summed
    result = Paths(paths, shown, solution.steady_state, layout.long_names, note=note, still=still)
    if not solution.honours_bounds:
        return result
    binding = bindings_along(bounded.names, found.binds[drop:, 0], 1)
    return BoundedSimulation(**vars(result), binding=binding)


def random_path_of(
    solution: Solved, rule: Rule, periods: int, seed: int, pruning: bool
) -> simulation.RandomPath:
    """From the file's starting values. `rule` is the solution's, perhaps with more rows."""
    start = starting_states(solution)
    return solution.random_path(rule, periods, seed, () if start is None else tuple(start), pruning)


def starting_states(solution: Solved) -> Vector | None:
    if solution.start_failure:
        raise solution.start_failure
    start = solution.defaults.start
    if not np.isfinite(start).all():
        missing = (s for s, x in zip(solution.layout.states, start, strict=True) if x != x)
        raise InputError(f"histval gives no usable starting value for {listing(missing)}")
    return np.array(start) if start else None


def _given_shocks(columns: Mapping[str, Any], shocks: Sequence[str]) -> Matrix:
    choose(columns, shocks, "shock")
    given = {name: np.asarray(column, dtype=float).ravel() for name, column in columns.items()}
    lengths = {len(column) for column in given.values()}
    if len(lengths) != 1:
        raise InputError("give at least one shock, and the same number of periods for each")
    for name, column in given.items():
        if not np.isfinite(column).all():
            period = np.flatnonzero(~np.isfinite(column))[0] + 1
            raise InputError(f"the shock {name} has no value in period {period}")
    if absent := [name for name in shocks if name not in given]:
        notes.note(f"no values are given for {listing(absent)}; zero is used")
    zeros = np.zeros(lengths.pop())
    return np.column_stack([given.get(name, zeros) for name in shocks])


def require_finite(values: Tensor, what: str, hint: str) -> None:
    if not np.isfinite(values).all():
        raise ConvergenceError(f"{what} exploded", hint=hint)


def filter_for(hp: float, one_sided: float, band: Sequence[float]) -> tuple[Filter | None, str]:
    """The filter that these settings choose, and the words for it. Zero or () is none."""
    if sum(map(bool, (hp, one_sided, band))) > 1:
        raise InputError("only one filter can be used at a time")
    if not 0 <= hp + one_sided < np.inf:
        raise InputError("the HP filter's smoothing parameter must be positive")
    if hp:
        return HodrickPrescott(hp), f", HP filter with lambda = {hp:g}"
    if one_sided:
        return OneSidedHodrickPrescott(one_sided), f", one-sided HP filter, lambda = {one_sided:g}"
    if not band:
        return None, ""
    if len(band) != 2 or not 2 <= band[0] < band[1]:
        raise InputError("a band-pass filter needs its shortest and longest period, from 2 up")
    return BandPass(*band), f", cycles of {band[0]:g} to {band[1]:g} periods"


def moments_of(
    solution: Solved,
    variables: Names | None,
    lags: int | None,
    filtered: tuple[Filter | None, str],
    horizons: Sequence[int],
    sampling: Sampling | None,
    seed: int,
) -> Moments:
    layout, units, (filter_, filter_words) = solution.layout, solution.units, filtered
    rule = in_units(solution.rule, units)
    held, shown = solution.select(variables)
    rows = layout.rows(held)
    # A file's ar=0 only keeps the autocorrelations out of the tables.
    omitted = frozenset({"autocorrelation"} if lags is None and not solution.defaults.lags else ())
    lags = solution.defaults.lags or Defaults.lags if lags is None else lags
    limits.require_at_most(lags, limits.AUTOCORRELATIONS, "the number of lags")
    require_size(lags + 1, len(rows) ** 2 if rule.second is not None else len(rows), "lags")
    errors, sampler = None, None
    if sampling is None and rule.third is not None:
        found, errors = third_order_moments(rule, rows, lags, filter_, seed)
        note = f"Order 3: means are exact, and the rest is partly simulated with seed {seed}"
    elif sampling is None:
        found = moments.theoretical_moments(rule, rows, lags, filter_)
        note = f"Theoretical moments at order {rule.order}"
    else:
        _check_sampling(sampling, filter_, len(rule.steady))
        sampler = BoundedSampler(solution, sampling) if solution.honours_bounds else None
        samples = _samples_in_units(solution, rule, sampling, sampler)
        found, errors = sample_moments(rule, rows, lags, filter_, samples)
        note = (
            f"Average of {counted(sampling.samples, 'sample')} of {sampling.periods:,} periods "
            f"{METHOD if sampler else f'at order {rule.order}'}, seed {sampling.seed}"
        )
    by_horizon = {}
    if horizons:
        require_size(min(horizons), 1, "periods ahead")
        require_size(max(horizons), len(rule.steady), "periods ahead")
        shares = moments.forecast_error_shares(rule, rows, list(horizons))
        by_horizon = {
            h: _named(s, held, layout.shocks) for h, s in zip(horizons, shares, strict=True)
        }
    note += ", of logarithms" * solution.loglinear + f"{filter_words}."
    note += unlogged_note(solution, shown)
    if sampling or rule.second is not None:
        without = ", without bounds" * solution.honours_bounds
        note += f" Shares of variance are the theoretical ones of order 1{without}."
    standard_errors = _by_name(errors.times(units[rows]), held) if errors else {}
    if sampling is None:
        standard_errors.pop("mean", None)
    return Moments(
        **_by_name(found.times(units[rows]), held),
        variance_decomposition=_named(
            moments.variance_shares(rule, rows, filter_), held, layout.shocks
        ),
        conditional_variance_decomposition=by_horizon,
        standard_errors=standard_errors,
        shown=shown,
        note=note,
        omitted=omitted,
        binding=sampler.tally.bindings() if sampler else None,
        long_names=layout.long_names,
    )


def _samples_in_units(
    solution: Solved, scaled: Rule, sampling: Sampling, sampler: BoundedSampler | None
) -> Iterable[Matrix]:
    """A single sample is the very path that a simulation with the same seed gives."""
    if sampler:
        return drawn_samples(scaled, sampling, sampler)
    if sampling.samples == 1:
        length = sampling.drop + sampling.periods
        path = random_path_of(solution, solution.rule, length, sampling.seed, sampling.pruning)
        return [after_burn_in(path.gaps, sampling.drop) / solution.units]
    if sampling.start is not None:
        sampling = replace(sampling, start=sampling.start / solution.units[scaled.states])
    return drawn_samples(scaled, sampling)


def unlogged_note(solution: Solved, shown: Sequence[str]) -> str:
    has_any = solution.loglinear and not all(map(solution.is_logged, shown))
    return " Expressions are as written, and not in logarithms." * has_any


def _by_name(found: moments.MomentArrays, names: Sequence[str]) -> dict[str, Any]:
    return {
        "mean": dict(zip(names, found.mean.tolist(), strict=True)),
        "std": dict(zip(names, found.std.tolist(), strict=True)),
        "correlation": _named(found.correlation, names, names),
        "autocorrelation": dict(zip(names, found.autocorrelation, strict=True)),
    }


def _check_sampling(sampling: Sampling, filter_: Filter | None, width: int) -> None:
    require_size(sampling.samples, 1, "samples")
    require_size(sampling.periods + sampling.drop, width)
    simulated = sampling.samples * (sampling.periods + sampling.drop) * width
    limits.require_at_most(simulated, 1000 * limits.PATH_CELLS, "the number of simulated values")
    shortest = 27 if isinstance(filter_, BandPass) else 3
    if sampling.periods < shortest:
        raise InputError(f"these sample moments need at least {shortest} periods")


def _named(
    matrix: Matrix, rows: Sequence[str], columns: Sequence[str]
) -> dict[str, dict[str, float]]:
    return {
        name: dict(zip(columns, row, strict=True))
        for name, row in zip(rows, matrix.tolist(), strict=True)
    }
