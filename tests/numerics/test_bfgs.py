import math

import numpy as np
import pytest

from smallopen.numerics.bfgs import climb


class Cliff:
    """-x - (y - z)² - (y + z - 2)²/1000 for x ≥ 0, whose top is at (0, 1, 1)."""

    calls = 0

    def __call__(self, point):
        self.calls += 1
        x, y, z = point
        return -x - (y - z) ** 2 - (y + z - 2) ** 2 / 1000 if x >= 0 else -math.inf

    def with_gradient(self, point):
        _, y, z = point
        across, along = 2 * (y - z), (y + z - 2) / 500
        height = self(point)
        return height, np.array(
            [-1, -across - along, across - along]
        ) if height > -math.inf else None


def test_a_climb_with_exact_slopes_does_not_crawl_along_an_edge():
    cliff = Cliff()
    top = climb(cliff, np.array([0.5, 4.0, 3.0]), rough=False)
    assert top.position == pytest.approx([0, 1, 1], abs=0.01)
    assert cliff.calls < 1000
