"""The piecewise-linear solution of a file's model, where the method applies to it."""

import numpy as np

from smallopen.dynare.program import Program
from smallopen.dynare.solving.ignored_bounds import ignored_bounds, warn_of_other_kinks
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.model import graph as g
from smallopen.model.structure import Structure
from smallopen.perturbation.bounded import Bounded, NoBounds
from smallopen.perturbation.solve import Perturbation

_REFUSAL = "the piecewise-linear method for bounds is not supported"


def bounded_solution(
    program: Program, workspace: Workspace, found: Perturbation, loglinear: bool | None = None
) -> Bounded:
    """What is left at None is as the file has it."""
    from smallopen.bounds.linearization import piecewise_linear

    structure = program.structure
    require_levels(workspace, loglinear)
    warn_of_other_kinks(structure)
    if has_bounds(structure):
        require_no_planner(program, workspace)
        if solution := piecewise_linear(structure, found):
            return solution
    return NoBounds(found.rule.of_order(1).keeping(np.arange(len(structure.system.variables))))


def has_bounds(structure: Structure) -> bool:
    """Whether the equations have any, or a reported expression does."""
    sides = (equation.right for equation in structure.system.reported.values())
    moving = g.operands_first(sides, structure.graph.mask(g.VARIABLE, g.SHOCK))
    return bool(ignored_bounds(structure)) or any(node.op in ("max", "min") for node in moving)


def require_no_planner(program: Program, workspace: Workspace) -> None:
    if planner_of(program.plain, workspace):
        hint = "soe foresight honours the ramsey_constraints of a planner who commits"
        raise UnsupportedError(f"{_REFUSAL} under optimal policy", hint=hint)


def require_levels(workspace: Workspace, loglinear: bool | None = None) -> None:
    if workspace.options.is_on("loglinear") if loglinear is None else loglinear:
        raise UnsupportedError(
            f"{_REFUSAL} with loglinear",
            None if loglinear else workspace.options.place("loglinear"),
            hint="leave loglinear out, or use --no-loglinear; --percent gives responses in percent",
        )
