"""Making a model with `trend_var` and deflators stationary."""

from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.symbols import Kind, Symbol
from smallopen.model.system import at_steady_state

TRENDS = (Kind.TREND, Kind.LOG_TREND)
_RAISED_LEVEL = 1.7


def detrended(roots: list[Node], trends: dict[Symbol, Node], raised: str = "") -> list[Node]:
    """Write each deflated variable as its stationary part times its deflator.

    `trends` gives each symbol's deflator or growth factor. Today's trends are set to 1, or to 0 in
    logs. On a balanced growth path it changes nothing that the trend `raised` is set higher.
    """
    # A deflator may hold variables that were declared before, with deflators of their own.
    for symbol, factor in reversed(trends.items()):
        if symbol.kind is Kind.VARIABLE:
            operator = "+" if symbol.additive else "*"
            with_trend = {
                leaf: leaf.graph.apply(operator, leaf, g.shifted(factor, leaf.shift))
                for leaf in _dates_of(symbol, roots, g.VARIABLE)
            }
            for leaf in _dates_of(symbol, roots, g.STEADY):
                with_trend[leaf] = leaf.graph.apply(operator, leaf, at_steady_state(factor))
            roots = g.substitute(roots, with_trend)
    for symbol, factor in reversed(trends.items()):
        if symbol.kind in TRENDS:
            level = _RAISED_LEVEL if symbol.name == raised else 1.0
            grown = {
                leaf: _trend_at(leaf.shift, factor, symbol.additive, level)
                for leaf in _dates_of(symbol, roots, g.TREND)
            }
            roots = g.substitute(roots, grown)
    return roots


def _dates_of(symbol: Symbol, roots: list[Node], kind: str) -> list[Node]:
    leaves = roots[0].graph.leaves_of(g.joint_mask(roots)) if roots else ()
    return [leaf for leaf in leaves if leaf.op == kind and leaf.name == symbol.name]


def _trend_at(shift: int, growth: Node, additive: bool, level: float) -> Node:
    graph = growth.graph
    trend = graph.number(level - 1 if additive else level)
    forward, backward = ("+", "-") if additive else ("*", "/")
    for period in range(1, shift + 1):
        trend = graph.apply(forward, trend, g.shifted(growth, period))
    for period in range(0, shift, -1):
        trend = graph.apply(backward, trend, g.shifted(growth, period))
    return trend
