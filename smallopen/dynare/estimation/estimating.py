"""estimation: the mode and the chains, and the responses, history and forecast that it asks for."""

import time
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.estimation import fingerprints, settings
from smallopen.dynare.estimation.intervals import highest_density
from smallopen.dynare.estimation.posterior_moments import moments_over
from smallopen.dynare.estimation.preparation import prepare
from smallopen.dynare.estimation.smoothing import (
    as_shown,
    inputs_in_run,
    leave_smoother,
    leave_starting_steady_state,
    with_reported,
)
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.statement import Report
from smallopen.dynare.structs import estimates
from smallopen.dynare.workspace import ESTIMATED_SETS, Workspace
from smallopen.estimation import inference
from smallopen.estimation.draws import Draws, as_rows, each_draw, read_draws, thinned
from smallopen.estimation.likelihood import likelihood_of
from smallopen.estimation.posterior import EstimationProblem, Posterior
from smallopen.estimation.procedure import Execution, SamplerSettings, estimate_from
from smallopen.estimation.response_bands import ResponseBands, response_bands
from smallopen.estimation.result import Estimate
from smallopen.estimation.targets import Target, Values
from smallopen.forecasting.forecast import Outlook, forecast_of
from smallopen.forecasting.history import history_of
from smallopen.identification.analysis import warn_of_unidentified
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.output.result import Result
from smallopen.parallel.workers import Progress
from smallopen.perturbation.results.series import Responses

_QUIET_SECONDS = 30


def run_estimation(
    problem: EstimationProblem, chosen: SamplerSettings, execution: Execution, name: str
) -> Estimate:
    """`name` is the model's, which the folder of its chains is named after."""
    warn_of_unidentified(problem.posterior, problem.start)
    digests = fingerprints.of_run(problem.posterior, problem.start, chosen) if chosen.draws else {}
    earlier = fingerprints.in_format_1(digests, chosen) if digests and chosen.may_walk else None
    return estimate_from(problem, chosen, execution, name, digests, earlier)


