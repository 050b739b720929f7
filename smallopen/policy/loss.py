"""The expectation of a period loss, and of each of its terms."""

import math

from smallopen import notes
from smallopen.errors import InputError, Place
from smallopen.model import graph as g
from smallopen.model.functions import COMPARISONS
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind
from smallopen.perturbation.expected_value import Expansion, Stacked
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation
from smallopen.perturbation.units import units_if_uneven
from smallopen.policy.at_bounds import BoundedSample, Estimates
from smallopen.policy.criterion import Criterion, lower
from smallopen.policy.expansions import Expansions
from smallopen.policy.terms import terms_of, text_of

_KINKS = ("abs", "sign", "max", "min", *COMPARISONS)
_NEGLIGIBLE_SLOPE = 1e-8
_ROUNDING = 1e-12


class Loss:
    """A loss and its terms, compiled together."""

    def __init__(self, structure: Structure, criterion: Criterion) -> None:
        written = criterion.require(structure, "loss")
        whole, self._place = lower(structure, written, "loss"), written.position
        _check_shape(whole, self._place)

        def moves(name: str) -> bool:
            if name in structure.locals:
                return bool(structure.locals[name].mask & structure.graph.mask(*g.DATED))
            return structure.symbols.kind_of(name) in (Kind.VARIABLE, Kind.SHOCK)

        terms: dict[str, Node] = {}
        for term in terms_of(written, moves):
            text = text_of(term)
            terms[text] = terms.get(text, structure.graph.zero) + structure.lower(term)
        self._terms = tuple(terms)
        self._expansions = Expansions([whole, *terms.values()], structure.system)

    @classmethod
    def of(cls, structure: Structure, criterion: Criterion) -> "Loss":
        return structure.cached(("loss", criterion), lambda: cls(structure, criterion))

    def total(
        self, model: ParametricModel, found: Perturbation, order: int, *, bounds: bool = False
    ) -> float:
        """NaN if the loss has a unit root. With `bounds`, the caller will add their effect."""
        stacked, (whole, *_) = self._expanded(model, found, order)
        units = stacked.argument_units
        sloped = abs(whole.slope) @ units > _NEGLIGIBLE_SLOPE * units @ abs(whole.curvature) @ units
        if sloped and order == 1 and not found.compiled.system.linear:
            hint = "write deviations, as in (y - steady_state(y))^2"
            notes.warn(
                "the loss is not centred on the steady state, so it depends on means that "
                "order 1 leaves out",
                self._place,
                hint=hint if bounds else f"use --order 2, or {hint}",
            )
        return _mean(stacked, whole)

    def by_term(self, model: ParametricModel, found: Perturbation, order: int) -> dict[str, float]:
        stacked, expansions = self._expanded(model, found, order)
        means = (_mean(stacked, term) for term in expansions[1:])
        return dict(zip(self._terms, means, strict=True))

    def added(
        self, model: ParametricModel, found: Perturbation, sample: BoundedSample
    ) -> tuple[Estimates, dict[str, float]]:
        """What the bounds add to the total, and to each term."""
        arguments = self._expansions.arguments(found)
        expansions = self._expansions.at(self._expansions.values(found, model))
        total, *terms = sample.flows(expansions, arguments)
        return total, {name: float(term[0]) for name, term in zip(self._terms, terms, strict=True)}

    def _expanded(
        self, model: ParametricModel, found: Perturbation, order: int
    ) -> tuple[Stacked, list[Expansion]]:
        expansions = self._expansions.at(self._expansions.values(found, model))
        if not expansions[0].is_finite():
            raise InputError(
                "at the steady state, the loss or a derivative of it is not finite", self._place
            )
        arguments = self._expansions.arguments(found)
        return Stacked(found.rule.of_order(order), arguments, units_if_uneven(found)), expansions


def _mean(stacked: Stacked, term: Expansion) -> float:
    """Zero where policy holds the variables still, so that rounding errors get no shares."""
    rule, mean = stacked.rule, stacked.mean(term)
    largest = (rule.on_shocks**2 * rule.covariance.diagonal()).max(initial=0)
    weight = stacked.argument_units @ abs(term.curvature) @ stacked.argument_units
    return 0.0 if abs(mean) <= _ROUNDING**2 * largest * weight else mean


def _check_shape(loss: Node, place: Place) -> None:
    """Refuse a loss that its second-order expansion would miss, and tell of one that is not it."""
    degree: dict[Node, float] = {}
    for node in g.operands_first([loss], loss.graph.mask(g.VARIABLE, g.SHOCK)):
        if node.op in _KINKS:
            raise InputError(
                f"a loss must be smooth, and this one holds {node.op}",
                place,
                hint="write it with squares",
            )
        degree[node] = _degree(node, [degree.get(operand, 0) for operand in node.operands])
        if node.op == "^" and (power := node.operands[1].value) > 2:
            raise InputError(f"a loss must be quadratic, and this one has a power {power:g}", place)
    if degree.get(loss, 0) > 2:
        notes.warn("the loss is not quadratic, so its second-order expansion is used", place)


def _degree(node: Node, degrees: list[float]) -> float:
    """As a polynomial in the variables, or infinity if it is none."""
    if not degrees:
        return 1
    if node.op in ("+", "-", "neg"):
        return max(degrees)
    if node.op == "*" or (node.op == "/" and not degrees[1]):
        return sum(degrees)
    power = node.operands[-1]
    if node.op == "^" and power.op == g.NUMBER and power.value > 0 and power.value % 1 == 0:
        return degrees[0] * power.value
    return math.inf
