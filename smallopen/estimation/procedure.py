"""An estimation from start to end: the mode, the chains, and their summary."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.estimation import fitting, store, summary, tuning, walk
from smallopen.estimation.chains import Chains, Goal, Sampler
from smallopen.estimation.convergence import Diagnostics
from smallopen.estimation.fitting import Fit
from smallopen.estimation.mode import Work
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.posterior import EstimationProblem, Point, Posterior
from smallopen.estimation.result import Estimate
from smallopen.numerics.bfgs import Climb
from smallopen.numerics.curvature import Density
from smallopen.numerics.probit_box import ProbitBox
from smallopen.output import provenance
from smallopen.parallel.tasks import one_blas_thread
from smallopen.parallel.workers import Progress, Workers
from smallopen.records import value_record
from smallopen.statespace.diffuse import count_unit_roots
from smallopen.statespace.system import Start

SAMPLERS = ("gradient", "walk")


@value_record
class SamplerSettings:
    """What decides the result. `jump` and `spread` are the walk's, and NaN where soe is to choose.

    If the run `stops` once each effective size is `ess`, then `draws` and `burn_in` are upper
    limits. Otherwise they are exact, and an `ess` is only what the draws are judged by.

    Chains of format 1 are resumed if the caller `may_walk`, having asked for nothing that they
    lack. Their digests hold whether the search was `forced` by --find-mode.
    """

    searches: bool
    draws: int
    chains: int
    burn_in: int
    seed: int
    jump: float
    spread: float
    sampler: str
    ess: int | None
    stops: bool
    may_walk: bool
    forced: bool

    def as_in_format_1(self) -> "SamplerSettings":
        return replace(self, sampler="walk", ess=None, stops=False)


@value_record
class Execution:
    """How the work is done, which does not change its result. `status` is told how it stands."""

    checkpoint: Path | bool = True
    fresh: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    status: Callable[[str], None] | None = None

    def tell(self, done: int, total: int, status: str) -> None:
        if self.status:
            self.status(status)
        if self.progress:
            self.progress(done, total)


def estimate_from(
    problem: EstimationProblem,
    choices: SamplerSettings,
    execution: Execution,
    name: str,
    digests: dict[str, str],
    digests_in_format_1: dict[str, str] | None = None,
) -> Estimate:
    """`name` is the model's, and `digests` cover all that the draws depend on.

    A run that has the other digests, if they are given, goes on as it began: with the walk.
    """
    require_in_support(problem.posterior, problem.start)
    fitting.require_within_bounds(problem)
    point, _ = examined(problem.posterior, problem.start, problem.origin)
    posterior = anchored_at(point, problem.posterior)
    problem, identity = (
        replace(problem, posterior=posterior),
        store.Identity(name, digests, posterior),
    )
    if digests_in_format_1:
        earlier = identity._replace(digests=digests_in_format_1)
        if _goes_on_with(earlier, identity, execution):
            choices, identity = choices.as_in_format_1(), earlier
    with (
        Workers[Density](posterior, execution.jobs, execution.scheduler) as workers,
        one_blas_thread(),
    ):
        search = partial(_fit, problem, choices, workers, execution)
        fit, folder = _fit_or_recall(problem, search, choices, execution, identity)
        fitting.warn_about(
            fit, problem, choices.searches, choices.sampler if choices.draws else None
        )
        if not choices.draws:
            return summary.estimate_of(problem, fit, choices.searches)
        chains = Chains(
            posterior,
            _sampler(problem, fit, choices),
            len(fit.peak.values),
            choices.chains,
            folder,
        )
        seconds = min(_seconds(posterior, fit.peak.values) for _ in range(3))
        goal = Goal(choices.draws, choices.ess if choices.stops else None)
        rows = chains.run(goal, workers, seconds, partial(_report, execution, choices))
    result = summary.with_draws(problem, fit, choices.searches, chains.sampler, rows)
    summary.warn_if_unconverged(result.draws, ess=choices.ess, limit=choices.draws * choices.stops)
    if folder:
        folder.save_posterior(result.draws)
    return result


def _goes_on_with(earlier: store.Identity, identity: store.Identity, execution: Execution) -> bool:
    if execution.fresh or execution.checkpoint is False:
        return False
    named = execution.checkpoint if isinstance(execution.checkpoint, Path) else None
    if store.store_holding(identity, named) or not (found := store.store_holding(earlier, named)):
        return False
    notes.note(
        f"an earlier version of soe began {found.folder}, so these chains are random walks",
        hint="--fresh starts again, with the sampler that covers every peak",
    )
    return True


def _report(
    execution: Execution,
    choices: SamplerSettings,
    done: int,
    total: int,
    diagnostics: Diagnostics | None,
) -> None:
    status = "sampling"
    if diagnostics:
        status = f"least ESS {diagnostics.least_size:.0f} of {choices.ess}"
        status += f", R-hat {diagnostics.highest_r_hat:.3f}"
    execution.tell(done, total, status)


def anchored_at(point: Point, posterior: Posterior) -> Posterior:
    """The posterior for a search that begins at `point`.

    Every search for a steady state starts at that of the point. Under the diffuse filter, values
    with more unit roots are excluded, since each root takes one observation out of the likelihood.
    """
    model, settings = posterior.model, posterior.settings
    if settings.start is Start.DIFFUSE:
        settings = replace(settings, most_unit_roots=count_unit_roots(point.space))
    if not model.structure.commands("steady_state_model"):
        model = model.with_guess(dict(zip(posterior.variables, point.found.point, strict=False)))
    return Posterior(model, posterior.estimated, posterior.sample, settings)


def _fit_or_recall(
    problem: EstimationProblem,
    fit: Callable[[], Fit],
    choices: SamplerSettings,
    execution: Execution,
    identity: store.Identity,
) -> tuple[Fit, store.Store | None]:
    if not choices.draws or execution.checkpoint is False:
        return fit(), None
    names = problem.posterior.names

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
    keys = ("sampler", "chains", "draws", "burn_in", "stops", "seed")
    sizes = {name: getattr(choices, name) for name in keys}
    run = {"source": provenance.current().to_dict(), "names": names, **sizes}
    folder.begin({**run, "fingerprints": identity.digests, "mode": found.to_dict()})
    notes.note(f"the chains are kept in {folder.folder}; if stopped, the same command resumes them")
    if execution.checkpoint is True:
        store.note_other_run(folder, identity)
    return found, folder


def _fit(
    problem: EstimationProblem,
    choices: SamplerSettings,
    workers: Workers[Density],
    execution: Execution,
) -> Fit:
    climbs = itertools.count(1)

    def mapper(work: Work, tasks: Sequence[Any]) -> Iterator[Climb]:
        for found in workers.map(work, tasks, len(tasks)):
            execution.tell(next(climbs), 0, "searching for peaks")
            yield found

    surveys = choices.draws > 0 and choices.sampler == "gradient"
    curved = choices.searches or choices.draws > 0 or problem.is_given
    return fitting.fitted(
        problem, mapper, searches=choices.searches, surveys=surveys, curved=curved
    )


def _sampler(problem: EstimationProblem, fit: Fit, choices: SamplerSettings) -> Sampler:
    posterior, size = problem.posterior, len(problem.start)
    is_walk = choices.sampler == "walk"
    usual = walk.usual_burn_in(size) if is_walk else tuning.usual_burn_in(size, choices.chains)
    burn_in = min(usual, choices.burn_in) if choices.stops else choices.burn_in
    if is_walk:
        return _walk(posterior, fit, choices, burn_in)
    box = ProbitBox(*posterior.support, problem.start)
    cost = min(posterior.gradient_cost(box.values(region.centre)) for region in fit.regions)
    return tuning.GradientSampler.around(
        fit.regions, box, burn_in, choices.burn_in, cost, choices.seed
    )


def _walk(posterior: Posterior, fit: Fit, choices: SamplerSettings, burn_in: int) -> walk.Walk:
    assert fit.curvature is not None
    size = len(posterior.names)
    jump = 2.38 / math.sqrt(size) if math.isnan(choices.jump) else choices.jump
    own = np.array([item.jump / jump if item.jump > 0 else 1.0 for item in posterior.estimated])
    # Starts that lie far apart make R-hat a sharper test, but need a burn-in to be forgotten.
    usual_spread = 2.0 if burn_in >= 100 * size else 1.0
    spread = usual_spread if math.isnan(choices.spread) else choices.spread
    covariance = fit.curvature.covariance * np.outer(own, own)
    return walk.Walk(fit.peak.values, covariance, jump, spread, burn_in, choices.seed)


def _seconds(density: Density, values: Vector) -> float:
    began = time.perf_counter()
    density(values)
    return max(time.perf_counter() - began, 1e-5)
