"""The draws of a posterior, as values for a model and for its scenarios."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from smallopen import notes
from smallopen.api.carrying import Earlier
from smallopen.dynare.estimation import fingerprints
from smallopen.dynare.estimation.settings import subsample_size
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.estimation.draws import (
    GivenPosterior,
    each_draw,
    read_draws,
    thinned,
    warn_about_chains,
)
from smallopen.estimation.targets import Values
from smallopen.forecasting.bands import require_coverage
from smallopen.parallel.workers import Progress


def at_posterior(
    sources: Mapping[str, ModelSource], posterior: GivenPosterior, coverage: float
) -> tuple[dict[str, ModelSource], list[Values]]:
    """The sources with the estimation's overrides, and the draws to give to `snapshot_at`."""
    require_coverage(coverage)
    sources = Earlier.of(None, posterior).applied_to_each(sources)
    first = next(iter(sources.values()))
    assert first.given is not None
    # The caller's one model may itself be a scenario, which lacks some of what was estimated.
    baseline = replace(first, macros=first.given.baseline.macros)
    draws = read_draws(posterior, baseline.symbols)
    draw = next(each_draw(thinned(draws, 1)))
    for source in sources.values():
        snapshot_at(source, estimates=draw)
    with notes.silenced():
        snapshot = snapshot_at(baseline, estimates=draw)
    warn_about_chains(posterior, lambda: {"equations": fingerprints.of_equations(snapshot)})
    return sources, list(each_draw(thinned(draws, subsample_size(snapshot.options))))


def with_progress(draws: list[Values], progress: Progress | None) -> Iterator[Values]:
    for done, draw in enumerate(draws, 1):
        yield draw
        if progress:
            progress(done, len(draws))
