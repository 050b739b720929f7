"""The entries of `shocks` and `mshocks` blocks that give values for periods."""

import math
from collections.abc import Iterable, Iterator

from smallopen import notes
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError, Place, counted
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.perfect_foresight.transition import Transition
from smallopen.records import value_record


@value_record
class DeterministicShock:
    """`values` are one for all periods from `first` to `last`, or one for each."""

    name: str
    first: int
    last: int
    values: list[float]
    multiplies: bool
    place: Place


def deterministic_shocks(workspace: Workspace) -> list[DeterministicShock]:
    return [entry for past in workspace.shocks_in_force() for entry in entries_of(past)]


def write_shocks(entries: list[DeterministicShock], transition: Transition) -> None:
    """Write into the path. A later entry wins, or with mshocks multiplies what is there."""
    for entry in entries:
        if entry.last > transition.periods:
            raise InputError(
                f"{entry.name} is set in period {entry.last}, and the path has only "
                f"{counted(transition.periods, 'period')}",
                entry.place,
                hint="raise periods",
            )
        values = entry.values
        if entry.first == 0:
            notes.warn(
                f"a value of {entry.name} in period 0 has no effect",
                entry.place,
                hint=f"set {entry.name}(0) in histval",
            )
            values = values[1:] or values
        series = transition.series(entry.name)[max(entry.first - 1, 0) : entry.last]
        level = transition.path[transition.functions.system.slots[entry.name], -1]
        if entry.multiplies and (series != level).any():
            notes.warn(
                f"as in Dynare 5, this multiplies what an earlier entry gave {entry.name}",
                entry.place,
            )
        series[:] = series * values if entry.multiplies else values


def entries_of(
    past: PastCommand, kinds: Iterable[Kind] = EXOGENOUS
) -> Iterator[DeterministicShock]:
    rows = [row for row in past.checked().rows if isinstance(row, syntax.ShockRow)]
    keyword, scope, words = past.command.keyword, past.scope, [row.keyword for row in rows]
    multiplies = keyword == "mshocks"
    if keyword != "shocks" and words != ["var", "periods", "values"] * (len(rows) // 3):
        message = f"each entry of {keyword} must be var NAME; periods ...; values ...;"
        raise InputError(message, past.command.position)
    seen = set()
    for named, when, what in zip(rows, rows[1:], rows[2:], strict=False):
        if when.keyword != "periods":
            continue
        name = scope.symbols.require(named.names[0].name, named.position, *kinds).name
        if name in seen:
            hint = "list all its periods in one entry"
            raise InputError(f"this block sets {name} twice", named.position, hint=hint)
        seen.add(name)
        if len(when.periods) != len(what.values):
            raise InputError(
                f"{name} has {counted(len(what.values), 'value')} for "
                f"{counted(len(when.periods), 'period')} or ranges of periods",
                what.position,
                hint="give one value for each, with brackets around arithmetic",
            )
        for (first, last), expression in zip(when.periods, what.values, strict=True):
            if first > last:
                raise InputError(f"the periods {first}:{last} run backwards", when.position)
            values = scope.vector(expression)
            if len(values) not in (1, last - first + 1):
                message = f"{counted(len(values), 'value')} do not fit the periods {first}:{last}"
                raise InputError(message, expression.position)
            if not all(map(math.isfinite, values)):
                raise InputError(f"this value of {name} is not finite", expression.position)
            yield DeterministicShock(name, first, last, values, multiplies, when.position)
