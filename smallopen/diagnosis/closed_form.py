"""Why `steady_state_model` is no steady state, and which of its lines to blame."""

import math
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Vector
from smallopen.diagnosis import residuals, tracing
from smallopen.diagnosis.written import Written, cite
from smallopen.errors import (
    Diagnostic,
    SteadyStateError,
    counted,
    diagnostic,
    did_you_mean,
    listing,
)
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.symbols import Kind
from smallopen.steady.failures import ClosedFormFails

_HEADLINE = "steady_state_model is no steady state"
_MOST_LINES_SOLVED = 10
_MOST_LINES_BLAMED = 3
_NEWTON_STEPS = 25
_HOLDS = 1e-7


class _Step(NamedTuple):
    """A name's assignment. A variable that the block leaves out has no `row`."""

    name: str
    row: syntax.Assignment | None


class _Block:
    """The block as a calculation in which one step's result can be replaced."""

    def __init__(self, error: ClosedFormFails, written: Written) -> None:
        self._compiled, system = error.compiled, error.compiled.system
        rows = [row for row, _ in error.form.steps]
        self.last_row = {row.name: row for row in rows}
        self.start = dict(zip(system.names, error.point, strict=True))
        for name in system.variables:
            if name in self.last_row:
                guess = written.guesses.get(name)
                self.start[name] = tracing.value_of(guess.value, self.start) if guess else 0.0
        omitted = [name for name in system.variables if name not in self.last_row]
        self.steps = [_Step(name, None) for name in omitted if written.symbols.get(name)]
        self.steps += [_Step(row.name, row) for row in rows]
        self._scale = 1 + np.nan_to_num(self._compiled.static.term_sizes(error.point), posinf=0)
        self.results: list[float] = []
        named = self.start.copy()
        for name, row in self.steps:
            named[name] = tracing.value_of(row.value, named) if row else named[name]
            self.results.append(named[name])

    def before(self, index: int) -> dict[str, float]:
        done = zip(self.steps[:index], self.results, strict=False)
        return self.start | {step.name: value for step, value in done}

    def gaps(self, index: int, value: float) -> Vector:
        """The equations' scaled residuals, had this step given `value`."""
        named = self.before(index) | {self.steps[index].name: value}
        changed = {self.steps[index].name}
        for later in range(index + 1, len(self.steps)):
            name, row = self.steps[later]
            named[name] = self.results[later]
            if row and any(x.name in changed for x in syntax.names_in(row.value)):
                changed.add(name)
                named[name] = tracing.value_of(row.value, named)
        point = [named[name] for name in self._compiled.system.names]
        gaps: Vector = self._compiled.static.residuals(point) / self._scale
        return gaps

    def newton_step(self, index: int, value: float) -> tuple[float, float]:
        """The better value for the step, and the share of the gaps that it would leave."""
        step = 1e-6 * (abs(value) + 1e-3)
        gaps = self.gaps(index, value)
        slope = (self.gaps(index, value + step) - gaps) / step
        if not 0 < slope @ slope < math.inf or not gaps.any():
            return value, 1.0
        move = -float(slope @ gaps / (slope @ slope))
        return value + move, float(np.linalg.norm(gaps + move * slope) / np.linalg.norm(gaps))

    def cure(self, index: int) -> float | None:
        """The value of this one step with which every equation holds, if there is one."""
        value = self.results[index]
        if not np.isfinite(self.gaps(index, value)).all():
            value = 1.0
        for _ in range(_NEWTON_STEPS):
            better = self.newton_step(index, value)[0]
            for _ in range(5):
                if not np.isfinite(gaps := self.gaps(index, better)).all():
                    better = (value + better) / 2
            if np.abs(gaps).max() < _HOLDS:
                return better
            if not abs(better - value) > 1e-9 * abs(value):
                break
            value = better
        return None


