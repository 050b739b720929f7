"""A program with its report block and the caller's expressions as further variables.

The script never sees them: `M_`, `oo_` and every estimation are those of the file as written.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.solving.points import require_values
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.language.lists import items_of, name_of
from smallopen.model import reports
from smallopen.model.reports import Reported
from smallopen.model.symbols import Kind
from smallopen.perturbation.reported import point_with_reported


class Reporting(NamedTuple):
    """The `items` that a caller lists, or with `whole_block` those and all of the report block.

    `sums` says that the caller adds up what `cumsum` stands for.
    """

    items: tuple[str, ...] = ()
    whole_block: bool = False
    sums: bool = False

    def adding(self, wanted: str | Iterable[str] | None, sums: bool) -> "Reporting":
        items = items_of(wanted or ())
        return Reporting(items_of(self.items + items), self.whole_block or not items, sums)


def report_block(program: Program) -> list[Reported]:
    """Wherever it stands, it counts for the whole file."""

    def read() -> list[Reported]:
        commands = (s for s in program.statements if isinstance(s, syntax.Command))
        return reports.block_rows(block for block in commands if block.keyword == "report")

    return program.plain.cached("report block", read)


def reporting_program(plain: Program, reporting: Reporting) -> Program:
    """`plain` itself, if there is nothing to add."""

    def build() -> Program:
        rows, block = _rows(plain, reporting), report_block(plain)
        names = tuple(row.name for row in rows)
        listed = tuple(row.name for row in block if reporting.whole_block and row.name in names)

        def extend() -> Program:
            structure = reports.with_reported(plain.structure, rows)
            structure.long_names.preferred = bool(block)
            return plain.reporting(structure, (r.expression for r in rows if r.expression), listed)

        # Requests for the same rows share their compiled functions.
        expressions = tuple(item for item in reporting.items if not item.isidentifier())
        return plain.cached(("reported", names, expressions, listed), extend) if rows else plain

    return plain.cached(reporting, build) if reporting != Reporting() else plain


def _rows(plain: Program, reporting: Reporting) -> list[Reported]:
    structure, block = plain.structure, report_block(plain)
    known = {*structure.symbols.names(Kind.VARIABLE), *(row.name for row in block)}
    own = [reports.listed_row(item) for item in reporting.items if not item.isidentifier()]
    names = [name_of(item) for item in reporting.items]
    known.update(row.name for row in own)
    # An unknown name is left to the step that selects variables, which suggests a spelling.
    is_unknown = not known.issuperset(names)
    if reporting.whole_block or is_unknown:
        names += [r.name for r in block if reporting.sums or not reports.has_sum(r, structure)]
    rows = reports.needed_by(names, [*block, *own])
    for row in rows:
        if not reporting.sums and reports.has_sum(row, structure):
            raise InputError(
                f"{row.name} holds a cumsum, which is only for irf, simulate and foresight",
                row.position,
                hint="ask for what it adds up, or for a sum over some periods, as in pi + pi(-1)",
            )
    return rows


def system_with_reported(program: Program, plain: CompiledSystem) -> CompiledSystem:
    """`plain` is what the regime solves, which under commitment has multipliers too."""
    declared, added = program.plain.structure.system, program.structure.system.reported
    return program.cached(
        ("reporting", plain),
        lambda: CompiledSystem(plain.system.reporting(added, after=len(declared.variables))),
    )


def steady_with_reported(
    compiled: CompiledSystem, values: Mapping[str, float], scope: Scope
) -> list[float]:
    """A point of `compiled`, from the steady state and the parameters of the model as written."""
    system = compiled.system
    read = {leaf.name for equation in system.reported.values() for leaf in equation.right.leaves()}
    unset = [name for name in system.parameters if name in read and values[name] != values[name]]
    require_values(scope, system, unset)
    return point_with_reported(system, values)
