"""The likelihood of data under a model, and estimation by it or by Bayesian methods."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from smallopen import notes
from smallopen.api.model import Model, explained, source_of, traced
from smallopen.api.scenarios import Scenarios, comparable, sources_of
from smallopen.api.with_data import each_snapshot
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.data_request import Data, Observe
from smallopen.dynare.estimation.estimating import run_estimation
from smallopen.dynare.estimation.preparation import prepare, require_estimated
from smallopen.dynare.estimation.settings import sampler_settings
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError, listing
from smallopen.estimation.likelihood import Likelihood, likelihood_of
from smallopen.estimation.procedure import Execution
from smallopen.estimation.result import Estimate
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import AnyPath, GivenValues
from smallopen.output.provenance import record
from smallopen.parallel.workers import Progress


@comparable
def likelihood(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> Likelihood | Comparison[Likelihood]:
    """The log likelihood and log prior at the starting values, or at `values`.

    `data` replaces the file's datafile, and `values` its mode_file. `sheet` and `sample`, such as
    "1991Q1:2019Q3", say where to look. `observe` makes the observed series from columns, as in
    {"dy": "demean(100*diff(log(GDP)))"}. `measurement_error_share` makes each measurement error's
    variance that share of its series' sample variance.

    With scenarios in `vs`, the result is a `Comparison` whose baseline is called `label`.
    """
    chosen = DataChoices.of(data, sheet, sample, observe, measurement_error_share, values)

    def evaluate(snapshot: Snapshot, name: str) -> Likelihood:
        return likelihood_of(prepare(snapshot, chosen.inputs(snapshot)))

    sources = sources_of(model, vs, label, chosen.earlier, at=True)
    return each_snapshot(sources, Job.ESTIMATION, evaluate)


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
    """Find the posterior's modes, then sample until each parameter has `ess` effective draws (400).

    With `draws`, each chain takes exactly that many, including the burn-in. `sampler` is "gradient"
    or "walk". An argument left at None is taken from the file. `values` replace the starting
    values. `find_mode` searches for the mode whatever mode_compute says, and ignores the mode_file.
    A file that has method_of_moments and no estimation is estimated by that method, and the result
    is a `MomentEstimate`. The data keywords are those of `likelihood`.

    The chains are saved in the folder `checkpoint`: True means MODEL.chains, and False saves
    nothing. The same call resumes them, unless `fresh` is set. While sampling, `progress` is called
    with the draws done and the draws expected; during the mode search, with the number of finished
    local searches and 0. `status` is called with a line that describes the current stage.
    """
    chosen = DataChoices.of(data, sheet, sample, observe, measurement_error_share, values)
    source = chosen.earlier.applied_to(source_of(model), at=True)
    record(seed=seed)
    folder = checkpoint if isinstance(checkpoint, bool) else Path(checkpoint)
    with explained(source, Job.ESTIMATION):
        snapshot = snapshot_at(source, Job.ESTIMATION)
        inputs = chosen.inputs(snapshot)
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
                raise InputError(f"{listing(idle)} cannot be used with method_of_moments")
            fit = matched(snapshot, inputs, find_mode=find_mode, seed=seed)
            return replace(fit, measurement_error_share=inputs.error_share)
        problem = prepare(snapshot, inputs, mode_file=not find_mode)
        require_estimated(problem)
        choices = sampler_settings(
            snapshot.options, problem.posterior, find_mode, draws, chains, seed, ess, sampler
        )
        if not choices.draws and (idle := [flag for flag, value in given.items() if value]):
            notes.warn(f"there are no draws, so {listing(idle)} will have no effect")
        execution = Execution(folder, fresh, jobs, scheduler, progress, status)
        found = run_estimation(problem, choices, execution, snapshot.program.name)
    return replace(found, measurement_error_share=inputs.error_share)
