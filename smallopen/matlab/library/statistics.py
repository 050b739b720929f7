"""MATLAB's functions that run along a dimension: sums, extremes, moments and filters."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table, along, is_row, vector
from smallopen.matlab.operators import elementwise
from smallopen.matlab.values import Array, CannotEvaluate, Value

_Reduction = Callable[..., Any]


def _reduced(function: _Reduction, without_nan: _Reduction | None = None) -> _Reduction:
    def reduce(value: Value, *given: Value) -> Value:
        words = [word for word in given if isinstance(word, str)]
        if not set(words) <= {"all", "omitnan"}:
            raise ValueError(words)
        chosen = without_nan if "omitnan" in words else function
        dimensions = [dimension for dimension in given if not isinstance(dimension, str)]
        if "all" in words or (v.shape(value) == (0, 0) and not dimensions):
            value = v.flat(v.numeric(value))[:, None]
        found, axis = along(value, *dimensions)
        if chosen is None:
            raise ValueError(words)
        return chosen(found, axis=axis, keepdims=True)

    return reduce


def _accumulated(function: _Reduction) -> _Reduction:
    return lambda value, dimension=None: function(*along(value, dimension))


def _variance(function: _Reduction, value: Value, weight: Value = 0.0, *rest: Value) -> Value:
    lost = {0: 1, 1: 0}[0 if 0 in v.shape(weight) else weight]

    def with_(reduction: _Reduction) -> _Reduction:
        return lambda x, axis, keepdims: reduction(
            x, axis, ddof=lost * (x.shape[axis] > 1), keepdims=keepdims
        )

    return _reduced(with_(function), with_(np.nanvar))(value, *rest)


def _standard_moment(
    power: int, value: Value, biased: Value = 1.0, dimension: Value = None
) -> Value:
    if v.shape(biased) != (0, 0) and biased != 1:
        raise ValueError(biased)
    found, axis = along(value, dimension)
    gaps = found - found.mean(axis, keepdims=True)
    second, higher = ((gaps**k).mean(axis, keepdims=True) for k in (2, power))
    return higher / second ** (power / 2)


def _extreme(sign: float, value: Value, other: Value = v.EMPTY, dimension: Value = None) -> Value:
    """max for the sign 1, and min for -1. Both pass over NaN."""
    if v.shape(other) != (0, 0):
        if "c" in (v.numeric(value).dtype.kind, v.numeric(other).dtype.kind):
            return elementwise(
                lambda a, b: np.where(sign * abs(b) > sign * abs(a), b, a), value, other
            )
        return elementwise(np.fmax if sign > 0 else np.fmin, value, other)
    if isinstance(dimension, str) and dimension == "all":
        value, dimension = v.flat(v.numeric(value))[:, None], None
    found, axis = along(value, dimension)
    if not found.shape[axis]:
        return found, found
    merit = sign * (np.abs(found) if found.dtype.kind == "c" else found)
    best = np.argmax(merit == np.fmax.reduce(merit, axis, keepdims=True), axis, keepdims=True)
    return np.take_along_axis(found, best, axis), best + 1


def _difference(value: Value, times: Value = 1.0, dimension: Value = None) -> Value:
    """Once a dimension has shrunk to one element, the next difference is along the next."""
    v.require_room(v.numeric(value).size * v.whole(times) / 10)
    for _ in range(min(v.whole(times), v.numeric(value).size)):
        found, axis = along(value, dimension)
        value = v.EMPTY if found.size == 1 and dimension is None else np.diff(found, 1, axis)
    return value


def _quantiles(scale: float, value: Value, shares: Value, dimension: Value = None) -> Value:
    found, axis = along(value, dimension)
    levels = np.nanquantile(found, vector(shares) / scale, axis, method="hazen")
    is_vector = found.size == found.shape[axis] and dimension is None
    return levels.reshape(v.shape(shares)) if is_vector else np.moveaxis(levels, 0, axis)


def _observations(first: Value, second: Value = None) -> Array:
    """With a column for each series."""
    if second is not None:
        return np.column_stack([v.flat(v.numeric(first)), v.flat(v.numeric(second))])
    found = v.numeric(first)
    v.require_room(*[1 if is_row(found) else found.shape[1]] * 2)
    return found.T if is_row(found) else found


def _covariance(first: Value, *rest: Value) -> Value:
    """As in MATLAB, two arguments give the matrix of both."""
    is_biased = bool(rest) and v.shape(rest[-1]) == (1, 1) and bool({0: 0, 1: 1}[rest[-1]])
    series = _observations(first, *(x for x in rest if v.shape(x) != (1, 1)))
    return np.cov(series, rowvar=False, bias=is_biased or len(series) == 1)


def _correlation(first: Value, second: Value = None) -> Value:
    left, right = (_observations(x) for x in (first, first if second is None else second))
    return np.corrcoef(left, right, rowvar=False)[: left.shape[1], left.shape[1] :]


def _filtered(b: Value, a: Value, value: Value) -> Value:
    """The y of a(1) y(t) + a(2) y(t-1) + ... = b(1) x(t) + b(2) x(t-1) + ..., from rest."""
    (found, axis), ahead, back = along(value), vector(b), vector(a)
    v.require_room(found.size, max((ahead.size + back.size) / 10, 10))
    x = np.moveaxis(found, axis, -1)
    y = np.zeros(x.shape, np.result_type(x, ahead, back))
    for t in range(x.shape[-1]):
        inputs, outputs = x[..., t::-1][..., : ahead.size], y[..., t::-1][..., 1 : back.size]
        total = inputs @ ahead[: t + 1] - outputs @ back[1 : t + 1]
        y[..., t] = total / back[0]
    return np.moveaxis(y, -1, axis)


def _trapezoids(first: Value, second: Value = None) -> Value:
    found, axis = along(first if second is None else second)
    points = None if second is None else vector(first)
    return np.expand_dims(np.trapezoid(found, points, axis=axis), axis)


def _detrended(value: Value, degree: Value = 1.0) -> Value:
    series = _observations(value)
    terms = 1 + {"constant": 0, "linear": 1, 0: 0, 1: 1, 2: 2}[degree]
    powers = np.vander(np.linspace(-1, 1, len(series)), terms)
    return (series - powers @ np.linalg.lstsq(powers, series)[0]).reshape(v.shape(value))


def hodrick_prescott(value: Value, smoothing: Value = 1600.0) -> Value:
    """The trend t of each series y, from (I + λ D'D) t = y with second differences D; and y - t."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    series = _observations(value)
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (len(series) - 2, len(series)))
    matrix = sparse.identity(len(series)) + v.scalar(smoothing) * second.T @ second
    if not (np.isfinite(series).all() and 0 <= smoothing < 1e14):
        raise CannotEvaluate("it filters a series with missing values, or with a bad weight")
    trend = splu(sparse.csc_matrix(matrix)).solve(series)
    return trend, series - trend


