"""Solving a model at estimated values, or at each of many posterior draws."""

from dataclasses import replace

from smallopen.api.bounds import honours_bounds
from smallopen.api.carrying import GivenValues
from smallopen.api.model import Model, solution_of, source_of, traced
from smallopen.api.posterior_draws import at_posterior
from smallopen.dynare.walker import snapshot_at
from smallopen.estimation.draws import (
    GivenPosterior,
)
from smallopen.estimation.response_bands import ResponseBands, response_bands
from smallopen.estimation.targets import Values
from smallopen.output.result import Names
from smallopen.perturbation.results.responding import Size
from smallopen.perturbation.results.series import Responses
from smallopen.perturbation.results.solution import Solution


@traced
def solve_at(
    model: Model, values: GivenValues, *, order: int | None = None, loglinear: bool | None = None
) -> Solution:
    """Solve the model as if its estimation had found `values`, such as an estimate's mode."""
    return solution_of(snapshot_at(source_of(model, values)), order, loglinear)


@traced
def posterior_irf(
    model: Model,
    posterior: GivenPosterior,
    shocks: Names | None = None,
    *,
    variables: Names | None = None,
    periods: int | None = None,
    size: Size | None = None,
    deviations: float = 1.0,
    percent: bool = False,
    coverage: float = 0.9,
    order: int | None = None,
    loglinear: bool | None = None,
    bounds: bool | None = None,
) -> ResponseBands:
    """`Solution.irf` at posterior draws: the mean, and bands that hold `coverage` of them."""
    sources, draws = at_posterior({"": source_of(model)}, posterior, coverage)
    source = sources[""]
    source = replace(source, bounds=honours_bounds(None, [source]) if bounds is None else bounds)
    shocks, variables = (
        n if n is None or isinstance(n, str) else [*n] for n in (shocks, variables)
    )

    def respond(values: Values) -> Responses:
        solution = solution_of(snapshot_at(source, estimates=values), order, loglinear)
        return solution.irf(
            shocks,
            variables=variables,
            periods=periods,
            size=size,
            deviations=deviations,
            percent=percent,
        )

    return response_bands(respond, draws, coverage)
