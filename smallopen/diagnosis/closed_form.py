"""Why `steady_state_model` gives no steady state: a line is undefined, or an equation fails."""

import math
from typing import NamedTuple

import numpy as np

from smallopen.diagnosis import residuals, tracing
from smallopen.diagnosis.symptom import Site, Symptom
from smallopen.diagnosis.written import Written, cite
from smallopen.errors import (
    Diagnostic,
    SteadyStateError,
    counted,
    diagnostic,
    listing,
)
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.symbols import Kind
from smallopen.steady.failures import ClosedFormFails

_HEADLINE = "steady_state_model does not give a steady state"
_MOST_LINES_BLAMED = 3


class _Step(NamedTuple):
    """A name's assignment. A variable that the block leaves out has no `row`."""

    name: str
    row: syntax.Assignment | None


class _Block:
    """The block with the result of each step."""

    def __init__(self, error: ClosedFormFails, written: Written) -> None:
        system = error.compiled.system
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
        self.results: list[float] = []
        named = self.start.copy()
        for name, row in self.steps:
            named[name] = tracing.value_of(row.value, named) if row else named[name]
            self.results.append(named[name])

    def before(self, index: int) -> dict[str, float]:
        done = zip(self.steps[:index], self.results, strict=False)
        return self.start | {step.name: value for step, value in done}


def explain_closed_form(error: ClosedFormFails, written: Written) -> Symptom:
    system, block = error.compiled.system, _Block(error, written)
    if found := _undefined_line(block, written):
        return Symptom(found, Site.UNDEFINED)
    order = np.argsort(-error.errors, kind="stable")
    equations = [system.static_equations[row] for row in order if error.errors[row] > 0]
    if not equations:
        return Symptom(error, Site.FAILURE)
    hint = "correct that line of steady_state_model, or add it"

    def source(name: str) -> str:
        return _source(name, block.last_row.get(name), block, written)

    if found := residuals.undefined(
        _HEADLINE, equations, system, error.point, written, source, hint
    ):
        found.related += tuple(_read_too_early(block, written))
        return Symptom(found, Site.UNDEFINED)
    details = residuals.both_sides(equations, system, error.point)
    held = {x.name for x in system.graph.leaves_of(g.joint_mask(eq.residual for eq in equations))}
    first = {leaf.name for leaf in equations[0].residual.leaves()}
    if feeds := [f"{n} ({cite(row.position)})" for n, row in block.last_row.items() if n in first]:
        details.append(f"{equations[0].label} uses {listing(feeds)}")
    details += residuals.parameter_lines(equations[:1], system, error.point, written)
    if omitted := [name for name, row in block.steps if row is None and name in held]:
        details.append(f"steady_state_model does not set {listing(omitted)}")
    others = f" and {counted(len(equations) - 1, 'other')} do" if len(equations) > 1 else " does"
    described = SteadyStateError(
        f"{_HEADLINE}: {equations[0].label}{others} not hold",
        equations[0].position,
        details=[line.strip() for line in details],
        hint="check this equation, and the lines of steady_state_model that set its variables",
        related=_read_too_early(block, written),
    )
    return Symptom(described, Site.FAILURE)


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
