"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from collections.abc import Callable

from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.foresight.paths import (
    Shocks,
    foresight_of,
)
from smallopen.dynare.foresight.reported import Restore, unchanged
from smallopen.dynare.foresight.single_shock import path_after_shock
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError
from smallopen.output.provenance import record
from smallopen.output.result import Names
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perturbation.results.responding import Size


@traced
def foresight(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    shock: str | None = None,
    size: Size | None = None,
    deviations: float = 1.0,
    variables: Names | None = None,
    values: GivenValues | None = None,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    measurement_error_share: float | None = None,
) -> ForesightPaths:
    """The nonlinear path, in levels, when all shocks are known in period 1.

    `shocks` holds values from period 1 on, by name, which replace the file's for those shocks.
    Or a single `shock` hits the steady state, with `size` or `deviations` as in `Solution.irf`.
    With `data`, or a `sample` of the file's, the path starts from the last smoothed state.
    """
    if shock is None and (size is not None or deviations != 1):
        raise InputError("a size needs the name of its shock")
    if shock is not None and shocks is not None:
        raise InputError("give a single shock or a table of shocks, not both")
    request = DataRequest(data, sheet, sample, observe)
    if shock is not None and request.is_given:
        raise InputError(
            "a single shock hits the steady state, and so takes no data",
            hint="from the data's last state, give the shocks in a table with --shocks",
        )

    def solve(snapshot: Snapshot, restore: Restore) -> ForesightPaths:
        if shock is None:
            return foresight_of(snapshot, periods, shocks, variables, restore)
        return path_after_shock(snapshot, shock, size, deviations, periods, variables)

    return _path(source_of(model, values), Job.FORESIGHT, request, measurement_error_share, solve)


@traced
def extended_path(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    values: GivenValues | None = None,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    measurement_error_share: float | None = None,
    seed: int = 0,
) -> ForesightPaths:
    """A nonlinear sample path, on which each shock is a surprise and no more are expected.

    The shocks are drawn from the file's covariance matrix, unless `shocks` gives them.
    `data` are as in `foresight`.
    """
    source, request = source_of(model, values), DataRequest(data, sheet, sample, observe)
    record(seed=seed if shocks is None else None)

    def solve(snapshot: Snapshot, restore: Restore) -> ForesightPaths:
        return extended_path_of(snapshot, periods, shocks, variables, seed, restore)[0]

    return _path(source, Job.EXTENDED_PATH, request, measurement_error_share, solve)


def _path(
    source: ModelSource,
    job: Job,
    request: DataRequest,
    error_share: float | None,
    solve: Callable[[Snapshot, Restore], ForesightPaths],
) -> ForesightPaths:
    if error_share is not None and not request.is_given:
        raise InputError("measurement errors need data", hint="name a file with --data")
    with explained(source, job):
        if not request.is_given:
            return solve(snapshot_at(source, job), unchanged)
        from smallopen.api.smoothed_start import path_after_data

        return path_after_data(source, job, request, error_share, solve)
