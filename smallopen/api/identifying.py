"""Which parameters a set of observed series can tell apart."""

from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.identifying import identified
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.identification.result import Identification
from smallopen.output.provenance import record


@traced
def identify(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
    order: int | None = None,
    lags: int | None = None,
    periods: int | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> Identification:
    """Whether the observed series identify what the file estimates, or else all its parameters.

    The test is local: at the starting values or at `values`, and at so many `draws` from the prior.
    It takes the means, and the autocovariances at `order` up to `lags`, by default at all lags.
    It needs no data. The strength is that for their length, or else for `periods`.
    """
    earlier = Earlier.of(values)
    source = earlier.applied_to(source_of(model), at=True)
    with explained(source, Job.IDENTIFICATION):
        snapshot = snapshot_at(source, Job.IDENTIFICATION)
        request = DataRequest(data, sheet, sample, observe)
        inputs = earlier.inputs(snapshot, request, measurement_error_share)
        found = identified(
            snapshot, inputs, order=order, lags=lags, periods=periods, draws=draws, seed=seed
        )
    if found.share_unidentified:
        record(seed=seed)
    return found
