"""The posterior draws that responses, histories and forecasts are averaged over."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.api.loading import AnyPath
from smallopen.arrays import Vector
from smallopen.dynare.estimation.values import checked_values
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError
from smallopen.estimation.fitting import Fit
from smallopen.estimation.result import Estimate
from smallopen.estimation.store import Store, warn_if_other
from smallopen.estimation.summary import warn_if_unconverged
from smallopen.estimation.targets import Target

GivenPosterior: TypeAlias = AnyPath | Estimate
"""An estimate with draws, or the folder of its chains."""
Draws = Mapping[Target, Vector]
_USUAL_COUNT = 500


def thinned(posterior: GivenPosterior, snapshot: Snapshot) -> Draws:
    """Draws at even intervals through all the chains, as many as the file's sub_draws."""
    if isinstance(posterior, Estimate):
        draws, source = posterior.draws, "the estimate"
    else:
        draws, source = Store(Path(posterior)).posterior(), str(posterior)
    if not draws:
        raise InputError("this estimate has no draws", hint="give its mode as the values instead")
    targets = checked_values(dict.fromkeys(draws, 0.0), source, snapshot.symbols)
    options, total = snapshot.workspace.options, next(iter(draws.values())).size
    count = options.count("sub_draws", options.count("posterior_max_subsample_draws", _USUAL_COUNT))
    chosen = np.linspace(0, total - 1, min(max(count, 1), total)).astype(int)
    return {t: own.ravel()[chosen] for t, own in zip(targets, draws.values(), strict=True)}


def warn_about_chains(posterior: GivenPosterior, prints: Callable[[], dict[str, str]]) -> None:
    """Of a saved run, say if it is another model's, and repeat the doubts about its draws."""
    if isinstance(posterior, Estimate):
        return
    store = Store(Path(posterior))
    warn_if_other(store, prints())
    warn_if_unconverged(store.posterior(), f"the chains in {store.folder}")
    with store.reading():
        run = store.run()
        fit = Fit.from_dict(run["mode"], len(run["names"]))
    if fit.rival:
        notes.warn(
            f"the posterior has two peaks, and the chains in {store.folder} may cover only one"
        )
