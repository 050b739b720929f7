"""Dynare's global variables: what MATLAB code reads in them, and what its writes do.

A write either acts on the workspace, or makes unknown what it may have changed. None is lost.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.structs.model import (
    Unshown,
    changes,
    column,
    covariance_names,
    levels_column,
    model_struct,
)
from smallopen.dynare.structs.options import options_struct, write_option
from smallopen.dynare.workspace import ESTIMATED_SETS, Workspace
from smallopen.errors import Place, Unknown, UnsupportedError
from smallopen.matlab import values as v
from smallopen.matlab.values import (
    CannotEvaluate,
    Lazy,
    PartialStruct,
    PartlyKnown,
    Value,
    field_of,
)
from smallopen.model.covariances import pair
from smallopen.model.symbols import Kind

STRUCTS = frozenset({"M_", "oo_", "options_"})
_ESTIMATION = frozenset("estim_params_ estimation_info bayestopt_ dataset_ dataset_info".split())
INITIAL_LEVELS = {"ys0_": "initial_steady_state", "ex0_": "initial_exo_steady_state"}
"""The levels before the first period, under their names in Dynare 5 and in Dynare 6's oo_."""
GLOBALS = STRUCTS | _ESTIMATION | INITIAL_LEVELS.keys()
_LEVELS = {
    "steady_state": Kind.VARIABLE,
    "exo_steady_state": Kind.SHOCK,
    "exo_det_steady_state": Kind.KNOWN_SHOCK,
    "initial_steady_state": Kind.VARIABLE,
    "initial_exo_steady_state": Kind.SHOCK,
}
_NOT_OPTIONS = ("M_", "oo_", *_ESTIMATION)
_READ_BY_COMMANDS = ("initval_series", "exo_det_simul")


class UnknownWrite(Unknown):
    """A value that the file puts into oo_, and that soe could not work out."""


def read_global(name: str, program: Program, workspace: Workspace, scope: Scope) -> Value:
    """The variable as `scope` sees it, which for a block is that of the block's own line."""
    if name == "M_":
        return model_struct(program, workspace, scope)
    if name == "oo_":
        return _results_struct(program, workspace, scope)
    if name in INITIAL_LEVELS:
        return field_of(_results_struct(program, workspace, scope), INITIAL_LEVELS[name])
    if name == "options_" and scope is workspace.scope:
        struct = options_struct(workspace.options, covariance_names(program)["H"])
        struct["ramsey_policy"] = bool(workspace.last_command("ramsey_model", "ramsey_policy"))
        struct["discretionary_policy"] = bool(workspace.last_command("discretionary_policy"))
        return struct
    raise CannotEvaluate(f"it does not have {name}")


