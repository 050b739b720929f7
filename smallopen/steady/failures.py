"""Why there is no steady state, with the evidence that a diagnosis needs."""

from collections.abc import Mapping

import numpy as np

from smallopen.arrays import Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import (
    InputError,
    Place,
    SteadyStateError,
    WithEvidence,
)
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import Equation


class ParameterFails(WithEvidence, InputError):
    """A parameter that is needed has no usable value. `values` are those that others have."""

    def __init__(
        self, message: str, place: Place | None, hint: str, name: str, values: Mapping[str, object]
    ) -> None:
        self.name, self.values = name, dict(values)
        super().__init__(message, place, hint=hint)


class EquationsFail(WithEvidence, SteadyStateError):
    """The static equations do not hold at `point`; `errors` ranks them, worst largest."""

    def __init__(
        self, message: str, hint: str, compiled: CompiledSystem, point: list[float], errors: Vector
    ) -> None:
        self.compiled, self.point = compiled, point
        self.errors = np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
        row = int(self.errors.argmax())
        worst: Equation = compiled.system.static_equations[row]
        residual = compiled.static.residuals(point)[row]
        outcome = f"is off by {residual:.4g}" if np.isfinite(residual) else "is undefined"
        super().__init__(f"{message}: {worst.label} {outcome}", worst.position, hint=hint)


class ClosedFormFails(EquationsFail):
    def __init__(
        self, compiled: CompiledSystem, point: list[float], errors: Vector, form: ClosedForm
    ) -> None:
        self.form = form
        hint = "check the lines of steady_state_model that set this equation's variables"
        message = "steady_state_model does not give a steady state"
        super().__init__(message, hint, compiled, point, errors)


class SearchFails(EquationsFail):
    def __init__(
        self, compiled: CompiledSystem, point: list[float], errors: Vector, guess: list[float]
    ) -> None:
        self.guess = guess
        hint = "give better starting values in initval, or a steady_state_model block"
        super().__init__("no steady state was found", hint, compiled, point, errors)


class FunctionMisses(EquationsFail):
    """The answer of a steady-state function does not solve the equations."""


class FunctionFails(SteadyStateError):
    """A steady-state function gives no answer."""
