"""Each problem is built around its optimum, which meets the Karush-Kuhn-Tucker conditions."""

import numpy as np
import pytest

from smallopen.numerics.box import Box
from smallopen.numerics.simplex import descend

KINDS = ["inside", "bound", "corner", "near", "half-open", "open", "hole", "from a corner"]


def problem(kind, size, seed):
    """The function 1 + g'd + log(1 + d'H d) of d = (x - best) / width, a box, and best.

    H is positive definite, and g is zero but where a bound binds and it points inward.
    """
    random = np.random.default_rng([KINDS.index(kind), size, seed])
    width = 10 ** random.uniform(-1, 1.5, size)
    low = width * random.uniform(-1, 1, size)
    high = low + width
    best, start = low + width * random.uniform(0.1, 0.9, (2, size))
    inward = random.choice([-1, 1], size)
    bound, slope = np.where(inward > 0, low, high), np.zeros(size)
    chosen = np.arange(size) < (size if kind == "corner" else random.integers(1, size + 1))
    if kind in ("bound", "corner") or (kind == "half-open" and seed % 2):
        best = np.where(chosen, bound, best)
        slope = chosen * inward * 10 ** random.uniform(-2, 0.5, size)
    elif kind == "near":
        best = np.where(chosen, bound + inward * width * 10 ** random.uniform(-4, -2, size), best)
    elif kind == "from a corner":
        start = bound
    if kind in ("half-open", "open"):
        low[(inward < 0) | (kind == "open")] = -np.inf
        high[(inward > 0) | (kind == "open")] = np.inf
        start = start + 3 * inward * width
    rotation = np.linalg.qr(random.standard_normal((size, size)))[0]
    curvature = rotation * 10 ** random.uniform(0, 2, size) @ rotation.T
    # In a "hole" the function is infinite beyond a plane that passes close to the optimum.
    normal = (best - start) / width * (kind == "hole")

    def objective(x):
        assert (low <= x).all() and (x <= high).all()
        d = (x - best) / width
        if normal @ d > 0.01 * np.linalg.norm(normal):
            return np.inf
        return 1 + slope @ d + np.log1p(d @ curvature @ d)

    return objective, Box.around(low, high, start), best


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("size", [1, 2, 3, 5])
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_found(kind, size, seed):
    objective, box, best = problem(kind, size, seed)
    found = descend(objective, box, box.centre)
    # The search stops when a restart gains less than 1e-10 of the value.
    assert found.converged and found.value == pytest.approx(1, abs=1e-9)
    binds = (best == box.low) | (best == box.high)
    assert list(found.point[binds]) == list(best[binds])


@pytest.mark.parametrize("high", [10.0, 1e4])
def test_wide_bounds_cost_no_accuracy(high):
    box = Box.around(np.zeros(2), np.full(2, high), np.ones(2))
    found = descend(lambda x: 1 + np.sum(((x - [0.3, 2]) / (1 + x)) ** 2), box, box.centre)
    assert found.converged and found.value == pytest.approx(1, abs=1e-9)


def test_an_optimum_on_the_edge_of_an_infinite_region():
    """The point nearest to the origin with x + y ≥ 1 is (1/2, 1/2)."""
    box = Box.around(np.zeros(2), np.full(2, 3.0), np.array([2.0, 1.0]))
    found = descend(lambda x: x @ x if x.sum() >= 1 else np.inf, box, box.centre)
    assert found.converged and found.value == pytest.approx(0.5, abs=1e-6)
