"""Whether a system can be solved at all, judged before any number is computed."""

from typing import Any

from smallopen.errors import InputError, Place, counted, listing
from smallopen.model import graph as g
from smallopen.model.structure import Structure
from smallopen.model.system import System


class NotSquare(InputError):
    """The equations of `system` cannot be paired with its variables."""

    def __init__(self, message: str, place: Place, system: System) -> None:
        super().__init__(message, place)
        self.system = system

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args, {"diagnostic": self.diagnostic, "related": self.related}


def require_square(structure: Structure, system: System) -> None:
    """There must be one equation for each variable, and each variable must be in one."""
    blocks = structure.commands("model")
    if not blocks or not system.equations:
        raise InputError(
            "the file has no equations",
            blocks[0].position if blocks else None,
            hint="write them between model; and end;",
        )
    mask = g.joint_mask(equation.residual for equation in system.equations)
    present = {leaf.name for leaf in system.graph.leaves_of(mask) if leaf.op == g.VARIABLE}
    absent = [name for name in system.variables if name not in present]
    if len(system.equations) != len(system.variables):
        equations = counted(len(system.equations), "equation")
        message = f"the model has {equations} for {counted(len(system.variables), 'variable')}"
        raise NotSquare(message, blocks[0].position, system)
    if absent:
        raise NotSquare(f"no equation holds {listing(absent)}", blocks[0].position, system)
    if len(system.steady_equations) != len(system.equations):
        raise InputError(
            "the equations tagged [static] and [dynamic] differ in number", blocks[0].position
        )
