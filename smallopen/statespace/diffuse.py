"""The exact diffuse start (Durbin and Koopman 2012, chapter 5): nothing is known of the levels.

With V (n × d) spanning the unit roots of A, the first state is x(0) = V δ + a stationary part, and
δ ~ N(0, κ I) with κ → ∞. An observation that loads on a part of δ which is still free fixes that
part, and tells of nothing else. Which observations do so follows from A, C and the gaps in the
data alone, so V is turned beforehand until the jth of them fixes δⱼ and loads on no later one.

The diffuse log likelihood is the limit of the usual one plus ½ log κ for each part that is fixed.
It depends on the scale of V. As in Dynare, the effects of δ on the states of period 1 are
orthonormal. A part of δ that no observation fixes is set so that those states are as close
as they can be to their steady state.
"""

from typing import NamedTuple

import numpy as np

from smallopen.arrays import Flags, Indices, Matrix, Vector
from smallopen.errors import InputError
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.lyapunov import lyapunov_factor, repeated_squares
from smallopen.numerics.schur import sorted_schur
from smallopen.statespace.system import StateSpace

_CANCELLED = 1e-5
"""A root within 1e-6 of one counts as a unit root, so a difference removes it only this well."""
_RELATIVE_NOISE, _ABSOLUTE_NOISE = 1e-9, 1e-12


class InitialState(NamedTuple):
    """x(0) = `diffuse` δ + `factor` ξ + `on_shocks` ε, where u(1) = chol(Q) ε and ξ, ε ~ N(0, I).

    `fixing[t]` lists the series whose observations in period t fix the next parts of δ, in order.
    """

    diffuse: Matrix
    factor: Matrix
    on_shocks: Matrix
    fixing: list[Indices]


class _UnitRoots(NamedTuple):
    """In the system's `units`: the rule, V, and the Schur form of the stable roots."""

    first: Matrix
    directions: Matrix
    stable_basis: Matrix
    stable_transition: Matrix


def diffuse_start(space: StateSpace, present: Flags) -> InitialState:
    """`present` says which observations there are, as periods × series."""
    rule, n = space.rule, len(space.rule.states)
    roots, units = _unit_roots(space), _units(space)[rule.states, None]
    transition, basis = roots.first[rule.states, :n], roots.stable_basis
    impact = roots.first[rule.states, n:] @ cholesky_factor(rule.covariance)
    squares = list(repeated_squares(roots.stable_transition))
    factor = basis @ lyapunov_factor(squares, basis.T @ impact)
    # The states of period 1 get no finite variance along the unit roots.
    offsetting = -roots.directions @ (transition @ roots.directions).T
    directions, fixing = _in_order_of_fixing(space, roots, present)
    # In the file's units, the rounding error of a huge variable could outweigh the real entries.
    effects = transition @ directions
    lengths = _own_lengths(units * np.where(np.abs(effects) > _RELATIVE_NOISE, effects, 0.0))
    diffuse = (directions / lengths)[:, : sum(map(len, fixing))]
    parts = diffuse, factor + offsetting @ transition @ factor, offsetting @ impact
    diffuse, factor, on_shocks = (units * part for part in parts)
    return InitialState(diffuse, factor, on_shocks, fixing)


def fixing_order(space: StateSpace, present: Flags) -> tuple[Matrix, list[Indices]]:
    """V, with A V orthonormal in the system's `units`, and `fixing`. Unfixed columns come last."""
    return _in_order_of_fixing(space, _unit_roots(space), present)


def drifting_variables(space: StateSpace, present: Flags) -> tuple[Flags, Flags]:
    """Which variables have a unit root, and which of them a level that the data leave open."""
    roots, states = _unit_roots(space), space.rule.states
    directions, fixing = _in_order_of_fixing(space, roots, present)
    on_states, unseen = roots.first[:, : len(states)], directions[:, sum(map(len, fixing)) :]
    return _clearness(on_states, directions) > 1, _clearness(on_states, unseen) > 1


def count_unit_roots(space: StateSpace) -> int:
    return int(_unit_roots(space).directions.shape[1])


def _units(space: StateSpace) -> Vector:
    return np.ones(len(space.rule.steady)) if space.units is None else space.units


def _unit_roots(space: StateSpace) -> _UnitRoots:
    states, units = space.rule.states, _units(space)
    first = space.rule.first / units[:, None]
    first[:, : len(states)] *= units[states]
    triangle, basis, count = sorted_schur(
        first[states, : len(states)], lambda root: abs(root) > space.unit_root_from
    )
    if count > space.most_unit_roots:
        raise InputError("the model has more unit roots here than at the starting values")
    # A V is then the orthonormal basis itself.
    directions = basis[:, :count] @ np.linalg.inv(triangle[:count, :count])
    return _UnitRoots(first, directions, basis[:, count:], triangle[count:, count:])


def _in_order_of_fixing(
    space: StateSpace, roots: _UnitRoots, present: Flags
) -> tuple[Matrix, list[Indices]]:
    """V, turned so that its columns are fixed one after another, and the series that fix them."""
    states, directions = space.rule.states, roots.directions.copy()
    transition, loading = (roots.first[rows, : len(states)] for rows in (states, space.observed))
    free, count = roots.directions, directions.shape[1]
    fixing: list[list[int]] = []
    unseen_for = 0
    for is_present in present:
        # What no series loads on for d periods on end, none ever will.
        if not free.shape[1] or unseen_for >= count:
            break
        fixing.append([])
        clearness = _clearness(loading, free)
        while (clearness[is_present] > 1).any():
            series = int(np.argmax(clearness * is_present))
            turn = np.linalg.qr((loading[series] @ free)[:, None], mode="complete")[0]
            directions[:, -len(turn) :] = directions[:, -len(turn) :] @ turn
            fixing[-1].append(series)
            free, unseen_for = free @ turn[:, 1:], 0
            clearness = _clearness(loading, free)
        unseen_for = 0 if (clearness > 1).any() else unseen_for + 1
        free = transition @ free
    while fixing and not fixing[-1]:
        fixing.pop()
    return directions, [np.array(series, dtype=int) for series in fixing]


def _clearness(loading: Matrix, directions: Matrix) -> Vector:
    """How many times each row's loading on `directions` exceeds what could be rounding error."""
    if not directions.size:
        return np.zeros(len(loading))
    terms = np.linalg.norm(np.abs(loading) @ np.abs(directions), axis=1)
    noise = _RELATIVE_NOISE * np.linalg.norm(loading, axis=1) + _ABSOLUTE_NOISE
    doubt = _CANCELLED * terms + noise * np.linalg.norm(directions)
    clearness: Vector = np.linalg.norm(loading @ directions, axis=1) / doubt
    return clearness


def _own_lengths(columns: Matrix) -> Vector:
    """The length of each column's part that is orthogonal to all the later columns."""
    # With the largest rows first, QR is accurate even for rows of very different sizes.
    by_size = np.argsort(-np.abs(columns).max(axis=1, initial=0))
    lengths: Vector = np.abs(np.diag(np.linalg.qr(columns[by_size, ::-1])[1]))[::-1]
    return lengths
