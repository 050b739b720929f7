"""The rows of the model, after model_remove and model_replace have revised them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from smallopen.errors import InputError, did_you_mean
from smallopen.language import syntax
from smallopen.model.symbols import Kind, Symbols

ModelRow = syntax.Equation | syntax.Local

_TAG = re.compile(r"""(\w+)\s*=\s*(['"])(.*?)\2""")


def declare_and_revise(statements: Iterable[syntax.Statement], symbols: Symbols) -> list[ModelRow]:
    """Enter the declarations in `symbols`, and return the rows that are left in the end."""
    rows: list[ModelRow] = []
    for statement in statements:
        symbols.take(statement)
        if not isinstance(statement, syntax.Command):
            continue
        if statement.keyword in ("model_remove", "model_replace"):
            chosen = _chosen(statement, rows)
            rows = [row for row in rows if row not in chosen]
            if statement.keyword == "model_remove":
                _retire_variables(chosen, rows, symbols)
        if statement.keyword in ("model", "model_replace"):
            rows += [row for row in statement.rows if isinstance(row, ModelRow)]
        elif statement.keyword == "var_remove":
            _remove_names(statement, rows, symbols)
    return rows


def without_values_of(
    removed: set[str], statements: Sequence[syntax.Statement]
) -> Sequence[syntax.Statement]:
    """The statements, less those that give values to names that were removed from the model."""

    def is_retained(item: object) -> bool:
        return not (
            isinstance(item, syntax.Assignment | syntax.HistoryRow) and item.name in removed
        )

    def trimmed(statement: syntax.Statement) -> syntax.Statement:
        if isinstance(statement, syntax.Command) and statement.keyword.endswith("val"):
            return replace(statement, rows=tuple(filter(is_retained, statement.rows)))
        return statement

    return list(map(trimmed, filter(is_retained, statements))) if removed else statements


def _chosen(command: syntax.Command, rows: list[ModelRow]) -> list[syntax.Equation]:
    if not command.options:
        raise InputError(f"{command.keyword} needs equations' tags in brackets", command.position)
    equations = [row for row in rows if isinstance(row, syntax.Equation)]
    chosen: list[syntax.Equation] = []
    for option in command.options:
        wanted = _tags_of(option)
        found = [row for row in equations if wanted.items() <= row.tags.items()]
        if not found:
            key, value = next(iter(wanted.items()))
            described = ", ".join(f"{key}='{value}'" for key, value in wanted.items())
            raise InputError(
                f"no equation above has the tag {described}",
                option.position,
                hint=did_you_mean(value, [row.tags[key] for row in equations if key in row.tags]),
            )
        chosen += found
    return chosen


def _tags_of(option: syntax.Option) -> dict[str, str]:
    """The tags that `'a'`, `tag='a'` or `[tag='a', other='b']` asks for."""
    if option.value:
        text = f"{option.name}={option.value.value}"
    else:
        text = option.name if option.name.startswith("[") else f"name={option.name}"
    tags = {key.lower(): value for key, _, value in _TAG.findall(text)}
    if not tags or _TAG.sub("", text).strip("[], \t\n"):
        raise InputError("an equation is chosen as 'its name' or as tag='value'", option.position)
    return tags


def _retire_variables(
    removed: list[syntax.Equation], rows: list[ModelRow], symbols: Symbols
) -> None:
    """Each removed equation's variable becomes a shock if it is still used, or else goes."""
    retired = [_variable_of(equation, symbols) for equation in removed]
    used = _names_in(rows)
    for name in dict.fromkeys(retired):
        if name in used:
            symbols.retype(name, Kind.SHOCK)
        else:
            symbols.remove(name)


def _variable_of(equation: syntax.Equation, symbols: Symbols) -> str:
    if "endogenous" in equation.tags:
        return symbols.require(equation.tags["endogenous"], equation.position, Kind.VARIABLE).name
    names = {item.name for item in syntax.names_in(equation.left)}
    variables = [name for name in names if symbols.kind_of(name) is Kind.VARIABLE]
    if len(variables) != 1:
        raise InputError(
            "model_remove cannot tell which variable goes with this equation",
            equation.position,
            hint="have just one variable on its left side, or tag it [endogenous='NAME']",
        )
    return variables[0]


def _remove_names(command: syntax.Command, rows: list[ModelRow], symbols: Symbols) -> None:
    used = _names_in(rows)
    for argument in command.arguments:
        symbols.require(argument.name, argument.position)
        if argument.name in used:
            raise InputError(
                f"{argument.name} cannot be removed, since an equation holds it", argument.position
            )
        symbols.remove(argument.name)


def _names_in(rows: list[ModelRow]) -> set[str]:
    """The names that the equations read, directly or through `#` locals."""
    used: set[str] = set()
    for row in reversed(rows):
        if isinstance(row, syntax.Equation):
            sides = [row.left, row.right]
        else:
            sides = [row.value] if row.name in used else []
        used.update(item.name for side in filter(None, sides) for item in syntax.names_in(side))
    return used
