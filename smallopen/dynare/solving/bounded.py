"""The piecewise-linear solution of a file's model, where the method applies to it."""

from typing import TYPE_CHECKING

from smallopen.dynare.program import Program
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.perturbation.solve import Perturbation

if TYPE_CHECKING:
    from smallopen.bounds.piecewise import PiecewiseLinear


def bounded_solution(
    program: Program, workspace: Workspace, found: Perturbation, with_kinks: bool = True
) -> "PiecewiseLinear | None":
    """None if the model has no bound."""
    from smallopen.bounds.linearization import piecewise_linear

    if planner_of(program, workspace):
        raise UnsupportedError(
            "the piecewise-linear method for bounds is not supported under optimal policy",
            hint="soe foresight honours the ramsey_constraints of a planner who commits",
        )
    if workspace.options.is_on("loglinear"):
        raise UnsupportedError(
            "the piecewise-linear method for bounds is not supported with loglinear",
            workspace.options.place("loglinear"),
            hint="drop loglinear; --percent gives responses in percent",
        )
    return piecewise_linear(program.structure, found, with_kinks)
