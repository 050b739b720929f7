"""A steady state that a function gives, of which nothing is known but its values."""

from collections.abc import Callable, Mapping

from smallopen.arrays import Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import Place
from smallopen.model.system import System
from smallopen.records import record
from smallopen.steady.failures import EquationsFail, FunctionMisses


@record
class SteadyStateFunction:
    """It stands where a `CompiledClosedForm` does. `compute` maps values by name to new ones."""

    name: str
    position: Place | None
    system: System
    compute: Callable[[Mapping[str, float]], Mapping[str, float]]

    def apply(self, point: list[float]) -> list[float]:
        """The point with the variables and parameters that the function sets."""
        start = dict(zip(self.system.names, point, strict=True))
        return list({**start, **self.compute(start)}.values())

    def failure(
        self, compiled: CompiledSystem, point: list[float], errors: Vector
    ) -> EquationsFail:
        hint = "check the lines of that file which set this equation's variables and parameters"
        return FunctionMisses(f"{self.name} gives no steady state", hint, compiled, point, errors)
