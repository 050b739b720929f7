"""shocks and mshocks. Their entries for given periods are read by the command that needs them."""

from collections.abc import Iterator
from typing import NamedTuple

from smallopen import notes
from smallopen.dynare.options import OptionRules
from smallopen.dynare.scope import Scope
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Statement
from smallopen.errors import InputError, Place, Unknown, diagnostic
from smallopen.language import syntax
from smallopen.model.covariances import Covariances, Pair, pair
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind

_ROUNDING = 1e-10


class _Entry(NamedTuple):
    """`form` is var, corr or stderr."""

    names: Pair
    form: str
    value: syntax.Expression
    place: Place


def _entries_of(block: syntax.Command, structure: Structure) -> list[_Entry]:
    observed = {*structure.varobs, *structure.observed}
    entries = []
    for row, form, value in _stochastic_entries(block):
        for name in row.names:
            symbol = structure.symbols.require(name.name, name.position, Kind.SHOCK, Kind.VARIABLE)
            if symbol.kind is Kind.VARIABLE and name.name not in observed:
                raise InputError(
                    f"{name.name} is a variable, but a shock belongs here",
                    name.position,
                    hint=f"if {name.name} is a shock, declare it with varexo, not var; "
                    "only a variable in varobs can have a measurement error",
                    related=[diagnostic("note", "it is declared here", symbol.position)],
                )
        names = pair(row.names[0].name, row.names[-1].name)
        if (constant := Scope(structure.symbols).constant(value)) is not None:
            value = syntax.Number(value.position, constant)
        entries.append(_Entry(names, form, value, row.position))
    return entries


def _stochastic_entries(
    block: syntax.Command,
) -> Iterator[tuple[syntax.ShockRow, str, syntax.Expression]]:
    """Each entry's naming row, its form (var, corr or stderr), and its value."""
    rows = iter(row for row in block.rows if isinstance(row, syntax.ShockRow))
    for row in rows:
        if not row.names:
            raise InputError(f"{row.keyword} must follow a line var NAME;", row.position)
        if row.values:
            yield row, row.keyword, row.values[0]
            continue
        following = next(rows, row)
        if len(row.names) == 1 and following.keyword == "stderr":
            yield row, "stderr", following.values[0]
        elif following.keyword != "periods" or next(rows, row).keyword != "values":
            raise InputError(
                f"var {row.names[0].name} must be followed by stderr, or by periods and values",
                row.position,
            )


def _set_covariances(block: syntax.Command, snapshot: Snapshot) -> None:
    """As in Dynare, the block's correlations use the variances at its end."""
    workspace, correlated = snapshot.workspace, []
    if block.option("overwrite"):
        workspace.covariances = Covariances(overrides=workspace.covariances.overrides)
    covariances = workspace.covariances
    entries = snapshot.program.cached(block, lambda: _entries_of(block, snapshot.structure))
    for names, form, expression, place in entries:
        value = workspace.scope.value(expression)
        if form == "corr":
            if not isinstance(value, Unknown) and abs(value) > 1 + _ROUNDING:
                message = f"a correlation lies between -1 and 1, but this one is {value:g}"
                value = Unknown(InputError(message, place))
            covariances.correlations[names], covariances.places[names] = value, place
            correlated.append(names)
        elif form == "stderr" and not isinstance(value, Unknown):
            if value < 0:
                notes.warn(f"the stderr of {names[0]} is negative; its square is used", place)
            covariances.set(names, value * value, place)
        else:
            covariances.set(names, value, place)
    for names in filter(covariances.correlations.__contains__, correlated):
        covariances.apply_correlation(names)
    covariances.apply_overrides()


STATEMENTS = {
    "shocks": Statement(_set_covariances, OptionRules("overwrite", refused="learnt_in")),
    "mshocks": Statement(options=OptionRules("overwrite", refused="learnt_in relative_to_initval")),
}
