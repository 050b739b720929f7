"""A model as it reads its data, and the scenarios that do the same or take over from it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from smallopen import notes
from smallopen.api.carrying import Earlier
from smallopen.api.model import Model, explained, source_of
from smallopen.api.posterior_draws import draws_for
from smallopen.api.variants import own_changes, sources_of
from smallopen.arrays import Matrix
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.forecasting import start_without_data
from smallopen.dynare.estimation.preparation import Inputs, prepare, prepare_calibrated
from smallopen.dynare.estimation.sample import has_data
from smallopen.dynare.estimation.scenarios import note_own_errors, warn_of_lost_assignments
from smallopen.dynare.estimation.settings import subsample_size
from smallopen.dynare.estimation.smoothing import with_reported
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource, Value, require_used
from smallopen.dynare.walker import Job, snapshot_at, with_given_values
from smallopen.errors import InputError, SoeError, diagnostic, listing
from smallopen.estimation import inference
from smallopen.estimation.draws import (
    GivenPosterior,
    as_rows,
    thinned,
    warn_about_chains,
)
from smallopen.estimation.plausibility import examined
from smallopen.estimation.posterior import EstimationProblem
from smallopen.estimation.targets import Values
from smallopen.forecasting.calendar import Calendar
from smallopen.forecasting.dynamics import Dynamics
from smallopen.forecasting.history import Presentation
from smallopen.forecasting.past import Past
from smallopen.forecasting.switching import switched, tell_of_differences
from smallopen.model.symbols import Kind
from smallopen.output import provenance
from smallopen.output.comparison import Comparison
from smallopen.output.result import Names, R, provenance_of, select_variables, stamped

Scenarios: TypeAlias = Mapping[str, Model] | Sequence[Mapping[str, Value]] | Mapping[str, Value]
"""Models by name, or the changes that make each scenario, or those that make the only one."""


@dataclass(frozen=True)
class Choices:
    """What the caller has chosen, for the baseline and for every scenario."""

    job: Job
    earlier: Earlier
    data: DataRequest
    posterior: GivenPosterior | None = None
    error_share: float | None = None
    variables: Names | None = None
    state_uncertainty: bool = False
    bounds: bool = False


@dataclass(frozen=True, eq=False)
class Reading:
    """`pasts()` gives a past for each of the `draws`. Without data there is no `problem`."""

    snapshot: Snapshot
    inputs: Inputs
    shown: Presentation
    pasts: Callable[[], Iterator[Past]]
    problem: EstimationProblem | None = None
    draws: Matrix | None = None


def each_scenario(
    model: Model,
    vs: Scenarios | None,
    label: str,
    switch_at: str | int | None,
    choices: Choices,
    work: Callable[[Reading, str], R],
) -> R | Comparison[R]:
    """The result of `work` on the baseline's reading, and on each scenario's with its name."""
    if switch_at is not None and not vs:
        raise InputError(
            "--switch-at says when a scenario takes over, and there is none",
            hint="give one with --vs",
        )

    def traced(source: ModelSource, name: str, baseline: Reading | None) -> tuple[Reading, R]:
        made_from = source.provenance()
        with provenance.gathering(made_from):
            source = replace(choices.earlier.applied_to(source, at=True), bounds=choices.bounds)
            with explained(source, Job.ESTIMATION):
                if baseline is None or switch_at is None:
                    reading = reading_of(source, choices)
                else:
                    reading = _taking_over(source, name, baseline, switch_at, choices)
                    provenance.record(data=provenance_of(first).facts.get("data"))
                if baseline is not None:
                    warn_of_lost_assignments(baseline.snapshot, reading.snapshot, name)
                note = reading.shown.note
                if baseline is None and switch_at is not None and reading.problem:
                    calendar = reading.shown.calendar
                    date = calendar.name(_position(switch_at, calendar) or len(calendar))
                    note += f" The scenarios take over in {date}, from the baseline's state."
                shown = replace(reading.shown, note=note, is_compared=bool(vs))
                reading = replace(reading, shown=shown)
                return reading, stamped(work(reading, name), made_from)

    baseline, first = traced(source_of(model), label, None)
    if not vs:
        return first
    if switch_at is None and baseline.problem:
        notes.note(
            "each scenario reads the data for itself, as if it had always held, and so finds "
            "other shocks and another present state",
            hint="for a change that begins today or at a date, add --switch-at now or a date",
        )
    results = {label: first}
    for name, source in scenario_sources(baseline.snapshot.source, vs).items():
        if name == label:
            raise InputError(f"a scenario cannot be called {label}, which is the baseline's name")
        try:
            results[name] = traced(source, name, baseline)[1]
        except SoeError as error:
            error.related += (diagnostic("note", f"this happened in the scenario {name}"),)
            raise
    return Comparison(results)


def reading_of(source: ModelSource, choices: Choices) -> Reading:
    """Only a forecast can do without data."""
    snapshot, is_forecast = snapshot_at(source, choices.job), choices.job is Job.FORECAST
    inputs = choices.earlier.inputs(snapshot, choices.data, choices.error_share)
    if is_forecast and not has_data(snapshot, inputs.data):
        needs_data = choices.posterior is not None or inputs.error_share is not None
        if needs_data or choices.state_uncertainty:
            raise InputError("there are no data", hint="name a file with --data")
        if inputs.values is not None:
            # The rule that a command left is not that of these values.
            snapshot.workspace.scope.oo.pop("dr", None)
            snapshot.workspace.leave_estimates(inputs.values)
        past, shown = start_without_data(snapshot, choices.variables)
        return Reading(snapshot.reporting(choices.variables), inputs, shown, lambda: iter([past]))
    problem, draws = prepared_draws(snapshot, inputs, choices.posterior)
    posterior, selection = with_reported(snapshot, problem.posterior, choices.variables)
    initial = snapshot.options.count("init_state", 0)
    shown = inference.presentation(posterior, draws, problem.origin, selection, is_forecast)

    def pasts() -> Iterator[Past]:
        return inference.pasts(posterior, draws, choices.state_uncertainty, initial)

    return Reading(snapshot.reporting(choices.variables), inputs, shown, pasts, problem, draws)


def scenario_sources(baseline: ModelSource, vs: Scenarios) -> dict[str, ModelSource]:
    """A model of the caller's takes the baseline's given values, unless it has some."""
    sources = sources_of(Model(baseline), vs, None)[1]
    if not (isinstance(vs, Mapping) and any(isinstance(own, Model) for own in vs.values())):
        for source in sources.values():
            require_used([source], either=own_changes(source, baseline))
    return {n: s if s.given else replace(s, given=baseline.given) for n, s in sources.items()}


def _position(switch_at: str | int, calendar: Calendar) -> int | None:
    """None for now."""
    is_now = str(switch_at).strip().lower() == "now"
    return None if is_now else calendar.inside(switch_at, "--switch-at")


def _taking_over(
    source: ModelSource, name: str, baseline: Reading, switch_at: str | int, choices: Choices
) -> Reading:
    """The scenario never meets the data, so it need not fit them, nor be stationary."""
    problem, calendar = baseline.problem, baseline.shown.calendar
    if problem is None or baseline.draws is None:
        raise InputError("--switch-at needs data", hint="name a file with --data")
    position = _position(switch_at, calendar)
    if choices.job is not Job.FORECAST and position in (None, len(calendar)):
        raise InputError(
            "a scenario that takes over after the data has the baseline's history",
            hint="give --switch-at a date within the sample, or use soe forecast",
        )
    snapshot = snapshot_at(source, choices.job).reporting(choices.variables)
    posterior = problem.posterior
    note_own_errors(baseline.snapshot, snapshot, posterior.sample.names, name)
    variables, settings = snapshot.symbols.names(Kind.VARIABLE), posterior.settings
    starts: Values = {}
    if snapshot.is_at("estimation"):
        starts = {item.target: item.start for item in estimated_in(snapshot.workspace)}
    is_estimated = problem.is_given or choices.posterior is not None

    def dynamics(draw: Sequence[float]) -> Dynamics:
        drawn = {
            i.target: x for i, x in zip(posterior.estimated, draw, strict=True) if is_estimated
        }
        values = {**(baseline.inputs.values or {}), **drawn}
        values = {t: x for t, x in values.items() if all(map(snapshot.symbols.get, t.names))}
        own = snapshot.frozen()
        taken = with_given_values(source, choices.job, values)[1] or {}
        own.workspace.leave_estimates({**starts, **taken})
        found = own.solve()
        place = settings.places.get("loglinear")
        return Dynamics(
            found, found.in_logs(variables, place) if settings.loglinear else found.rule, variables
        )

    def pasts(draws: Matrix = baseline.draws) -> Iterator[Past]:
        for number, (past, draw) in enumerate(zip(baseline.pasts(), draws.tolist(), strict=True)):
            scenario = dynamics(draw)
            if not number:
                tell_of_differences(past, scenario, position, name)
            yield switched(past, scenario, position)

    listed = tuple(n for n in baseline.shown.selection.shown if n in variables)
    shown = replace(
        baseline.shown,
        selection=select_variables(variables, choices.variables, listed),
        long_names=snapshot.structure.long_names,
        switch=len(calendar) if position is None else position,
    )
    return replace(baseline, snapshot=snapshot, shown=shown, pasts=pasts)


def prepared_draws(
    snapshot: Snapshot, inputs: Inputs, posterior: GivenPosterior | None
) -> tuple[EstimationProblem, Matrix]:
    if posterior is None:
        estimates = snapshot.is_at("estimation")
        prepared = (prepare if estimates else prepare_calibrated)(snapshot, inputs)
        if prepared.posterior.estimated and not prepared.is_given:
            notes.note(
                "the starting values are used, and no estimates",
                hint="give those with --values or --posterior",
            )
        examined(prepared.posterior, prepared.start, prepared.origin)
        return prepared, prepared.start[None]
    draws = thinned(draws_for(snapshot.source, posterior), subsample_size(snapshot.options))
    prepared = prepare(snapshot, inputs, mode_file=False)
    known = {item.target.key for item in prepared.posterior.estimated}
    if unused := [target.label for target in draws if target.key not in known]:
        if not known:
            raise InputError("the file estimates nothing that the posterior holds")
        notes.warn(
            f"the draws of {listing(unused)} are not used, since they are not estimated here"
        )
    rows = as_rows(draws, prepared.posterior)
    warn_about_chains(posterior, lambda: fingerprints.of_likelihood(prepared.posterior))
    examined(prepared.posterior, rows[0], "a posterior draw")
    return replace(prepared, origin="one posterior draw"), rows
