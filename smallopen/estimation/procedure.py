"""An estimation from start to end: the mode, the chains, and their summary."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.estimation import chains, fitting, store, summary
from smallopen.estimation.fitting import Fit
from smallopen.estimation.mode import Work
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.posterior import EstimationProblem, Point, Posterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.sampler import Plan
from smallopen.numerics.bfgs import Climb
from smallopen.numerics.curvature import Density
from smallopen.output import provenance
from smallopen.parallel.tasks import one_blas_thread
from smallopen.parallel.workers import Progress, Workers


@dataclass(frozen=True)
class SamplerSettings:
    """What decides the result. `jump` and `spread` are NaN where soe is to choose.

    A search that `stays` keeps to the peak above the start, as the file's own optimiser would.
    """

    searches: bool
    stays: bool
    draws: int
    chains: int
    burn_in: int
    seed: int
    jump: float
    spread: float


@dataclass(frozen=True)
class Execution:
    """How the work is done, which does not change its result."""

    checkpoint: Path | bool = True
    fresh: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None


def estimate_from(
    prepared: EstimationProblem,
    choices: SamplerSettings,
    execution: Execution,
    name: str,
    digests: dict[str, str],
) -> Estimate:
    """`name` is the model's, and `digests` cover all that the draws depend on."""
    require_in_support(prepared.posterior, prepared.start)
    fitting.require_within_bounds(prepared)
    point, _ = examined(prepared.posterior, prepared.start, prepared.origin)
    posterior = _guessing_from(point, prepared.posterior)
    prepared = replace(prepared, posterior=posterior)
    with Workers[Density](posterior, execution.jobs, execution.scheduler) as workers:
        search = partial(_fit, prepared, choices, workers, execution.progress)
        identity = store.Identity(name, digests, posterior)
        fit, folder = _fit_or_recall(prepared, search, choices, execution, identity)
        fitting.warn_about(fit, prepared, choices.searches)
        if not choices.draws:
            return summary.estimate_of(prepared, fit, choices.searches)
        plan = _plan(posterior, fit, choices)
        drawn = chains.resumed(posterior, plan, choices.chains, folder)
        seconds = min(_seconds(posterior, plan.centre) for _ in range(3))
        chains.finish(drawn, plan, workers, folder, seconds, execution.progress)
    result = summary.with_draws(summary.estimate_of(prepared, fit, choices.searches), drawn, plan)
    summary.warn_if_unconverged(result.draws)
    if folder:
        folder.save_posterior(result.draws)
    return result


def _guessing_from(point: Point, posterior: Posterior) -> Posterior:
    """The posterior with every search for a steady state starting at that of `point`."""
    if posterior.model.structure.commands("steady_state_model"):
        return posterior
    levels = dict(zip(posterior.variables, point.found.point, strict=False))
    model = posterior.model.with_guess(levels)
    return Posterior(model, posterior.estimated, posterior.sample, posterior.settings)


def _fit_or_recall(
    prepared: EstimationProblem,
    fit: Callable[[], Fit],
    choices: SamplerSettings,
    execution: Execution,
    identity: store.Identity,
) -> tuple[Fit, store.Store | None]:
    if not choices.draws or execution.checkpoint is False:
        return fit(), None
    names = prepared.posterior.names

    def chosen() -> store.Store:
        if isinstance(execution.checkpoint, Path):
            return store.named_store(execution.checkpoint, identity, execution.fresh)
        return store.automatic_store(identity)

    folder = chosen()
    if not execution.fresh and folder.holds(identity):
        with folder.reading():
            return Fit.from_dict(folder.adopt()["mode"], len(names)), folder
    folder.require_writable()
    # Another run may take the folder during the search.
    found, folder = fit(), chosen()
    sizes = {name: getattr(choices, name) for name in ("chains", "draws", "burn_in", "seed")}
    run = {"source": provenance.current().to_dict(), "names": names, **sizes}
    folder.begin({**run, "fingerprints": identity.digests, "mode": found.to_dict()})
    notes.note(f"the chains are kept in {folder.folder}; if stopped, the same command resumes them")
    if execution.checkpoint is True:
        store.note_other_run(folder, identity)
    return found, folder


def _fit(
    prepared: EstimationProblem,
    choices: SamplerSettings,
    workers: Workers[Density],
    progress: Progress | None,
) -> Fit:
    climbs = itertools.count(1)

    def mapper(work: Work, tasks: Sequence[Any]) -> Iterator[Climb]:
        for found in workers.map(work, tasks, len(tasks)):
            if progress:
                progress(next(climbs), 0)
            yield found

    curved = choices.searches or choices.draws > 0 or prepared.is_given
    with one_blas_thread():
        return fitting.fitted(prepared, mapper if choices.searches else None, choices.stays, curved)


def _plan(posterior: Posterior, fit: Fit, choices: SamplerSettings) -> Plan:
    assert fit.curvature is not None
    size = len(posterior.names)
    jump = 2.38 / math.sqrt(size) if math.isnan(choices.jump) else choices.jump
    own = np.array([item.jump / jump if item.jump > 0 else 1.0 for item in posterior.estimated])
    # Starts that lie far apart make R-hat a sharper test, but need a burn-in to be forgotten.
    usual_spread = 2.0 if choices.burn_in >= 100 * size else 1.0
    spread = usual_spread if math.isnan(choices.spread) else choices.spread
    covariance = fit.curvature.covariance * np.outer(own, own)
    centre = fit.peak.values
    return Plan(centre, covariance, jump, spread, choices.draws, choices.burn_in, choices.seed)


def _seconds(density: Density, values: Vector) -> float:
    began = time.perf_counter()
    density(values)
    return max(time.perf_counter() - began, 1e-5)
