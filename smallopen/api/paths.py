"""Nonlinear paths: under perfect foresight, or with shocks that come as surprises."""

from smallopen.api.json_files import GivenValues
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.dynare.foresight.extended_path import extended_path_of
from smallopen.dynare.foresight.paths import (
    Shocks,
    foresight_of,
)
from smallopen.dynare.foresight.single_shock import path_after_shock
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
) -> ForesightPaths:
    """The nonlinear path, in levels, when all shocks are known in period 1.

    `shocks` holds values from period 1 on, by name, which replace the file's for those shocks.
    Or a single `shock` hits the steady state, with `size` or `deviations` as in `Solution.irf`.
    """
    if shock is None and (size is not None or deviations != 1):
        raise InputError("a size needs the name of its shock")
    if shock is not None and shocks is not None:
        raise InputError("give a single shock or a table of shocks, not both")
    source = source_of(model, values)
    with explained(source, Job.FORESIGHT):
        snapshot = snapshot_at(source, Job.FORESIGHT)
        if shock is None:
            return foresight_of(snapshot, periods, shocks, variables)
        return path_after_shock(snapshot, shock, size, deviations, periods, variables)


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
