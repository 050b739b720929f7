"""The decision rule around a steady state."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Indices, Matrix, Vector
from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import (
    ConvergenceError,
    DeterminacyError,
    InputError,
    Place,
    SteadyStateError,
    UnsupportedError,
    WithEvidence,
    counted,
    listing,
)
from smallopen.model import graph as g
from smallopen.perturbation.first_order import FirstOrder, Verdict, find_first_order
from smallopen.perturbation.higher_order import (
    Expansion,
    SparseDerivatives,
    solve_second_order,
    solve_third_order,
)
from smallopen.perturbation.linear_model import STABLE_UP_TO, LinearModel, Pattern, SparseModel
from smallopen.perturbation.rescaling import Scales, without_noise
from smallopen.perturbation.rule import HIGHEST_ORDER, Rule, rounding_share
from smallopen.records import record

_ROUNDING_MENTIONED, _ROUNDING_REFUSED = 1e-9, 1e-5

_patterns: WeakKeyDictionary[DynamicFunctions, Pattern] = WeakKeyDictionary()

_VERDICTS = {
    Verdict.INDETERMINATE: "the model has many stable solutions",
    Verdict.EXPLOSIVE: "the model has no stable solution",
    Verdict.RANK_FAILURE: "the rank condition fails, so there is no unique stable solution",
    Verdict.SINGULAR: "the equations do not determine all the variables",
}


class NotDeterminate(WithEvidence, DeterminacyError):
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


@record
class Perturbation:
    """`rule` has a row for each of `compiled.dynamic.system.variables`.

    `point` is the steady state, with the parameters, in the order of `compiled.system.names`.
    `feedback` gives the unstable roots to whoever asks `roots_of` for them. `units` are those
    in which the rule's variables had to be solved for, if their own would not do.
    """

    compiled: CompiledSystem
    point: list[float]
    rule: Rule
    feedback: Matrix
    units: Vector | None = None

    @property
    def is_rescaled(self) -> bool:
        return self.units is not None

    def in_logs(self, variables: Sequence[str], place: Place | None) -> Rule:
        """The rule in the logarithms of the first `variables`, and of the states that lag them.

        Reported variables stay as they are.
        """
        variables = [name for name in variables if name not in self.compiled.system.reported]
        require_positive(self.rule.steady, variables, place)
        dynamic, states = self.compiled.dynamic, self.rule.states
        logged = np.arange(len(self.rule.steady)) < len(variables)
        for row in states[states >= len(variables)].tolist():
            meaning = dynamic.meaning(dynamic.system.variables[row], -1)
            logged[row] = meaning is not None and meaning[0] in variables
        return self.rule.in_logs(logged)


def require_supported_order(order: int) -> None:
    if order < 1:
        raise InputError(f"the order must be 1 or more, not {order}")
    if order > HIGHEST_ORDER:
        raise UnsupportedError(
            f"order {order} is not supported", hint=f"use --order {HIGHEST_ORDER}"
        )


def perturb(
    compiled: CompiledSystem,
    point: list[float],
    covariance: Matrix,
    order: int,
    stable_up_to: float = STABLE_UP_TO,
) -> Perturbation:
    require_supported_order(order)
    dynamic = compiled.dynamic
    curved = order > 1 and bool(dynamic.entries(2))
    width = len(dynamic.states) + len(covariance)
    limits.require_memory(order if curved else 1, len(dynamic.system.variables), width)
    extended = dynamic.with_auxiliaries(point)
    slopes = sparse_model(dynamic, extended)
    scales, scaled, outcome = _first_order(compiled, point, slopes, stable_up_to)
    if outcome.rule is None or outcome.feedback is None:
        linear = (scaled if slopes.is_badly_scaled() else slopes).dense()
        raise NotDeterminate(compiled, point, linear, outcome, stable_up_to)
    second = risk = third = risk_slope = None
    if curved:
        hessian = finite_derivatives(dynamic, 2, extended)
        hessian = scales.derivatives(hessian) if scales else hessian
        expansion = Expansion(scaled.dense(), outcome.rule)
        second, risk = solve_second_order(expansion, hessian, covariance)
        if order > 2:
            cubes = finite_derivatives(dynamic, 3, extended)
            cubes = scales.derivatives(cubes) if scales else cubes
            third, risk_slope = solve_third_order(
                expansion, hessian, cubes, second, risk, covariance
            )
    steady = np.array(point[: len(compiled.system.variables)] + extended[len(point) :])
    rule = Rule(
        order, steady, dynamic.states, covariance, outcome.rule, second, risk, third, risk_slope
    )
    if curved:
        _check_rounding(rule)
    rule = scales.undone(rule) if scales else rule
    return Perturbation(compiled, point, rule, outcome.feedback, scales.units if scales else None)


def _first_order(
    compiled: CompiledSystem, point: list[float], slopes: SparseModel, stable_up_to: float
) -> tuple[Scales | None, SparseModel, FirstOrder]:
    """The outcome for the model as it is written or, where its units may matter, in others."""
    if not slopes.is_badly_scaled():
        outcome = find_first_order(slopes, stable_up_to)
        if outcome.rule is not None or not slopes.has_wide_range():
            return None, slopes, outcome
    slopes = without_noise(slopes, compiled, point)
    scales = Scales.natural(slopes)
    scaled = scales.model(slopes)
    outcome = find_first_order(scaled, stable_up_to)
    if outcome.verdict in (Verdict.SINGULAR, Verdict.RANK_FAILURE):
        # Many slopes that are small in any units can spoil the natural ones.
        plain = find_first_order(slopes, stable_up_to)
        if plain.rule is not None:
            return None, slopes, plain
    return scales, scaled, outcome


def _check_rounding(rule: Rule) -> None:
    share = rounding_share(rule, _ROUNDING_MENTIONED)
    cause = f"the rule of order {rule.order} has huge coefficients that nearly cancel"
    hint = "use a lower order, or substitute out a state that moves in step with another"
    if not share < _ROUNDING_REFUSED:
        raise ConvergenceError(f"{cause}, and rounding would spoil its results", hint=hint)
    if share > _ROUNDING_MENTIONED:
        notes.warn(f"{cause}; trust no more than its results' first few digits", hint=hint)


def linearized(dynamic: DynamicFunctions, extended: list[float]) -> LinearModel:
    """The model's first-order expansion around a point that has its auxiliaries."""
    return sparse_model(dynamic, extended).dense()


