"""What looks unintended in a file's names and assignments."""

import math
import re
from collections.abc import Iterator

from smallopen.diagnosis.written import Written, cite, sides
from smallopen.dynare.beside import words_read
from smallopen.dynare.program import names_read_by
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import Diagnostic, diagnostic, listing
from smallopen.language import syntax
from smallopen.language.keywords import SURPRISES
from smallopen.model import graph as g
from smallopen.model.symbols import EXOGENOUS, Kind

_SETS_VARIANCES = re.compile(r"\b(Sigma_e|set_shock_stderr_value)\b")


def lint_text(snapshot: Snapshot, written: Written) -> Iterator[Diagnostic]:
    yield from _unused_names(written)
    yield from _repeated_declarations(written)
    yield from _variables_in_parameters(snapshot, written)
    yield from _stale_parameters(snapshot, written)
    yield from _forgotten_lags(written)


def _unused_names(written: Written) -> Iterator[Diagnostic]:
    symbols, structure = written.symbols, written.structure
    rows = written.equation_rows.values()
    expressions = [*(side for row in rows for side in sides(row)), *written.locals.values()]
    in_model = {name.name for side in expressions for name in syntax.names_in(side)}
    in_model |= written.set_aside.read
    read = words_read(written.program) | written.set_aside.read
    unused = {
        "parameter": [name for name in symbols.names(Kind.PARAMETER) if name not in read],
        "shock": [name for name in symbols.names(*EXOGENOUS) if name not in in_model],
        "local": [name for name in structure.locals if name not in read],
    }
    places = {r.name: r.position for r in structure.rows if isinstance(r, syntax.Local)}
    # A parameter that steady_state_model computes is there to be reported.
    reported = {getattr(row, "name", "") for row in written.rows("steady_state_model")}
    for noun, found in unused.items():
        if names := [name for name in found if name not in reported]:
            yield diagnostic(
                "note",
                f"the {noun}{'s' * (len(names) > 1)} {listing(names)} "
                f"{'are' if len(names) > 1 else 'is'} never used",
                places.get(names[0]) or symbols[names[0]].position,
                hint="remove an unused name, or look for the equation that should contain it",
            )


def _repeated_declarations(written: Written) -> Iterator[Diagnostic]:
    declarations = (s for s in written.program.statements if isinstance(s, syntax.Declaration))
    first: dict[str, syntax.Declared] = {}
    again = [
        declared
        for declaration in declarations
        for declared in declaration.names
        if first.setdefault(declared.name, declared) is not declared
    ]
    if again:
        yield diagnostic(
            "warning",
            f"the file declares {listing(dict.fromkeys(d.name for d in again))} twice",
            again[0].position,
            hint=f"the first is at {cite(first[again[0].name].position)}; was another name meant?",
        )


def _statements_before(snapshot: Snapshot) -> Iterator[syntax.Statement]:
    for statement in snapshot.program.statements:
        if statement is snapshot.command:
            return
        yield statement


def _variables_in_parameters(snapshot: Snapshot, written: Written) -> Iterator[Diagnostic]:
    for statement in _statements_before(snapshot):
        # From here on a variable stands for its steady state, which is a way to calibrate.
        if isinstance(statement, syntax.Command) and statement.keyword == "steady":
            return
        if isinstance(statement, syntax.Assignment):
            for used in syntax.names_in(statement.value):
                if written.symbols.kind_of(used.name) in (Kind.VARIABLE, *EXOGENOUS):
                    yield diagnostic(
                        "warning",
                        f"the parameter {statement.name} is computed from {used.name}, "
                        "which here stands for its initval, or for 0 before that",
                        used.position,
                        hint=f"to use its steady state, set {statement.name} in steady_state_model",
                    )
                    break


def _stale_parameters(snapshot: Snapshot, written: Written) -> Iterator[Diagnostic]:
    """An assignment is computed once, so it does not follow a later change of its inputs."""
    scope = snapshot.workspace.scope
    rows = [s for s in _statements_before(snapshot) if isinstance(s, syntax.Assignment)]
    last = {row.name: row for row in rows}
    recomputed = {getattr(row, "name", "") for row in written.rows("steady_state_model")}
    for name, row in last.items():
        inputs = [used.name for used in syntax.names_in(row.value) if used.name in last]
        changed = [last[n] for n in inputs if last[n].position.offset > row.position.offset]
        is_used = name in written.program.names_read and name not in recomputed
        if not changed or not is_used or name in inputs or name in written.overrides:
            continue
        kept, fresh = scope.parameters.get(name), scope.value(row.value)
        if isinstance(kept, float) and isinstance(fresh, float) and not math.isclose(kept, fresh):
            yield diagnostic(
                "warning",
                f"{changed[0].name} changes here, after {name} was computed from it "
                f"at {cite(row.position)}",
                changed[0].position,
                details=[f"{name} stays {kept:.6g}; computed again it would be {fresh:.6g}"],
                hint=f"assign {name} after this line",
            )


def _forgotten_lags(written: Written) -> Iterator[Diagnostic]:
    """An equation such as a = rho*a + e solves, but has no persistence."""
    system = written.structure.system
    variables, shocks = system.graph.mask(g.VARIABLE), system.graph.mask(g.SHOCK)
    for equation in system.equations:
        own = equation.left.mask & variables
        is_process = own.bit_count() == 1 and equation.right.mask & shocks
        if is_process and equation.right.mask & variables == own:
            name = next(system.graph.leaves_of(own)).name
            yield diagnostic(
                "warning",
                f"{name} has the same date on both sides of {equation.label}",
                equation.position,
                hint=f"did you mean {name}(-1) on the right?",
            )


def shocks_without_variance(snapshot: Snapshot, written: Written) -> Iterator[Diagnostic]:
    """A variance of zero that the file states is meant; one that it never mentions may not be."""
    statements = snapshot.program.statements
    if any(isinstance(s, syntax.Native) and _SETS_VARIANCES.search(s.text) for s in statements):
        return
    rows = written.rows("shocks", "mshocks", SURPRISES, "estimated_params")
    mentioned = {name.name for row in rows for name in getattr(row, "names", ())}
    mentioned |= set(names_read_by(tuple(written.commands("heteroskedastic_shocks"))))
    mentioned |= {name for name, level in snapshot.workspace.scope.levels.items() if level != 0}
    system = written.structure.system
    used = g.joint_mask(equation.residual for equation in system.equations)
    silent = {leaf.name for leaf in system.graph.leaves_of(used)} - mentioned
    silent -= written.set_aside.shocked
    if names := [name for name in system.shocks if name in silent]:
        # A file that gives some shocks a variance has picked those to study.
        is_choice = not mentioned.isdisjoint(system.shocks)
        yield diagnostic(
            "note" if is_choice else "warning",
            f"no variance is given for {listing(names)}, "
            f"so {'they have' if len(names) > 1 else 'it has'} no effect",
            written.symbols[names[0]].position,
            hint=f"add var {names[0]}; stderr VALUE; to a shocks block (0 if that is meant)",
        )
