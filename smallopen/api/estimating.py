"""Estimation by maximum likelihood or by Bayesian methods."""

from dataclasses import replace
from pathlib import Path

from smallopen.api.explaining import explained
from smallopen.api.likelihood import GivenValues, inputs_of
from smallopen.api.loading import AnyPath
from smallopen.api.model import Model, source_of
from smallopen.dynare.estimation.preparation import prepare
from smallopen.dynare.snapshot import Job
from smallopen.errors import InputError
from smallopen.estimation.procedure import Execution, choices_of, estimate_from
from smallopen.estimation.result import Estimate
from smallopen.estimation.sample import Data
from smallopen.parallel.workers import Progress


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
        prepared = prepare(source.snapshot(Job.ESTIMATION), inputs, mode_file=not find_mode)
        if not prepared.posterior.estimated:
            raise InputError(
                "there is nothing to estimate",
                hint="list the parameters in an estimated_params block, above the command",
            )
        choices = choices_of(prepared.posterior, find_mode, draws, chains, seed)
        found = estimate_from(
            prepared, choices, Execution(folder, fresh, jobs, scheduler, progress)
        )
    return replace(found, measurement_error_share=measurement_error_share)
