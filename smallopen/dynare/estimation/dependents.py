"""Warnings about what does not follow an estimated parameter, although it may seem to."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from smallopen import notes
from smallopen.dynare.beside import code_of_solving
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import Place, SoeError, UnsupportedError, listing
from smallopen.estimation.priors import Estimated
from smallopen.estimation.targets import Target, Values
from smallopen.language import syntax
from smallopen.model.structure import is_structural

_READS_SHOCKS = re.compile(r"\.Sigma_e\b|\bget_shock_stderr_by_name\b")
_READS_ERRORS = re.compile(r"\bM_\.H\b")


def review_given_values(snapshot: Snapshot, values: Values) -> None:
    """Tell where the model is not wholly at the caller's values."""
    workspace, given = snapshot.workspace, {target.key for target in values}
    targets = [item.target for item in estimated_in(workspace) if item.target.key not in given]
    absent = [t.label for t in targets if not t.is_measurement_error(snapshot.symbols)]
    if absent := [name for name in absent if name not in workspace.overrides]:
        notes.warn(f"no value is given for the estimated {listing(absent)}; the file's is used")
    if held := [target.label for target in values if target.label in workspace.overrides]:
        notes.note(f"the value that you set for {listing(held)} replaces the estimate")
    warn_of_dependents(
        snapshot, [target for target in values if target.label not in workspace.overrides]
    )


def warn_of_dependents(snapshot: Snapshot, estimated: Sequence[Target]) -> None:
    names = {target.label for target in estimated if not target.keyword}
    recomputed = set_with_the_steady_state(snapshot)
    for name in sorted(names & recomputed.keys()):
        notes.warn(
            f"{name} is estimated, but this line then overwrites it",
            recomputed[name],
            hint="remove it here, or from estimated_params",
        )
    # What follows an estimation sees its outcome.
    last = snapshot.workspace.last_command("estimation")
    end = last.command.position.offset if last else math.inf
    sources: dict[str, set[str]] = {name: {name} for name in names}
    assigned: dict[str, syntax.Assignment] = {}
    for statement in snapshot.workspace.executed:
        if isinstance(statement, syntax.Assignment) and statement.name not in names:
            is_earlier = statement.position.offset < end
            sources[statement.name] = _behind(statement.value, sources) if is_earlier else set()
            assigned[statement.name] = statement
    for past in snapshot.workspace.past_commands("shocks"):
        if past.command.position.offset < end:
            _warn_of_shocks(past.command, sources, estimated)
    used = _read_by_the_model(snapshot) - recomputed.keys() - snapshot.workspace.overrides.keys()
    stale = [name for name in assigned if sources[name] and name in used]
    if stale := [name for name in stale if not is_set_by_file(snapshot, name)]:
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
    block: syntax.Command, sources: dict[str, set[str]], estimated: Sequence[Target]
) -> None:
    replaced = {frozenset(target.names) for target in estimated if target.keyword}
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


def set_with_the_steady_state(snapshot: Snapshot) -> dict[str, Place]:
    blocks = snapshot.program.structure.commands("steady_state_model", "calibration")
    rows = [row for block in blocks for row in block.rows]
    return {row.name: row.position for row in rows if isinstance(row, syntax.Assignment)} | {
        row.parameter: row.position for row in rows if isinstance(row, syntax.TargetRow)
    }


def is_set_by_file(snapshot: Snapshot, name: str) -> bool:
    """Whether NAME_steadystate.m replaces the parameter, as it then does a value near by."""
    if not snapshot.program.steady_state_file or name in snapshot.workspace.overrides:
        return False
    value = snapshot.workspace.scope.parameters.get(name)
    near = value + 1e-6 * (abs(value) or 1) if isinstance(value, float) and value == value else 1.0
    with suppress(SoeError), notes.silenced():
        compiled, point = snapshot.steady({name: near})
        return dict(zip(compiled.system.names, point, strict=True)).get(name, near) != near
    return False


def require_fixed_variances(snapshot: Snapshot, estimated: Sequence[Estimated]) -> None:
    """The steady-state file sees the variances of the model file, and never those of a draw."""
    sizes = [item for item in estimated if item.target.keyword]
    if not (sizes and snapshot.program.steady_state_file):
        return
    code = code_of_solving(snapshot.program)
    for item in sizes:
        is_error = item.target.is_measurement_error(snapshot.symbols)
        if read := (_READS_ERRORS if is_error else _READS_SHOCKS).search(code):
            raise UnsupportedError(
                f"{item.name} cannot be estimated, since the steady-state file reads {read[0]}",
                item.place,
                hint="give the shock a variance of 1, multiply it by a parameter, and use that",
            )


def _read_by_the_model(snapshot: Snapshot) -> set[str]:
    expressions: list[syntax.Expression | None] = []
    passed_over = ("model", "welfare", "observables")
    for block in snapshot.program.statements:
        if not isinstance(block, syntax.Command) or block.keyword in passed_over:
            continue
        if is_structural(block) or block.keyword == "observation_trends":
            expressions.append(block.expression)
            for row in block.rows:
                expressions += [getattr(row, side, None) for side in ("value", "left", "right")]
                expressions += getattr(row, "fields", ())
    read = {name.name for item in filter(None, expressions) for name in syntax.names_in(item)}
    read.update(re.findall(r"\w+", code_of_solving(snapshot.program)))
    return read | snapshot.program.structure.system.used_parameters
