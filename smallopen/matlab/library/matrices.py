"""MATLAB's linear algebra, polynomials and interpolation."""

import math
from collections.abc import Callable

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table, counting, is_row, pure, vector
from smallopen.matlab.operators import binary
from smallopen.matlab.values import Array, CannotEvaluate, Value


def _norm(value: Value, kind: Value = 2.0) -> Value:
    found = v.numeric(value)
    kind = math.inf if kind in ("inf", "Inf") else kind
    if not found.size:
        return 0.0
    if min(found.shape) == 1:
        return np.linalg.norm(vector(found), 2 if kind == "fro" else kind)
    return np.linalg.norm(v.factorable(found), kind)


def _square(value: Value) -> Array:
    found = v.factorable(value)
    if len(found) != found.shape[1]:
        raise CannotEvaluate("it has a matrix that is not square where a square one belongs")
    return found


def _cholesky(value: Value, side: Value = "upper", *, results: int) -> Value:
    """With a second result, the order of the first leading block that is not positive definite."""
    from scipy.linalg import get_lapack_funcs

    found = _square(value)
    factorise = get_lapack_funcs("potrf", (found,))
    factor, failed = factorise(found, lower={"upper": False, "lower": True}[side])
    if failed and results < 2:
        raise CannotEvaluate("it asks for chol of a matrix that is not positive definite")
    return (factor[: failed - 1, : failed - 1] if failed else factor), int(failed)


def _eigenvalues(value: Value, *, results: int) -> Value:
    found = _square(value)
    is_symmetric = np.array_equal(found, found.conj().T)
    values, vectors = (np.linalg.eigh if is_symmetric else np.linalg.eig)(found)
    return (vectors, np.diag(values)) if results > 1 else values[:, None]


def _of_matrix(name: str) -> Callable[[Value], Value]:
    def function(value: Value) -> Value:
        from scipy import linalg

        return getattr(linalg, name)(_square(value))

    return function


def _kronecker(left: Value, right: Value) -> Value:
    v.require_room(*v.shape(left), *v.shape(right))
    if len(v.shape(left) + v.shape(right)) > 4:
        raise CannotEvaluate("it gives kron an array of more than two dimensions")
    return np.kron(v.numeric(left), v.numeric(right))


def _block_diagonal(*blocks: Value) -> Value:
    from scipy.linalg import block_diag

    v.require_room(*np.sum([v.shape(block) for block in blocks], axis=0))
    return block_diag(*map(v.numeric, blocks))


def _toeplitz(column: Value, row: Value = None) -> Value:
    from scipy.linalg import toeplitz

    first, second = vector(column), vector(column if row is None else row)
    v.require_room(first.size, second.size)
    return toeplitz(first, second)


def discrete_lyapunov(transition: Value, noise: Value) -> Value:
    """The X of X = A X A' + Q."""
    from scipy.linalg import solve_discrete_lyapunov

    if np.abs(np.linalg.eigvals(_square(transition))).max() >= 1 - 1e-6:
        raise CannotEvaluate("it solves a Lyapunov equation with a root that is not stable")
    return solve_discrete_lyapunov(_square(transition), _square(noise))


def _polynomial(coefficients: Value, x: Value) -> Value:
    v.require_room(*v.shape(coefficients), math.prod(v.shape(x)) / 10)
    return np.polyval(vector(v.factorable(coefficients)), v.numeric(x))


def _fitted(x: Value, y: Value, degree: Value) -> Value:
    if not 0 <= v.whole(degree) < min(vector(x).size, 50):
        raise CannotEvaluate("it fits a polynomial that the points do not determine")
    return np.linalg.lstsq(np.vander(vector(x), v.whole(degree) + 1), vector(y))[0]


def _convolution(first: Value, second: Value) -> Value:
    v.require_room(vector(first).size, vector(second).size / 100)
    found = np.convolve(vector(first), vector(second))
    longer = max(second, first, key=lambda x: vector(x).size)
    return found if is_row(longer) else found[:, None]


def _interpolated(
    x: Value, y: Value, at: Value, method: Value = "linear", beyond: Value = None
) -> Value:
    """As in MATLAB, the cubic methods go on beyond the points unless they are given a value."""
    from scipy import interpolate

    order, points = np.argsort(vector(x)), v.numeric(at)
    knots, levels = vector(x)[order], vector(y)[order]
    through = {
        "linear": lambda *given: interpolate.make_interp_spline(*given, k=1),
        "spline": interpolate.CubicSpline,
        "pchip": interpolate.PchipInterpolator,
    }[method]
    found = through(knots, levels)(points)
    if beyond == "extrap" or (beyond is None and method != "linear"):
        return found
    is_outside = (points < knots[0]) | (points > knots[-1])
    return np.where(is_outside, np.nan if beyond is None else v.scalar(beyond), found)


_FACTORISING: dict[str, Callable[..., Value]] = {
    "norm": _norm,
    "inv": lambda a: binary("\\", a, np.eye(len(_square(a)))),
    "pinv": lambda a: np.linalg.pinv(v.factorable(a), rtol=max(v.shape(a)) * np.finfo(float).eps),
    "det": lambda a: np.linalg.det(_square(a)),
    "rank": lambda a, tolerance=None: np.linalg.matrix_rank(v.factorable(a), tolerance),
    "cond": lambda a: np.linalg.cond(v.factorable(a)),
    "rcond": lambda a: 1 / np.linalg.cond(_square(a), 1),
    "svd": lambda a: np.linalg.svd(v.factorable(a), compute_uv=False)[:, None],
    **{name: _of_matrix(name) for name in ("expm", "sqrtm", "logm")},
    "dlyap": discrete_lyapunov,
}
MATRICES: Table = {
    **{name: pure(function, power=1.5) for name, function in _FACTORISING.items()},
    "eig": pure(_eigenvalues, counts_results=True, power=1.7),
    "chol": counting(_cholesky),
    "dot": lambda a, b: np.vdot(vector(a), vector(b)),
    "trace": lambda a: np.trace(v.numeric(a)),
    "kron": _kronecker,
    "blkdiag": _block_diagonal,
    "toeplitz": _toeplitz,
    "roots": pure(lambda p: np.roots(vector(v.factorable(p)))[:, None], power=5),
    "polyval": _polynomial,
    "polyfit": _fitted,
    "conv": _convolution,
    "interp1": _interpolated,
}
