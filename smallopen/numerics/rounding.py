"""Measuring rounding errors, and products that have almost none."""

import numpy as np

from smallopen.arrays import Matrix, Tensor

EPSILON = float(np.finfo(float).eps)
SIX_DIGITS = 1e-6
"""A result whose error may be a larger share of it than this comes with a warning."""


def generic_numbers(shape: tuple[int, ...], variant: int = 0) -> Tensor:
    """Fixed numbers between -1 and 1 that stand in no special relation to any model."""
    counts = np.arange(1.0, np.prod(shape) + 1).reshape(shape) + 1000 * variant
    numbers: Tensor = np.sin(counts * counts)
    return numbers


def rounded_otherwise(values: Tensor) -> list[Tensor]:
    """Copies with other last bits. How far they move a result is what rounding leaves open.

    Whole numbers are taken as exact.
    """
    last_bits = np.spacing(values) * (values != np.round(values))
    return [values + last_bits * np.sign(generic_numbers(values.shape, k)) for k in range(3)]


def accurate_product(left: Matrix, right: Matrix) -> Matrix:
    """A B with some 20 more bits, for terms that cancel (Ozaki, Ogita, Oishi and Rump 2012).

    The leading bits of each row of A and column of B multiply and add up without any rounding.
    """
    bits = (52 - len(right).bit_length()) // 2

    def leading(matrix: Matrix, axis: int) -> Matrix:
        shift = bits - np.frexp(np.abs(matrix).max(axis=axis, keepdims=True, initial=0))[1]
        part: Matrix = np.ldexp(np.round(np.ldexp(matrix, shift)), -shift)
        return part

    a, b = leading(left, 1), leading(right, 0)
    product: Matrix = a @ b + (a @ (right - b) + (left - a) @ right)
    return product
