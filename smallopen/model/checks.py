"""Whether a system can be solved at all, judged before any number is computed."""

from smallopen.errors import InputError, counted, listing
from smallopen.model import graph as g
from smallopen.model.structure import Structure
from smallopen.model.system import System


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
    if absent:
        symbol = structure.symbols.get(absent[0])
        raise InputError(
            f"no equation holds the variable {listing(absent)}",
            symbol.position if symbol else blocks[0].position,
            hint="add its equation, or take it out of var",
        )
    if len(system.equations) != len(system.variables):
        raise InputError(
            f"the model has {counted(len(system.equations), 'equation')} "
            f"for {counted(len(system.variables), 'variable')}",
            blocks[0].position,
        )
    if len(system.steady_equations) != len(system.equations):
        raise InputError(
            "the equations tagged [static] and [dynamic] differ in number", blocks[0].position
        )
