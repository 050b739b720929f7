"""Why a parameter has no value, or one that is no number."""

import re

from smallopen.diagnosis import residuals, tracing
from smallopen.diagnosis.symptom import Site, Symptom
from smallopen.diagnosis.written import Written, cite, sides
from smallopen.errors import Diagnostic, InputError, diagnostic, did_you_mean, listing
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.steady.failures import ParameterFails

_ASSIGNED = re.compile(r"(?:^|[;,])\s*([A-Za-z]\w*)\s*=(?!=)")


def explain_parameter(error: ParameterFails, written: Written) -> Symptom:
    if error.name in error.values:
        return Symptom(_not_a_number(error, written), Site.UNDEFINED)
    return Symptom(_without_value(error, written), Site.CAUSE)


def _without_value(error: ParameterFails, written: Written) -> InputError:
    name, hint, related = error.name, error.diagnostic.hint, []
    message, statements = error.message, written.program.statements
    later = next(
        (s for s in statements if isinstance(s, syntax.Assignment) and s.name == name), None
    )
    if later:
        message = f"the parameter {name} is used before it has a value"
        hint = f"move its assignment, at {cite(later.position)}, further up"
        related.append(diagnostic("note", f"{name} gets its value only here", later.position))
    elif mistake := _misspelt_assignment(name, written):
        hint = f"correct the spelling at {cite(mistake.location or written.symbols[name].position)}"
        related.append(mistake)
    if use := _first_use(name, written):
        related.append(diagnostic("note", f"the model needs {name} here", use.position))
    assigned = {s.name for s in statements if isinstance(s, syntax.Assignment)} | {*error.values}
    assigned |= {getattr(row, "name", "") for row in written.rows("steady_state_model")}
    needed = written.structure.system.used_parameters - assigned - {name}
    others = [other for other in written.symbols.names(Kind.PARAMETER) if other in needed]
    details = [f"no value is given to {listing(others, most=20)} either"] if others else []
    return InputError(message, error.location, hint=hint, details=details, related=related)


def _misspelt_assignment(parameter: str, written: Written) -> Diagnostic | None:
    """A line that sets an undeclared name, spelt much like the parameter's."""
    places = {
        match[1]: line.position.moved(match.start(1))
        for line in written.program.statements
        if isinstance(line, syntax.Native)
        for match in _ASSIGNED.finditer(line.text)
    }
    for name, place in places.items():
        if not written.symbols.get(name) and did_you_mean(name, [parameter]):
            message = f"this sets {name}, which is not declared; did you mean {parameter}?"
            return diagnostic("note", message, place)
    return None


def _first_use(name: str, written: Written) -> syntax.Expression | None:
    expressions = [side for row in written.equation_rows.values() for side in sides(row)]
    expressions += written.locals.values()
    return next((x for side in expressions for x in syntax.names_in(side) if x.name == name), None)


def _not_a_number(error: ParameterFails, written: Written) -> InputError:
    named = {name: value for name, value in error.values.items() if isinstance(value, float)}
    defined = {name: row.value for name, row in written.assignments.items()}
    if error.name not in defined:
        return error
    origin = tracing.origin_of_nan(defined[error.name], named, defined)
    if origin is None:
        place = written.assignments[error.name].position
        return InputError(error.message, place, hint=error.diagnostic.hint)
    formulas = {name: value for name, value in defined.items() if any(syntax.names_in(value))}
    return InputError(
        f"{error.message}: {origin}",
        origin.operation.position,
        details=residuals.inputs(origin, named, formulas, written, lambda _: "from initval"),
        hint="correct this formula, or a value that it uses",
    )
