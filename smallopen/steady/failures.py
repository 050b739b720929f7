"""Failures that keep their evidence, so that a diagnosis can be made later if one is wanted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smallopen.arrays import Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import (
    DeterminacyError,
    InputError,
    Place,
    SoeError,
    SteadyStateError,
    counted,
)
from smallopen.model.closed_form import ClosedForm
from smallopen.model.system import Equation
from smallopen.perturbation.first_order import FirstOrder, Verdict
from smallopen.perturbation.linear_model import LinearModel


def _without_evidence(error: SoeError, kind: type[SoeError]) -> tuple[Any, ...]:
    """How to copy the error to another process, where compiled functions cannot follow."""
    return kind, error.args, {"diagnostic": error.diagnostic, "related": error.related}


class ParameterFails(InputError):
    """A parameter that is needed has no usable value. `values` are those that others have."""

    def __init__(
        self, message: str, place: Place | None, hint: str, name: str, values: Mapping[str, object]
    ) -> None:
        self.name, self.values = name, dict(values)
        super().__init__(message, place, hint=hint)

    def __reduce__(self) -> tuple[Any, ...]:
        return _without_evidence(self, InputError)


class EquationsFail(SteadyStateError):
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

    def __reduce__(self) -> tuple[Any, ...]:
        return _without_evidence(self, SteadyStateError)


class ClosedFormFails(EquationsFail):
    def __init__(
        self, compiled: CompiledSystem, point: list[float], errors: Vector, form: ClosedForm
    ) -> None:
        self.form = form
        hint = "check the lines of steady_state_model that set this equation's variables"
        super().__init__("steady_state_model is no steady state", hint, compiled, point, errors)


class SearchFails(EquationsFail):
    def __init__(
        self, compiled: CompiledSystem, point: list[float], errors: Vector, guess: list[float]
    ) -> None:
        self.guess = guess
        hint = "give better starting values in initval, or a steady_state_model block"
        super().__init__("no steady state was found", hint, compiled, point, errors)


_VERDICTS = {
    Verdict.INDETERMINATE: "the model has many stable solutions",
    Verdict.EXPLOSIVE: "the model has no stable solution",
    Verdict.RANK_FAILURE: "the rank condition fails, so there is no unique stable solution",
    Verdict.SINGULAR: "the equations do not determine all the variables",
}


class NotDeterminate(DeterminacyError):
    """`linear`, the model's expansion around `point`, has no unique stable solution."""

    def __init__(
        self,
        compiled: CompiledSystem,
        point: list[float],
        linear: LinearModel,
        outcome: FirstOrder,
        stable_up_to: float,
    ) -> None:
        self.compiled, self.point, self.linear = compiled, point, linear
        self.outcome, self.stable_up_to = outcome, stable_up_to
        counts = (
            f"{counted(outcome.unstable, 'root')} outside the unit circle, for "
            f"{counted(len(linear.forward), 'forward-looking variable')}"
        )
        super().__init__(
            _VERDICTS[outcome.verdict],
            compiled.system.equations[0].position,
            details=[] if outcome.verdict is Verdict.SINGULAR else [counts],
            hint="check the timing of stocks, and the strength of the policy rule",
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _without_evidence(self, DeterminacyError)
