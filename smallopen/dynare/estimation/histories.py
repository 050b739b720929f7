"""A model's smoothed history, from which `smooth` reports and `forecast` starts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.earlier.draws import draws_for
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.forecasting import start_without_data
from smallopen.dynare.estimation.preparation import Inputs, prepare, prepare_calibrated
from smallopen.dynare.estimation.sample import has_data
from smallopen.dynare.estimation.scenarios import note_own_errors
from smallopen.dynare.estimation.settings import subsample_size
from smallopen.dynare.estimation.smoothing import with_reported
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job, with_given_values
from smallopen.errors import InputError, listing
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
from smallopen.model.shock_groups import GivenGroups, chosen_groups
from smallopen.model.symbols import Kind
from smallopen.output.result import Names, select_variables
from smallopen.records import record, value_record


@value_record
class HistoryChoices:
    """What the caller of `smooth` or `forecast` has chosen, for the baseline and every scenario."""

    job: Job
    data: DataChoices
    posterior: GivenPosterior | None = None
    variables: Names | None = None
    state_uncertainty: bool = False


@record
class ModelHistory:
    """`pasts()` gives a past for each of the `draws`. Without data there is no `problem`."""

    snapshot: Snapshot
    inputs: Inputs
    shown: Presentation
    pasts: Callable[[], Iterator[Past]]
    problem: EstimationProblem | None = None
    draws: Matrix | None = None


def smoothed_history(snapshot: Snapshot, choices: HistoryChoices) -> ModelHistory:
    """Only a forecast can do without data."""
    inputs, is_forecast = choices.data.inputs(snapshot), choices.job is Job.FORECAST
    if is_forecast and not has_data(snapshot, inputs.data):
        needs_data = choices.posterior is not None or inputs.error_share is not None
        if needs_data or choices.state_uncertainty:
            raise InputError("there are no data", hint="name a file with --data")
        if inputs.values is not None:
            # The rule that a command left is not that of these values.
            snapshot.workspace.scope.oo.pop("dr", None)
            snapshot.workspace.leave_estimates(inputs.values)
        past, shown = start_without_data(snapshot, choices.variables)
        return ModelHistory(
            snapshot.reporting(choices.variables), inputs, shown, lambda: iter([past])
        )
    problem, draws = prepared_draws(snapshot, inputs, choices.posterior)
    posterior, selection = with_reported(snapshot, problem.posterior, choices.variables)
    initial = snapshot.options.count("init_state", 0)
    shown = inference.presentation(posterior, draws, problem.origin, selection, is_forecast)

    def pasts() -> Iterator[Past]:
        return inference.pasts(posterior, draws, choices.state_uncertainty, initial)

    return ModelHistory(snapshot.reporting(choices.variables), inputs, shown, pasts, problem, draws)


def switch_position(switch_at: str | int, calendar: Calendar) -> int | None:
    """The position in the calendar, or None for --switch-at now."""
    is_now = str(switch_at).strip().lower() == "now"
    return None if is_now else calendar.inside(switch_at, "--switch-at")


def switched_history(
    snapshot: Snapshot,
    name: str,
    baseline: ModelHistory,
    switch_at: str | int,
    choices: HistoryChoices,
) -> ModelHistory:
    """The baseline's history, with the scenario in force from `switch_at` on.

    The scenario is never filtered, so it need not fit the data, nor be stationary.
    """
    problem, calendar = baseline.problem, baseline.shown.calendar
    if problem is None or baseline.draws is None:
        raise InputError("--switch-at needs data", hint="name a file with --data")
    position = switch_position(switch_at, calendar)
    if choices.job is not Job.FORECAST and position in (None, len(calendar)):
        raise InputError(
            "a scenario that starts after the sample has the same history as the baseline",
            hint="give --switch-at a date within the sample, or use soe forecast",
        )
    source, snapshot = snapshot.source, snapshot.reporting(choices.variables)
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
        problem = (prepare if estimates else prepare_calibrated)(snapshot, inputs)
        if problem.posterior.estimated and not problem.is_given:
            notes.note(
                "the parameters are at their starting values, not at estimates",
                hint="give estimates with --values or --posterior",
            )
        examined(problem.posterior, problem.start, problem.origin)
        return problem, problem.start[None]
    draws = thinned(draws_for(snapshot.source, posterior), subsample_size(snapshot.options))
    problem = prepare(snapshot, inputs, mode_file=False)
    known = {item.target.key for item in problem.posterior.estimated}
    if unused := [target.label for target in draws if target.key not in known]:
        if not known:
            raise InputError("the file estimates none of the parameters in the posterior")
        notes.warn(
            f"the draws of {listing(unused)} are not used, since they are not estimated here"
        )
    rows = as_rows(draws, problem.posterior)
    warn_about_chains(posterior, lambda: fingerprints.of_likelihood(problem.posterior))
    examined(problem.posterior, rows[0], "a posterior draw")
    return replace(problem, origin="one posterior draw"), rows


def shown_as(
    history: ModelHistory, groups: str | None, group: GivenGroups | None, annual: bool
) -> Presentation:
    """The history's presentation, with the caller's groups of shocks and years."""
    program = history.snapshot.program
    chosen = chosen_groups(groups, group, program.shock_groups, program.structure.system.shocks)
    return replace(history.shown, groups=chosen, annual=annual)
