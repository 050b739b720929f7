"""Solving a model at estimated values, or at each of many posterior draws."""

from smallopen import notes
from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.model import Model, solution_of, source_of, traced
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.dependents import warn_of_dependents
from smallopen.dynare.estimation.settings import subsample_size
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import listing
from smallopen.estimation.draws import (
    GivenPosterior,
    each_draw,
    read_draws,
    thinned,
    warn_about_chains,
)
from smallopen.estimation.response_bands import ResponseBands, response_bands
from smallopen.estimation.targets import Values
from smallopen.output.result import Names
from smallopen.perturbation.results.series import Responses
from smallopen.perturbation.results.solution import Solution


@traced
def solve_at(
    model: Model, values: GivenValues, *, order: int | None = None, loglinear: bool | None = None
) -> Solution:
    """Solve the model as if its estimation had found `values`, such as an estimate's mode."""
    earlier = Earlier.of(values)
    source = earlier.applied_to(source_of(model))
    given = earlier.values(source.symbols)
    snapshot = snapshot_at(source, estimates=given)
    _warn_of_gaps(snapshot, given)
    return solution_of(snapshot, order, loglinear)


@traced
def posterior_irf(
    model: Model,
    posterior: GivenPosterior,
    shocks: Names | None = None,
    *,
    variables: Names | None = None,
    periods: int | None = None,
    size: float | None = None,
    deviations: float = 1.0,
    coverage: float = 0.9,
    order: int | None = None,
    loglinear: bool | None = None,
) -> ResponseBands:
    """`Solution.irf` at posterior draws: the mean, and bands that hold `coverage` of them."""
    source = Earlier.of(None, posterior).applied_to(source_of(model))
    draws = read_draws(posterior, source.symbols)
    first = next(each_draw(thinned(draws, 1)))
    snapshot = snapshot_at(source, estimates=first)
    warn_about_chains(posterior, lambda: {"equations": fingerprints.of_equations(snapshot)})
    _warn_of_gaps(snapshot, first)
    shocks, variables = (
        n if n is None or isinstance(n, str) else [*n] for n in (shocks, variables)
    )

    def respond(values: Values) -> Responses:
        solution = solution_of(snapshot_at(source, estimates=values), order, loglinear)
        return solution.irf(
            shocks, variables=variables, periods=periods, size=size, deviations=deviations
        )

    return response_bands(respond, thinned(draws, subsample_size(snapshot.options)), coverage)


def _warn_of_gaps(snapshot: Snapshot, values: Values) -> None:
    workspace, given = snapshot.workspace, {target.key for target in values}
    absent = [item.name for item in estimated_in(workspace) if item.target.key not in given]
    if absent := [name for name in absent if name not in workspace.overrides]:
        notes.warn(f"no value is given for the estimated {listing(absent)}; the file's is used")
    if held := [target.label for target in values if target.label in workspace.overrides]:
        notes.note(f"--set wins over the estimated {listing(held)}")
    warn_of_dependents(
        snapshot, [target for target in values if target.label not in workspace.overrides]
    )
