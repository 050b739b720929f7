"""A backtest on a model file: its origins, and the sample and the values at each."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.data.timeline import ends_of
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.histories import prepared_draws
from smallopen.dynare.estimation.preparation import Inputs, prepare, prepare_calibrated
from smallopen.dynare.estimation.sample import sample_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, SoeError, counted, diagnostic
from smallopen.estimation import inference
from smallopen.estimation.backtesting import forecasts_from, modes_at
from smallopen.estimation.posterior import EstimationProblem, Posterior
from smallopen.forecasting.backtest import Backtest, backtest_of
from smallopen.forecasting.calendar import Calendar, Label
from smallopen.forecasting.history import Presentation
from smallopen.language.lists import items_of
from smallopen.output import provenance
from smallopen.output.result import Names, Selection, choose
from smallopen.parallel.workers import Progress
from smallopen.perturbation.results.analyses import require_size


def backtest_at(
    snapshot: Snapshot,
    chosen: DataChoices,
    *,
    start: str | int | None,
    periods: int,
    reestimate: int | None,
    variables: Names | None,
    coverage: float,
    state_uncertainty: bool,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> Backtest:
    """The keywords are those of `smallopen.backtest`."""
    given = snapshot.source.given
    first_seen, last_seen = ends_of((given and given.origin.fact("data", "sample", str)) or ":")
    if chosen.request.sample is None and _is_after(start, last_seen):
        # The estimate's own sample would be used, and it ends before the first forecast.
        chosen = replace(chosen, request=replace(chosen.request, sample=f"{first_seen}:"))
    inputs = chosen.inputs(snapshot)
    problem = _to_estimate(snapshot, inputs) if reestimate else _at_values(snapshot, inputs)
    whole = problem.posterior.sample
    calendar = inference.calendar_of(whole)
    names = choose(items_of(variables or ()) or whole.names, whole.names, "observed series")
    first = _first_position(calendar, start)
    require_size(periods, (len(calendar) - first) * len(problem.posterior.variables))
    has_hindsight = problem.is_given and not _is_after(calendar.label(first), last_seen)
    if has_hindsight or reestimate:
        inputs = replace(inputs, data=inputs.data.refitted())
    origins = [_up_to(end, problem, snapshot, inputs) for end in range(first, len(calendar))]

    step = reestimate or len(origins)
    modes: Iterable[Vector] = [problem.start]
    if reestimate:
        modes = modes_at(origins[::step], problem.start, jobs, scheduler)
    moments: list[tuple[Matrix, Matrix]] = []
    for done, at in zip(range(0, len(origins), step), modes, strict=True):
        moments += forecasts_from(origins[done : done + step], at, periods, state_uncertainty)
        if progress:
            progress(len(moments), len(origins))

    where = (
        f"the mode, found again every {counted(step, 'period')}" if reestimate else problem.origin
    )
    note = f"{counted(len(origins), 'forecast')} from {calendar.name(first)} on, at {where}."
    if has_hindsight and not reestimate:
        note += _warn_of_hindsight(last_seen)
    shown = Presentation(calendar, Selection(names, names), snapshot.structure.long_names, note)
    means, deviations = np.array(moments).swapaxes(0, 1)
    return backtest_of(means, deviations, inference.vintage_of(whole), coverage, shown)


def _is_after(period: Label | None, other: str) -> bool:
    """False if either is not known."""
    return bool(period is not None and other and (Calendar([other]).position(period) or 0) > 0)


def _at_values(snapshot: Snapshot, inputs: Inputs) -> EstimationProblem:
    return prepared_draws(snapshot, inputs, None)[0]


def _to_estimate(snapshot: Snapshot, inputs: Inputs) -> EstimationProblem:
    problem = prepare(snapshot, replace(inputs, data=inputs.data.refitted()), mode_file=False)
    if not problem.posterior.estimated:
        raise InputError(
            "--reestimate has nothing to estimate",
            hint="list the parameters in an estimated_params block",
        )
    return problem


def _first_position(calendar: Calendar, start: str | int | None) -> int:
    if len(calendar) < 2:
        raise InputError("a backtest needs data for two periods or more")
    if start is None:
        return len(calendar) // 2
    if (position := calendar.inside(start, "--start")) == len(calendar):
        raise InputError(
            f"--start is {start}, and the data end before that, so nothing can be checked"
        )
    return position


def _up_to(end: int, problem: EstimationProblem, snapshot: Snapshot, inputs: Inputs) -> Posterior:
    """The posterior as it would have been with only the first `end` periods."""
    whole, cut = problem.posterior, replace(inputs, data=inputs.data.up_to(end))
    sample = whole.sample
    sample = replace(sample, values=sample.values[:end], dates=sample.dates and sample.dates[:end])
    is_fitted = whole.settings.prefilter or "removed" in provenance.current().facts["data"]
    try:
        with notes.silenced(), provenance.gathering(provenance.Provenance()):
            if inputs.error_share is not None:
                return (prepare if whole.estimated else prepare_calibrated)(snapshot, cut).posterior
            sample = sample_of(snapshot, cut.data) if is_fitted else sample
    except SoeError as error:
        last = inference.calendar_of(sample).name(end - 1)
        words = f"this happened with the data up to {last}; a later --start may help"
        error.related += (diagnostic("note", words),)
        raise
    return Posterior(whole.model, whole.estimated, sample, whole.settings)


def _warn_of_hindsight(last_seen: str) -> str:
    """Also return the words for the note under the table."""
    if not last_seen:
        words = "if these values were estimated on data after an origin, they flatter the model"
    else:
        words = (
            f"these values were estimated on data up to {last_seen}, which is later than the first "
            "origin, so they flatter the model"
        )
    notes.warn(words, hint="estimate on a --sample that ends before --start, or use --reestimate")
    return f" {words[0].upper()}{words[1:]}."
