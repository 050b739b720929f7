"""The commands that solve a model and report on its solution, as functions with scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smallopen.api.model import Model, earlier_result, solution_of, source_of, traced
from smallopen.api.scenarios import Scenarios, comparable, compared, sources_of
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.solving.honoured_bounds import honours_bounds
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import InputError
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import AnyPath, GivenValues
from smallopen.output.result import Names, R
from smallopen.perturbation.results.responding import Size
from smallopen.perturbation.results.series import Paths, Responses
from smallopen.perturbation.results.solution import Solution, driven_by
from smallopen.steady.result import SteadyState

if TYPE_CHECKING:
    from smallopen.estimation.draws import GivenPosterior
    from smallopen.estimation.response_bands import ResponseBands
    from smallopen.estimation.targets import Values


@comparable
def steady_state(
    model: Model,
    variables: Names | None = None,
    *,
    values: GivenValues | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> SteadyState | Comparison[SteadyState]:
    """`Model.steady_state`, for the baseline `label` and for each scenario in `vs`."""
    sources = sources_of(model, vs, label, earlier_result(values))
    return compared(sources, lambda source, _: Model(source).steady_state(variables))


@comparable
def solve(
    model: Model,
    order: int | None = None,
    *,
    variables: Names | None = None,
    loglinear: bool | None = None,
    values: GivenValues | None = None,
    bounds: bool | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> Solution | Comparison[Solution]:
    """`Model.solve`, for the baseline `label` and for each scenario in `vs`.

    `variables` are those that the tables show.
    """

    def solution(source: ModelSource, name: str) -> Solution:
        found = Model(source).solve(order, loglinear=loglinear, bounds=bounds)
        return found.showing(variables or ())

    return compared(sources_of(model, vs, label, earlier_result(values)), solution)


@traced
def solve_at(
    model: Model, values: GivenValues, *, order: int | None = None, loglinear: bool | None = None
) -> Solution:
    """Solve the model as if its estimation had found `values`, such as an estimate's mode."""
    return solution_of(snapshot_at(source_of(model, values)), order, loglinear)


@comparable
def irf(
    model: Model,
    shocks: Names | None = None,
    *,
    variables: Names | None = None,
    values: GivenValues | None = None,
    posterior: "GivenPosterior | None" = None,
    coverage: float = 0.9,
    order: int | None = None,
    loglinear: bool | None = None,
    bounds: bool | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
    **choices: Any,
) -> "Responses | ResponseBands | Comparison[Responses | ResponseBands]":
    """Solve the model, and each scenario in `vs`, and compute the impulse responses.

    With a `posterior`, they are means over its draws, with bands that hold `coverage` of them.
    The other keywords are those of `Model.solve` and of `Solution.irf`.
    """
    sources = sources_of(model, vs, label, earlier_result(values, posterior))
    bounds = honours_bounds(bounds, sources.values(), variables)
    respond = partial(Solution.irf, shocks=shocks, variables=variables, **choices)
    if posterior is None:
        return each_solution(sources, order, loglinear, bounds, respond)
    return compared(
        sources, _bands(sources, posterior, coverage, order, loglinear, bounds, respond)
    )


@comparable
def posterior_irf(
    model: Model,
    posterior: "GivenPosterior",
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
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> "ResponseBands | Comparison[ResponseBands]":
    """`Solution.irf` at posterior draws: the mean, and bands that hold `coverage` of the draws."""
    sources = sources_of(model, vs, label, earlier_result(None, posterior))
    bounds = honours_bounds(None, sources.values()) if bounds is None else bounds
    respond = partial(
        Solution.irf,
        shocks=shocks,
        variables=variables,
        periods=periods,
        size=size,
        deviations=deviations,
        percent=percent,
    )
    return compared(
        sources, _bands(sources, posterior, coverage, order, loglinear, bounds, respond)
    )


@comparable
def simulate(
    model: Model,
    periods: int | None = None,
    *,
    variables: Names | None = None,
    values: GivenValues | None = None,
    order: int | None = None,
    loglinear: bool | None = None,
    bounds: bool | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
    **choices: Any,
) -> Paths | Comparison[Paths]:
    """Solve the model, and each scenario in `vs`, and simulate a path in levels.

    With `shock`, only the shocks that it names occur. `shocks` may be the name of a file. The other
    keywords are those of `Model.solve` and of `Solution.simulate`.
    """
    sources = sources_of(model, vs, label, earlier_result(values))
    bounds = honours_bounds(bounds, sources.values(), variables)
    work = partial(simulated, periods=periods, variables=variables, **choices)
    return each_solution(sources, order, loglinear, bounds, work)


def simulated(
    solution: Solution,
    shock: Names | None = None,
    shocks: Mapping[str, Any] | AnyPath | None = None,
    **choices: Any,
) -> Paths:
    if shock and shocks is not None:
        raise InputError("give --shock or --shocks, not both")
    if isinstance(shocks, str | PathLike):
        from smallopen.dynare.shock_files import read_shocks

        shocks = read_shocks(Path(shocks), solution.shocks)
    return driven_by(solution, shock).simulate(shocks=shocks, **choices)


def each_solution(
    sources: Mapping[str, ModelSource],
    order: int | None,
    loglinear: bool | None,
    bounds: bool,
    work: Callable[[Solution], R],
) -> R | Comparison[R]:
    return compared(
        sources, lambda s, _: work(Model(s).solve(order, loglinear=loglinear, bounds=bounds))
    )


def _bands(
    sources: Mapping[str, ModelSource],
    posterior: "GivenPosterior",
    coverage: float,
    order: int | None,
    loglinear: bool | None,
    bounds: bool,
    respond: Callable[[Solution], Responses],
) -> Callable[[ModelSource, str], "ResponseBands"]:
    """The function that gives one scenario's responses over the posterior's draws."""
    from smallopen.dynare.earlier.draws import posterior_draws
    from smallopen.estimation.response_bands import response_bands

    draws = posterior_draws(sources, posterior, coverage)

    def bands(source: ModelSource, name: str) -> "ResponseBands":
        def at(draw: "Values") -> Responses:
            snapshot = snapshot_at(replace(source, bounds=bounds), estimates=draw)
            return respond(solution_of(snapshot, order, loglinear))

        return response_bands(at, draws, coverage)

    return bands
