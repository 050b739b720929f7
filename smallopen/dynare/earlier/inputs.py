"""The caller's data, values and measurement errors, completed from an earlier estimation."""

from dataclasses import field

from smallopen import notes
from smallopen.dynare.earlier.data import with_earlier_data
from smallopen.dynare.earlier.optimum import is_optimum
from smallopen.dynare.earlier.result import EarlierResult
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.preparation import Inputs
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job, with_given_values
from smallopen.estimation.draws import GivenPosterior
from smallopen.output import provenance
from smallopen.output.json_files import GivenValues
from smallopen.records import value_record


@value_record
class DataChoices:
    """The flags that all commands with data share."""

    request: DataRequest
    error_share: float | None = None
    earlier: EarlierResult = field(default_factory=EarlierResult)

    @classmethod
    def of(
        cls,
        data: Data | None,
        sheet: str | None,
        sample: str | None,
        observe: Observe | None,
        error_share: float | None,
        values: GivenValues | None = None,
        posterior: GivenPosterior | None = None,
    ) -> "DataChoices":
        request = DataRequest(data, sheet, sample, observe)
        return cls(request, error_share, EarlierResult.of(values, posterior))

    def inputs(self, snapshot: Snapshot) -> Inputs:
        """What the caller gives, and where that is None, what the estimation had."""
        earlier, values = self.earlier, None
        if not earlier.name and (given := snapshot.source.given):
            origin = given.origin
            earlier = EarlierResult(origin.name, origin.made_from, origin.folder, {}, True)
        if earlier.has_values:
            values = with_given_values(snapshot.source, Job.SMOOTHING)[1]
            values = values or (None if is_optimum(earlier.content) else {})
        share = _error_share(earlier, self.error_share, bool(values))
        if share is not None:
            overrides = provenance.current().facts.get("overrides", {})
            provenance.record(overrides={**overrides, "measurement_error_share": share})
        return Inputs(with_earlier_data(earlier, snapshot, self.request), values, share)


def _error_share(earlier: EarlierResult, given: float | None, has_values: bool) -> float | None:
    stored: float | None = earlier.fact("overrides", "measurement_error_share", int | float)
    if stored is not None:
        flag = f"--measurement-error-share {stored:g}"
        if given is None:
            notes.note(f"using {flag}, as {earlier.name} did")
            return stored
        if given != stored:
            notes.warn(f"{earlier.name} was made with {flag}, and here it is {given:g}")
    elif given is None and has_values and "mode" in earlier.content:
        # An estimate of the first release has no source.
        stored = earlier.content.get("measurement_error_share")
        if isinstance(stored, int | float):
            notes.warn(
                f"the estimate in {earlier.name} was made with measurement errors that are left "
                "out here",
                hint=f"add --measurement-error-share {stored:g}",
            )
    return given
