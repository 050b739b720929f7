"""Filtered moments, as integrals over frequencies."""

from collections.abc import Iterator

import numpy as np

from smallopen.arrays import Indices, Matrix, Tensor, Vector
from smallopen.errors import ConvergenceError
from smallopen.numerics.lapack import lapack
from smallopen.numerics.schur import complex_schur
from smallopen.perturbation.filters import Filter, Gain
from smallopen.perturbation.stationary import StationaryPart

_NODES_IN_A_PANEL = 24
_PANELS = (4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048)
_SETTLED = 1e-9


def quadrature(filter_: Gain, panels: int) -> tuple[Vector, Vector]:
    """Frequencies and weights that turn a spectrum into the filtered series' variance."""
    low, high = filter_.band
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_IN_A_PANEL)
    # Panels are narrow at low frequencies, where persistent series have their peak.
    edges = low + (high - low) * np.linspace(0, 1, panels + 1) ** 2
    halves = np.diff(edges)[:, None] / 2
    frequencies = (edges[:-1, None] + halves * (nodes + 1)).ravel()
    return frequencies, (halves * weights).ravel() * filter_.squared_gain(frequencies) / np.pi


def filtered_covariances(
    part: StationaryPart, rows: Indices, lags: int, filter_: Filter, across: bool = False
) -> tuple[Tensor, Matrix, Matrix]:
    """Return covariances (k × n × n), autocovariances (n × lags) and variances by shock (n × m):

        Cov(y, y(-k)) = 1/π ∫ g(ω)² Re[T(ω) T(ω)* exp(iωk)] dω

    over the filter's band, for its gain g and the T of `_transfer`. Panels double until it settles.
    The first result has k = 0 alone, unless the covariances `across` variables are wanted at lags.
    """
    previous = None
    for panels in _PANELS:
        covariance = np.zeros((1 + lags * across, len(rows), len(rows)))
        by_lag = np.zeros((len(rows), lags))
        by_shock = np.zeros((len(rows), part.on_shocks.shape[1]))
        frequencies, weights = quadrature(filter_, panels)
        gains = _transfer(part, rows, frequencies)
        for frequency, weight, gain in zip(frequencies, weights, gains, strict=True):
            power = weight * np.abs(gain) ** 2
            turns = np.exp(1j * frequency * np.arange(len(covariance)))[:, None, None]
            covariance += weight * (turns * (gain @ gain.conj().T)).real
            by_lag += np.outer(power.sum(axis=1), np.cos(frequency * np.arange(1, lags + 1)))
            by_shock += power
        current = np.column_stack([by_shock.sum(axis=1), by_lag])
        allowed = _SETTLED * current[:, :1] + 1e-24 * current.max(initial=0)
        if previous is not None and (np.abs(current - previous) <= allowed).all():
            return covariance, by_lag, by_shock
        previous = current
    raise ConvergenceError(
        "the filtered moments did not settle: a root lies almost on the unit circle",
        hint="use sample moments, with --samples and --periods",
    )


def _transfer(part: StationaryPart, rows: Indices, frequencies: Vector) -> Iterator[Matrix]:
    """D + C (e^{iω} I - A)⁻¹ B at each frequency ω."""
    direct = part.on_shocks[rows]
    if not part.impact.size:
        yield from (direct for _ in frequencies)
        return
    triangle, basis = complex_schur(part.transition)
    impact, loading = basis.conj().T @ part.impact, part.on_states[rows] @ basis
    shifted, roots = np.asfortranarray(-triangle), np.diag(triangle)
    for frequency in frequencies:
        np.fill_diagonal(shifted, np.exp(1j * frequency) - roots)
        yield direct + loading @ lapack.ztrtrs(shifted, impact)[0]
