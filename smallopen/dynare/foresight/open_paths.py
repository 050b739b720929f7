"""Paths for which the file gives no terminal conditions: the first-order rule supplies them."""

from dataclasses import replace

import numpy as np

from smallopen.compiler.stacked import StackedFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.foresight.set_up import require_path_size, require_steady_state
from smallopen.dynare.foresight.system import require_commitment
from smallopen.dynare.program import Program
from smallopen.dynare.solving import regimes
from smallopen.dynare.workspace import Workspace
from smallopen.errors import known
from smallopen.perfect_foresight.transition import Transition
from smallopen.perturbation.linear_model import STABLE_UP_TO
from smallopen.perturbation.solve import perturb


def open_problem(program: Program, workspace: Workspace, periods: int) -> Transition:
    """A path without shocks that starts from the steady state, or from histval."""
    require_commitment(program, workspace)
    written, point = regimes.find_steady_state(program, workspace)
    compiled, functions = program.cached(("open path", written), lambda: _compile(written))
    require_path_size(periods, len(functions.dated))
    dynamic, rule = compiled.dynamic, None
    if functions.looks_ahead:
        no_risk = np.zeros((len(compiled.system.shocks),) * 2)
        stable_up_to = workspace.options.number("qz_criterium", STABLE_UP_TO)
        rule = perturb(compiled, point, no_risk, 1, stable_up_to).rule
    names = (*written.system.names, *(auxiliary.name for auxiliary in dynamic.auxiliaries))
    levels = dict(zip(names, dynamic.with_auxiliaries(point), strict=True))
    path = np.array([[levels[name]] for name in functions.dated]).repeat(periods + 2, axis=1)
    if workspace.history is not None:
        for row, name in enumerate(functions.system.variables):
            meaning = dynamic.meaning(name, 0) or (name, 0)
            if meaning in workspace.history or program.structure.symbols.get(meaning[0]):
                path[row, 0] = known(workspace.history.get(meaning, 0.0))
    point = [levels[name] for name in functions.system.names]
    problem = Transition(functions, path, point, onward=rule)
    if rule and workspace.options.is_on("nocheck"):
        hint = "correct steady_state_model: nocheck hides that it is wrong"
        require_steady_state(problem, "a nonlinear path", workspace.options.place("nocheck"), hint)
    return problem


def _compile(written: CompiledSystem) -> tuple[CompiledSystem, StackedFunctions]:
    system = written.system
    shocks = system.shocks + system.known_shocks
    compiled = CompiledSystem(replace(system, shocks=shocks, known_shocks=(), linear=False))
    return compiled, StackedFunctions(compiled.dynamic.system)