def write_field(
    name: str, field: str, old: Value, new: Value, program: Program, workspace: Workspace
) -> None:
    """Carry a change of a field of M_ or oo_ over to the workspace."""
    if name == "oo_":
        _write_result(field, old, new, program, workspace)
    elif field == "params":
        names = workspace.scope.symbols.names(Kind.PARAMETER)
        for place, value in changes(old, new).items():
            workspace.scope.parameters[names[place]] = workspace.overrides.get(names[place], value)
    elif rows := covariance_names(program).get(field):
        for place, value in changes(old, new).items():
            workspace.covariances.set(
                pair(rows[place // len(rows)], rows[place % len(rows)]), value
            )
    elif field == "det_shocks" and _is_empty(new):
        workspace.withdrawn_shocks = frozenset(range(len(workspace.past)))
    elif field == "endo_histval" and _is_empty(new):
        workspace.history = None
    elif field == "dname" or field.endswith(("_tex", "_long")):
        workspace.labels = {**workspace.labels, field: new}
    else:
        raise CannotEvaluate(f"it changes M_.{field}")


def put_back(name: str, saved: Value, program: Program, workspace: Workspace, place: Place) -> None:
    """`M_ = saved` and its kin, where `saved` is an earlier copy of the struct, perhaps changed."""
    if not isinstance(saved, PartialStruct) or saved.name != name:
        raise CannotEvaluate(f"it replaces {name}")
    if name == "options_":
        unknown = workspace.options.unknown
        lasting = {key: why for key, why in unknown.items() if key.startswith(_NOT_OPTIONS)}
        workspace.options = saved.origin.copy()
        workspace.options.unknown |= lasting
        for path, value in _written_in(saved):
            write_option(workspace.options, path, value, place)
        return
    if name == "oo_":
        earlier, workspace.steady_state_in_logs = saved.origin
        workspace.scope.levels, workspace.scope.oo = earlier.levels.copy(), earlier.oo.copy()
    else:
        now = model_struct(program, workspace, workspace.scope)
        for field in ("params", *filter(covariance_names(program).get, ("Sigma_e", "H"))):
            write_field(name, field, now[field], saved[field], program, workspace)
        unshown: Unshown = saved.origin
        since = range(unshown.commands, len(workspace.past))
        workspace.withdrawn_shocks = unshown.withdrawn_shocks.union(since)
        workspace.history = unshown.history
        workspace.covariances.correlations = unshown.correlations.copy()
    for field in (field for field in saved.written if field not in ("params", "Sigma_e", "H")):
        old = (
            v.computed(_results_struct(program, workspace, workspace.scope)[field])
            if field in _LEVELS
            else None
        )
        new = v.computed(saved[field])
        write_field(name, field, old, new, program, workspace)


def _written_in(struct: PartialStruct) -> Iterator[tuple[str, Value]]:
    """The fields that code has set, at any depth, by their paths with dots."""
    for name in struct.written:
        if isinstance(inner := struct[name], PartialStruct) and inner.name.startswith("options_."):
            yield from ((f"{name}.{path}", value) for path, value in _written_in(inner))
        else:
            yield name, inner


def make_struct_unknown(name: str, workspace: Workspace, unknown: Unknown) -> None:
    """What is assigned afterwards is known again."""
    scope = workspace.scope
    if name in ("M_", "oo_") and not workspace.before_skipped_code:
        workspace.before_skipped_code = workspace.copy(), unknown
    if name == "M_":
        for parameter in scope.symbols.names(Kind.PARAMETER):
            scope.parameters[parameter] = workspace.overrides.get(parameter, unknown)
        shocks = ((shock, shock) for shock in scope.symbols.names(Kind.SHOCK))
        covariances = workspace.covariances
        covariances.values = dict.fromkeys([*covariances.values, *shocks], unknown)
    elif name == "oo_":
        scope.levels = dict.fromkeys(scope.levels, unknown)
        scope.oo = dict.fromkeys(scope.oo, unknown)
        if workspace.initial_levels:
            workspace.initial_levels = dict.fromkeys(workspace.initial_levels, unknown)
    else:
        workspace.options.unknown[name] = unknown


def _results_struct(program: Program, workspace: Workspace, scope: Scope) -> PartialStruct:
    # The fields are computed when they are read, by which time the workspace may have moved on.
    now = replace(
        scope, parameters=scope.parameters.copy(), levels=scope.levels.copy(), oo=scope.oo.copy()
    )
    in_logs, initial = workspace.steady_state_in_logs, workspace.initial_levels

    def levels(field: str) -> Value:
        kind, at = _LEVELS[field], now
        if field in INITIAL_LEVELS.values():
            if initial is None:
                return v.EMPTY
            at = replace(now, levels=initial)
        if kind is not Kind.VARIABLE:
            return column(at.levels, at.symbols.names(kind), 0.0)
        found = levels_column(program, workspace, at)
        if not in_logs or at is not now:
            return found
        with np.errstate(all="ignore"):
            return np.log(v.array(v.in_full(found)))

    fields = {field: Lazy(partial(levels, field)) for field in _LEVELS}
    return PartialStruct("oo_", fields | now.oo, (now, in_logs))


def _write_result(
    field: str, old: Value, new: Value, program: Program, workspace: Workspace
) -> None:
    scope = workspace.scope
    if field in _LEVELS:
        _write_levels(field, old, new, program, workspace)
        return
    if field == "dr" and isinstance(new, PartialStruct) and set(new.written) - {"eigval"}:
        # A command must not take it for the rule that it was made from.
        new = dict(new)
    if field in _READ_BY_COMMANDS:
        raise CannotEvaluate(f"it changes oo_.{field}")
    if field in ESTIMATED_SETS:
        error = UnsupportedError(f"soe cannot use an oo_.{field} that MATLAB code has changed")
        workspace.parameter_sets = {**workspace.parameter_sets, field: Unknown(error)}
    if field in ("endo_simul", "exo_simul") and not isinstance(new, Unknown):
        new = v.numeric(v.in_full(new))
        if new.dtype.kind == "c":
            raise CannotEvaluate(f"it makes oo_.{field} complex")
    scope.oo[field] = UnknownWrite(new.error) if isinstance(new, Unknown) else new


def _write_levels(
    field: str, old: Value, new: Value, program: Program, workspace: Workspace
) -> None:
    scope, is_initial = workspace.scope, field in INITIAL_LEVELS.values()
    names = scope.symbols.names(_LEVELS[field])
    if field == "steady_state" and workspace.steady_state_in_logs:
        raise CannotEvaluate("it changes oo_.steady_state, which loglinear has left in logarithms")
    if is_initial and _is_empty(new):
        if field == "initial_steady_state":
            workspace.initial_levels = None
        return
    if is_initial and workspace.initial_levels is None:
        old = field_of(_results_struct(program, workspace, scope), field.removeprefix("initial_"))
    if not isinstance(new, Unknown) and math.prod(v.shape(new)) == len(names):
        # A vector may leave out the auxiliary variables, whose levels follow from the others'.
        old = PartlyKnown(old.entries[: len(names)])
    changed = changes(old, new)
    own = workspace.initial_levels if is_initial else None
    levels = dict(scope.levels if own is None else own)
    levels.update((names[place], value) for place, value in changed.items() if place < len(names))
    if not isinstance(new, Unknown):
        after = replace(scope, levels=levels)
        _require_no_own_history(field, new, changed, after, program, workspace)
    if is_initial:
        workspace.initial_levels = levels
    else:
        scope.levels = levels


def _require_no_own_history(
    field: str,
    new: Value,
    changed: Collection[int],
    after: Scope,
    program: Program,
    workspace: Workspace,
) -> None:
    """Dynare keeps earlier periods in auxiliary variables. soe has one level for all periods."""
    declared = len(after.symbols.names(Kind.VARIABLE))
    if _LEVELS[field] is not Kind.VARIABLE or math.prod(v.shape(new)) == declared:
        return
    entries = v.entries_of(new)
    implied = levels_column(program, workspace, after).entries
    for place in range(declared, implied.size):
        given, own = entries.flat[place], implied.flat[place]
        is_singled_out = place in changed and len(changed) < implied.size
        if (
            (is_singled_out or field == "initial_steady_state")
            and given != own
            and not _are_close(given, own)
        ):
            raise CannotEvaluate(
                "it gives an auxiliary variable a level of its own; use histval for earlier periods"
            )


def _is_empty(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.shape == (0, 0)


def _are_close(first: Value, second: Value) -> bool:
    return isinstance(first, float) and isinstance(second, float) and math.isclose(first, second)
