"""What the data imply for a model's past, and what the model expects next."""

from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.likelihood import GivenValues, inputs_of
from smallopen.api.model import Model, ModelSource, source_of
from smallopen.api.posterior_draws import Draws, GivenPosterior, thinned, warn_about_chains
from smallopen.arrays import Matrix
from smallopen.dynare.estimation import fingerprints, settings
from smallopen.dynare.estimation.preparation import (
    EstimationProblem,
    Inputs,
    prepare,
    prepare_calibrated,
)
from smallopen.dynare.estimation.values import put_values
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.dynare.solving.solution import solution_of
from smallopen.dynare.starting_values import take_starting_values
from smallopen.dynare.walker import empty_workspace, walk
from smallopen.errors import InputError, listing
from smallopen.estimation import inference
from smallopen.estimation.inference import Selection
from smallopen.estimation.plausibility import examined
from smallopen.estimation.posterior import Posterior
from smallopen.estimation.sample import Data
from smallopen.forecasting.moments import forecast_moments
from smallopen.forecasting.result import Forecast
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.perturbation.results.analyses import require_size, starting_states
from smallopen.perturbation.results.layout import Layout, Names
from smallopen.perturbation.results.solution import contents_of
from smallopen.statespace.result import Smoothed

_USUAL_HORIZON = 8
_SMOOTHERS = ("calib_smoother", "shock_decomposition")


def smooth(
    model: Model,
    *,
    data: Data | None = None,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
) -> Smoothed:
    """Smoothed variables and shocks, and the historical shock decomposition.

    They are taken at the starting values, or at `values`, or averaged over `posterior`.
    """
    with explained(source_of(model), Job.ESTIMATION):
        snapshot = _snapshot_with_data(source_of(model), _SMOOTHERS)
        inputs = inputs_of(snapshot.symbols, data, values, measurement_error_share)
        prepared, draws = _prepared_draws(snapshot, inputs, posterior)
        selection = select(prepared.posterior, variables)
        return inference.smoothed_over(prepared.posterior, draws, prepared.origin, selection)


def forecast(
    model: Model,
    *,
    data: Data | None = None,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
    periods: int | None = None,
    coverage: float | None = None,
) -> Forecast:
    """A first-order forecast from the end of the data, at values chosen as in `smooth`.

    Where there are no data, it starts from histval or the steady state.
    """
    with explained(source_of(model), Job.ESTIMATION):
        snapshot = _snapshot_with_data(source_of(model), (*_SMOOTHERS, "forecast"))
        inputs = inputs_of(snapshot.symbols, data, values, measurement_error_share)
        options = snapshot.workspace.options
        if coverage is None:
            coverage = options.number("conf_sig" if posterior is None else "mh_conf_sig", 0.9)
        if periods is None and snapshot.command and snapshot.command.keyword == "forecast":
            periods = horizon_of_forecast(snapshot)
        if periods is None:
            periods = options.count("forecast", 0) or _USUAL_HORIZON
        if data is None and not options.text("datafile"):
            if posterior is not None or measurement_error_share is not None:
                raise InputError("there are no data", hint="name a file with --data")
            put_values(snapshot.workspace, inputs.values or {})
            return forecast_without_data(snapshot, variables, periods, coverage)
        prepared, draws = _prepared_draws(snapshot, inputs, posterior)
        selection = select(prepared.posterior, variables)
        return inference.forecast_over(
            prepared.posterior, draws, prepared.origin, selection, periods, coverage
        )


def horizon_of_forecast(snapshot: Snapshot) -> int:
    """As in Dynare, the periods of an earlier stoch_simul hold for forecast too."""
    return snapshot.workspace.options.count("periods", 0) or 5


def forecast_without_data(
    snapshot: Snapshot, variables: Names | None, periods: int, coverage: float
) -> Forecast:
    settings.check_options(snapshot.command)
    settings.refuse_announced_paths(snapshot)
    solved = contents_of(solution_of(snapshot, 1))
    selection = solved.layout.select(variables, snapshot.listed_variables())
    rows, start = solved.layout.rows(selection[0]), starting_states(solved)
    require_size(periods, len(rows))
    states = np.zeros(len(solved.rule.states)) if start is None else start
    mean, deviation = forecast_moments(solved.rule, states, rows, periods)
    origin = "the steady state" if start is None else "histval"
    note = f"{'Logarithms' if solved.loglinear else 'Levels'}, at order 1, from {origin}."
    moments, no_past = (mean[None], deviation[None]), np.zeros((len(rows), 0))
    return inference.named_forecast(snapshot, moments, no_past, selection, coverage, note)


def select(posterior: Posterior, variables: Names | None) -> Selection:
    """By default, tables and plots show the command's list, or else what is observed."""
    snapshot = posterior.snapshot
    everything = snapshot.symbols.names(Kind.VARIABLE)
    wants_all = any(map(snapshot.workspace.options.is_on, settings.ALL_VARIABLES.split()))
    usual = snapshot.listed_variables() or (everything if wants_all else posterior.sample.names)
    return Layout(everything, (), ()).select(variables, usual)


def as_rows(draws: Draws, posterior: Posterior) -> Matrix:
    """One row a draw, in the order of what the posterior estimates."""
    by_key = {target.key: own for target, own in draws.items()}
    keys = [item.target.key for item in posterior.estimated]
    if absent := [n for n, key in zip(posterior.names, keys, strict=True) if key not in by_key]:
        raise InputError(
            f"the posterior has no draws of {listing(absent)}",
            hint="give the same --set, -D and --measurement-error-share as to soe estimate",
        )
    return np.column_stack([by_key[key] for key in keys])


def with_own_options(snapshot: Snapshot) -> Snapshot:
    """The case with the options of shock_decomposition, which hold for no later command."""
    if snapshot.command is None or snapshot.command.keyword != "shock_decomposition":
        return snapshot
    workspace = snapshot.workspace.copy()
    workspace.options.take(snapshot.command)
    return replace(snapshot, workspace=workspace)


def _prepared_draws(
    snapshot: Snapshot, inputs: Inputs, posterior: GivenPosterior | None
) -> tuple[EstimationProblem, Matrix]:
    if posterior is None:
        estimates = snapshot.command is not None and snapshot.command.keyword == "estimation"
        prepared = (prepare if estimates else prepare_calibrated)(snapshot, inputs)
        if prepared.posterior.estimated and not prepared.is_given:
            notes.note(
                "the starting values are used, and no estimates",
                hint="give those with --values or --posterior",
            )
        examined(prepared.posterior, prepared.start, prepared.origin)
        return prepared, prepared.start[None]
    if inputs.values is not None:
        raise InputError("give values or a posterior, not both")
    draws = thinned(posterior, snapshot)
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


def _snapshot_with_data(source: ModelSource, keywords: tuple[str, ...]) -> Snapshot:
    """The file at its estimation, or if it has none at one of the commands in `keywords`."""
    program = source.loaded.program
    present = {s.keyword for s in program.statements if isinstance(s, syntax.Command)}
    if "estimation" not in present and present.intersection(keywords):
        workspace, seen = empty_workspace(program, source.own_overrides), 0
        for command in walk(program, workspace):
            seen += command.keyword in keywords
            if seen == (source.at or 1):
                take_starting_values(workspace)
                return with_own_options(Snapshot(program, workspace, command))
    return source.snapshot(Job.ESTIMATION)
