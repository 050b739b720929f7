"""The stationary part of a rule, so that one unit root does not spoil every moment."""

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Matrix, Vector
from smallopen.errors import ConvergenceError
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.lyapunov import is_safe_to_square, lyapunov_factor, repeated_squares
from smallopen.numerics.rounding import EPSILON, SIX_DIGITS, rounded_otherwise
from smallopen.numerics.schur import sorted_schur
from smallopen.perturbation.filters import Filter, removes_root
from smallopen.perturbation.rule import Rule
from smallopen.records import record

UNIT_ROOT_FROM = 1 - 1e-6
_RELATIVE_NOISE = 1e-9
_ABSOLUTE_NOISE = 1e-11
_PLAINLY_ACCURATE = 1e-10


@record
class StationaryPart:
    """s = transition s(-1) + impact e, and y = on_states s(-1) + on_shocks e, with e ~ N(0, I).

    s is `basis`' times the rule's states; `drifting` spans the rest, where the unit roots are.
    The equation for y holds for the variables marked `stationary`. `transition` is in Schur form
    unless its powers are accurate without that.
    """

    transition: Matrix
    impact: Matrix
    on_states: Matrix
    on_shocks: Matrix
    basis: Matrix
    drifting: Matrix
    stationary: Flags


def stationary_part(rule: Rule, filter_: Filter | None = None) -> StationaryPart:
    """Split off the unit roots, except those that the filter removes."""

    def drifts(root: complex) -> bool:
        return abs(root) > UNIT_ROOT_FROM and not (filter_ and removes_root(filter_, root))

    transition, count = rule.transition, 0
    vectors = np.eye(len(transition))
    on_shocks = rule.on_shocks @ cholesky_factor(rule.covariance)
    if not is_safe_to_square(transition):
        try:
            triangle, vectors, count = sorted_schur(transition, drifts)
        except np.linalg.LinAlgError:
            raise ConvergenceError(
                "a root is too close to one to tell whether it is a unit root",
                hint="use sample moments, with --samples and --periods",
            ) from None
        if filter_ is None:
            _warn_of_lost_digits(transition, triangle, vectors, count, on_shocks[rule.states])
        transition = triangle[count:, count:]
    drifting, basis = vectors[:, :count], vectors[:, count:]
    return StationaryPart(
        transition,
        basis.T @ on_shocks[rule.states],
        rule.on_states @ basis,
        on_shocks,
        basis,
        drifting,
        is_noise(rule.on_states @ drifting, rule.on_states),
    )


@np.errstate(all="ignore")
def _warn_of_lost_digits(
    transition: Matrix, triangle: Matrix, vectors: Matrix, count: int, impact: Matrix
) -> None:
    """Warn if the last bits of the transition decide the sixth digit of a state's variance."""
    basis, stable = vectors[:, count:], triangle[count:, count:]
    # They move the variance by about ε ‖A‖ Σⱼ ‖Aʲ‖² of it at most, which is quick to rule out.
    powers = sum(2**k * np.vdot(a, a) for k, a in enumerate(repeated_squares(stable)))
    if EPSILON * np.abs(transition).max(initial=0) * powers <= _PLAINLY_ACCURATE:
        return

    def spread(change: Matrix) -> Vector:
        squares = list(repeated_squares(stable + basis.T @ change @ basis))
        std: Vector = np.linalg.norm(basis @ lyapunov_factor(squares, basis.T @ impact), axis=1)
        return std

    std = spread(np.zeros_like(transition))
    if not std.any():
        return
    others = np.array([spread(other - transition) for other in rounded_otherwise(transition)])
    share = (np.abs(others - std) / np.maximum(std, _RELATIVE_NOISE * std.max())).max()
    if not share <= SIX_DIGITS:
        notes.warn(
            "persistent roots lie so close together that rounding leaves the moments "
            + (f"only about {int(-np.log10(share))} digits" if share < 0.01 else "no sure digit"),
            hint="write a process with repeated roots as a chain of first-order equations",
        )


def is_noise(part: Matrix, whole: Matrix) -> Flags:
    """For each row, whether `part` is no more than the rounding error of `whole`."""
    largest = np.abs(whole).max(axis=1, initial=0)
    noise: Flags = (
        np.abs(part).max(axis=1, initial=0) <= _RELATIVE_NOISE * largest + _ABSOLUTE_NOISE
    )
    return noise
