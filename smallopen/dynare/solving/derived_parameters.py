"""The parameters that the file computes from calibrated ones, and which must follow them."""

import re
from collections.abc import Collection, Iterable

from smallopen.errors import Place, SoeError, UnsupportedError
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind

READ_ANY_PARAMETER = frozenset({"M_.params", "get_param_by_name"})
_CONTROL = frozenset("if elseif for while switch case".split())
_SET_BY_NAME = re.compile(r"""set_param_value\s*\(\s*['"](\w+)['"]\s*,""")
_SET_IN_MATLAB = re.compile(r"(?:^|[;,])([^;=]*[^;=<>~!])=(?!=)")
_SET_UNSEEN = re.compile(r"set_param_value|\bM_\b[^;=]*\bparams\b[^;=]*=(?!=)")


class DerivedParameters:
    """`formulas` give each such parameter in terms of the calibrated ones and of the others.

    `moved` are all the names, MATLAB's variables among them, that depend on a calibrated one.
    """

    def __init__(
        self,
        structure: Structure,
        calibrated: Iterable[str],
        pinned: Collection[str],
        executed: Iterable[syntax.Assignment | syntax.Native],
    ) -> None:
        self._structure, self._pinned = structure, pinned
        self._calibrated = frozenset(calibrated)
        self.formulas: dict[str, Node] = {}
        self.moved = set(self._calibrated)
        self._stale: dict[str, UnsupportedError] = {}
        for statement in executed:
            if isinstance(statement, syntax.Assignment):
                self._assign(statement)
            else:
                self._run_matlab(statement)
        for error in self._stale.values():
            raise error

    def require_inputs_kept(self, assignments: Iterable[syntax.Assignment]) -> None:
        """Refuse what `steady_state_model` would change under a formula."""
        for row in assignments:
            self._outdate_readers_of(row.name, row.position)
        for error in self._stale.values():
            raise error

    def _assign(self, assignment: syntax.Assignment) -> None:
        name = assignment.name
        if name in self._calibrated or name in self._pinned:
            return
        read = {item.name for item in syntax.names_in(assignment.value)}
        follows = bool(read & self.moved or read & READ_ANY_PARAMETER)
        formula = self._formula(assignment.value) if follows else None
        self._replace(name, assignment.position, follows, formula)

    def _formula(self, expression: syntax.Expression) -> Node | None:
        if any(item.name in self._stale for item in syntax.names_in(expression)):
            return None
        lowering = self._structure.lowering()
        lowering.bound.update(self.formulas)
        try:
            node = lowering.lower(expression)
            lowering.finish()
        except SoeError:
            return None
        return node if all(leaf.op == g.PARAMETER for leaf in node.leaves()) else None

    def _run_matlab(self, line: syntax.Native) -> None:
        named, rest = _SET_BY_NAME.findall(line.text), _SET_BY_NAME.sub("", line.text)
        read = set(re.findall(r"\w+", rest))
        follows = bool(read & self.moved or read & READ_ANY_PARAMETER) or {"M_", "params"} <= read
        sets_unseen = _SET_UNSEEN.search(rest) and (follows or self.formulas)
        if sets_unseen or (follows and read & _CONTROL):
            raise UnsupportedError(
                "soe cannot tell how this MATLAB code goes with the calibration block",
                line.position,
                hint="compute parameters from calibrated ones in plain assignments",
            )
        for name in named:
            if name not in self._calibrated and name not in self._pinned:
                self._replace(name, line.position, follows, None)
        if follows:
            for target in _SET_IN_MATLAB.findall(rest):
                for name in set(re.findall(r"[A-Za-z_]\w*", target)) - self._calibrated:
                    self._replace(name, line.position, follows, None)

    def _replace(self, name: str, place: Place, follows: bool, formula: Node | None) -> None:
        self.formulas.pop(name, None)
        self._stale.pop(name, None)
        (self.moved.add if follows else self.moved.discard)(name)
        if formula:
            self.formulas[name] = formula
        elif follows and self._structure.symbols.kind_of(name) is Kind.PARAMETER:
            self._stale[name] = UnsupportedError(
                f"{name} is computed from a calibrated parameter in a way that soe cannot follow",
                place,
                hint=f"assign {name} a formula in parameters alone, or make it a # local",
            )
        self._outdate_readers_of(name, place)

    def _outdate_readers_of(self, name: str, place: Place) -> None:
        for reader, formula in self.formulas.items():
            if any(leaf.name == name for leaf in formula.leaves()):
                self._stale[reader] = UnsupportedError(
                    f"{name} changes after {reader} was computed from it "
                    "and from a calibrated parameter",
                    place,
                    hint=f"assign {reader} again below this line, or make it a # local",
                )
