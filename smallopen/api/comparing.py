"""A model's moments at estimated values or over posterior draws, and the data's beside them."""

from dataclasses import replace
from typing import Any

from smallopen.api.bounds import honours_bounds
from smallopen.api.carried_data import with_carried_data
from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, solution_of, source_of, traced
from smallopen.api.posterior_draws import at_posterior, with_progress
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.moments import moments_beside, series_to_compare, trending_series
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError
from smallopen.estimation.draws import GivenPosterior
from smallopen.estimation.moment_comparison import MomentComparison, posterior_moments
from smallopen.estimation.targets import Values
from smallopen.language.lists import items_of
from smallopen.output.provenance import record
from smallopen.output.result import Names
from smallopen.parallel.workers import Progress
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.solution import contents_of, driven_by


@traced
def moments(
    model: Model,
    variables: Names | None = None,
    *,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    coverage: float = 0.9,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    shocks: Names | None = None,
    order: int | None = None,
    loglinear: bool | None = None,
    bounds: bool | None = None,
    progress: Progress | None = None,
    **choices: Any,
) -> MomentComparison:
    """`Solution.moments`, which takes the `choices`, with bands or beside the data.

    With a `posterior`, the numbers are means over its draws, and `bands` hold `coverage` of them.
    Any of `data`, `sheet`, `sample` and `observe` adds the observed series' moments as `data`.
    """
    if values is not None and posterior is not None:
        raise InputError("give values or a posterior, not both")
    source, draws = source_of(model, values), list[Values]()
    if posterior is not None:
        sources, draws = at_posterior({"": source}, posterior, coverage)
        source = sources[""]
    variables, shocks = (items_of(names or ()) or None for names in (variables, shocks))
    is_sampled = choices.get("samples") or choices.get("periods")
    if bounds is None and is_sampled:
        bounds = honours_bounds(None, [source])
    source = replace(source, bounds=bool(bounds))
    solved: list[Solved] = []

    def moments_at(draw: Values | None) -> Moments:
        solution = solution_of(snapshot_at(source, estimates=draw), order, loglinear)
        found = driven_by(solution, shocks).moments(variables, bounds=bounds, **choices)
        solved[:] = [contents_of(solution)]
        record(seed=found.source.get("seed"))
        return found

    request, series = DataRequest(data, sheet, sample, observe), None
    if request.is_given:
        # The data come first, so that a slip in them is told before the draws are solved.
        in_logs = snapshot_at(source, estimates=draws[0] if draws else None).options.is_on(
            "loglinear"
        )
        snapshot = snapshot_at(replace(source, at=None), Job.SMOOTHING)
        if source.given:
            request = with_carried_data(source.given.origin, snapshot, request)
        series = series_to_compare(snapshot, request, in_logs if loglinear is None else loglinear)
    if draws:
        found = posterior_moments(moments_at, with_progress(draws, progress), len(draws), coverage)
    else:
        with explained(source):
            found = MomentComparison.of(moments_at(None))
    if series is None:
        return found
    beside = moments_beside(found, solved[0], series, choices, trending_series(snapshot))
    return replace(found, data=beside)
