"""estimation: the mode and the chains, and the responses, history and forecast that it asks for."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from smallopen import notes
from smallopen.api.estimated_solutions import response_bands
from smallopen.api.likelihood import likelihood_of
from smallopen.api.posterior_draws import Draws, thinned
from smallopen.api.smoothing import as_rows, select
from smallopen.arrays import Matrix
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.parameter_sets import leave_estimates
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.estimation.values import Values, put_values
from smallopen.dynare.showing import as_shown
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.solution import solution_of
from smallopen.estimation import inference
from smallopen.estimation.posterior import Posterior
from smallopen.estimation.procedure import Execution, choices_of, estimate_from
from smallopen.estimation.response_bands import ResponseBands
from smallopen.output.result import Result
from smallopen.parallel.workers import Progress
from smallopen.perturbation.results.series import Responses

_QUIET_SECONDS = 30


def run(snapshot: Snapshot) -> Sequence[Result]:
    prepared = prepare(snapshot, Inputs())
    posterior, options = prepared.posterior, snapshot.workspace.options
    settings.warn_of_output_left_out(snapshot.command)
    results: list[Result] = []
    rows, origin = prepared.start[None], prepared.origin
    if posterior.estimated:
        choices = choices_of(posterior, seed=snapshot.workspace.seed)
        estimate = estimate_from(prepared, choices, Execution(progress=_progress_in_notes()))
        results.append(estimate)
        rows[0], origin = list(estimate.mode.values()), "the mode" if choices.searches else origin
        if estimate.draws:
            draws = thinned(estimate, snapshot)
            rows, origin = as_rows(draws, posterior), "one posterior draw"
            results += [_responses(posterior, draws)] if options.is_on("bayesian_irf") else []
        elif options.is_on("bayesian_irf"):
            notes.warn("bayesian_irf needs posterior draws", options.place("bayesian_irf"))
        leave_estimates(snapshot.workspace, estimate, bool(posterior.priors))
    else:
        results.append(likelihood_of(prepared))
    results += _history_and_forecast(posterior, rows, origin)
    options.settings.pop("mode_file", None)
    snapshot.workspace.carried_out = snapshot.command
    return as_shown(snapshot, results)


def _progress_in_notes() -> Progress:
    """A run prints its tables as they come, which leaves no room for a progress bar."""
    last = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            searching = f"searching for the mode, after {done} climbs"
            notes.note(f"{done:,} of {total:,} draws are done" if total else searching)

    return tell


def _history_and_forecast(posterior: Posterior, rows: Matrix, origin: str) -> Iterator[Result]:
    options, selection = posterior.snapshot.workspace.options, select(posterior, None)
    if options.is_on("smoother"):
        yield inference.smoothed_over(posterior, rows, origin, selection)
    if periods := options.count("forecast", 0):
        coverage = options.number("mh_conf_sig" if len(rows) > 1 else "conf_sig", 0.9)
        yield inference.forecast_over(posterior, rows, origin, selection, periods, coverage)


def _responses(posterior: Posterior, draws: Draws) -> ResponseBands:
    options, shown = posterior.snapshot.workspace.options, select(posterior, None)[1]
    shocks, periods = options.words("irf_shocks") or None, options.count("irf", 0) or None
    size = 100.0 if options.is_on("relative_irf") else None

    def respond(values: Values) -> Responses:
        snapshot = posterior.snapshot.with_parameters({})
        put_values(snapshot.workspace, values)
        return replace(
            solution_of(snapshot, 1).irf(shocks, periods=periods, size=size), shown=shown
        )

    return response_bands(respond, draws, options.number("mh_conf_sig", 0.9))
