"""An estimation from start to end: the mode, the chains, and their summary."""

import itertools
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Vector
from smallopen.dynare.estimation import fingerprints, settings
from smallopen.dynare.estimation.preparation import EstimationProblem
from smallopen.errors import InputError
from smallopen.estimation import chains, fitting, store, summary
from smallopen.estimation.fitting import Fit
from smallopen.estimation.mode import Work
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.posterior import Point, Posterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.sampler import Plan
from smallopen.numerics.bfgs import Climb
from smallopen.numerics.curvature import Density
from smallopen.parallel.tasks import one_blas_thread
from smallopen.parallel.workers import Progress, Workers

_USUAL_DRAWS = 20_000
_MOST_CHAINS = 1_000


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


def choices_of(
    posterior: Posterior,
    find_mode: bool = False,
    draws: int | None = None,
    count: int | None = None,
    seed: int = 0,
) -> SamplerSettings:
    """The caller's choices, and the file's for the rest."""
    options = posterior.snapshot.workspace.options
    if draws and not posterior.priors:
        raise InputError("there are no priors, so there is no posterior to draw from")
    if draws is None:
        settings.refuse_options(options, settings.EARLIER_CHAINS)
        draws = options.count("mh_replic", _USUAL_DRAWS) if posterior.priors else 0
    count = options.count("mh_nblocks", 2) if count is None else count
    if draws < 0 or seed < 0 or (draws and count < 1):
        raise InputError("there must be 1 chain or more, and no negative draws or seed")
    if draws:
        limits.require_at_most(count, _MOST_CHAINS, "the number of chains")
        cells = draws * count * len(posterior.names)
        limits.require_at_most(cells, 10 * limits.PATH_CELLS, "draws times chains times parameters")
    method = options.text("posterior_sampling_method") or "random_walk_metropolis_hastings"
    if draws and method != "random_walk_metropolis_hastings":
        notes.warn(
            f"soe samples by random-walk Metropolis, which needs more draws than {method}",
            options.place("posterior_sampling_method"),
        )
    searches = find_mode or options.text("mode_compute") != "0"
    stays = bool(posterior.priors) and not find_mode
    jump, spread = (options.number(name, math.nan) for name in ("mh_jscale", "mh_init_scale"))
    if jump <= 0 or math.isinf(jump) or math.isinf(spread):
        raise InputError("mh_jscale and mh_init_scale must be positive", options.place("mh_jscale"))
    burn_in = int(settings.share(options, "mh_drop", 0.5) * draws)
    return SamplerSettings(searches, stays, draws, count, burn_in, seed, jump, spread)


def estimate_from(
    prepared: EstimationProblem, choices: SamplerSettings, execution: Execution
) -> Estimate:
    require_in_support(prepared.posterior, prepared.start)
    fitting.require_within_bounds(prepared)
    point, _ = examined(prepared.posterior, prepared.start, prepared.origin)
    posterior, as_written = _guessing_from(point, prepared.posterior), prepared
    prepared = replace(prepared, posterior=posterior)
    with Workers[Density](posterior, execution.jobs, execution.scheduler) as workers:
        search = partial(_fit, prepared, choices, workers, execution.progress)
        fit, folder = _fit_or_recall(as_written, search, choices, execution)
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
    snapshot = posterior.snapshot.with_parameters({})
    if snapshot.program.structure.commands("steady_state_model"):
        return posterior
    snapshot.workspace.scope.levels.update(
        zip(posterior.variables, point.found.point, strict=False)
    )
    return Posterior(snapshot, posterior.estimated, posterior.sample)


def _fit_or_recall(
    prepared: EstimationProblem,
    fit: Callable[[], Fit],
    choices: SamplerSettings,
    execution: Execution,
) -> tuple[Fit, store.Store | None]:
    if not choices.draws or execution.checkpoint is False:
        return fit(), None
    posterior = prepared.posterior
    prints = fingerprints.of_run(posterior, prepared.start, choices)
    stem = re.sub(r"[^\w.+-]", "", Path(posterior.snapshot.program.file.name).stem)[:100] or "model"

    def chosen() -> store.Store:
        if isinstance(execution.checkpoint, Path):
            return store.named_store(execution.checkpoint, prints, execution.fresh)
        return store.automatic_store(stem, prints)

    folder = chosen()
    if folder.holds(prints) and not execution.fresh:
        with folder.reading():
            return Fit.from_dict(folder.run()["mode"], len(posterior.names)), folder
    # Another run may take the folder during the search.
    found, folder = fit(), chosen()
    sizes = {name: getattr(choices, name) for name in ("chains", "draws", "burn_in", "seed")}
    folder.begin(
        {"names": posterior.names, **sizes, "fingerprints": prints, "mode": found.to_dict()}
    )
    notes.note(f"the chains are kept in {folder.folder}; if stopped, the same command resumes them")
    if execution.checkpoint is True:
        store.note_other_run(stem, folder, prints)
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
