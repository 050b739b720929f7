"""moments_varendo: the moments over an estimation's draws, and oo_.PosteriorTheoreticalMoments."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smallopen.dynare.estimation.intervals import highest_density
from smallopen.dynare.snapshot import Snapshot
from smallopen.estimation.draws import Draws, each_draw
from smallopen.estimation.moment_comparison import MomentComparison, posterior_moments
from smallopen.estimation.targets import Values
from smallopen.matlab.values import Value
from smallopen.output.over_draws import Stack
from smallopen.perturbation.moments import autocovariances
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.measurement_errors import ERROR
from smallopen.perturbation.results.moments import Moments, Shares
from smallopen.perturbation.results.solution import contents_of
from smallopen.perturbation.rule import in_units


def moments_over(
    snapshot: Snapshot, draws: Draws, names: Sequence[str], coverage: float
) -> tuple[MomentComparison, dict[str, Value]]:
    """The result, whose bands are quantiles, and the field of oo_, whose bands are Dynare's."""
    options, every = snapshot.options, list(each_draw(draws))
    horizons = [int(h) for h in options.numbers("conditional_variance_decomposition")]
    lags, stack = options.count("ar", 5), Stack(len(every))

    def moments_at(values: Values) -> Moments:
        drawn = snapshot.frozen()
        drawn.workspace.leave_estimates(values)
        solution = drawn.solution(drawn.solve())
        found = solution.moments(names, lags=lags, horizons=horizons)
        fields = _fields(found, contents_of(solution), lags)
        if not options.is_on("contemporaneous_correlation"):
            del fields["contemporeaneous_correlation"]
        stack.add(fields)
        return found

    found = posterior_moments(moments_at, every, len(every), coverage)
    matrix = stack.matrix
    bands = highest_density({str(j): column for j, column in enumerate(matrix.T)}, coverage)
    statistics = {
        "Mean": matrix.mean(axis=0),
        "Median": np.median(matrix, axis=0),
        "Variance": matrix.var(axis=0, ddof=min(1, len(matrix) - 1)),
        "HPDinf": np.array(list(bands.lower.values())),
        "HPDsup": np.array(list(bands.upper.values())),
    }
    shaped = {name: stack.shaped(row) for name, row in statistics.items()}
    fields = {field: {name: own[field] for name, own in shaped.items()} for field in shaped["Mean"]}
    return found, {"dsge": fields}


def _fields(found: Moments, solved: Solved, lags: int) -> dict[str, Any]:
    """One draw's numbers, under Dynare's names, one of which it misspells."""
    names, std = list(found.std), np.array(list(found.std.values()))
    rows = solved.layout.rows(names)
    units = np.outer(solved.units[rows], solved.units[rows])
    covariances = autocovariances(in_units(solved.rule, solved.units), rows, lags, None) * units
    with np.errstate(all="ignore"):
        correlations = covariances / np.outer(std, std)

    def pairs(numbers: Any, upper: bool = False) -> dict[str, Any]:
        return {
            a: {b: numbers[i, j] for j, b in enumerate(names) if j >= i or not upper}
            for i, a in enumerate(names)
        }

    fields = {
        "covariance": pairs(covariances[0], upper=True),
        "contemporeaneous_correlation": pairs(correlations[0], upper=True),
        "correlation": pairs(correlations[1:].transpose(1, 2, 0)[..., None]),
        "VarianceDecomposition": _shares([found.variance_decomposition]),
        "VarianceDecompositionME": _shares([found.variance_decomposition_with_errors]),
        "ConditionalVarianceDecomposition": _shares(
            list(found.conditional_variance_decomposition.values())
        ),
        "ConditionalVarianceDecompositionME": _shares(
            list(found.conditional_variance_decomposition_with_errors.values())
        ),
    }
    return {field: numbers for field, numbers in fields.items() if numbers}


def _shares(by_horizon: Sequence[Shares]) -> dict[str, Any]:
    """As fractions, with the horizons in a row."""
    return {
        name: {
            "ME" if source == ERROR else source: np.array(
                [[each[name][source] / 100 for each in by_horizon]]
            )
            for source in own
        }
        for name, own in (by_horizon[0] if by_horizon else {}).items()
    }
