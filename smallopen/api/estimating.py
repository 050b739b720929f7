"""The likelihood of data under a model, and estimation by it or by Bayesian methods."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from smallopen import notes
from smallopen.api.loading import AnyPath, read_json
from smallopen.api.model import Model, explained, source_of
from smallopen.dynare.estimation.estimating import run_estimation
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.estimation.sample import Data
from smallopen.dynare.estimation.settings import sampler_settings
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError
from smallopen.estimation.likelihood import Likelihood, likelihood_of
from smallopen.estimation.procedure import Execution
from smallopen.estimation.result import Estimate
from smallopen.estimation.targets import Target, checked_values
from smallopen.model.symbols import Symbols
from smallopen.parallel.workers import Progress

GivenValues: TypeAlias = AnyPath | Mapping[str, float]
"""Numbers by `alpha`, `stderr(e)` or `corr(e,u)`, or a JSON file of them or of an estimate."""


def likelihood(
    model: Model,
    *,
    data: Data | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
) -> Likelihood:
    """The log likelihood and log prior at the starting values, or at `values`.

    `data` replaces the file's datafile, and `values` its mode_file. `measurement_error_share`
    makes each measurement error's variance that share of its series' sample variance.
    """
    source = source_of(model)
    inputs = inputs_of(source.symbols, data, values, measurement_error_share)
    with explained(source, Job.ESTIMATION):
        return likelihood_of(prepare(snapshot_at(source, Job.ESTIMATION), inputs))


def estimate(
    model: Model,
    *,
    data: Data | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
    find_mode: bool = False,
    draws: int | None = None,
    chains: int | None = None,
    seed: int = 0,
    checkpoint: AnyPath | bool = True,
    fresh: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Estimate:
    """Find the mode, and then take `draws` draws in each chain, the burn-in among them.

    What is left at None is as the file has it. `values` replace the starting values. `find_mode`
    searches whatever mode_compute says, ignores the mode_file, and takes the highest peak found.

    The chains are kept in the folder `checkpoint`: True is MODEL.chains, and False is nowhere. The
    same call resumes them, unless `fresh`. `progress` is told the draws done and their total, and
    before that the search's finished climbs and 0.
    """
    source = source_of(model)
    inputs = inputs_of(source.symbols, data, values, measurement_error_share)
    folder = checkpoint if isinstance(checkpoint, bool) else Path(checkpoint)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.ESTIMATION)
        prepared = prepare(snapshot, inputs, mode_file=not find_mode)
        if not prepared.posterior.estimated:
            raise InputError(
                "there is nothing to estimate",
                hint="list the parameters in an estimated_params block, above the command",
            )
        choices = sampler_settings(
            snapshot.options, prepared.posterior, find_mode, draws, chains, seed
        )
        execution = Execution(folder, fresh, jobs, scheduler, progress)
        found = run_estimation(prepared, choices, execution, snapshot.program.name)
    return replace(found, measurement_error_share=measurement_error_share)


def inputs_of(
    symbols: Symbols, data: Data | None, values: GivenValues | None, error_share: float | None
) -> Inputs:
    if values is None:
        return Inputs(data, None, error_share)
    content, source = _content(values)
    checked = checked_values(content, source, symbols)
    earlier = content.get("measurement_error_share") if "mode" in content else None
    if isinstance(earlier, int | float) and error_share is None:
        notes.warn(
            f"the estimate in {source} was made with measurement errors that are left out here",
            hint=f"add --measurement-error-share {earlier:g}",
        )
    return Inputs(data, checked, error_share)


def read_values(values: GivenValues, symbols: Symbols) -> dict[Target, float]:
    return checked_values(*_content(values), symbols)


def _content(values: GivenValues) -> tuple[Any, str]:
    if isinstance(values, str | PathLike):
        return read_json(values), str(values)
    return values, "the values"
