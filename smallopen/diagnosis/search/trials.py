"""Trying an edit: first by tests that cost microseconds, then by solving the edited model."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.diagnosis.roots import model_of
from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Edit, Line, Role
from smallopen.diagnosis.search.ranges import bounded_parameters
from smallopen.diagnosis.search.tangents import Tangent, Tangents
from smallopen.diagnosis.search.winding import Winding, one_period_slopes
from smallopen.language.syntax import Expression
from smallopen.numerics.linear import row_scales, shortest_solution
from smallopen.numerics.nonlinear import Step, newton_iteration
from smallopen.perturbation.first_order import FirstOrder, Verdict, solve_first_order
from smallopen.perturbation.linear_model import STABLE_UP_TO
from smallopen.perturbation.solve import NotDeterminate

_NEWTON_STEPS, _HALVINGS = 20, 6
_SOLVED = 1e-9
_MOST_ROWS_WOUND = 20


class Budget:
    """Counts work, in units of about a microsecond, so that a message is the same everywhere."""

    def __init__(self, work: float) -> None:
        self.left = work

    def spend(self, work: float) -> None:
        self.left -= work

    def __bool__(self) -> bool:
        return self.left > 0


@dataclass(eq=False)
class Trial:
    """`values` are the own values that the edit changes, and `gaps` the residuals at them.

    `rewritten` are the equations whose text changes, if only through a local.
    """

    edit: Edit
    values: Mapping[str, float]
    locals: Mapping[str, Expression]
    rewritten: Mapping[Line, Expression]
    gaps: Vector
    tangents: dict[Line, Tangent] = field(default_factory=dict)
    stays: bool = False
    """Whether the steady state is as it was, or at least the other equations' slopes are."""


class Solved(NamedTuple):
    levels: dict[str, float]
    slopes: Tensor
    outcome: FirstOrder