def explain_closed_form(error: ClosedFormFails, written: Written) -> SteadyStateError:
    system, block = error.compiled.system, _Block(error, written)
    if found := _undefined_line(block, written):
        return found
    order = np.argsort(-error.errors, kind="stable")
    equations = [system.static_equations[row] for row in order if error.errors[row] > 0]
    if not equations:
        return error
    hint = "correct that line of steady_state_model, or add it"

    def source(name: str) -> str:
        return _source(name, block.last_row.get(name), block, written)

    if found := residuals.undefined(
        _HEADLINE, equations, system, error.point, written, source, hint
    ):
        found.related += tuple(_read_too_early(block, written))
        return found
    details = residuals.both_sides(equations, system, error.point)
    held = {x.name for x in system.graph.leaves_of(g.joint_mask(eq.residual for eq in equations))}
    blamed = _blamed_lines(block, held, error, written)
    if blamed:
        hint = "either this equation is wrong, or the line of steady_state_model below is"
    else:
        hint = "no one line of steady_state_model can mend this, so check the equation itself first"
        first = {leaf.name for leaf in equations[0].residual.leaves()}
        feeds = [f"{n} ({cite(row.position)})" for n, row in block.last_row.items() if n in first]
        if feeds:
            details.append(f"{equations[0].label} is fed by {listing(feeds)}")
        details += residuals.parameter_lines(equations[:1], system, error.point, written)
        if omitted := [name for name, row in block.steps if row is None and name in held]:
            details.append(f"steady_state_model does not set {listing(omitted)}")
    others = f" and {counted(len(equations) - 1, 'other')} do" if len(equations) > 1 else " does"
    return SteadyStateError(
        f"{_HEADLINE}: {equations[0].label}{others} not hold",
        equations[0].position,
        details=[line.strip() for line in details],
        hint=hint,
        related=blamed + _read_too_early(block, written),
    )


def _undefined_line(block: _Block, written: Written) -> SteadyStateError | None:
    for index, (name, row) in enumerate(block.steps):
        if row is None or math.isfinite(block.results[index]):
            continue
        named = block.before(index)
        earlier = {step.name: step.row.value for step in block.steps[:index] if step.row}
        if origin := tracing.origin_of_nan(row.value, named):
            return SteadyStateError(
                f"steady_state_model cannot compute {name}: {origin}",
                origin.operation.position,
                details=residuals.inputs(
                    origin,
                    named,
                    earlier,
                    written,
                    lambda used: _source(used, None, block, written),
                ),
                hint="correct this formula, or a value that it uses",
            )
    return None


def _source(name: str, row: syntax.Assignment | None, block: _Block, written: Written) -> str:
    if row:
        return f"from {cite(row.position)}"
    if name in block.last_row:
        return f"because it is set only later, at {cite(block.last_row[name].position)}"
    if name in written.guesses or written.symbols.kind_of(name) is not Kind.VARIABLE:
        return "from outside the block"
    return "because steady_state_model does not set it"


def _blamed_lines(
    block: _Block, held: set[str], error: ClosedFormFails, written: Written
) -> list[Diagnostic]:
    """The steps that feed the failing equations, and could each mend them all alone."""
    feeding, needed = [], set(held)
    for index, (name, row) in reversed(list(enumerate(block.steps))):
        if name in needed:
            feeding.append(index)
            needed.update(x.name for x in (syntax.names_in(row.value) if row else ()))
    feeding.sort(key=lambda index: round(block.newton_step(index, block.results[index])[1], 6))
    notes = []
    for index in feeding[:_MOST_LINES_SOLVED]:
        if (value := block.cure(index)) is None:
            continue
        name, row = block.steps[index]
        cure = f"every equation holds with {name} = {value if abs(value) > _HOLDS else 0:.6g}"
        if row:
            message = f"this gives {name} = {block.results[index]:.6g}; {cure}"
            notes.append(diagnostic("note", message, row.position))
            continue
        helpers = [helper for helper in block.last_row if not written.symbols.get(helper)]
        alike = next((helper for helper in helpers if did_you_mean(helper, [name])), None)
        message = f"steady_state_model does not set {name}{f', but {alike}' if alike else ''}"
        place = (block.last_row[alike] if alike else error.form.block).position
        notes.append(diagnostic("note", f"{message}; {cure}", place))
    return notes[:_MOST_LINES_BLAMED]


def _read_too_early(block: _Block, written: Written) -> list[Diagnostic]:
    notes, done = [], set(written.guesses)
    for name, row in block.steps:
        for used in syntax.names_in(row.value) if row else ():
            if used.name not in done and written.symbols.kind_of(used.name) is Kind.VARIABLE:
                later = cite(block.last_row[used.name].position)
                message = f"{used.name} is still 0 here: it is set only later, at {later}"
                notes.append(diagnostic("note", message, used.position))
        done.add(name)
    return notes[:_MOST_LINES_BLAMED]
