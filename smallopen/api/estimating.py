"""The likelihood of data under a model, and estimation by it or by Bayesian methods."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from smallopen import notes
from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.loading import AnyPath
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.estimation.estimating import run_estimation
from smallopen.dynare.estimation.preparation import prepare
from smallopen.dynare.estimation.scenarios import warn_of_lost_assignments
from smallopen.dynare.estimation.settings import sampler_settings
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError, SoeError, listing
from smallopen.estimation.likelihood import Likelihood, likelihood_of
from smallopen.estimation.procedure import Execution
from smallopen.estimation.result import Estimate
from smallopen.output.provenance import record
from smallopen.parallel.workers import Progress


@traced
def likelihood(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
) -> Likelihood:
    """The log likelihood and log prior at the starting values, or at `values`.

    `data` replaces the file's datafile, and `values` its mode_file. `sheet` and `sample`, such as
    "1991Q1:2019Q3", say where to look. `observe` makes the observed series from columns, as in
    {"dy": "demean(100*diff(log(GDP)))"}. `measurement_error_share` makes each measurement error's
    variance that share of its series' sample variance.
    """
    earlier = Earlier.of(values)
    source = earlier.applied_to(source_of(model), at=True)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.ESTIMATION)
        request = DataRequest(data, sheet, sample, observe)
        inputs = earlier.inputs(snapshot, request, measurement_error_share)
        return likelihood_of(prepare(snapshot, inputs))


@traced
def estimate(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
    find_mode: bool = False,
    ess: int | None = None,
    draws: int | None = None,
    chains: int | None = None,
    sampler: str | None = None,
    seed: int = 0,
    checkpoint: AnyPath | bool = True,
    fresh: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    status: Callable[[str], None] | None = None,
) -> Estimate:
    """Find the peaks, and then draw until every parameter has `ess` effective draws (400).

    With `draws`, each chain takes exactly so many, the burn-in among them. `sampler` is "gradient"
    or "walk". What is left at None is as the file has it. `values` replace the starting values.
    `find_mode` searches whatever mode_compute says, and ignores the mode_file. A file that has
    method_of_moments and no estimation is estimated that way, and gives a `MomentEstimate`.

    The chains are kept in the folder `checkpoint`: True is MODEL.chains, and False is nowhere. The
    same call resumes them, unless `fresh`. `progress` is told the draws done and how many are
    expected, and before that the search's finished climbs and 0. `status` is told in words how the
    run stands.
    """
    earlier = Earlier.of(values)
    source = earlier.applied_to(source_of(model), at=True)
    record(seed=seed)
    folder = checkpoint if isinstance(checkpoint, bool) else Path(checkpoint)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.ESTIMATION)
        request = DataRequest(data, sheet, sample, observe)
        inputs = earlier.inputs(snapshot, request, measurement_error_share)
        inputs = replace(inputs, data=inputs.data.refitted())
        given = {
            "--checkpoint": isinstance(folder, Path),
            "--fresh": fresh,
            "--chains": chains,
            "--sampler": sampler,
        }
        if snapshot.is_at("method_of_moments"):
            from smallopen.dynare.estimation.matching import matched

            given |= {"--draws": draws, "--ess": ess, "--jobs": jobs, "--scheduler": scheduler}
            if idle := [flag for flag, value in given.items() if value]:
                raise InputError(f"method_of_moments has no use for {listing(idle)}")
            fit = matched(snapshot, inputs, find_mode=find_mode, seed=seed)
            return replace(fit, measurement_error_share=inputs.error_share)
        prepared = prepare(snapshot, inputs, mode_file=not find_mode)
        if not prepared.posterior.estimated:
            raise InputError(
                "there is nothing to estimate",
                hint="list the parameters in an estimated_params block, above the command",
            )
        choices = sampler_settings(
            snapshot.options, prepared.posterior, find_mode, draws, chains, seed, ess, sampler
        )
        if not choices.draws and (idle := [flag for flag, value in given.items() if value]):
            notes.warn(f"there are no draws, so {listing(idle)} can change nothing")
        execution = Execution(folder, fresh, jobs, scheduler, progress, status)
        found = run_estimation(prepared, choices, execution, snapshot.program.name)
    return replace(found, measurement_error_share=inputs.error_share)


def review_scenarios(models: Mapping[str, Model]) -> None:
    """Warn where starting values would undo a scenario's macros. The baseline comes first."""
    if len(models) < 2:
        return
    # A failure is met again, and explained, by the work itself.
    with suppress(SoeError):
        with notes.silenced():
            snapshots = [snapshot_at(source_of(m), Job.ESTIMATION) for m in models.values()]
        for name, snapshot in zip(models, snapshots, strict=True):
            warn_of_lost_assignments(snapshots[0], snapshot, name)
