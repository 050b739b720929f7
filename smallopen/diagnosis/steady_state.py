"""Why the search for a steady state failed."""

import math
from collections.abc import Sequence

import numpy as np

from smallopen.compiler.system import CompiledSystem
from smallopen.diagnosis import residuals
from smallopen.diagnosis.counting import likeliest_copy, repeated
from smallopen.diagnosis.dependence import dependence_in, match
from smallopen.diagnosis.symptom import Site, Symptom
from smallopen.diagnosis.written import Written, shown
from smallopen.errors import SteadyStateError, listing
from smallopen.model import graph as g
from smallopen.model.system import Equation
from smallopen.numerics.blocks import recursive_blocks
from smallopen.numerics.nonlinear import newton
from smallopen.steady.failures import SearchFails
from smallopen.steady.search import as_problem, with_values

_HOLDS = 1e-8
_RUNAWAY = 1e6
_FEW = 3
"""A conflict among more equations than this does not tell which of them is wrong."""
_HEADLINE = "no steady state was found"


def explain_search(error: SearchFails, written: Written) -> Symptom:
    system = error.compiled.system
    if twins := repeated(system.equations):
        return Symptom(_repeated(twins, system.equations), Site.CAUSE)
    rows, columns = _first_failing_block(error)
    unknowns = [system.variables[j] for j in columns]

    def source(name: str) -> str:
        if error.point[system.slots[name]] != error.guess[system.slots[name]]:
            return "where the search from initval had taken it"
        return residuals.as_guessed(name, written)

    equations = [system.static_equations[row] for row in rows]
    hint = "give each variable a plausible starting value in initval, and check the values above"
    found = residuals.undefined(_HEADLINE, equations, system, error.point, written, source, hint)
    if found:
        return Symptom(found, Site.UNDEFINED)
    return _contradiction(error, written) or Symptom(
        _stalled(error, rows, unknowns, written), Site.FAILURE
    )


def _repeated(twins: tuple[Equation, Equation], equations: Sequence[Equation]) -> SteadyStateError:
    copy = likeliest_copy(twins, equations)
    original = twins[copy is twins[0]]
    return SteadyStateError(
        f"{_HEADLINE}: {copy.label} repeats {original.label}",
        copy.position,
        hint="replace one of the two with the missing equation",
        related=shown([original], "is the same equation"),
    )


def _first_failing_block(error: SearchFails) -> tuple[list[int], list[int]]:
    """The search stops at one block, so the equations after it were never tried."""
    size = len(error.errors)
    for rows, columns in recursive_blocks(*error.compiled.static.pattern, size):
        if error.errors[rows].max() > _HOLDS:
            return rows.tolist(), columns.tolist()
    return list(range(size)), list(range(size))


def _contradiction(error: SearchFails, written: Written) -> Symptom | None:
    """Equations whose Jacobian is singular everywhere, and which ask for different things."""
    compiled, system = error.compiled, error.compiled.system
    problem, start = as_problem(compiled.static, error.guess)
    point = with_values(error.guess, compiled.static.unknown_slots, newton(problem, start, 3))
    found = dependence_in(compiled.static.jacobian(point))
    if not found or not _is_singular_nearby(compiled, point):
        return None
    gaps = compiled.static.residuals(point)
    conflict = found.weights @ np.linalg.lstsq(found.weights, np.nan_to_num(gaps), rcond=None)[0]
    rows = [row for row in found.rows if abs(conflict[row]) > 1e-6 * np.abs(conflict).max()]
    if not rows or np.abs(conflict).max() < _HOLDS:
        return None
    equations = [system.static_equations[row] for row in rows]
    free = [system.variables[j] for j in found.columns]
    drifting = _drifting(compiled, rows, free)
    labels = listing(equation.label for equation in equations)
    details = [f"in a steady state, {labels} cannot {'all ' if len(rows) > 1 else ''}hold"]
    details += residuals.parameter_lines(equations, system, point, written)
    if drifting:
        name, first = drifting
        message = f"{name} has a unit root with a drift, so it never settles"
        details.insert(0, f"{name} cancels from {first.label} when it equals {name}(-1)")
        hint = f"remove the drift, or write the model in the growth rate of {name}"
    else:
        first = equations[-1]
        unpaired = match(system.equations, system.variables).unpaired_variables
        message = f"the equations contradict each other, and leave {listing(unpaired or free)} free"
        hint = "correct or drop one of these equations, and add the one that is missing"
    described = SteadyStateError(
        f"there is no steady state: {message}",
        first.position,
        details=details,
        hint=hint,
        related=shown([eq for eq in equations if eq is not first], "is part of the conflict"),
    )
    if len(rows) > _FEW:
        return Symptom(described, Site.FAILURE)
    return Symptom(described, Site.CAUSE if drifting else Site.SINGULAR)


def _is_singular_nearby(compiled: CompiledSystem, point: list[float]) -> bool:
    """Whether the singularity is the model's, and not that of one unlucky point."""
    slots = compiled.static.unknown_slots
    offset = 0.01 + 0.01 * np.cos(np.arange(len(slots))) ** 2
    moved = np.array([point[slot] for slot in slots]) * (1 + offset) + offset / 10
    return dependence_in(compiled.static.jacobian(with_values(point, slots, moved))) is not None


def _drifting(
    compiled: CompiledSystem, rows: Sequence[int], free: Sequence[str]
) -> tuple[str, Equation] | None:
    """A free variable that one of the equations holds at two dates, with that equation."""
    system = compiled.system
    for name in free:
        for row in rows:
            leaves = system.steady_equations[row].residual.leaves(system.graph.mask(g.VARIABLE))
            if sum(leaf.name == name for leaf in leaves) > 1:
                return name, system.static_equations[row]
    return None


def _stalled(
    error: SearchFails, rows: list[int], unknowns: list[str], written: Written
) -> SteadyStateError:
    system = error.compiled.system
    failing = sorted((r for r in rows if error.errors[r] > _HOLDS), key=lambda r: -error.errors[r])
    equations = [system.static_equations[row] for row in failing or rows]
    details = [f"the search for {listing(unknowns)} came closest with:"]
    details += residuals.both_sides(equations, system, error.point)
    for name in unknowns:
        start, end = (point[system.slots[name]] for point in (error.guess, error.point))
        if not math.isfinite(end) or abs(end) > _RUNAWAY * max(abs(start), 1):
            details.append(f"{name} diverged to {end:.3g}, so there may be no finite solution")
            break
    details += residuals.collapsed(unknowns, system, error.point, written)
    block = [*equations, *(system.static_equations[row] for row in rows)]
    details += residuals.parameter_lines(block, system, error.point, written)
    if unset := [name for name in unknowns if name not in written.guesses]:
        details.append(f"initval does not set {listing(unset)}, so the search began at 0")
    return SteadyStateError(
        f"{_HEADLINE}: {equations[0].label} could not be solved",
        equations[0].position,
        details=details,
        hint="check this equation and its parameters; if they are right, improve initval",
    )
