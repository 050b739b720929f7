"""Constraints as a file states them: OccBin's block with its equation tags, and `mcp` tags."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from smallopen.errors import InputError, Place, SoeError, diagnostic, did_you_mean
from smallopen.language import syntax
from smallopen.language.parser import parse_expression, parse_loose_expression
from smallopen.model.symbols import Kind, Symbols
from smallopen.model.system import Equation
from smallopen.records import record

INEQUALITIES = ("<", "<=", ">", ">=")
_NAME = re.compile(r"""name\s*(['"])(\w+)\1\s*($|//|%|/\*)""", re.IGNORECASE)
_CONDITION = re.compile(r"(error_)?(bind|relax)\b", re.IGNORECASE)
_FORM = "write name 'ELB'; bind i < 0; relax wanted > 0;"


@record
class NamedConstraint:
    """It starts to bind when `bind` holds, and stops when `relax` does, or else `bind` does not."""

    name: str
    place: Place
    bind: syntax.Operation
    relax: syntax.Operation | None


def named_constraints(blocks: Iterable[syntax.Command]) -> tuple[NamedConstraint, ...]:
    """Those of occbin_constraints. Its error_bind and error_relax only steer Dynare's search."""
    found: dict[str, NamedConstraint] = {}
    for block in blocks:
        for option in block.options:
            raise InputError(f"occbin_constraints has no option {option.name}", option.position)
        for name, rows in _entries(block):
            if name.value in found:
                raise InputError(f"two constraints have the name {name.value}", name.position)
            if "bind" not in rows:
                message = f"the constraint {name.value} has no bind condition"
                raise InputError(message, name.position, hint=_FORM)
            relax = _inequality(rows["relax"]) if "relax" in rows else None
            bind = _inequality(rows["bind"])
            found[name.value] = NamedConstraint(name.value, name.position, bind, relax)
    return tuple(found.values())


def _entries(block: syntax.Command) -> list[tuple[syntax.Text, dict[str, syntax.Expression]]]:
    """Each constraint's name, with the rows that follow it by their first words."""
    entries: list[tuple[syntax.Text, dict[str, syntax.Expression]]] = []
    for row in block.rows:
        assert isinstance(row, syntax.Text)
        if named := _NAME.match(row.value):
            entries.append((syntax.Text(row.position, named[2]), {}))
        elif entries and (start := _CONDITION.match(row.value)):
            word, end = start[0].lower(), start.end()
            if word in entries[-1][1]:
                raise InputError(f"{entries[-1][0].value} has two {word} rows", row.position)
            text = syntax.Text(row.position.moved(end), row.value[end:])
            entries[-1][1][word] = parse_expression(text)
        else:
            message = "a constraint is its name in quotes, followed by rows for bind and relax"
            raise InputError(message, row.position, hint=_FORM)
    return entries


def _inequality(condition: syntax.Expression) -> syntax.Operation:
    if isinstance(condition, syntax.Operation) and condition.operator in INEQUALITIES:
        return condition
    raise InputError("this condition must be an inequality", condition.position, hint=_FORM)


def regime_of(equation: Equation) -> dict[str, bool]:
    """For each constraint that the equation's tags name, whether it must bind."""
    return {name: tag == "bind" for tag, name in _tagged_names(equation.tags)}


def _tagged_names(tags: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for tag in ("bind", "relax"):
        if tag in tags:
            yield from ((tag, name.strip()) for name in tags[tag].split(","))


def apart_by_regime(
    equations: Sequence[Equation], constraints: Sequence[NamedConstraint]
) -> tuple[list[Equation], list[Equation]]:
    """The equations that hold when no constraint binds, and their versions for other regimes.

    The first are numbered from 1, and each version has the number of the one that it replaces.
    """
    if not any(map(regime_of, equations)):
        return list(equations), []
    reference: list[Equation] = []
    versions: dict[str, list[Equation]] = {}
    for equation in equations:
        regime = regime_of(equation)
        if regime:
            _check_tags(equation, [constraint.name for constraint in constraints])
        if not any(regime.values()):
            reference.append(equation := replace(equation, number=len(reference) + 1))
        if regime and "static" not in equation.tags:
            versions.setdefault(equation.tags["name"], []).append(equation)
    return reference, [other for group in versions.values() for other in _alternatives(group)]


def _check_tags(equation: Equation, declared: Sequence[str]) -> None:
    place = equation.position
    if not equation.tags.get("name"):
        hint = "give all its versions the same one, as in [name='rule', bind='ELB']"
        raise InputError("an equation with a bind or relax tag needs a name tag", place, hint=hint)
    for tag, name in _tagged_names(equation.tags):
        if name not in declared:
            message = f"no occbin_constraints block has a constraint with the name '{name}'"
            raise InputError(message, place, hint=did_you_mean(name, declared))
        if regime_of(equation)[name] != (tag == "bind"):
            raise InputError(f"{name} is in both the bind and the relax tag", place)


def _alternatives(versions: Sequence[Equation]) -> list[Equation]:
    name = versions[0].tags["name"]
    for first, second in combinations(versions, 2):
        ours, theirs = regime_of(first), regime_of(second)
        if all(theirs.get(constraint, binds) == binds for constraint, binds in ours.items()):
            raise InputError(
                f"two versions of the equation {name} hold in the same regime",
                second.position,
                related=[diagnostic("note", "the other is here", first.position)],
            )
    slack = [version for version in versions if not any(regime_of(version).values())]
    if not slack:
        raise InputError(
            f"the equation {name} has no version for when no constraint binds",
            versions[0].position,
            hint="add one with the same name and a relax tag",
        )
    return [replace(other, number=slack[0].number) for other in versions if other is not slack[0]]


class Limit(NamedTuple):
    """`variable > value` if `is_lower`, and otherwise `variable < value`."""

    variable: str
    is_lower: bool
    value: syntax.Expression


def limit_of(condition: syntax.Expression, symbols: Symbols, place: Place) -> Limit:
    match condition:
        case syntax.Operation(operator=operator, operands=(syntax.Name() as name, value)) if (
            operator in INEQUALITIES
        ):
            symbols.require(name.name, name.position, Kind.VARIABLE)
            kinds = {symbols.kind_of(used.name) for used in syntax.names_in(value)}
            if kinds <= {Kind.PARAMETER, None}:
                return Limit(name.name, operator.startswith(">"), value)
    raise InputError("a bound must be a variable, < or >, and a constant", place)


def tagged_limit(equation: Equation, symbols: Symbols) -> Limit:
    """The bound in the equation's `mcp` tag."""
    try:
        condition = parse_loose_expression(equation.tags["mcp"], "mcp")
        return limit_of(condition, symbols, equation.position)
    except SoeError as error:
        raise wrong_tag(equation, error.message) from None


def wrong_tag(equation: Equation, why: str) -> InputError:
    message = f"the mcp tag of {equation.label} is wrong: {why}"
    return InputError(message, equation.position, hint="write it as [mcp = 'r > 0']")