class Trials:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.bounded = bounded_parameters(draft)
        self.budget = Budget(math.inf)
        self.stable_up_to = getattr(draft.error, "stable_up_to", STABLE_UP_TO)

    def value_after(self, edit: Edit) -> float:
        """What an edited formula comes to."""
        tangents = self.draft.formulas.inputs[edit.line].but()
        value = tangents.of(edit.expressions[edit.line]).value
        self.budget.spend(20 + 4 * tangents.work)
        return value

    def values_with(self, line: Line, value: float) -> dict[str, float]:
        values = self.draft.formulas.changes(line, value)
        self.budget.spend(30 + len(self.draft.formulas.lines) / 3 + 4 * len(values))
        return values

    def leaves_range(self, values: Mapping[str, float]) -> bool:
        own = self.draft.own.values
        return any(
            0 <= own.get(name, math.nan) <= 1 and not 0 <= values[name] <= 1
            for name in self.bounded.intersection(values)
        )

    def screened(self, edit: Edit) -> Trial | None:
        """None if the edit surely does not mend the model."""
        draft, values = self.draft, dict[str, float]()
        if edit.line.role not in (Role.EQUATION, Role.LOCAL):
            value = self.value_after(edit)
            if not math.isfinite(value) or value == draft.formulas.results[edit.line]:
                return None
            if self.leaves_range(values := self.values_with(edit.line, value)):
                return None
        new = edit.expressions
        locals = {line.name: new[line] for line in new if line.role is Role.LOCAL}
        rewritten = {line: line.expression for line in draft.holding(set(locals))} if locals else {}
        rewritten |= {line: new[line] for line in new if line.role is Role.EQUATION}
        gaps = draft.gaps_with(values) if values else draft.gaps.copy()
        trial = Trial(edit, values, locals, rewritten, gaps)
        trial.tangents = self._tangents(draft.own.but(values, locals), rewritten)
        for line, tangent in trial.tangents.items():
            gaps[draft.rows[line]] = tangent.value
            if draft.is_linear and not tangent.is_linear:
                return None
        self.budget.spend(40 + 3 * len(gaps) * bool(values))
        is_exact = draft.is_closed or (rewritten and not draft.failing.any())
        if is_exact and not draft.all_hold(gaps):
            return None
        return trial if draft.rest is None or self._may_be_determinate(trial, draft.rest) else None

    def _tangents(
        self, tangents: Tangents, expressions: Mapping[Line, Expression]
    ) -> dict[Line, Tangent]:
        found = {line: tangents.of(expression) for line, expression in expressions.items()}
        self.budget.spend(5 * tangents.work)
        return found

    def _may_be_determinate(self, trial: Trial, rest: Tangents) -> bool:
        draft = self.draft
        parameters = {n: x for n, x in trial.values.items() if n not in draft.variables}
        if draft.is_closed and not draft.is_linear:
            levels = (name for name in trial.values if name in draft.variables)
            if not all(math.isclose(trial.values[name], rest.values[name]) for name in levels):
                return True
        changed = (
            {line: line.expression for line in draft.holding(set(parameters))} if parameters else {}
        )
        found = self._tangents(rest.but(parameters, trial.locals), {**changed, **trial.rewritten})
        trial.tangents = found
        trial.stays = draft.is_linear or all(
            abs(found[line].value - rest.of(line.expression).value) < _SOLVED for line in found
        )
        if not trial.stays or self._winding is None or len(found) > _MOST_ROWS_WOUND:
            return True
        self.budget.spend(60 * len(found) + 10 * len(found) ** 2)
        rows = {draft.rows[line]: tangent.slopes for line, tangent in found.items()}
        return self._winding.stable_roots_gained(rows) == draft.excess

    @cached_property
    def _winding(self) -> Winding | None:
        draft, error = self.draft, self.draft.error
        assert isinstance(error, NotDeterminate) and draft.rest
        if not draft.is_plain or error.outcome.verdict is Verdict.SINGULAR:
            return None
        rows = [draft.rest.of(line.expression).slopes for line in draft.equations]
        try:
            return Winding(rows, draft.columns, self.stable_up_to)
        except RuntimeError:
            return None

    def solved(self, trial: Trial) -> Solved | None:
        """The edited model's steady state and first-order solution, if it has a unique one."""
        draft = self.draft
        if trial.stays and draft.rest:
            rest = draft.rest
            rows = [
                trial.tangents.get(line) or rest.of(line.expression) for line in draft.equations
            ]
            return self._first_order(draft.reached, rows)
        for levels in self._steady_states(trial):
            at = draft.own.but({**trial.values, **levels}, trial.locals)
            new = {line: trial.rewritten.get(line, line.expression) for line in draft.equations}
            return self._first_order(levels, list(self._tangents(at, new).values()))
        return None

    def _first_order(self, levels: dict[str, float], rows: list[Tangent]) -> Solved | None:
        slopes = one_period_slopes([row.slopes for row in rows], self.draft.columns)
        if not np.isfinite(slopes).all():
            return None
        model = model_of(slopes)
        roots = len(model.states) + len(model.forward)
        self.budget.spend(
            800 + len(model.current) ** 2 / 3 + roots**3 / 50 + len(model.current) ** 3 / 2000
        )
        outcome = solve_first_order(model, self.stable_up_to)
        return Solved(levels, slopes, outcome) if outcome.verdict is Verdict.UNIQUE else None

    def _steady_states(self, trial: Trial) -> Iterator[dict[str, float]]:
        draft = self.draft
        own = np.array([trial.values.get(name, draft.own.values[name]) for name in draft.variables])
        if draft.is_closed or draft.all_hold(trial.gaps):
            yield dict(zip(draft.variables, own.tolist(), strict=True))
            return
        starts = [own if np.isfinite(trial.gaps).all() else np.where(own == 0, 1.0, own)]
        starts += [np.array(list(draft.reached.values()))] if draft.rest else []
        for start in starts:
            if levels := self.steady_state_from(start, trial):
                yield levels

    def steady_state_from(
        self, start: Vector, trial: Trial | None = None
    ) -> dict[str, float] | None:
        """A few steps of Newton's method: an edit that needs more is taken to fail."""
        draft, static = self.draft, self.draft.compiled.static
        values, locals, rewritten = (
            (trial.values, trial.locals, trial.rewritten) if trial else ({}, {}, {})
        )
        others = draft.point_with(values)[len(start) :]

        def edited(x: Vector) -> dict[Line, Tangent]:
            levels = dict(zip(draft.variables, x.tolist(), strict=True))
            return self._tangents(draft.own.but({**values, **levels}, locals), rewritten)

        def residuals(x: Vector) -> Vector:
            self.budget.spend(40 + 3 * len(x))
            gaps = static.residuals(x.tolist() + others)
            for line, tangent in edited(x).items():
                gaps[draft.rows[line]] = tangent.value
            return gaps

        def step_at(x: Vector, gaps: Vector) -> Step | None:
            self.budget.spend(150 + 10 * len(x) + len(x) ** 3 / 2000)
            jacobian: Matrix = static.jacobian(x.tolist() + others)
            for line, tangent in edited(x).items():
                jacobian[row := draft.rows[line]] = 0
                for (name, _), slope in tangent.slopes.items():
                    jacobian[row, draft.columns[name]] += slope
            if not np.isfinite(jacobian).all() or np.abs(gaps).max() < _SOLVED / 1000:
                return None
            return shortest_solution(jacobian, -gaps), row_scales(jacobian), _HALVINGS

        x = newton_iteration(residuals, step_at, start, _NEWTON_STEPS)
        sizes = np.maximum(static.term_sizes(x.tolist() + others), 1e-3)
        if not (np.abs(residuals(x)) <= 10 * _SOLVED * sizes).all():
            return None
        return dict(zip(draft.variables, x.tolist(), strict=True))

    def mending_value(self, line: Line) -> float | None:
        """The value of this one formula with which the own values are a steady state."""
        draft = self.draft

        def gaps(value: float) -> Vector:
            self.budget.spend(40 + 3 * len(draft.gaps))
            return draft.gaps_with(self.values_with(line, value))

        value = draft.formulas.results[line]
        now = draft.gaps
        if not np.isfinite(now).all():
            now = gaps(value := 0.5)
        for _ in range(_NEWTON_STEPS):
            step = 1e-7 * (abs(value) + 1e-3)
            slope = (gaps(value + step) - now) / step / draft.scales
            if not 0 < slope @ slope < math.inf:
                break
            move = -float(slope @ (now / draft.scales) / (slope @ slope))
            for _ in range(_HALVINGS):
                if np.isfinite(now := gaps(value + move)).all():
                    break
                move /= 2
            value += move
            if not abs(move) > 1e-7 * abs(value) + 1e-12:
                break
        return value if draft.all_hold(now) else None
