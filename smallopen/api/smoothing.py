"""What the data imply for a model's past, and what the model expects next."""

from dataclasses import replace

from smallopen import notes
from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.arrays import Matrix
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.preparation import Inputs, prepare, prepare_calibrated
from smallopen.dynare.estimation.sample import has_data
from smallopen.dynare.estimation.settings import select, subsample_size
from smallopen.dynare.estimation.smoothing import forecast_without_data, horizon_of_forecast
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError, listing
from smallopen.estimation import inference
from smallopen.estimation.draws import (
    GivenPosterior,
    as_rows,
    read_draws,
    thinned,
    warn_about_chains,
)
from smallopen.estimation.plausibility import examined
from smallopen.estimation.posterior import EstimationProblem
from smallopen.forecasting.result import Forecast
from smallopen.output.result import Names
from smallopen.statespace.result import Smoothed

_USUAL_HORIZON = 8


@traced
def smooth(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
) -> Smoothed:
    """Smoothed variables and shocks, and the historical shock decomposition.

    They are taken at the starting values, or at `values`, or averaged over `posterior`.
    """
    earlier = Earlier.of(values, posterior)
    source = earlier.applied_to(source_of(model), at=True)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.SMOOTHING)
        request = DataRequest(data, sheet, sample, observe)
        inputs = earlier.inputs(snapshot, request, measurement_error_share)
        prepared, draws = _prepared_draws(snapshot, inputs, posterior)
        selection = select(snapshot, prepared.posterior, variables)
        initial = snapshot.options.count("init_state", 0)
        return inference.smoothed_over(
            prepared.posterior, draws, prepared.origin, selection, None, initial
        )


@traced
def forecast(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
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
    earlier = Earlier.of(values, posterior)
    source = earlier.applied_to(source_of(model), at=True)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.FORECAST)
        request = DataRequest(data, sheet, sample, observe)
        inputs = earlier.inputs(snapshot, request, measurement_error_share)
        options = snapshot.options
        if coverage is None:
            coverage = options.number("conf_sig" if posterior is None else "mh_conf_sig", 0.9)
        if periods is None and snapshot.is_at("forecast"):
            periods = horizon_of_forecast(options)
        if periods is None:
            periods = options.count("forecast", 0) or _USUAL_HORIZON
        if not has_data(snapshot, inputs.data):
            if posterior is not None or inputs.error_share is not None:
                raise InputError("there are no data", hint="name a file with --data")
            if inputs.values is not None:
                # The rule that a command left is not that of these values.
                snapshot.workspace.scope.oo.pop("dr", None)
                snapshot.workspace.leave_estimates(inputs.values)
            return forecast_without_data(snapshot, variables, periods, coverage)
        prepared, draws = _prepared_draws(snapshot, inputs, posterior)
        selection = select(snapshot, prepared.posterior, variables)
        return inference.forecast_over(
            prepared.posterior, draws, prepared.origin, selection, periods, coverage
        )


def _prepared_draws(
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
    draws = thinned(read_draws(posterior, snapshot.symbols), subsample_size(snapshot.options))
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
