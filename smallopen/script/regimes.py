"""Who sets policy decides what is solved: the equations as written, or a planner's problem."""

from smallopen.engine.compiled import CompiledSystem
from smallopen.engine.perturbation import Perturbation, perturb
from smallopen.errors import UnsupportedError
from smallopen.script.program import Program
from smallopen.script.state import State
from smallopen.script.steady_state import steady_point
from smallopen.solvers.first_order import STABLE_UP_TO


def system_to_solve(program: Program, state: State) -> CompiledSystem:
    """The square system of the present regime. The declared variables come first in it."""
    if policy := state.last_passed("ramsey_model", "ramsey_policy", "discretionary_policy"):
        raise UnsupportedError(
            f"{policy.command.keyword} is not supported", policy.command.position
        )
    return program.compiled


def find_steady_state(program: Program, state: State) -> tuple[CompiledSystem, list[float]]:
    compiled = system_to_solve(program, state)
    return compiled, steady_point(program, state, compiled)


def find_rule(program: Program, state: State, order: int) -> Perturbation:
    covariance = state.covariances.matrix(program.structure.system.shocks)
    compiled, point = find_steady_state(program, state)
    stable_up_to = state.options.number("qz_criterium", STABLE_UP_TO)
    return perturb(compiled, point, covariance, order, stable_up_to)
