"""The functions that Dynare adds to MATLAB, as far as they only read what commands have left."""

import math
from collections.abc import Callable

import numpy as np

from smallopen.arrays import Matrix
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.matlab import values as v
from smallopen.matlab.expressions import field_of
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, PartialStruct, Value
from smallopen.model.symbols import Kind
from smallopen.perturbation.rule import Rule


class Library:
    """`spend` pays for work, and stops code that takes too much."""

    def __init__(self, scope: Scope, workspace: Workspace, spend: Callable[[float], None]) -> None:
        self._scope, self._workspace, self._spend = scope, workspace, spend
        self._simulated: list[Matrix] = []
        self.names: dict[str, Value] = {
            "exist": self._exists,
            "get_param_by_name": lambda name: v.in_full(scope.parameters[v.text(name)]),
            "get_shock_stderr_by_name": self._shock_stderr,
            "simult_": self._simulate,
            # soe answers as the latest MATLAB would, with all its toolboxes.
            "isoctave": False,
            "matlab_ver_less_than": lambda *given: False,
            "octave_ver_less_than": lambda *given: False,
            "user_has_matlab_license": lambda *given: True,
        }

    def _exists(self, name: Value, kind: Value = None) -> float:
        """Only of variables: which files and functions there are depends on the computer."""
        variables, declared = self._scope.variables, self._scope.symbols.names(Kind.VARIABLE)
        found = variables.get(v.text(name), variables.get(ANY_NAME))
        if found is not None:
            v.in_full(found)
            return float(kind in (None, "var"))
        if name == "OCTAVE_VERSION":
            return 0.0
        if kind != "var" or name.endswith("_") or name.partition("_")[0] in declared:
            raise CannotEvaluate(f"it cannot tell whether {name} exists")
        return 0.0

    def _shock_stderr(self, name: Value) -> float:
        if self._scope.symbols.kind_of(v.text(name)) is not Kind.SHOCK:
            raise CannotEvaluate(f"{name} is no shock")
        return math.sqrt(v.in_full(self._workspace.covariances.values.get((name, name), 0.0)))

    def _simulate(
        self, model: Value, options: Value, start: Value, dr: Value, shocks: Value, order: Value
    ) -> Matrix:
        """simult_: the levels, from `start` in the first column, under a row of shocks a period."""
        from smallopen.perturbation.simulation import simulate

        rule = _rule_in(dr)
        first, path = v.numeric(start), v.numeric(shocks)
        if first.shape != (len(rule.steady), 1) or path.shape[1] != len(rule.covariance):
            raise CannotEvaluate("it gives simult_ a start or shocks of the wrong size")
        if (
            v.scalar(order) not in range(1, rule.order + 1)
            or "c" in first.dtype.kind + path.dtype.kind
        ):
            raise CannotEvaluate(
                "it gives simult_ complex numbers, or an order that the rule lacks"
            )
        self._require_no_own_history(first, rule)
        v.require_room(len(path), len(first))
        self._spend(len(path) * len(first) / 100)
        gaps = simulate(
            rule.of_order(int(order)),
            path[:, None],
            (first[:, 0] - rule.steady)[rule.states],
            v.is_true(field_of(options, "pruning")),
        )
        self._simulated.append(levels := np.hstack([first, (gaps[:, 0] + rule.steady).T]))
        return levels

    def _require_no_own_history(self, start: Matrix, rule: Rule) -> None:
        """Auxiliary states are in soe's own order, so they must come from soe's own results."""
        added = rule.states[rule.states >= len(self._scope.symbols.names(Kind.VARIABLE))]
        for known in (rule.steady[:, None], *reversed(self._simulated)):
            if (
                len(known) == len(start)
                and np.isclose(known[added], start[added], 1e-10, 1e-14).all(axis=0).any()
            ):
                return
        raise CannotEvaluate("it gives an auxiliary variable a level of its own")


def _rule_in(dr: Value) -> Rule:
    if not isinstance(dr, PartialStruct) or dr.name != "oo_.dr" or dr.origin is None:
        raise CannotEvaluate("it gives simult_ a rule that no command has solved")
    rule: Rule = dr.origin.found().rule
    if not len(rule.states) or not np.array_equal(v.flat(v.array(field_of(dr, "ys"))), rule.steady):
        raise CannotEvaluate("it has no simult_ under loglinear, or for a model without states")
    return rule