STATISTICS: Table = {
    **{
        name: _reduced(getattr(np, name), getattr(np, f"nan{name}"))
        for name in ("sum", "prod", "mean", "median")
    },
    **{f"nan{name}": _reduced(getattr(np, f"nan{name}")) for name in ("sum", "mean")},
    "any": _reduced(lambda x, **how: np.any((x != 0) & (x == x), **how)),
    "all": _reduced(np.all),
    "cumsum": _accumulated(np.cumsum),
    "cumprod": _accumulated(np.cumprod),
    "cummax": _accumulated(np.fmax.accumulate),
    "cummin": _accumulated(np.fmin.accumulate),
    "var": partial(_variance, np.var),
    "std": lambda *given: np.sqrt(_variance(np.var, *given)),
    "nanstd": lambda *given: np.sqrt(_variance(np.nanvar, *given)),
    "skewness": partial(_standard_moment, 3),
    "kurtosis": partial(_standard_moment, 4),
    "max": partial(_extreme, 1.0),
    "min": partial(_extreme, -1.0),
    "diff": _difference,
    "quantile": partial(_quantiles, 1.0),
    "prctile": partial(_quantiles, 100.0),
    "cov": _covariance,
    "corr": _correlation,
    "corrcoef": lambda *given: np.corrcoef(_observations(*given), rowvar=False),
    "filter": _filtered,
    "trapz": _trapezoids,
    "detrend": _detrended,
    "hpfilter": hodrick_prescott,
}
