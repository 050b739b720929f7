"""From a model and its first-order rule to the piecewise-linear solution.

Every version of an equation is expanded around the one steady state, that of the reference regime.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.bounds.branches import Branches, Choice
from smallopen.bounds.conditions import conditions_of
from smallopen.bounds.piecewise import PiecewiseLinear
from smallopen.bounds.regimes import ROUNDING, Kink, Regimes, Version
from smallopen.errors import DeterminacyError, SteadyStateError, UnsupportedError
from smallopen.model.constraints import regime_of
from smallopen.model.structure import Structure
from smallopen.model.timing import dated_name
from smallopen.perturbation.rescaling import Scales
from smallopen.perturbation.solve import Perturbation, sparse_model


def piecewise_linear(
    structure: Structure, found: Perturbation, with_kinks: bool = True
) -> PiecewiseLinear | None:
    """None if the model has no bound. Without `with_kinks`, only OccBin's constraints count."""
    own = found.compiled.dynamic
    branches = structure.cached(
        (Branches, own, with_kinks), lambda: Branches(structure, own.system, with_kinks)
    )
    if not (branches.choices or structure.constraints):
        return None
    regimes = _Expansion(structure, branches, found).regimes()
    states = regimes.expansion.states
    is_own = np.isin(states, found.rule.states)
    echoes = {each.name: each.echo for each in (*own.auxiliaries, *branches.auxiliaries)}
    others = (branches.dynamic.system.variables[row] for row in states[~is_own])
    dated = (echoes.get(name) or (name, 0) for name in others)
    labels = [dated_name(name, date - 1) for name, date in dated]
    reference = _reference_rule(regimes, found, len(branches.auxiliaries))
    rows = np.union1d(np.arange(len(own.original.variables)), found.rule.states)
    return PiecewiseLinear(regimes, reference, rows, np.flatnonzero(is_own), labels)


def _reference_rule(regimes: Regimes, found: Perturbation, auxiliaries: int) -> Matrix:
    """The first-order rule on the states, with rows and columns for what the bounds have added.

    An added variable does not act on the others in the reference regime. So each step back from
    the known rule keeps their rows, and gets one more link in a chain of auxiliary leads right.
    """
    equations = regimes.equations([False] * len(regimes.constraints))
    assert equations is not None
    (model, known), own = equations, found.rule
    rule = np.zeros((len(model.current), len(model.states)))
    rule[: len(own.steady), np.searchsorted(model.states, own.states)] = own.on_states
    for _ in range(1 + auxiliaries):
        earlier = regimes.solve(model.current_given(rule[model.forward]), -known)
        if earlier is None:
            raise DeterminacyError(
                "the equations are too close to singular for the piecewise-linear method",
                regimes.constraints[0].place,
                hint="write the model in units in which its variables are of like size",
            )
        rule = earlier[:, : len(model.states)]
    return rule


class _Expansion:
    """The branches at one steady state. OccBin's constraints come before the choices."""

    def __init__(self, structure: Structure, branches: Branches, found: Perturbation) -> None:
        self._structure, self._branches = structure, branches
        self._system, own = branches.dynamic.system, found.compiled.system
        point = [*found.rule.steady.tolist(), *found.point[len(own.variables) :]]
        size = len(found.rule.steady)
        self._point = [*point[:size], *branches.added_levels(point).tolist(), *point[size:]]
        self._is_rescaled = found.is_rescaled
        self._watched: dict[str, int] = {}

    def regimes(self) -> Regimes:
        branches, structure = self._branches, self._structure
        steady = dict(zip(self._system.names, self._point, strict=True))
        named = [conditions_of(c, structure, steady, self._watch) for c in structure.constraints]
        sides = branches.sides(self._point).reshape(-1, 2)
        kinks = [self._kink(*each) for each in zip(branches.choices, sides, strict=True)]
        versions = self._versions(kinks)
        residuals = branches.residuals(self._point)
        if not np.isfinite(residuals).all():
            equation = self._system.equations[int(np.isfinite(residuals).argmin())]
            raise SteadyStateError(
                f"at the steady state, a branch of {equation.label} has no finite value",
                equation.position,
                hint="give each parameter in it a value; each branch is expanded around that point",
            )
        # What the reference regime leaves over is the error of the steady state.
        residuals[[v.row for each in versions for v in each if not any(v.when.values())]] = 0.0
        watched = np.array([self._system.slots[name] for name in self._watched], dtype=int)
        slopes, units = sparse_model(branches.dynamic, self._point), None
        if self._is_rescaled:
            scales = Scales.natural(slopes)
            slopes = replace(slopes, values=slopes.values * scales.rows[slopes.pattern.rows])
            residuals, units = residuals * scales.rows, scales.units
        return Regimes(slopes.dense(), residuals, versions, [*named, *kinks], watched, units)

    def _versions(self, kinks: Sequence[Kink]) -> list[list[Version]]:
        numbers = {each.name: i for i, each in enumerate(self._structure.constraints)}
        groups: dict[int, list[Version]] = {}
        first_rows: dict[str, int] = {}
        for row, equation in enumerate(self._system.equations):
            when = {numbers[name]: binds for name, binds in regime_of(equation).items()}
            if when and "mcp" in equation.tags and kinks:
                message = "an mcp tag on an equation with a bind or relax tag is not supported"
                raise UnsupportedError(message, equation.position)
            first = first_rows.setdefault(equation.tags["name"], row) if when else row
            groups.setdefault(first, []).append(Version(row, when))
        choices = zip(self._branches.choices, kinks, strict=True)
        for number, (choice, kink) in enumerate(choices, len(numbers)):
            slack, binding = choice.rows if kink.side > 0 else choice.rows[::-1]
            groups[slack] = [Version(slack, {number: False}), Version(binding, {number: True})]
            del groups[binding]
        return list(groups.values())

    def _kink(self, choice: Choice, sides: Vector) -> Kink:
        gap, size, place = sides[0] - sides[1], np.abs(sides).sum(), choice.equation.position
        if choice.is_mcp and gap < -1e3 * ROUNDING * (size + 1):
            raise UnsupportedError(
                f"the steady state lies beyond the bound {choice.name}",
                place,
                hint="write the equation with max or min, so that the steady state respects it",
            )
        # In a tie, the first-order rule has taken the second operand.
        side = 1.0 if choice.is_mcp or gap > 0 else -1.0
        reads, margin = [self._watch(choice.gap)], max(side * gap, 0.0)
        return Kink(choice.name, choice.equation.label, place, reads, margin, side, size)

    def _watch(self, variable: str) -> int:
        return self._watched.setdefault(variable, len(self._watched))
