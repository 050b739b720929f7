"""Between the file's state, which is by name, and a system's points, which are by place."""

import math
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.errors import Unknown, known
from smallopen.model import graph as g
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import System
from smallopen.steady import warm_start
from smallopen.steady.continuum import chosen_steady_state
from smallopen.steady.failures import ParameterFails
from smallopen.steady.function import SteadyStateFunction
from smallopen.steady.search import GivenSteadyState


def point_of(scope: Scope, system: System) -> list[float]:
    """The present values, with NaN for a parameter that has none."""
    levels = system.names[: len(system.names) - len(system.parameters)]
    values: list[Any] = [
        *map(scope.levels.get, levels, repeat(0.0)),
        *map(scope.parameters.get, system.parameters, repeat(math.nan)),
    ]
    if Unknown in set(map(type, values)):
        return [math.nan if isinstance(value, Unknown) else value for value in values]
    return values


def point_with(inputs: Sequence[str], scope: Scope, system: System) -> list[float]:
    """The present values, of which the `inputs` must be known."""
    point = point_of(scope, system)
    if math.isnan(sum(map(point.__getitem__, map(system.slots.__getitem__, inputs)))):
        require_values(scope, system, inputs)
    return point


def inputs_of(program: Program, system: System, given: GivenSteadyState | None) -> list[str]:
    """The names whose present values the steady state and the equations depend on.

    Which parameters a function needs shows only when it runs.
    """
    if isinstance(given, SteadyStateFunction):
        return [*system.shocks, *system.known_shocks]
    form = given.form if given else None
    return program.cached(("inputs", id(system), given), lambda: _inputs(system, form))


def _inputs(system: System, form: ClosedForm | None) -> list[str]:
    needed = {*system.variables, *system.shocks, *system.known_shocks, *system.used_parameters}
    if form:
        mask = g.joint_mask(value for name, value in form.results.items() if name in needed)
        needed = (needed - form.results.keys()) | {x.name for x in system.graph.leaves_of(mask)}
    return [name for name in system.names if name in needed]


def require_values(scope: Scope, system: System, names: Iterable[str]) -> None:
    for name in names:
        if isinstance(value := scope.parameters.get(name), float) and value == value:
            continue
        if system.slots[name] < len(system.names) - len(system.parameters):
            known(scope.levels.get(name, 0.0))
            continue
        symbol = scope.symbols.get(name)
        place = symbol.position if symbol else None
        if name not in scope.parameters:
            message = f"the parameter {name} is never given a value"
            hint = f"assign it before the model is solved, or use --set {name}=VALUE"
            raise ParameterFails(message, place, hint, name, scope.parameters)
        if math.isnan(known(scope.parameters[name])):
            message = f"the parameter {name} is not a real number"
            hint = "look in its assignment for 0/0, or a root or logarithm of a negative number"
            raise ParameterFails(message, place, hint, name, scope.parameters)


def search_near(compiled: CompiledSystem, guess: list[float]) -> list[float]:
    """The steady state from this guess or, in a sweep, from a neighbouring point's."""
    return warm_start.searched(
        compiled.static, guess, lambda start: chosen_steady_state(compiled, start)
    )


def adopt_parameters(scope: Scope, system: System, point: list[float]) -> None:
    """Keep the parameter values that finding the steady state has changed."""
    for name in system.parameters:
        if not math.isnan(value := point[system.slots[name]]):
            scope.parameters[name] = value
