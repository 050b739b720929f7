"""The fields of oo_ that the commands with data fill, and that of forecast."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.dynare.estimation.intervals import highest_density
from smallopen.dynare.estimation.mode_file import rank_in_dynare
from smallopen.estimation.inference import histories, trends_and_means
from smallopen.estimation.posterior import EstimationProblem, Point, Posterior
from smallopen.estimation.response_bands import ResponseBands
from smallopen.estimation.result import Estimate
from smallopen.estimation.targets import Target
from smallopen.forecasting.result import Forecast
from smallopen.matlab.values import Value
from smallopen.model.symbols import Kind, Symbols
from smallopen.perturbation.results.analyses import require_size
from smallopen.statespace.smoother import History, contributions, predicted, smoothed_variances

SMOOTHER_FIELDS = """SmoothedVariables SmoothedShocks SmoothedMeasurementErrors UpdatedVariables
    FilteredVariables FilteredVariablesKStepAhead Smoother"""


def smoother_fields(
    posterior: Posterior, draws: Matrix, steps: Sequence[int], uncertainty: bool
) -> dict[str, Value]:
    """At one row of `draws`. Over several rows, each field has the average under `.Mean`."""
    each = (_smoother_arrays(posterior, *found, steps) for found in histories(posterior, draws))
    total = reduce(lambda a, b: {field: a[field] + b[field] for field in a}, each)
    arrays = {field: values / len(draws) for field, values in total.items()}
    shocks = posterior.model.structure.symbols.names(Kind.SHOCK)
    names = {"SmoothedShocks": shocks, "SmoothedMeasurementErrors": posterior.sample.names}
    ahead = arrays.pop("FilteredVariablesKStepAhead", None)
    fields: dict[str, Value] = {
        field: dict(zip(names.get(field, posterior.variables), paths[:, :, None], strict=False))
        for field, paths in arrays.items()
    }
    parts = {field: fields.pop(field) for field in ("Constant", "Trend")}
    if len(draws) > 1:
        return {field: {"Mean": means} for field, means in fields.items()}
    parts["loglinear"] = posterior.settings.loglinear
    if uncertainty:
        point = posterior.solve(draws[0])
        rows = np.arange(len(point.space.rule.steady))
        require_size(len(posterior.sample.values), len(rows) ** 2)
        parts["State_uncertainty"] = smoothed_variances(point.space, posterior.gaps(point), rows).T
    return fields | {"FilteredVariablesKStepAhead": ahead, "Smoother": parts}


def decomposition(problem: EstimationProblem, initial_periods: int) -> Tensor:
    """Variables × (each shock, the initial state, the total) × periods."""
    point, history = next(histories(problem.posterior, problem.start[None]))
    rule = point.space.rule
    parts = contributions(rule, history, np.arange(len(rule.steady)), initial_periods)
    return np.concatenate([parts, history.gaps.T[:, None]], axis=1)


def forecast_fields(found: Forecast, listed: Sequence[str]) -> dict[str, Value]:
    parts = {"Mean": found.mean, "HPDinf": found.lower, "HPDsup": found.upper}
    if measured := found.with_measurement_error:
        parts |= {"HPDinf_ME": measured.lower, "HPDsup_ME": measured.upper}
    return {
        field: {name: paths[name][:, None] for name in listed or paths if name in paths}
        for field, paths in parts.items()
    }


def response_fields(bands: ResponseBands) -> dict[str, Value]:
    """oo_.PosteriorIRF."""
    parts = {"Mean": bands.mean.responses, "HPDinf": bands.lower, "HPDsup": bands.upper}
    return {
        "dsge": {
            field: {f"{y}_{e}": of[e][y][:, None] for e in of for y in bands.mean.shown}
            for field, of in parts.items()
        }
    }


def estimate_fields(estimate: Estimate, posterior: Posterior, coverage: float) -> dict[str, Value]:
    """`coverage` is that of the intervals of highest posterior density."""
    symbols, kind = posterior.model.structure.symbols, "posterior" if posterior.priors else "mle"
    by_field = {f"{kind}_mode": estimate.mode, f"{kind}_std_at_mode": estimate.std_at_mode}
    if estimate.posterior:
        for statistic in ("mean", "median", "std"):
            by_name = {name: row[statistic] for name, row in estimate.posterior.items()}
            by_field[f"posterior_{statistic}"] = by_name
        by_field["posterior_variance"] = {n: x**2 for n, x in by_field["posterior_std"].items()}
        intervals = highest_density(estimate.draws, coverage)
        by_field |= {"posterior_hpdinf": intervals.lower, "posterior_hpdsup": intervals.upper}
    fields = {field: by_kind(values, symbols) for field, values in by_field.items()}
    ordered = sorted(posterior.estimated, key=lambda item: rank_in_dynare(item.target, symbols))
    mode = np.array([[estimate.mode[item.name]] for item in ordered])
    found = {"mode": mode, "log_density": estimate.log_posterior_at_mode}
    names = {"laplace": "LaplaceApproximation", "harmonic_mean": "ModifiedHarmonicMean"}
    densities = {names[key]: x for key, x in estimate.log_marginal_density.items() if x == x}
    return fields | {"posterior": {"optimization": found}, "MarginalDensity": densities}


def by_kind(values: Mapping[str, float], symbols: Symbols) -> Value:
    """Estimates by their labels, as a struct of parameters, shocks_std and so on."""
    groups: dict[str, Value] = {}
    for label, value in values.items():
        target = Target.of_label(label)
        of = "measurement_errors" if target.is_measurement_error(symbols) else "shocks"
        group = {"": "parameters", "stderr": f"{of}_std", "corr": f"{of}_corr"}[target.keyword]
        groups.setdefault(group, {})["_".join(target.names)] = value
    return groups


def _smoother_arrays(
    posterior: Posterior, point: Point, history: History, steps: Sequence[int]
) -> dict[str, Tensor]:
    """With periods last. Levels hold the steady state, and for an observed series its trend."""
    rule, sample = point.space.rule, posterior.sample
    periods, steady = len(sample.values), rule.steady[:, None]

    def levels(gaps: Matrix, ahead: int = 0) -> Matrix:
        paths: Matrix = gaps.T + steady
        paths[: len(posterior.variables)] += trends_and_means(
            posterior, point, sample.numbers + ahead
        )
        return paths

    trend = np.zeros((len(steady), periods))
    trend[posterior.observed] = posterior.trend(point, sample.numbers).T
    arrays = {
        "SmoothedVariables": levels(history.gaps),
        "UpdatedVariables": levels(history.updated),
        "SmoothedShocks": history.shocks.T,
        "Constant": levels(0 * history.gaps) - trend,
        "Trend": trend,
    }
    if point.space.errors.any():
        arrays["SmoothedMeasurementErrors"] = history.errors.T
    if steps:
        # Entry t of the first predicts t + 1. The second is dated by what it predicts.
        arrays["FilteredVariables"] = levels(predicted(rule, history, 1), 1)
        require_size(periods + max(steps), len(steady) * len(steps))
        padded = np.tile(steady, (len(steps), 1, periods + max(steps)))
        for paths, k in zip(padded, steps, strict=True):
            paths[:, k : k + periods] = levels(predicted(rule, history, k), k)
        arrays["FilteredVariablesKStepAhead"] = padded
    return arrays
