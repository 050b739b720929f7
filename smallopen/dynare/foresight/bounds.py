"""The bounds that `mcp` tags and `ramsey_constraints` put on variables."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.solving.complementarity import COMPLEMENTARITY_SOLVERS
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Place, SoeError, UnsupportedError
from smallopen.language import syntax
from smallopen.model.constraints import Limit, limit_of, tagged_limit, wrong_tag
from smallopen.model.structure import Structure
from smallopen.numerics.stacked import solve
from smallopen.perfect_foresight.transition import Bound, Transition


def asks_for_bounds(workspace: Workspace) -> bool:
    options = workspace.options
    return options.is_on("lmmcp") or (
        options.number("stack_solve_algo", 0) == 7
        and options.number("solve_algo", 0) in COMPLEMENTARITY_SOLVERS
    )


def bounds_of(program: Program, workspace: Workspace, guess: Transition) -> tuple[Bound, ...]:
    bounds: dict[str, Bound] = {}
    for bound in (*_tagged(workspace.scope, guess), *_planners(program, workspace, guess)):
        earlier = bounds.setdefault(bound.variable, bound)
        if earlier.row != bound.row:
            raise InputError(f"two equations have an mcp bound on {bound.variable}", bound.place)
        lower, upper = max(earlier.lower, bound.lower), min(earlier.upper, bound.upper)
        if lower > upper:
            raise InputError(f"no value of {bound.variable} is within its bounds", bound.place)
        bounds[bound.variable] = replace(earlier, lower=lower, upper=upper)
    return tuple(bounds.values())


def review_occbin_constraints(structure: Structure, is_own_command: bool) -> None:
    """Nonlinear paths keep to the reference regime, which only the file's own commands may do."""
    for constraint in structure.constraints:
        hint = "soe irf and soe simulate respect it; for soe foresight, write it with max or min"
        if not is_own_command:
            message = "the constraints of occbin_constraints are not supported in a nonlinear path"
            raise UnsupportedError(message, constraint.place, hint=hint)
        message = f"as in Dynare, the constraint {constraint.name} never binds in a nonlinear path"
        notes.warn(message, constraint.place, hint=hint)


def _tagged(scope: Scope, guess: Transition) -> Iterator[Bound]:
    for row, equation in enumerate(guess.functions.system.equations):
        if "mcp" in equation.tags:
            limit = tagged_limit(equation, scope.symbols)
            try:
                yield _bound(limit, scope, row, equation.position)
            except SoeError as error:
                raise wrong_tag(equation, error.message) from None


def _planners(program: Program, workspace: Workspace, guess: Transition) -> Iterator[Bound]:
    for block in program.structure.commands("ramsey_constraints"):
        planner = planner_of(program, workspace)
        if planner is None:
            raise InputError("ramsey_constraints needs ramsey_model", block.position)
        for row in block.rows:
            if not isinstance(row, syntax.Equation) or row.right:
                raise InputError("a constraint must be of the form i > 0", row.position)
            limit = limit_of(row.left, workspace.scope.symbols, row.position)
            bound = _bound(limit, workspace.scope, 0, row.position)
            condition = planner.ramsey.ramsey.condition_row(bound.variable)
            yield replace(bound, row=condition, sign=_curvature(guess, condition, bound.variable))


def _curvature(guess: Transition, condition: int, variable: str) -> float:
    """1 if the planner minimises and -1 if it maximises, which a model file does not say.

    Raising the slope that the condition asks for raises the variable only at a minimum.
    """
    size, x = len(guess.variables), guess.levels.ravel()
    start, push = size * (guess.periods // 2), np.zeros(len(x))
    push[start + condition] = 1.0
    response = solve(guess.equations().expansion(x)[1], push, size)
    return -1.0 if response[start + guess.functions.system.slots[variable]] < 0 else 1.0


def _bound(limit: Limit, scope: Scope, row: int, place: Place) -> Bound:
    if math.isnan(value := scope.number(limit.value)):
        raise InputError("a bound must be a variable, < or >, and a constant", place)
    if limit.is_lower:
        return Bound(row, limit.variable, place, lower=value)
    return Bound(row, limit.variable, place, upper=value)
