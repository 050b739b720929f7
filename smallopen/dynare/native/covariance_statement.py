"""Dynare's old statement `Sigma_e = [...]`, which gives one triangle of the covariance matrix."""

from itertools import accumulate, combinations_with_replacement

from smallopen.dynare.native.interpreter import Interpreter
from smallopen.errors import InputError, Unknown
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.expressions import compile_value
from smallopen.model.covariances import pair
from smallopen.model.symbols import Kind


def is_covariance_statement(line: Line) -> bool:
    return line.targets == (nodes.Name("Sigma_e"),) and isinstance(line.value, nodes.Brackets)


def set_covariances(line: Line, interpreter: Interpreter) -> None:
    workspace = interpreter.workspace
    assert isinstance(line.value, nodes.Brackets)
    shocks, rows = workspace.scope.symbols.names(Kind.SHOCK), line.value.rows
    count = len(shocks)
    if sum(map(len, rows)) != count * (count + 1) // 2:
        raise _malformed(line, count)
    upper = list(combinations_with_replacement(range(count), 2))
    places = sorted((j, i) for i, j in upper) if len(rows[0] if rows else ()) == 1 else upper
    # A line break counts as a semicolon here, so a row may come in several pieces.
    ends = set(accumulate(map(len, rows)))
    if any(n not in ends for n in range(1, len(places)) if places[n][0] != places[n - 1][0]):
        raise _malformed(line, count)
    for (i, j), entry in zip(places, (entry for row in rows for entry in row), strict=True):
        names = pair(shocks[i], shocks[j])
        workspace.covariances.set(
            names, interpreter.condition or _number(entry, interpreter), line.position
        )


def _number(entry: nodes.Expression, interpreter: Interpreter) -> float | Unknown:
    compute = compile_value(entry)
    found: float | Unknown = interpreter.attempt(lambda: v.scalar(compute(interpreter.base)))
    return found


def _malformed(line: Line, count: int) -> InputError:
    return InputError(
        f"Sigma_e takes the upper or the lower triangle of a {count} by {count} matrix",
        line.position,
        hint="or give the variances and covariances in a shocks block",
    )
