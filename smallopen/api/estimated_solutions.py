"""Solving a model at estimated values, or at each of many posterior draws."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from smallopen import limits, notes
from smallopen.api.likelihood import GivenValues, read_values
from smallopen.api.model import Model, ModelSource, source_of
from smallopen.api.posterior_draws import Draws, GivenPosterior, thinned, warn_about_chains
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.dependents import warn_of_dependents
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.estimation.values import Values, put_values
from smallopen.dynare.snapshot import Job, Snapshot, stopping_keywords
from smallopen.dynare.solving.solution import solution_of
from smallopen.dynare.starting_values import take_starting_values
from smallopen.dynare.walker import empty_workspace, walk
from smallopen.errors import InputError, SoeError, diagnostic, listing
from smallopen.estimation.inference import require_coverage
from smallopen.estimation.posterior import ignore
from smallopen.estimation.response_bands import ResponseBands
from smallopen.perturbation.results.layout import Names
from smallopen.perturbation.results.series import Responses
from smallopen.perturbation.results.solution import Solution


def solve_at(
    model: Model, values: GivenValues, *, order: int | None = None, loglinear: bool | None = None
) -> Solution:
    """Solve the model as if its estimation had found `values`, such as an estimate's mode."""
    source = source_of(model)
    given = read_values(values, source.symbols)
    snapshot = _snapshot_after_estimation(source, given)
    _warn_of_gaps(snapshot, given)
    return solution_of(snapshot, order, loglinear)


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
    source = source_of(model)
    with notes.listening(ignore):
        draws = thinned(posterior, _snapshot_after_estimation(source, None))
    first = next(each_draw(draws))
    snapshot = _snapshot_after_estimation(source, first)
    warn_about_chains(posterior, lambda: {"equations": fingerprints.of_equations(snapshot)})
    _warn_of_gaps(snapshot, first)
    shocks, variables = (
        n if n is None or isinstance(n, str) else [*n] for n in (shocks, variables)
    )

    def respond(values: Values) -> Responses:
        solution = solution_of(_snapshot_after_estimation(source, values), order, loglinear)
        return solution.irf(
            shocks, variables=variables, periods=periods, size=size, deviations=deviations
        )

    return response_bands(respond, draws, coverage)


def each_draw(draws: Draws) -> Iterator[Values]:
    rows = np.array(list(draws.values())).T.tolist()
    return (dict(zip(draws, row, strict=True)) for row in rows)


def response_bands(
    respond: Callable[[Values], Responses], draws: Draws, coverage: float
) -> ResponseBands:
    require_coverage(coverage)
    every = list(each_draw(draws))
    first = respond(every[0])
    shape = np.shape([list(paths.values()) for paths in first.responses.values()])
    cells = len(every) * np.prod(shape, dtype=float)
    limits.require_at_most(cells, 2 * limits.PATH_CELLS, "draws times responses times periods")
    paths = np.empty((len(every), *shape))
    for number, values in enumerate(every):
        try:
            with notes.listening(ignore):
                found = respond(values)
        except SoeError as error:
            error.related += (diagnostic("note", "this happened at one of the posterior draws"),)
            raise
        paths[number] = [list(found[shock].values()) for shock in first.responses]
    ends = np.quantile(paths, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
    mean, lower, upper = (
        {
            s: dict(zip(first[s], own, strict=True))
            for s, own in zip(first.responses, x, strict=True)
        }
        for x in (paths.mean(axis=0), *ends)
    )
    note = f"{first.note} Mean and {100 * coverage:g}% band of {len(every):,} posterior draws."
    return ResponseBands(replace(first, responses=mean, note=note), lower, upper, coverage)


def _snapshot_after_estimation(source: ModelSource, values: Values | None) -> Snapshot:
    """The file at its usual command, with `values` as the outcome of each estimation on the way.

    If there is none on the way, they are set at the command. Without values, stop at the first.
    """
    program = source.loaded.program
    keywords = stopping_keywords(program.statements, Job.STOCHASTIC)
    workspace, seen, stop = empty_workspace(program, source.own_overrides), 0, None
    for command in walk(program, workspace):
        if command.keyword == "estimation":
            put_values(workspace, values or {})
            workspace.carried_out = command
        seen += command.keyword in keywords
        if seen == (source.at or 1) or (values is None and workspace.carried_out):
            stop = command
            break
    if source.at and stop is None:
        raise InputError(f"--at {source.at} asks for too much: the file has {seen} such commands")
    if not workspace.past_commands("estimation"):
        put_values(workspace, values or {})
    workspace.options.require_known()
    take_starting_values(workspace)
    return Snapshot(program, workspace, stop)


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
