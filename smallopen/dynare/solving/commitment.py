"""The system and the steady state of ramsey_model and ramsey_policy."""

from smallopen.compiler.ramsey import ramsey_system
from smallopen.dynare.solving.planner import Planner
from smallopen.policy.ramsey import CompiledRamsey
from smallopen.steady.warm_start import searched


def compiled_ramsey(planner: Planner) -> CompiledRamsey:
    return planner.program.cached("Ramsey", lambda: CompiledRamsey(ramsey_system(planner.problem)))


def steady_point(planner: Planner) -> list[float]:
    ramsey, instruments = compiled_ramsey(planner), planner.instruments
    guess, closed = planner.guess(ramsey.compiled)
    if closed is None:
        return searched(ramsey.compiled.static, guess, ramsey.search)
    check = not planner.workspace.options.is_on("nocheck")
    return ramsey.from_closed_form(closed, instruments, guess, check)
