"""The planner's problem: an objective, and the model's equations as constraints on it."""

from smallopen import notes
from smallopen.errors import InputError, Place, UnsupportedError, counted, listing
from smallopen.language.source import Position
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.system import System
from smallopen.model.timing import dated_name
from smallopen.records import record

DISCOUNT = "optimal_policy_discount_factor"
"""Dynare's name for the parameter that planner_discount sets. A file may declare it itself."""


@record
class PlannersProblem:
    """`objective` is one period's. `constraints` have no more equations than variables."""

    objective: Node
    position: Position
    constraints: System


def planners_problem(structure: Structure, asked_at: Place) -> PlannersProblem:
    """The file's problem, for the policy command at `asked_at`."""
    statements = structure.commands("planner_objective")
    if not statements:
        raise InputError(
            "optimal policy needs a planner_objective",
            asked_at,
            hint="give one period's objective, as in: planner_objective pi^2 + 0.25*x^2;",
        )
    statement = statements[-1]
    if len(statements) > 1:
        notes.warn(
            "this planner_objective replaces the earlier ones everywhere", statement.position
        )
    assert statement.expression is not None
    lowering = structure.lowering()
    written = lowering.lower(statement.expression)
    lowering.finish()
    objective = _checked_objective(written, structure, statement.position)
    _check_constraints(structure, objective, asked_at)
    return PlannersProblem(objective, statement.position, structure.system)


def _checked_objective(objective: Node, structure: Structure, place: Place) -> Node:
    graph = objective.graph
    dated = list(objective.leaves(graph.mask(*g.DATED)))
    if others := [leaf for leaf in dated if leaf.shift or leaf.op != g.VARIABLE]:
        raise InputError(
            "planner_objective may hold only parameters and current variables, "
            f"not {listing(dated_name(leaf.name, leaf.shift) for leaf in others)}",
            place,
            hint="define a variable for that term in the model block, and use it here",
        )
    if any(node.op == g.EXPECTATION for node in g.operands_first([objective])):
        raise InputError("planner_objective cannot hold the EXPECTATION operator", place)
    if not dated:
        raise InputError("planner_objective depends on no variable", place)
    if stocks := [leaf.name for leaf in dated if leaf.name in structure.predetermined]:
        notes.warn(
            f"as in Dynare, planner_objective takes {listing(stocks)} at the end of the period, "
            "in spite of predetermined_variables",
            place,
            hint="for the stock that the period starts with, define a variable in the model block",
        )
    return objective


def _check_constraints(structure: Structure, objective: Node, asked_at: Place) -> None:
    system = structure.system
    if not system.equations:
        raise InputError(
            "the file has no equations", asked_at, hint="write them between model; and end;"
        )
    for equation in system.equations + system.steady_equations:
        if equation.tags.keys() & {"static", "dynamic"}:
            raise UnsupportedError(
                "the tags [static] and [dynamic] are not supported under optimal policy",
                equation.position,
            )
    if absent := system.absent_variables(objective):
        raise InputError(
            f"neither an equation nor planner_objective holds the variable {listing(absent)}",
            structure.symbols[absent[0]].position,
            hint="add its equation, or take it out of var",
        )
    if len(system.equations) > len(system.variables):
        raise InputError(
            f"the model has {counted(len(system.equations), 'equation')} "
            f"for {counted(len(system.variables), 'variable')}",
            structure.commands("model")[0].position,
            hint="a planner needs one equation fewer than variables for each instrument",
        )
