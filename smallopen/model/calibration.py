"""The `calibration` block: parameters that are chosen so that the steady state meets targets."""

from collections.abc import Mapping
from dataclasses import replace

from smallopen.errors import InputError, diagnostic
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind
from smallopen.model.system import Equation, System, made_static, rewritten


def targets_of(structure: Structure) -> dict[str, Equation]:
    """Each calibrated parameter's target, as a static equation."""
    targets: dict[str, Equation] = {}
    for row in (row for block in structure.commands("calibration") for row in block.rows):
        assert isinstance(row, syntax.TargetRow)
        name = structure.symbols.require(row.parameter, row.position, Kind.PARAMETER).name
        if name in targets:
            raise InputError(
                f"{name} has two targets",
                row.position,
                hint="each target needs a parameter of its own",
                related=[diagnostic("note", "the first is here", targets[name].position)],
            )
        left, right = made_static([structure.lower(row.left), structure.lower(row.right)])
        targets[name] = Equation(left, right, row.position, tags={"target": name})
    return targets


def joint_system(
    system: System, targets: Mapping[str, Equation], followers: Mapping[str, Node]
) -> System:
    """The static equations and the targets, with the calibrated parameters as last variables.

    `followers` are the formulas of the parameters that are computed from calibrated ones.
    """
    freed = {name: system.graph.leaf(g.VARIABLE, name) for name in targets}
    equations = rewritten(
        [*system.static_equations, *targets.values()],
        lambda sides: g.by_name(g.by_name(sides, followers), freed),
    )
    return replace(
        system,
        variables=(*system.variables, *targets),
        parameters=tuple(name for name in system.parameters if name not in targets),
        equations=equations,
        steady_equations=equations,
        linear=False,
    )
