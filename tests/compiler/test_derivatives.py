"""Derivatives against finite differences, and generated code against the graph's own arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from smallopen.compiler.codegen import Function
from smallopen.compiler.derivatives import first_derivatives, gradient, next_derivatives
from smallopen.model import graph as g

NAMES = ["x", "y", "z"]
SLOTS = {name: slot for slot, name in enumerate(NAMES)}
SMOOTH = """neg exp log log10 sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
    erf erfc"""

trees = st.recursive(
    st.sampled_from(NAMES) | st.sampled_from([0.0, 1.0, -1.0, 2.0, 0.3]),
    lambda inner: (
        st.tuples(st.sampled_from(SMOOTH.split()), inner)
        | st.tuples(st.sampled_from(list("+-*/^")), inner, inner)
    ),
    max_leaves=8,
)
POINT = [0.41, 0.67, 1.31]


def build(graph, tree):
    if isinstance(tree, tuple):
        return graph.apply(tree[0], *(build(graph, part) for part in tree[1:]))
    return graph.leaf(g.VARIABLE, tree) if isinstance(tree, str) else graph.number(tree)


def value(node, point):
    return Function.by_name([node], SLOTS)(list(point))[0]


def slope(node, column, step=1e-5):
    move = step * np.eye(3)[column]
    return (value(node, POINT + move) - value(node, POINT - move)) / (2 * step)


def assert_derivatives_match(graph, root):
    columns = {graph.leaf(g.VARIABLE, name): slot for name, slot in SLOTS.items()}
    lower, entries = {(): root}, first_derivatives([root], columns)
    for _ in range(3):
        found = {entry.columns: entry.value for entry in entries}
        for known, node in lower.items():
            for column in range(max(known, default=0), 3):
                exact = value(found.get((*known, column), graph.zero), POINT)
                assert exact == pytest.approx(slope(node, column), rel=1e-4, abs=1e-5)
        lower, entries = found, next_derivatives(entries, columns)


@given(trees)
def test_three_orders_match_finite_differences(tree):
    graph = g.Graph()
    root = build(graph, tree)
    for move in (0, 0.02, -0.02):
        near = g.evaluate([root], lambda leaf, move=move: POINT[SLOTS[leaf.name]] + move)
        assume(all(abs(x) < 50 and (x or not node.mask) for node, x in near.items()))
    assume(not any(node.op == "^" and node.operands[0] is graph.zero for node in near))
    assert_derivatives_match(graph, root)


@pytest.mark.parametrize("name", [*SMOOTH.split(), "abs", "sign", "norminv"])
def test_every_function_has_the_right_slopes(name):
    graph = g.Graph()
    inner = ("*", "z", "z") if name == "acosh" else ("*", "x", "z")
    assert_derivatives_match(graph, build(graph, (name, inner)))


@pytest.mark.parametrize("name", ["max", "min", "^", "/", "<"])
def test_every_operator_has_the_right_slopes(name):
    graph = g.Graph()
    assert_derivatives_match(graph, build(graph, (name, ("*", "x", "y"), ("^", "z", "x"))))


def test_whole_power_by_a_parameter_has_all_derivatives_at_zero():
    graph = g.Graph()
    x = graph.leaf(g.VARIABLE, "x")
    node, found = x ** graph.leaf(g.PARAMETER, "y"), []
    for _ in range(3):
        node = gradient(node, x.mask)[x]
        found.append(value(node, [0.0, 2.0, 0.0]))
    assert found == [0, 2, 0]


def test_outside_a_domain_is_nan_and_no_exception():
    graph = g.Graph()
    outputs = [build(graph, tree) for tree in (("log", "x"), ("^", "x", 0.3), ("/", 1.0, "y"), "z")]
    found = Function.by_name(outputs, SLOTS)([-1.0, 0.0, 5.0])
    np.testing.assert_equal(found, [math.nan, math.nan, math.inf, 5.0])


def test_arrays_give_the_same_as_single_points():
    graph = g.Graph()
    function = Function.by_name(
        [build(graph, ("max", ("erf", "x"), ("^", "y", "z"))), graph.one], SLOTS
    )
    found = function.along([np.array([0.1, 2.0]), np.array([0.5, 0.5]), np.float64(2)], 2)
    np.testing.assert_allclose(found, [[0.25, math.erf(2)], [1, 1]])
