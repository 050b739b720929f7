"""Finding the calibrated parameters together with the steady state."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from smallopen import notes
from smallopen.compiler.codegen import Function
from smallopen.compiler.static import StaticFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import SteadyStateError, listing
from smallopen.model import graph as g
from smallopen.model.calibration import joint_system
from smallopen.model.graph import Node
from smallopen.model.system import Equation
from smallopen.numerics.linear import LOST_RANK, scaled_rank
from smallopen.numerics.nonlinear import find_root
from smallopen.steady.search import CompiledClosedForm, as_problem, scales_at, with_values

Search = Callable[[CompiledSystem, list[float]], list[float]]

_USUAL_START = 0.5
"""For a parameter that the file gives no value: it suits shares, rates and weights alike."""


class CompiledCalibration:
    """Points are those of `compiled.system`."""

    def __init__(
        self,
        compiled: CompiledSystem,
        closed: CompiledClosedForm | None,
        targets: Mapping[str, Equation],
        followers: Mapping[str, Node],
    ) -> None:
        self.targets, self.followers = targets, followers
        self._compiled, self._closed = compiled, closed
        self._slots = slots = compiled.system.slots
        self._formulas = Function.by_name(list(followers.values()), slots)

    @cached_property
    def inputs(self) -> list[str]:
        """The names whose values the search starts from, apart from the calibrated ones."""
        system = self._compiled.system
        mask = g.joint_mask(self._in_terms_of_unknowns)
        read = {leaf.name for leaf in system.graph.leaves_of(mask)} - self.targets.keys()
        return [name for name in system.names if name in read]

    def solve(self, guess: list[float], search: Search) -> list[float]:
        """The point with the calibrated parameters, and with those that follow from them."""
        slots = [self._slots[name] for name in self.targets]
        starts = [guess[slot] if math.isfinite(guess[slot]) else _USUAL_START for slot in slots]
        guess = self._with_followers(with_values(guess, slots, np.array(starts)))
        found = self._through_closed_form(guess) if self._closed else self._jointly(guess, search)
        return self._with_followers(found)

    def _with_followers(self, point: list[float]) -> list[float]:
        slots = [self._slots[name] for name in self.followers]
        return with_values(point, slots, self._formulas(point))

    def _jointly(self, guess: list[float], search: Search) -> list[float]:
        joint = self._joint
        order = [self._slots[name] for name in joint.system.names]
        try:
            found = search(joint, [guess[slot] for slot in order])
        except SteadyStateError as failure:
            # The uncalibrated model's steady state may be a better start than initval.
            try:
                with notes.collected():
                    guess = search(self._compiled, guess)
                found = search(joint, [guess[slot] for slot in order])
            except SteadyStateError:
                raise failure from None
        slopes, size = joint.static.jacobian(found), len(self._compiled.system.variables)
        problem, x = as_problem(joint.static, found)
        if problem.is_badly_scaled(x):
            slopes = slopes * np.outer(*scales_at(joint, found))
        # A unit root takes the same rank from both.
        needed = scaled_rank(slopes[:size, :size]) + len(self.targets)
        if scaled_rank(slopes) < min(needed, len(slopes)):
            raise self._undetermined()
        return with_values(guess, order, np.array(found))

    def _through_closed_form(self, guess: list[float]) -> list[float]:
        """Meet the targets. If the closed form has one built in, an equation takes its place."""
        for functions in self._reduced:
            x, solved = find_root(*as_problem(functions, guess))
            point = with_values(guess, functions.unknown_slots, x)
            if not solved:
                break
            sizes = np.maximum(functions.term_sizes(point), np.finfo(float).eps)
            elasticities = functions.jacobian(point) * np.where(x, x, 1.0) / sizes[:, None]
            if np.linalg.matrix_rank(np.nan_to_num(elasticities), LOST_RANK) == len(x):
                return point
        else:
            raise self._undetermined()
        equations = (*self.targets.values(), *self._compiled.system.static_equations)
        row = int(as_problem(functions, point)[0].errors(x).argmax())
        residual = functions.residuals(point)[row]
        outcome = f"is off by {residual:.4g}" if math.isfinite(residual) else "is undefined"
        raise SteadyStateError(
            f"no value of {listing(self.targets)} was found: {equations[row].label} {outcome}",
            equations[row].position,
            hint="can the target be met? If so, assign the parameter a closer starting value",
        )

    def _undetermined(self) -> SteadyStateError:
        return SteadyStateError(
            f"the targets do not determine {listing(self.targets)}",
            next(iter(self.targets.values())).position,
            hint="each target must be a different thing that these parameters move",
        )

    @cached_property
    def _joint(self) -> CompiledSystem:
        return CompiledSystem(joint_system(self._compiled.system, self.targets, self.followers))

    @cached_property
    def _in_terms_of_unknowns(self) -> list[Node]:
        """The targets' residuals, and then the equations'."""
        nodes = [target.residual for target in self.targets.values()]
        nodes += self._compiled.static.nodes
        if self._closed:
            nodes = g.by_name(nodes, self._closed.form.results)
        return g.by_name(nodes, self.followers)

    @cached_property
    def _reduced(self) -> list[StaticFunctions]:
        nodes, graph = self._in_terms_of_unknowns, self._compiled.system.graph
        unknowns = [graph.leaf(g.PARAMETER, name) for name in self.targets]
        choices = (nodes[: len(unknowns)], nodes)
        return [StaticFunctions(residuals, unknowns, self._slots) for residuals in choices]
