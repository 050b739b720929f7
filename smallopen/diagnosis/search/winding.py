"""The roots of a linearised model, and how an edit changes the number of stable ones.

With Aₖ the slopes by y(+k), a path y(t) = zᵗ v solves the model where M(z) = Σₖ Aₖ zᵏ is singular.
The number of stable roots less the number of states is how often det M(z) winds around zero as z
goes around the unit circle (Onatski 2006). An edit adds E D(z) to M(z), where the n × r matrix E
picks the r rows that it changes. That multiplies the determinant by

    det(I + D(z) M(z)⁻¹ E),

so one factorisation of M at some points of the circle tells of each edit in microseconds.
"""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.diagnosis.roots import CURRENT
from smallopen.diagnosis.search.tangents import Slopes

# Real coefficients make the lower half of the circle mirror the upper. Most roots lie near 1.
_ANGLES = np.concatenate([[0], np.geomspace(1e-7, 0.1, 28), np.linspace(0.14, np.pi, 40)])


class Winding:
    """`rows` are the equations' slopes, and `columns` number the variables."""

    def __init__(self, rows: Sequence[Slopes], columns: Mapping[str, int], radius: float) -> None:
        self._rows, self._columns = rows, columns
        self._circle = radius * np.exp(1j * _ANGLES)
        row, column, lead, slope = map(np.array, zip(*_entries(rows, columns), strict=True))
        starts = len(rows) * np.arange(len(_ANGLES))[:, None]
        values = slope * self._circle[:, None] ** lead
        places = (starts + row).ravel(), (starts + column).ravel()
        size = len(rows) * len(_ANGLES)
        self._factors = splu(csc_matrix((values.ravel(), places), shape=(size, size)))
        self._inverse_column = cache(self._solve)
        self._power = cache(lambda lead: self._circle**lead)

    def _solve(self, row: int) -> Matrix:
        """Column `row` of M(z)⁻¹, as variables × points."""
        unit = np.zeros((len(_ANGLES), len(self._rows)), dtype=complex)
        unit[:, row] = 1
        solved: Matrix = self._factors.solve(unit.ravel()).reshape(unit.shape).T.copy()
        return solved

    def stable_roots_gained(self, new_rows: Mapping[int, Slopes]) -> int | None:
        """None if the edit leaves the model singular."""
        moves = {row: _difference(new, self._rows[row]) for row, new in new_rows.items()}
        moves = {row: move for row, move in moves.items() if move}
        if not moves:
            return 0
        effect = np.zeros((len(moves), len(moves), len(_ANGLES)), dtype=complex)
        inverse = [self._inverse_column(row) for row in moves]
        for i, move in enumerate(moves.values()):
            effect[i, i] = 1
            for name, lead, slope in move:
                column = self._columns[name]
                effect[i] += slope * self._power(lead) * [each[column] for each in inverse]
        ratio: Vector = effect[0, 0] if len(moves) == 1 else np.linalg.det(effect.T)
        if not np.abs(ratio).max() > 1e-9:
            return None
        turns = np.angle(ratio[1:] * ratio[:-1].conj()).sum() / np.pi
        return round(turns) if np.isfinite(turns) else None


def _difference(new: Slopes, old: Slopes) -> list[tuple[str, int, float]]:
    keys = (key for key in {**old, **new} if new.get(key, 0.0) != old.get(key, 0.0))
    return [
        (name, lead, new.get((name, lead), 0.0) - old.get((name, lead), 0.0))
        for name, lead in keys
        if lead is not None
    ]


def _entries(
    rows: Sequence[Slopes], columns: Mapping[str, int]
) -> list[tuple[int, int, int, float]]:
    return [
        (row, columns[name], lead, slope)
        for row, slopes in enumerate(rows)
        for (name, lead), slope in slopes.items()
        if lead is not None and slope
    ]


def one_period_slopes(rows: Sequence[Slopes], columns: Mapping[str, int]) -> Tensor:
    """The weights on y(-1), y and y(+1), with a variable added for each further lead or lag."""
    entries, added = [], dict[tuple[int, int], int]()
    for row, column, lead, slope in _entries(rows, columns):
        step, carrier = (lead > 0) - (lead < 0), column
        for distance in range(1, abs(lead)):
            if (column, step * distance) not in added:
                new = added[column, step * distance] = len(rows) + len(added)
                entries += [(CURRENT, new, new, 1.0), (CURRENT + step, new, carrier, -1.0)]
            carrier = added[column, step * distance]
        entries.append((CURRENT + step, row, carrier, slope))
    slopes = np.zeros((3, len(rows) + len(added), len(rows) + len(added)))
    for date, row, column, slope in entries:
        slopes[date, row, column] += slope
    return slopes
