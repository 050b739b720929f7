"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.foresight.paths import (
    Shocks,
    foresight_of,
)
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.output.provenance import record
from smallopen.output.result import Names
from smallopen.perfect_foresight.result import ForesightPaths


@traced
def foresight(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    values: GivenValues | None = None,
) -> ForesightPaths:
    """The nonlinear path, in levels, when all shocks are known in period 1.

    `shocks` holds values from period 1 on, by name, which replace the file's for those shocks.
    """
    source = source_of(model, values)
    with explained(source, Job.FORESIGHT):
        return foresight_of(snapshot_at(source, Job.FORESIGHT), periods, shocks, variables)


@traced
def extended_path(
    model: Model,
    *,
    periods: int | None = None,
    shocks: Shocks | None = None,
    variables: Names | None = None,
    values: GivenValues | None = None,
    seed: int = 0,
) -> ForesightPaths:
    """A nonlinear sample path, on which each shock is a surprise and no more are expected.

    The shocks are drawn from the file's covariance matrix, unless `shocks` gives them.
    """
    source = source_of(model, values)
    record(seed=seed if shocks is None else None)
    with explained(source, Job.EXTENDED_PATH):
        return extended_path_of(
            snapshot_at(source, Job.EXTENDED_PATH), periods, shocks, variables, seed
        )[0]
