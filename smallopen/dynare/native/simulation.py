"""simult_: a path under given shocks, from the rule that a command has left."""

import numpy as np

from smallopen.arrays import Matrix
from smallopen.dynare.native.interpreter import Interpreter, interpreter_of
from smallopen.matlab import values as v
from smallopen.matlab.runtime import Frame
from smallopen.matlab.values import CannotEvaluate, PartialStruct, Value
from smallopen.model.symbols import Kind
from smallopen.perturbation.rule import Rule

_PATHS_REMEMBERED = 20


def simulated(frame: Frame, wanted: int, *given: Value) -> Matrix:
    """The levels, from `start` in the first column, under a row of shocks a period.

    Dynare 4 calls it without M_ and options_. Without states there is no column for the start.
    """
    from smallopen.perturbation.simulation import simulate

    interpreter = interpreter_of(frame)
    options = given[1] if len(given) == 6 else interpreter.read_global("options_", frame)
    start, dr, shocks, order = given[2:] if len(given) == 6 else given
    rule = _rule_in(dr)
    first, path = v.numeric(start), v.numeric(shocks)
    if first.size != len(rule.steady) or path.shape[1:] != (len(rule.covariance),):
        raise CannotEvaluate("it gives simult_ a start or shocks of the wrong size")
    if v.scalar(order) not in range(1, rule.order + 1) or "c" in first.dtype.kind + path.dtype.kind:
        raise CannotEvaluate("it gives simult_ complex numbers, or an order that the rule lacks")
    if not len(rule.states) and order != 1:
        raise CannotEvaluate("it has no simult_ above order 1 for a model without states")
    first = first.reshape(-1, 1)
    _require_no_own_history(first, rule, interpreter)
    v.require_room(len(path), len(first))
    interpreter.spend(len(path) * (5 + len(first) / 10))
    gaps = simulate(
        rule.of_order(int(order)),
        path[:, None],
        (first[:, 0] - rule.steady)[rule.states],
        v.is_true(v.in_full(v.field_of(options, "pruning"))),
    )
    levels = np.hstack([first[:, : min(len(rule.states), 1)], (gaps[:, 0] + rule.steady).T])
    interpreter.simulations = [levels, *interpreter.simulations[:_PATHS_REMEMBERED]]
    return levels


def _require_no_own_history(start: Matrix, rule: Rule, interpreter: Interpreter) -> None:
    """Auxiliary states are in soe's own order, so they must come from soe's own results."""
    added = rule.states[rule.states >= len(interpreter.scope.symbols.names(Kind.VARIABLE))]
    for known in (rule.steady[:, None], *interpreter.simulations):
        if (
            len(known) == len(start)
            and np.isclose(known[added], start[added], 1e-10, 1e-14).all(axis=0).any()
        ):
            return
    raise CannotEvaluate("it gives an auxiliary variable a level of its own")


def _rule_in(dr: Value) -> Rule:
    if not isinstance(dr, PartialStruct) or dr.name != "oo_.dr" or dr.origin is None:
        raise CannotEvaluate("it gives simult_ a rule that no command has solved")
    if dr.written:
        raise CannotEvaluate("it gives simult_ a rule that MATLAB code has changed")
    rule: Rule = dr.origin.found().rule
    if not np.array_equal(v.flat(v.array(v.field_of(dr, "ys"))), rule.steady):
        raise CannotEvaluate("it has no simult_ under loglinear")
    return rule
