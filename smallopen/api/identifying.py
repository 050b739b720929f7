"""Which parameters a set of observed series can tell apart."""

from smallopen.api.model import Model
from smallopen.api.scenarios import Scenarios, comparable, sources_of
from smallopen.api.with_data import each_snapshot
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.data_request import Data, Observe
from smallopen.dynare.estimation.identifying import identified
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job
from smallopen.errors import CheckError, listing
from smallopen.identification.result import Identification
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import GivenValues
from smallopen.output.provenance import record


@comparable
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
    strict: bool = False,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> Identification | Comparison[Identification]:
    """Test whether the observed series identify the estimated parameters, or else all parameters.

    The test is local. It is made at the starting values or at `values`, and at `draws` draws from
    the prior. It uses the means and the autocovariances of the solution of this `order`, up to
    `lags` (by default all lags), so it needs no data. The strength of identification is for a
    sample as long as the data, or of `periods` periods.

    With `strict`, an unidentified parameter raises a `CheckError`. The data keywords, `vs` and
    `label` are those of `likelihood`.
    """
    chosen = DataChoices.of(data, sheet, sample, observe, measurement_error_share, values)

    def examine(snapshot: Snapshot, name: str) -> Identification:
        inputs = chosen.inputs(snapshot)
        found = identified(
            snapshot, inputs, order=order, lags=lags, periods=periods, draws=draws, seed=seed
        )
        if strict and not found.identified:
            names = dict.fromkeys(name for group in found.unidentified for name in group)
            raise CheckError(f"the observed series do not identify {listing(names)}")
        if found.share_unidentified:
            record(seed=seed)
        return found

    sources = sources_of(model, vs, label, chosen.earlier, at=True)
    return each_snapshot(sources, Job.IDENTIFICATION, examine)
