"""Equations that say the same thing at every date, and so leave a variable undetermined."""

from smallopen.arrays import Tensor
from smallopen.diagnosis import residuals
from smallopen.diagnosis.counting import likeliest_missing, orphaned_names, repeated
from smallopen.diagnosis.dependence import dependence_in
from smallopen.diagnosis.matching import match
from smallopen.diagnosis.roots import at_growth
from smallopen.diagnosis.written import Written, own_equations, own_names, shown
from smallopen.errors import DeterminacyError, listing
from smallopen.model import graph as g
from smallopen.perturbation.solve import NotDeterminate

_NO_ROOT = -0.8371946
"""A unit root makes the equations singular at a growth of 1 only; redundancy, at any."""


def explain_singularity(
    error: NotDeterminate, slopes: Tensor, written: Written
) -> DeterminacyError | None:
    found = dependence_in(at_growth(slopes, _NO_ROOT))
    if found is None:
        return None
    dynamic, system = error.compiled.dynamic, error.compiled.system
    equations = own_equations(dynamic, found.rows)
    last = (repeated(equations) or equations)[-1]
    others = [equation for equation in equations if equation is not last]
    free = own_names(dynamic, found.columns)
    rest = [eq for eq in system.equations if eq.position != last.position]
    missing = likeliest_missing(match(rest, system.variables), orphaned_names(written))
    likeliest = [name for name in missing if name in free] or free
    cause = f"follows from {listing(eq.label for eq in others)}" if others else "says nothing"
    details = residuals.collapsed(system.variables, system, error.point, written)
    is_redundant = bool(others) and not details
    if len(free) > len(likeliest):
        details.append(f"free to move with it: {listing(n for n in free if n not in likeliest)}")
    holders = [eq for eq in system.equations if any(x.name in free for x in eq.residual.leaves())]
    suspects = g.joint_mask(eq.residual for eq in equations + (holders if len(free) == 1 else []))
    zeros = [
        leaf
        for leaf in system.graph.leaves_of(suspects & system.graph.mask(g.PARAMETER))
        if error.point[system.slots[leaf.name]] == 0
    ]
    if zeros:
        values = listing(written.with_value(leaf.name, 0) for leaf in zeros)
        details.append(f"terms drop out of these equations because {values}")
    return DeterminacyError(
        f"nothing determines {listing(likeliest)}: near the steady state, {last.label} {cause}",
        last.position,
        details=details,
        hint="this is a redundant equation, not a unit root: by Walras' law one budget or market "
        "follows from the others. Put the condition that is missing in its place"
        if is_redundant
        else "derivatives vanish here: look for a parameter or a steady-state value that is zero",
        related=shown(others, "takes part in the dependence"),
    )
