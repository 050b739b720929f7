"""The entries of `shocks` and `mshocks` blocks that give values for periods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from smallopen import notes
from smallopen.dynare.options import OptionRules
from smallopen.dynare.workspace import Passed, State
from smallopen.errors import InputError, Place, counted
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS
from smallopen.perfect_foresight.transition import Transition

MSHOCKS_OPTIONS = OptionRules(supported="overwrite", refused="learnt_in relative_to_initval")


@dataclass(frozen=True)
class Spell:
    """`values` are one for all periods from `first` to `last`, or one for each."""

    name: str
    first: int
    last: int
    values: list[float]
    multiplies: bool
    place: Place


def spells_of(state: State) -> list[Spell]:
    blocks: list[Passed] = []
    for passed in state.all_passed("shocks", "mshocks"):
        if passed.command.keyword == "mshocks":
            MSHOCKS_OPTIONS.check(passed.command)
        blocks = [passed] if passed.command.option("overwrite") else [*blocks, passed]
    return [spell for passed in blocks for spell in _spells_in(passed)]


def apply_spells(spells: list[Spell], transition: Transition) -> None:
    """Write into the path. A later spell wins, or with mshocks multiplies what is there."""
    for spell in spells:
        if spell.last > transition.periods:
            raise InputError(
                f"{spell.name} is set in period {spell.last}, and the path has only "
                f"{counted(transition.periods, 'period')}",
                spell.place,
                hint="raise periods",
            )
        values = spell.values
        if spell.first == 0:
            notes.warn(
                f"a value of {spell.name} in period 0 has no effect",
                spell.place,
                hint=f"set {spell.name}(0) in histval",
            )
            values = values[1:] or values
        series = transition.series(spell.name)[max(spell.first - 1, 0) : spell.last]
        level = transition.path[transition.functions.system.slots[spell.name], -1]
        if spell.multiplies and (series != level).any():
            notes.warn(
                f"as in Dynare 5, this multiplies what an earlier entry gave {spell.name}",
                spell.place,
            )
        series[:] = series * values if spell.multiplies else values


def _spells_in(passed: Passed) -> Iterator[Spell]:
    rows = [row for row in passed.command.rows if isinstance(row, syntax.ShockRow)]
    multiplies, scope = passed.command.keyword == "mshocks", passed.scope
    if multiplies and [r.keyword for r in rows] != ["var", "periods", "values"] * (len(rows) // 3):
        message = "each entry of mshocks must be var NAME; periods ...; values ...;"
        raise InputError(message, passed.command.position)
    seen = set()
    for named, when, what in zip(rows, rows[1:], rows[2:], strict=False):
        if when.keyword != "periods":
            continue
        name = scope.symbols.require(named.names[0].name, named.position, *EXOGENOUS).name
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
            yield Spell(name, first, last, values, multiplies, when.position)
