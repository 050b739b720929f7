"""A function walks its graph at first and is compiled later. Expected values are from `math`."""

import math

import numpy as np
import pytest

from smallopen.compiler.codegen import Function
from smallopen.model.graph import VARIABLE, Graph


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (2.5, [math.log(2.5) / 3, 2.5**0.3, 1.0, 0.0, 7.0]),
        (-1.0, [math.nan, math.nan, 0.0, 0.0, 7.0]),
        (0.0, [-math.inf, 0.0, 0.0, 0.0, 7.0]),
    ],
)
def test_every_call_gives_the_same_bits(x, expected):
    graph = Graph()
    a, scale = graph.leaf(VARIABLE, "a"), graph.leaf(VARIABLE, "scale")
    outputs = [
        graph.apply("log", a) / 3,
        a**0.3,
        graph.apply(">", a, graph.one),
        graph.apply("scaled_power", scale, a, graph.number(-2)),
        graph.number(7),
    ]
    function = Function.by_name(outputs, {"a": 0, "scale": 1})
    first, *later = (function([x, 0.0]) for _ in range(30))
    np.testing.assert_allclose(first, expected, rtol=1e-15)
    for each in later:
        np.testing.assert_array_equal(each, first)
