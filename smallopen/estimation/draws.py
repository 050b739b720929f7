"""The posterior draws that responses, histories and forecasts are averaged over."""

from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, listing
from smallopen.estimation.fitting import Fit
from smallopen.estimation.posterior import Posterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.store import Store, warn_if_other
from smallopen.estimation.summary import warn_if_unconverged
from smallopen.estimation.targets import Target, Values, checked_values
from smallopen.model.symbols import Symbols

GivenPosterior: TypeAlias = str | PathLike[str] | Estimate
"""An estimate with draws, or the folder of its chains."""
Draws = Mapping[Target, Vector]


def warn_about_chains(posterior: GivenPosterior, digests: Callable[[], dict[str, str]]) -> None:
    """Of a saved run, say if it is another model's, and repeat the doubts about its draws."""
    if isinstance(posterior, Estimate):
        return
    store = Store(Path(posterior))
    warn_if_other(store, digests())
    warn_if_unconverged(store.posterior(), f"the chains in {store.folder}")
    with store.reading():
        run = store.run()
        fit = Fit.from_dict(run["mode"], len(run["names"]))
    if fit.rival and run["sampler"] == "walk":
        notes.warn(
            f"the posterior has two peaks, and the chains in {store.folder} may cover only one"
        )


def each_draw(draws: Draws) -> Iterator[Values]:
    rows = np.array(list(draws.values())).T.tolist()
    return (dict(zip(draws, row, strict=True)) for row in rows)


def as_rows(draws: Draws, posterior: Posterior) -> Matrix:
    """One row a draw, in the order of what the posterior estimates."""
    by_key = {target.key: own for target, own in draws.items()}
    keys = [item.target.key for item in posterior.estimated]
    if absent := [n for n, key in zip(posterior.names, keys, strict=True) if key not in by_key]:
        raise InputError(
            f"the posterior has no draws of {listing(absent)}",
            hint="give the same --set, -D and --measurement-error-share as to soe estimate",
        )
    return np.column_stack([by_key[key] for key in keys])


def read_draws(posterior: GivenPosterior, symbols: Symbols) -> Draws:
    """All the draws after the burn-in, one chain after another."""
    if isinstance(posterior, Estimate):
        draws, source = posterior.draws, "the estimate"
    else:
        draws, source = Store(Path(posterior)).posterior(), str(posterior)
    if not draws:
        raise InputError("this estimate has no draws", hint="give its mode as the values instead")
    targets = checked_values(dict.fromkeys(draws, 0.0), source, symbols)
    return {target: own.ravel() for target, own in zip(targets, draws.values(), strict=True)}


def thinned(draws: Draws, count: int) -> Draws:
    """At most `count` draws, at even intervals from the first to the last."""
    total = len(next(iter(draws.values())))
    chosen = np.linspace(0, total - 1, min(max(count, 1), total)).astype(int)
    return {target: own[chosen] for target, own in draws.items()}
