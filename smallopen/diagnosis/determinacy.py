"""Why the model has no unique stable solution: the roots at fault, or a redundant equation."""

from collections.abc import Sequence

import numpy as np

from smallopen.arrays import Tensor
from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.diagnosis import residuals
from smallopen.diagnosis.counting import likeliest_copy, likeliest_missing, orphaned_names, repeated
from smallopen.diagnosis.dependence import dependence_in, match
from smallopen.diagnosis.roots import Block, Mode, at_growth, dynamic_blocks, slopes_of
from smallopen.diagnosis.symptom import Site, Symptom
from smallopen.diagnosis.written import Written, cited, own_equations, own_names, shown
from smallopen.errors import DeterminacyError, counted, listing
from smallopen.model import graph as g
from smallopen.perturbation.first_order import Verdict
from smallopen.perturbation.solve import NotDeterminate

_MOST_BLOCKS = 3
_ROOTS_SHOWN = 2
_LARGEST_ROOT = 1e8
_MEANINGS = {
    Verdict.INDETERMINATE: "too few, so expectations can be self-fulfilling",
    Verdict.EXPLOSIVE: "too many, so no jump in those variables can keep the model stable",
    Verdict.RANK_FAILURE: "the right number, but those variables cannot offset those roots",
}
_HINTS = {
    Verdict.INDETERMINATE: "look for a weak policy rule, a wrong sign, or a stock dated k(+1)",
    Verdict.EXPLOSIVE: "look for a persistence above 1, debt that is never repaid, or a lost (+1)",
    Verdict.RANK_FAILURE: "look for an explosive stock that no forward-looking variable affects",
}
_GENERIC_GROWTH = -0.8371946
"""A unit root makes the equations singular at a growth of 1 only; redundancy, at any."""


def explain_determinacy(error: NotDeterminate, written: Written) -> Symptom:
    slopes, dynamic = slopes_of(error.linear), error.compiled.dynamic
    if singular := _singularity(error, slopes, written):
        return singular
    verdict = error.outcome.verdict
    blocks = dynamic_blocks(slopes, error.stable_up_to)
    faulty = [block for block in blocks if block.outcome.verdict is not Verdict.UNIQUE]
    if verdict is Verdict.SINGULAR or not blocks:
        return Symptom(error, Site.FAILURE)
    faulty = faulty or [max(blocks, key=lambda block: len(block.rows))]
    details = [
        f"{counted(error.outcome.unstable, 'root')} outside the unit circle for "
        f"{counted(len(error.linear.forward), 'forward-looking variable')}: {_MEANINGS[verdict]}"
    ]
    suspects: list[Mode] = []
    for block in faulty[:_MOST_BLOCKS]:
        wrong, other = _marginal_roots(block, error.stable_up_to)
        modes = [block.mode(slopes, root) for root in wrong]
        suspects += modes
        modes += [block.mode(slopes, root) for root in other]
        details += _describe(block, modes, dynamic, error.stable_up_to)
        if len(own := own_equations(dynamic, block.rows.tolist())) == 1:
            details += residuals.parameter_lines(own, error.compiled.system, error.point, written)
    rows = suspects[0].equations if suspects else []
    place = dynamic.system.equations[(rows or faulty[0].rows)[0]].position
    described = DeterminacyError(error.message, place, details=details, hint=_HINTS[verdict])
    return Symptom(described, Site.FAILURE)


def _singularity(error: NotDeterminate, slopes: Tensor, written: Written) -> Symptom | None:
    """Equations that say the same thing at every date, and so leave a variable undetermined."""
    found = dependence_in(at_growth(slopes, _GENERIC_GROWTH))
    if found is None:
        return None
    dynamic, system = error.compiled.dynamic, error.compiled.system
    equations = own_equations(dynamic, found.rows)
    twins = repeated(equations)
    last = likeliest_copy(twins, system.equations) if twins else equations[-1]
    others = [equation for equation in equations if equation is not last]
    free = own_names(dynamic, found.columns)
    rest = [eq for eq in system.equations if eq.position != last.position]
    missing = likeliest_missing(match(rest, system.variables), orphaned_names(written))
    likeliest = [name for name in missing if name in free] or free
    cause = f"follows from {listing(eq.label for eq in others)}" if others else "always holds"
    details = residuals.collapsed(system.variables, system, error.point, written)
    is_redundant = bool(others) and not details
    if len(free) > len(likeliest):
        details.append(f"also undetermined: {listing(n for n in free if n not in likeliest)}")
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
    described = DeterminacyError(
        f"nothing determines {listing(likeliest)}: near the steady state, {last.label} {cause}",
        last.position,
        details=details,
        hint="this is a redundant equation, not a unit root. By Walras' law, one budget constraint "
        "or market-clearing condition follows from the others. Replace it with the missing equation"
        if is_redundant
        else "derivatives vanish here: look for a parameter or a steady-state value that is zero",
        related=shown(others, "is one of the dependent equations"),
    )
    return Symptom(described, Site.CAUSE if twins else Site.SINGULAR)


def _marginal_roots(block: Block, stable_up_to: float) -> tuple[list[complex], list[complex]]:
    """The roots nearest the unit circle: those on the side that has too many, and one other."""
    roots = [
        complex(root)
        for root in block.outcome.roots
        if root.imag >= 0 and 1 / _LARGEST_ROOT < abs(root) < _LARGEST_ROOT
    ]
    roots.sort(key=lambda root: abs(np.log(abs(root))))
    wrong = [root for root in roots if (abs(root) > stable_up_to) == (block.excess >= 0)]
    return wrong[:_ROOTS_SHOWN], [root for root in roots if root not in wrong][:1]


def _describe(
    block: Block, modes: Sequence[Mode], dynamic: DynamicFunctions, stable_up_to: float
) -> list[str]:
    names = listing(own_names(dynamic, block.columns.tolist()), most=6)
    amount = counted(abs(block.excess), "unstable root")
    fault = f"{amount} too {'many' if block.excess > 0 else 'few'}"
    lines = [f"the equations for {names} have {fault if block.excess else 'a rank failure'}"]
    for mode in modes:
        equations = own_equations(dynamic, mode.equations)[:2]
        pair = "pair of roots of modulus" if mode.root.imag else "root"
        size = abs(mode.root) if mode.root.imag else mode.root.real
        lines.append(
            f"  the {'unstable' if abs(mode.root) > stable_up_to else 'stable'} {pair} {size:.5g} "
            f"belongs mainly to {listing(own_names(dynamic, mode.variables)[:3])}, "
            f"in {listing(map(cited, equations))}"
        )
    return lines
