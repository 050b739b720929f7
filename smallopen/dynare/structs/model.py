"""Dynare's M_ and oo_, as views of the file's state."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from smallopen.dynare.commands.shocks import pair
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope, Unknown
from smallopen.dynare.workspace import Workspace
from smallopen.matlab import values as v
from smallopen.matlab.values import CannotEvaluate, PartialStruct, PartlyKnown, Value
from smallopen.model.symbols import Kind

_PREFIXES = {
    "endo": Kind.VARIABLE,
    "exo": Kind.SHOCK,
    "exo_det": Kind.KNOWN_SHOCK,
    "param": Kind.PARAMETER,
}
_LEVELS = {
    "steady_state": Kind.VARIABLE,
    "exo_steady_state": Kind.SHOCK,
    "exo_det_steady_state": Kind.KNOWN_SHOCK,
}
_PATHS = ("endo_simul", "exo_simul")
_WITHOUT_EFFECT = ("dname", "Correlation_matrix", "sigma_e_is_diagonal")
_LARGEST_COVARIANCE = 500


def model_struct(scope: Scope, workspace: Workspace | None) -> PartialStruct:
    """M_. Without a state, it has only what an expression of Dynare's can see."""
    symbols, fields = scope.symbols, dict[str, Value]()
    for prefix, kind in _PREFIXES.items():
        names = symbols.names(kind)
        fields[f"{prefix}_names"] = v.cell_column(names)
        fields[f"{prefix}_nbr"] = float(len(names))
    fields["orig_endo_nbr"] = fields["endo_nbr"]
    if isinstance(paths := scope.arrays.get("endo_simul"), np.ndarray):
        fields["endo_nbr"] = float(len(paths))
    fields["params"] = _column(scope.parameters, symbols.names(Kind.PARAMETER), math.nan)
    shocks = symbols.names(Kind.SHOCK)
    if workspace and len(shocks) <= _LARGEST_COVARIANCE:
        entries, place = np.full((len(shocks),) * 2, 0.0, object), _places(shocks)
        for (a, b), value in workspace.covariances.values.items():
            if a in place and b in place:
                entries[place[a], place[b]] = entries[place[b], place[a]] = value
        fields["Sigma_e"] = PartlyKnown(entries)
    return PartialStruct("M_", fields)


def results_struct(scope: Scope, workspace: Workspace | None) -> PartialStruct:
    """oo_."""
    fields: dict[str, Value] = {
        field: _column(scope.levels, scope.symbols.names(kind), 0.0)
        for field, kind in _LEVELS.items()
    }
    fields |= {name: v.simplest(scope.arrays[name]) for name in scope.arrays}
    if workspace and "perfect_foresight_solver" in workspace.products:
        status = PartialStruct("oo_.deterministic_simulation", {"status": True})
        fields["deterministic_simulation"] = status
    return PartialStruct("oo_", fields)


def add_costly_fields(struct: PartialStruct, program: Program, workspace: Workspace) -> None:
    def margin(side: str) -> float:
        from smallopen.dynare.foresight.system import path_system

        return float(getattr(path_system(program, workspace).layout, side))

    if struct.name == "M_":
        for side in ("lag", "lead"):
            for field in (f"maximum_{side}", f"maximum_endo_{side}"):
                struct.costly[field] = partial(margin, side)


def require_declared_rows(scope: Scope, old: Value, new: Value) -> None:
    """In oo_.endo_simul, the rows that soe adds are not in Dynare's order."""
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        declared = len(scope.symbols.names(Kind.VARIABLE))
        if not np.array_equal(old[declared:], new[declared:], equal_nan=True):
            raise CannotEvaluate("it sets an auxiliary variable by its number")


def is_read_by_commands(struct: str, field: str) -> bool:
    if struct == "oo_":
        return field in _LEVELS or field in _PATHS
    return field not in _WITHOUT_EFFECT and not field.endswith(("_tex", "_long"))


def write_field(workspace: Workspace, field: str, old: Value, new: Value) -> None:
    """Carry a change of a field of M_ or oo_ over to the state."""
    scope = workspace.scope
    if field in _PATHS:
        if not isinstance(new, Unknown):
            new = v.numeric(v.in_full(new))
            if new.dtype.kind == "c" or (
                not isinstance(old, Unknown) and new.shape != v.shape(old)
            ):
                raise CannotEvaluate(f"it changes the size or the kind of oo_.{field}")
        workspace.arrays[field] = new
    elif field == "params":
        names = scope.symbols.names(Kind.PARAMETER)
        for place, value in _changes(old, new).items():
            scope.parameters[names[place]] = workspace.overrides.get(names[place], value)
    elif field == "Sigma_e":
        names = scope.symbols.names(Kind.SHOCK)
        for place, value in _changes(old, new).items():
            shocks = pair(names[place // len(names)], names[place % len(names)])
            workspace.covariances.values[shocks] = value
            workspace.covariances.correlations.pop(shocks, None)
    elif field in _LEVELS:
        if isinstance(old, Unknown):
            raise v.NeedsUnknown(old)
        names = scope.symbols.names(_LEVELS[field])
        scope.levels.update((names[place], value) for place, value in _changes(old, new).items())
    else:
        raise CannotEvaluate(f"it changes M_.{field}")


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _column(values: Mapping[str, Value], names: Sequence[str], default: float) -> PartlyKnown:
    return PartlyKnown(v.cell_column(values.get(name, default) for name in names))


def _changes(old: PartlyKnown, new: Value) -> dict[int, float | Unknown]:
    if isinstance(new, Unknown):
        return dict.fromkeys(range(old.entries.size), new)
    entries = new.entries if isinstance(new, PartlyKnown) else v.numeric(new).astype(object)
    if entries.size != old.entries.size or any(isinstance(x, complex) for x in entries.flat):
        raise CannotEvaluate("it gives one of Dynare's arrays another size, or complex numbers")
    return {
        place: after
        for place, (before, after) in enumerate(zip(old.entries.flat, entries.flat, strict=True))
        if after is not before
    }
