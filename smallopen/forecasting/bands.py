"""Bands around a forecast: the quantiles of a normal, or of a mixture of them over draws."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import InputError

Series = Mapping[str, Vector]
_BISECTIONS = 40


class Bands(NamedTuple):
    lower: Series
    upper: Series


def bands_of(means: Tensor, deviations: Tensor, names: Sequence[str], coverage: float) -> Bands:
    """`means` and `deviations` are draws × periods × names."""
    ends = (mixture_quantile(means, deviations, (1 + side * coverage) / 2) for side in (-1, 1))
    return Bands(*(dict(zip(names, end.T, strict=True)) for end in ends))


def mixture_quantile(means: Tensor, deviations: Tensor, share: float) -> Matrix:
    """The quantile of an equal mixture of normals, whose components run along the first axis."""
    own = means + deviations * scipy.special.ndtri(share)
    low, high = own.min(axis=0), own.max(axis=0)
    deviations = np.maximum(deviations, 1e-100)
    for _ in range(_BISECTIONS if len(means) > 1 else 0):
        middle = (low + high) / 2
        is_below = scipy.special.ndtr((middle - means) / deviations).mean(axis=0) < share
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    quantile: Matrix = (low + high) / 2
    return quantile


def require_coverage(coverage: float) -> None:
    if not 0 < coverage < 1:
        raise InputError(f"a band's coverage must lie between 0 and 1, not at {coverage:g}")
