"""The draws of a posterior, as values for a model and for its scenarios."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.settings import subsample_size
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at, with_given_values
from smallopen.estimation.draws import (
    Draws,
    GivenPosterior,
    each_draw,
    read_draws,
    thinned,
    warn_about_chains,
)
from smallopen.estimation.targets import Values
from smallopen.forecasting.bands import require_coverage
from smallopen.parallel.workers import Progress


def posterior_draws(
    sources: Mapping[str, ModelSource], posterior: GivenPosterior, coverage: float
) -> list[Values]:
    """The draws to give to `snapshot_at`. The sources have the estimation's overrides already."""
    require_coverage(coverage)
    baseline = _baseline_of(next(iter(sources.values())))
    draws = read_draws(posterior, baseline.symbols)
    draw = next(each_draw(thinned(draws, 1)))
    for source in sources.values():
        snapshot_at(source, estimates=draw)
    with notes.silenced():
        snapshot = snapshot_at(baseline, estimates=draw)
    warn_about_chains(posterior, lambda: {"equations": fingerprints.of_equations(snapshot)})
    return list(each_draw(thinned(draws, subsample_size(snapshot.options))))


def draws_for(source: ModelSource, posterior: GivenPosterior) -> Draws:
    """The draws as a scenario takes them: what its own macros assign has that one value."""
    draws = read_draws(posterior, _baseline_of(source).symbols)
    taken = with_given_values(source, Job.SMOOTHING, dict.fromkeys(draws, math.nan))[1] or {}
    return {t: draws[t] if math.isnan(x) else np.full_like(draws[t], x) for t, x in taken.items()}


def _baseline_of(source: ModelSource) -> ModelSource:
    """A scenario may not declare all that was estimated, but its baseline must."""
    return replace(source, macros=source.given.baseline.macros) if source.given else source


def with_progress(draws: list[Values], progress: Progress | None) -> Iterator[Values]:
    for done, draw in enumerate(draws, 1):
        yield draw
        if progress:
            progress(done, len(draws))
