"""Log densities that may know their own gradient, and the same densities in unbounded values."""

import math
from collections.abc import Callable

from smallopen.arrays import Vector
from smallopen.numerics.box import Box
from smallopen.records import record


def with_gradient(density: Callable[[Vector], float], x: Vector) -> tuple[float, Vector | None]:
    """What the density's method of this name gives. The gradient is None if it is not known."""
    method = getattr(density, "with_gradient", None)
    return method(x) if method else (density(x), None)


@record
class FreeDensity:
    """`density` as a function of the box's free values z.

    With `jacobian`, log |dx/dz| is added, which makes it the density of z itself.
    """

    density: Callable[[Vector], float]
    box: Box
    jacobian: bool = False

    def __call__(self, free: Vector) -> float:
        return self._of_free(self.density(self.box.values(free)), free)

    def with_gradient(self, free: Vector) -> tuple[float, Vector | None]:
        height, gradient = with_gradient(self.density, self.box.values(free))
        if gradient is not None:
            slopes, bends = self.box.slopes(free)
            gradient = gradient * slopes + bends * self.jacobian
        return self._of_free(height, free), gradient

    def _of_free(self, height: float, free: Vector) -> float:
        if self.jacobian and height > -math.inf:
            return height + self.box.log_jacobian(free)
        return height
