"""A model's moments at estimated values or over posterior draws, and the data's beside them."""

from dataclasses import replace
from typing import Any

from smallopen.api.model import Model, earlier_result, explained, solution_of
from smallopen.api.scenarios import Scenarios, comparable, compared, sources_of
from smallopen.dynare.earlier.data import with_earlier_data
from smallopen.dynare.earlier.draws import posterior_draws, with_progress
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.moments import moments_beside, series_to_compare, trending_series
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.solving.honoured_bounds import honours_bounds
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.estimation.draws import GivenPosterior
from smallopen.estimation.moment_comparison import MomentComparison, posterior_moments
from smallopen.estimation.posterior import Sample
from smallopen.estimation.targets import Values
from smallopen.language.lists import items_of
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import GivenValues
from smallopen.output.provenance import record
from smallopen.output.result import Names
from smallopen.parallel.workers import Progress
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.solution import contents_of, driven_by


@comparable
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
    vs: Scenarios | None = None,
    label: str = BASELINE,
    **choices: Any,
) -> MomentComparison | Comparison[MomentComparison]:
    """The model's moments, with posterior bands or beside the moments of the data.

    With a `posterior`, the numbers are means over its draws, and `bands` hold `coverage` of them.
    Any of `data`, `sheet`, `sample` and `observe` adds the observed series' moments as `data`.
    With scenarios in `vs`, the result is a `Comparison` whose baseline is called `label`. The other
    keywords are those of `Solution.moments`.
    """
    sources = sources_of(model, vs, label, earlier_result(values, posterior))
    draws = [] if posterior is None else posterior_draws(sources, posterior, coverage)
    variables, shocks = (items_of(names or ()) or None for names in (variables, shocks))
    if bounds is None and (choices.get("samples") or choices.get("periods")):
        bounds = honours_bounds(None, sources.values())
    request = DataRequest(data, sheet, sample, observe)

    def compute(source: ModelSource, name: str) -> MomentComparison:
        source = replace(source, bounds=bool(bounds))
        solved: list[Solved] = []

        def moments_at(draw: Values | None) -> Moments:
            solution = solution_of(snapshot_at(source, estimates=draw), order, loglinear)
            found = driven_by(solution, shocks).moments(variables, bounds=bounds, **choices)
            solved[:] = [contents_of(solution)]
            record(seed=found.source.get("seed"))
            return found

        # The data come first, so that an error in them is reported before the draws are solved.
        observed = _observed(source, request, draws, loglinear) if request.is_given else None
        if draws:
            found = posterior_moments(
                moments_at, with_progress(draws, progress), len(draws), coverage
            )
        else:
            with explained(source):
                found = MomentComparison.of(moments_at(None))
        if observed is None:
            return found
        series, trending = observed
        return replace(found, data=moments_beside(found, solved[0], series, choices, trending))

    return compared(sources, compute)


def _observed(
    source: ModelSource, request: DataRequest, draws: list[Values], loglinear: bool | None
) -> tuple[Sample, set[str]]:
    """The observed series in the units of the model's moments, and those that have a trend."""
    if loglinear is None:
        options = snapshot_at(source, estimates=draws[0] if draws else None).options
        loglinear = options.is_on("loglinear")
    snapshot = snapshot_at(replace(source, at=None), Job.SMOOTHING)
    if source.given:
        request = with_earlier_data(source.given.origin, snapshot, request)
    return series_to_compare(snapshot, request, loglinear), trending_series(snapshot)
