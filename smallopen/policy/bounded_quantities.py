"""The moments and the loss at a point whose bounds are honoured."""

import numpy as np

from smallopen.errors import UnsupportedError
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.solution import contents_of
from smallopen.policy.at_bounds import Estimates
from smallopen.policy.loss import Loss
from smallopen.policy.measures import MOMENTS, Quantity
from smallopen.policy.point import Point

SIMULATED = (*MOMENTS, "loss")


def estimates_of(quantity: Quantity, linear: float, point: Point) -> Estimates:
    """For a quantity of a kind that is simulated. `linear` is its value without bounds."""
    model, found, sample = point.sample()
    if quantity.kind == "loss":
        return (
            linear + Loss.of(model.structure, point.needs.criterion).added(model, found, sample)[0]
        )
    defaults = contents_of(point.solution()).defaults
    if defaults.hp_filter or defaults.one_sided_hp_filter or defaults.bandpass_filter:
        raise UnsupportedError(
            "a measure of filtered moments is not supported with bounds",
            hint="take the filter out of stoch_simul, or use soe moments --samples",
        )
    moments, rows = point.moments(), found.compiled.system.slots
    first, last, lag = quantity.names[0], quantity.names[-1], quantity.periods

    def covariance(a: str, b: str, lag: int = 0) -> Estimates:
        return _exact_covariance(moments, a, b, lag) + sample.covariance(rows[a], rows[b], lag)

    with np.errstate(all="ignore"):
        match quantity.kind:
            case "mean":
                return linear + sample.mean(rows[first])
            case "std":
                return np.array(np.sqrt(covariance(first, first).clip(min=0)))
            case "corr" | "autocorr":
                variances = covariance(first, first) * covariance(last, last)
                correlation: Estimates = covariance(first, last, lag) / np.sqrt(variances)
                return correlation
    return covariance(first, last)


def _exact_covariance(moments: Moments, first: str, second: str, lag: int) -> float:
    """With a lag, the two are the same variable."""
    scale = moments.std[first] * moments.std[second]
    if not scale:
        return 0.0
    own = moments.autocorrelation[first][lag - 1] if lag else moments.correlation[first][second]
    return float(scale * own)