def sparse_model(dynamic: DynamicFunctions, extended: list[float]) -> SparseModel:
    if dynamic not in _patterns and dynamic.original.linear:
        _require_linear(dynamic)
    slopes = finite_derivatives(dynamic, 1, extended)
    if dynamic not in _patterns:
        system = dynamic.system
        _patterns[dynamic] = Pattern(
            slopes.rows,
            slopes.columns[:, 0],
            (len(system.equations), len(dynamic.columns)),
            len(system.variables),
            dynamic.states,
            dynamic.forward,
        )
    return SparseModel(_patterns[dynamic], slopes.values)


def finite_derivatives(
    dynamic: DynamicFunctions, order: int, extended: list[float]
) -> SparseDerivatives:
    rows, columns, values = dynamic.derivatives(order, extended)
    if not np.isfinite(values).all():
        bad = int(np.flatnonzero(~np.isfinite(values))[0])
        equation = dynamic.system.equations[rows[bad]]
        raise SteadyStateError(
            f"at the steady state, {equation.label} has no finite derivative "
            f"by {_arguments(dynamic, columns[bad])}",
            equation.position,
            hint="look for a root, a power or a logarithm of something that is zero there",
        )
    return SparseDerivatives(rows, columns, values)


def _require_linear(dynamic: DynamicFunctions) -> None:
    moving = dynamic.system.graph.mask(g.VARIABLE, g.SHOCK)
    for row in {entry.row: None for entry in dynamic.entries(1) if entry.value.mask & moving}:
        columns = [e.columns for e in dynamic.entries(2) if e.row == row]
        if columns:
            equation = dynamic.system.equations[row]
            raise InputError(
                f"the model is declared linear, but {equation.label} is not linear "
                f"in {_arguments(dynamic, np.array(columns[0]))}",
                equation.position,
                hint="correct the equation, or remove (linear) after model",
            )


def _arguments(dynamic: DynamicFunctions, columns: Indices) -> str:
    return listing(dict.fromkeys(dynamic.describe(dynamic.columns[j]) for j in columns))


def require_positive(levels: Vector, variables: Sequence[str], place: Place | None) -> None:
    """The steady state must have a logarithm. `place` is where loglinear was asked for."""
    if bad := [name for name, level in zip(variables, levels, strict=False) if not level > 0]:
        raise InputError(
            f"loglinear needs a positive steady state, but it is not positive for {listing(bad)}",
            place,
            hint="drop loglinear, and define the logarithms that you want as variables",
        )
