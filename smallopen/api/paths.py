"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path

from smallopen import notes
from smallopen.api.model import Model, earlier_result, explained
from smallopen.api.scenarios import Scenarios, comparable, compared, sources_of
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.foresight.paths import (
    Shocks,
    foresight_of,
)
from smallopen.dynare.foresight.reported import Restore, unchanged
from smallopen.dynare.foresight.single_shock import path_after_shock
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError
from smallopen.model.symbols import Kind
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import AnyPath, GivenValues
from smallopen.output.provenance import record
from smallopen.output.result import Names
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perturbation.results.responding import Size


@comparable
def foresight(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | AnyPath | None = None,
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
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> ForesightPaths | Comparison[ForesightPaths]:
    """The nonlinear path, in levels, when all shocks are known in period 1.

    `shocks` holds values from period 1 on, by name or in a file. They replace the model file's.
    Or a single `shock` hits the steady state, with `size` or `deviations` as in `Solution.irf`.
    With `data`, or a `sample` of the file's, the path starts from the last smoothed state.
    With scenarios in `vs`, the result is a `Comparison` whose baseline is called `label`.
    """
    if shock is None and (size is not None or deviations != 1):
        raise InputError("size and deviations need shock, the name of the shock")
    if shock is not None and shocks is not None:
        raise InputError("give a single shock or a table of shocks, not both")
    request = DataRequest(data, sheet, sample, observe)
    if shock is not None and request.is_given:
        raise InputError(
            "--shock starts from the steady state, so it cannot be used with data",
            hint="to start from the end of the data, give the shocks in a table with --shocks",
        )

    def solve(snapshot: Snapshot, restore: Restore) -> ForesightPaths:
        if shock is None:
            return foresight_of(snapshot, periods, _table(shocks, snapshot), variables, restore)
        return path_after_shock(snapshot, shock, size, deviations, periods, variables)

    sources = sources_of(model, vs, label, earlier_result(values))
    return _paths(sources, Job.FORESIGHT, request, measurement_error_share, solve)


@comparable
def extended_path(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | AnyPath | None = None,
    variables: Names | None = None,
    values: GivenValues | None = None,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    measurement_error_share: float | None = None,
    seed: int = 0,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> ForesightPaths | Comparison[ForesightPaths]:
    """A nonlinear sample path, on which each shock is a surprise and no more are expected.

    The shocks are drawn from the file's covariance matrix, unless `shocks` gives them.
    The other keywords are those of `foresight`.
    """

    def solve(snapshot: Snapshot, restore: Restore) -> ForesightPaths:
        record(seed=seed if shocks is None else None)
        table = _table(shocks, snapshot)
        return extended_path_of(snapshot, periods, table, variables, seed, restore)[0]

    sources = sources_of(model, vs, label, earlier_result(values))
    request = DataRequest(data, sheet, sample, observe)
    return _paths(sources, Job.EXTENDED_PATH, request, measurement_error_share, solve)


def _table(shocks: Shocks | AnyPath | None, snapshot: Snapshot) -> Shocks | None:
    if not isinstance(shocks, str | PathLike):
        return shocks
    from smallopen.dynare.shock_files import read_shocks

    return read_shocks(Path(shocks), snapshot.symbols.names(Kind.SHOCK, Kind.KNOWN_SHOCK))


def _paths(
    sources: Mapping[str, ModelSource],
    job: Job,
    request: DataRequest,
    error_share: float | None,
    solve: Callable[[Snapshot, Restore], ForesightPaths],
) -> ForesightPaths | Comparison[ForesightPaths]:
    if error_share is not None and not request.is_given:
        raise InputError("measurement errors need data", hint="name a file with --data")
    if len(sources) > 1 and request.is_given:
        notes.note("each scenario is smoothed separately, and so starts from its own state")

    def path_of(source: ModelSource, name: str) -> ForesightPaths:
        with explained(source, job):
            if not request.is_given:
                return solve(snapshot_at(source, job), unchanged)
            from smallopen.dynare.foresight.after_data import path_after_data

            return path_after_data(source, job, request, error_share, solve)

    return compared(sources, path_of)