def estimation(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, the file goes on at the posterior mean, or without draws at the mode."""
    workspace, options = snapshot.workspace, snapshot.options
    workspace.take_starting_values()
    inputs = inputs_in_run(snapshot)
    problem, oo = prepare(snapshot, inputs), workspace.scope.oo
    posterior, smooths = problem.posterior, options.is_on("smoother")
    settings.note_filtered_variables(options)
    estimate, searched = None, False
    if inputs.values:
        notes.note(
            "this estimation is not run, and the given values are used as its result",
            command.position,
        )
    elif posterior.estimated:
        estimate, searched = _estimate(snapshot, problem)
    results: list[Result] = [estimate or likelihood_of(problem)]
    rows, origin = problem.start[None], problem.origin
    if estimate and estimate.draws:
        draws = thinned(read_draws(estimate, snapshot.symbols), settings.subsample_size(options))
        rows, origin = as_rows(draws, posterior), "one posterior draw"
        if options.is_on("bayesian_irf"):
            results.append(bands := _responses(snapshot, posterior, draws))
            oo["PosteriorIRF"] = estimates.response_fields(bands)
        if options.is_on("moments_varendo"):
            names, coverage = (
                settings.select(snapshot, posterior, None).shown,
                _posterior_coverage(options),
            )
            moments, oo["PosteriorTheoreticalMoments"] = moments_over(
                snapshot, draws, names, coverage
            )
            results.append(moments)
    elif estimate:
        rows, origin = np.array([list(estimate.mode.values())]), "the mode" if searched else origin
    if not (estimate and estimate.draws):
        for name in filter(options.is_on, ("bayesian_irf", "moments_varendo")):
            notes.warn(f"{name} needs posterior draws", options.place(name))
    # Dynare stops early, and leaves little in oo_, if it has only the starting values.
    has_moved = searched or problem.is_given or bool(estimate and estimate.draws)
    if estimate and has_moved:
        oo.update(estimates.estimate_fields(estimate, posterior, _posterior_coverage(options)))
    oo["likelihood_at_initial_parameters"] = Lazy(lambda: -posterior(problem.start))
    leave_starting_steady_state(snapshot)
    final = _leave_values(workspace, estimate, posterior) if estimate else problem.start
    if inputs.values:
        starts = zip(posterior.estimated, final.tolist(), strict=True)
        outcome = {**{item.target: value for item, value in starts}, **inputs.values}
        workspace.parameter_sets = dict.fromkeys(ESTIMATED_SETS, outcome)
        workspace.leave_estimates(outcome)
    if has_moved or smooths or settings.asks_for_filtered_variables(options):
        leave_rule(command, snapshot)
        leave_smoother(snapshot, lambda: (posterior, rows if smooths else final[None]))
    reported, selection = with_reported(snapshot, posterior)
    if smooths:
        shown = inference.presentation(reported, rows, origin, selection)
        results.append(history_of(inference.pasts(reported, rows), shown))
    if periods := options.count("forecast", 0):
        coverage = options.number("mh_conf_sig" if len(rows) > 1 else "conf_sig", 0.9)
        shown = inference.presentation(reported, rows, origin, selection, ahead=True)
        found = forecast_of(inference.pasts(reported, rows), Outlook(periods, coverage), shown)
        results.append(found)
        if has_moved or smooths or "forecast" not in oo:
            field = "PointForecast" if len(rows) > 1 else "forecast"
            oo[field] = estimates.forecast_fields(
                found, snapshot.listed_variables() or posterior.variables
            )
    if estimate and estimate.draws and options.place("mh_conf_sig"):
        results.append(highest_density(estimate.draws, _posterior_coverage(options)))
    options.settings.pop("mode_file", None)
    return lambda: as_shown(snapshot, results)


def _estimate(snapshot: Snapshot, problem: EstimationProblem) -> tuple[Estimate, bool]:
    """The estimate, and whether its mode was searched for."""
    seed = snapshot.workspace.seed
    chosen = settings.sampler_settings(snapshot.options, problem.posterior, seed=seed)
    _posterior_coverage(snapshot.options)  # A bad value is best found before the work.
    execution = Execution(progress=_progress_in_notes())
    return run_estimation(problem, chosen, execution, snapshot.program.name), chosen.searches


def _posterior_coverage(options: Options) -> float:
    return settings.share(options, "mh_conf_sig", 0.9)


def _leave_values(workspace: Workspace, estimate: Estimate, posterior: Posterior) -> Vector:
    statistics = ("mean", "median") if estimate.posterior else ()
    found = {f"posterior_{s}": {n: x[s] for n, x in estimate.posterior.items()} for s in statistics}
    found["posterior_mode" if posterior.priors else "mle_mode"] = dict(estimate.mode)
    sets = {name: {Target.of_label(n): x for n, x in own.items()} for name, own in found.items()}
    workspace.parameter_sets, final = sets, next(iter(sets.values()))
    workspace.leave_estimates(final)
    return np.array(list(final.values()))


def _progress_in_notes() -> Progress:
    """A run prints its tables as they come, which leaves no room for a progress bar."""
    last = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            searching = f"searching for the mode, after {done} local searches"
            notes.note(f"{done:,} of {total:,} draws are done" if total else searching)

    return tell


def _responses(snapshot: Snapshot, posterior: Posterior, draws: Draws) -> ResponseBands:
    options, shown = snapshot.options, settings.select(snapshot, posterior, None).shown
    shocks, periods = options.words("irf_shocks") or None, options.count("irf", 0) or None
    size = 100.0 if options.is_on("relative_irf") else None

    def respond(values: Values) -> Responses:
        drawn = snapshot.frozen()
        drawn.workspace.leave_estimates(values)
        responses = drawn.solution(drawn.solve()).irf(shocks, periods=periods, size=size)
        return replace(responses, shown=shown)

    return response_bands(respond, list(each_draw(draws)), _posterior_coverage(options))
