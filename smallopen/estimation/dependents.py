"""Warnings about what does not follow an estimated parameter, although it may seem to."""

from collections.abc import Sequence

from smallopen import notes
from smallopen.errors import listing
from smallopen.estimation.specification import Estimated
from smallopen.language import syntax
from smallopen.model.structure import is_structural
from smallopen.script.case import Case


def warn_of_dependents(case: Case, estimated: Sequence[Estimated]) -> None:
    names = {item.name for item in estimated if not item.target.keyword}
    recomputed = _set_with_the_steady_state(case)
    for item in estimated:
        if item.name in recomputed:
            notes.warn(
                f"{item.name} is estimated, but the steady state's block then sets it anew",
                item.place,
                hint="remove it from one of the two",
            )
    sources: dict[str, set[str]] = {name: {name} for name in names}
    assigned: dict[str, syntax.Assignment] = {}
    for statement in case.program.statements:
        if statement is case.command:
            break
        if isinstance(statement, syntax.Assignment) and statement.name not in names:
            sources[statement.name] = _behind(statement.value, sources)
            assigned[statement.name] = statement
        elif isinstance(statement, syntax.Command) and statement.keyword == "shocks":
            _warn_of_shocks(statement, sources, estimated)
    used = _read_by_the_model(case) - recomputed - case.state.overrides.keys()
    if stale := [name for name in assigned if sources[name] and name in used]:
        causes = sorted(set().union(*(sources[name] for name in stale)))
        notes.warn(
            f"{listing(stale)} will not follow the estimated {listing(causes)}",
            assigned[stale[0]].position,
            hint="as in Dynare, this line runs once; make it a # local of the model, "
            "or move it to steady_state_model",
        )


def _behind(expression: syntax.Expression, sources: dict[str, set[str]]) -> set[str]:
    return set().union(*(sources.get(name.name, ()) for name in syntax.names_in(expression)))


def _warn_of_shocks(
    block: syntax.Command, sources: dict[str, set[str]], estimated: Sequence[Estimated]
) -> None:
    replaced = {frozenset(item.target.names) for item in estimated if item.target.keyword}
    names: list[str] = []
    for row in block.rows:
        assert isinstance(row, syntax.ShockRow)
        names = [name.name for name in row.names] or names
        causes = set().union(*(_behind(value, sources) for value in row.values))
        if causes and frozenset(names) not in replaced:
            notes.warn(
                f"the size of {listing(names)} will not follow the estimated "
                f"{listing(sorted(causes))}",
                row.position,
                hint="as in Dynare, this block runs once; estimate it with stderr or corr",
            )


def _set_with_the_steady_state(case: Case) -> set[str]:
    blocks = case.program.structure.commands("steady_state_model", "calibration")
    rows = [row for block in blocks for row in block.rows]
    return {row.name for row in rows if isinstance(row, syntax.Assignment)} | {
        row.parameter for row in rows if isinstance(row, syntax.TargetRow)
    }


def _read_by_the_model(case: Case) -> set[str]:
    expressions: list[syntax.Expression | None] = []
    for block in case.program.statements:
        if not isinstance(block, syntax.Command) or block.keyword in ("model", "welfare"):
            continue
        if is_structural(block) or block.keyword == "observation_trends":
            expressions.append(block.expression)
            for row in block.rows:
                expressions += [getattr(row, side, None) for side in ("value", "left", "right")]
                expressions += getattr(row, "fields", ())
    read = {name.name for item in filter(None, expressions) for name in syntax.names_in(item)}
    return read | case.program.structure.system.used_parameters
