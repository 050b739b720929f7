"""M_ and the vectors of levels, as views of the workspace.

As in Dynare, auxiliary variables follow the declared ones. Their names and their order are soe's.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from smallopen.arrays import Indices
from smallopen.compiler.dynamic import DynamicFunctions
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import FORESIGHT, STOCHASTIC, Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.solving.points import point_of
from smallopen.dynare.solving.regimes import system_to_solve
from smallopen.dynare.workspace import Workspace
from smallopen.errors import SoeError, Unknown
from smallopen.language import syntax
from smallopen.matlab import values as v
from smallopen.matlab.values import (
    CannotEvaluate,
    Lazy,
    PartialStruct,
    PartlyKnown,
    Value,
    lazy_fields,
)
from smallopen.model import graph as g
from smallopen.model.covariances import Covariances, Pair
from smallopen.model.symbols import Kind, Symbols

_PREFIXES = {"exo": Kind.SHOCK, "exo_det": Kind.KNOWN_SHOCK, "param": Kind.PARAMETER}
_TIMING = """maximum_lag maximum_lead maximum_endo_lag maximum_endo_lead nstatic npred nboth nfwrd
    nspred nsfwrd ndynamic state_var lead_lag_incidence"""
_LARGEST_COVARIANCE = 500


class Endogenous(NamedTuple):
    """The declared variables and then the auxiliary ones, with how to get all their levels."""

    names: list[str]
    levels: Callable[[Scope], list[float]]
    timing: Callable[[], dict[str, Value]]


class Unshown(NamedTuple):
    """What a copy of M_ holds beside its fields, since Dynare's has it. See `Workspace`."""

    commands: int
    withdrawn_shocks: frozenset[int]
    history: dict[tuple[str, int], float | Unknown] | None
    correlations: dict[Pair, float | Unknown]


def endogenous(program: Program, workspace: Workspace) -> Endogenous:
    """Those of a path if the file is at work on one, and else those of the decision rule."""
    for_paths = ("perfect_foresight_setup", *FORESIGHT)
    kinds = (*for_paths, *STOCHASTIC, "estimation")
    last = workspace.last_command(*kinds)
    ahead = (s for s in program.statements if isinstance(s, syntax.Command) and s.keyword in kinds)
    command = last.command if last else next(ahead, None)
    try:
        if command and command.keyword in for_paths:
            return _of_path(program, workspace)
        return of_rule(system_to_solve(program, workspace), program.structure.symbols)
    except SoeError:
        # The model cannot be solved as it stands, which the command that needs it will say.
        declared = list(program.structure.symbols.names(Kind.VARIABLE))
        return Endogenous(declared, lambda scope: [], dict)


def of_rule(compiled: CompiledSystem, symbols: Symbols) -> Endogenous:
    dynamic, size = compiled.dynamic, len(compiled.system.variables)

    def levels(scope: Scope) -> list[float]:
        extended = dynamic.with_auxiliaries(point_of(scope, compiled.system))
        return extended[:size] + extended[len(compiled.system.names) :]

    return Endogenous(_names(dynamic.system.variables, symbols), levels, lambda: _timing(dynamic))


def decision_rule_order(dynamic: DynamicFunctions) -> Indices:
    """Dynare's order_var, from 0: static variables, then backward, mixed and forward ones."""
    everything = np.arange(len(dynamic.system.variables))
    lagged, led = np.isin(everything, dynamic.states), np.isin(everything, dynamic.forward)
    return np.argsort(np.where(lagged, 1 + led, 3 * led), kind="stable")


def model_struct(program: Program, workspace: Workspace, scope: Scope) -> PartialStruct:
    """M_. The covariances are there only if `scope` is the workspace's present one."""
    symbols, variables = scope.symbols, Lazy(lambda: endogenous(program, workspace))
    declared, parameters = program.cached(
        (_declared, symbols), lambda: (_declared(symbols), symbols.names(Kind.PARAMETER))
    )
    fields: dict[str, Value] = {"fname": program.name, "dname": program.name}
    fields["dynare_version"] = "5.3"
    fields |= _listed("endo", lambda: variables().names, symbols) | declared
    fields["params"] = column(scope.parameters, parameters, math.nan)
    fields |= lazy_fields(_TIMING, lambda: variables().timing())
    for field, of in covariance_names(program).items() if scope is workspace.scope else ():
        if len(of) <= _LARGEST_COVARIANCE:
            fields[field] = _covariance(workspace.covariances, of)
    correlations = workspace.covariances.correlations.copy()
    unshown = Unshown(
        len(workspace.past), workspace.withdrawn_shocks, workspace.history, correlations
    )
    return PartialStruct("M_", {**fields, **workspace.labels}, unshown)


def _declared(symbols: Symbols) -> dict[str, Value]:
    """The fields that follow from the declarations alone."""
    fields: dict[str, Value] = {}
    for prefix, kind in _PREFIXES.items():
        fields |= _listed(prefix, partial(symbols.names, kind), symbols)
    return fields | {"orig_endo_nbr": float(len(symbols.names(Kind.VARIABLE)))}


def _listed(prefix: str, names: Callable[[], Sequence[str]], symbols: Symbols) -> dict[str, Value]:
    return {f"{prefix}_nbr": Lazy(partial(_count, names))} | {
        f"{prefix}_names{ending}": Lazy(partial(_labels, names, symbols, ending))
        for ending in ("", "_tex", "_long")
    }


def covariance_names(program: Program) -> Mapping[str, Sequence[str]]:
    """The rows of M_.Sigma_e and of M_.H."""
    structure = program.structure
    return program.cached(
        covariance_names,
        lambda: {"Sigma_e": structure.symbols.names(Kind.SHOCK), "H": list(structure.observed)},
    )


def column(values: Mapping[str, Value], names: Sequence[str], default: float) -> PartlyKnown:
    return PartlyKnown(v.cell_column(values.get(name, default) for name in names))


def levels_column(program: Program, workspace: Workspace, scope: Scope) -> PartlyKnown:
    """The levels of `scope`, with those of the auxiliary variables that follow from them."""
    variables, declared = endogenous(program, workspace), scope.symbols.names(Kind.VARIABLE)
    own = [scope.levels.get(name, 0.0) for name in declared]
    unknown = next((x for x in scope.levels.values() if isinstance(x, Unknown)), None)
    added = variables.levels(scope)[len(own) :] if variables.names[len(own) :] else []
    return PartlyKnown(
        v.cell_column([*own, *(unknown if unknown and x != x else x for x in added)])
    )


def changes(old: PartlyKnown, new: Value) -> dict[int, float | Unknown]:
    """The new entries by their places, counted row by row."""
    if isinstance(new, Unknown):
        return dict.fromkeys(range(old.entries.size), new)
    entries = v.entries_of(new)
    if entries.size != old.entries.size or any(isinstance(x, complex) for x in entries.flat):
        raise CannotEvaluate("it gives one of Dynare's arrays another size, or complex numbers")
    return {
        place: after
        for place, (before, after) in enumerate(zip(old.entries.flat, entries.flat, strict=True))
        if after is not before
    }


def _of_path(program: Program, workspace: Workspace) -> Endogenous:
    from smallopen.dynare.foresight.system import path_system

    system, symbols = path_system(program, workspace), program.structure.symbols
    layout, dated = system.layout, system.functions.dated

    def levels(scope: Scope) -> list[float]:
        point = system.completed(point_of(scope, system.compiled.system), {})
        return [point[row] for row, _, _ in layout.rows]

    names = [f"shifted {dated[row]}" if way else dated[row] for row, _, way in layout.rows]
    return Endogenous(_names(names, symbols), levels, lambda: _margins(layout.lag, layout.lead))


def _names(names: Sequence[str], symbols: Symbols) -> list[str]:
    return [
        name if symbols.get(name) else f"MULT_{number[1]}" if number else f"AUX_{row}"
        for row, name in enumerate(names, 1)
        for number in [re.fullmatch(r"multiplier (\d+)", name)]
    ]


def _margins(lag: int, lead: int) -> dict[str, Value]:
    sides = {"lag": float(lag), "lead": float(lead)}
    return {f"maximum_{of}{side}": x for side, x in sides.items() for of in ("", "endo_")}


def _timing(dynamic: DynamicFunctions) -> dict[str, Value]:
    system, order = dynamic.system, decision_rule_order(dynamic)
    used = set(system.graph.leaves_of(g.joint_mask(e.residual for e in system.equations)))
    leaf = partial(system.graph.leaf, g.VARIABLE)
    occurs = np.array([[leaf(name, t) in used for name in system.variables] for t in (-1, 0, 1)])
    lagged, _, led = occurs
    rows = occurs[[lagged.any(), True, led.any()]]
    kinds = {"nstatic": ~lagged & ~led, "npred": lagged & ~led, "nboth": lagged & led}
    kinds |= {"nfwrd": led & ~lagged, "nspred": lagged, "nsfwrd": led, "ndynamic": lagged | led}
    return {
        **_margins(lagged.any(), led.any()),
        **{name: float(flags.sum()) for name, flags in kinds.items()},
        "state_var": order[lagged[order]][None] + 1.0,
        "lead_lag_incidence": 1.0 * rows * rows.cumsum().reshape(rows.shape),
    }


def _count(names: Callable[[], Sequence[str]]) -> float:
    return float(len(names()))


def _labels(names: Callable[[], Sequence[str]], symbols: Symbols, ending: str) -> Value:
    def label(name: str) -> str:
        symbol = symbols.get(name)
        if ending == "_tex":
            return (symbol and symbol.tex) or name.replace("_", "\\_")
        return (ending and symbol and symbol.long_name) or name

    return v.cell_column(map(label, names()))


def _covariance(covariances: Covariances, names: Sequence[str]) -> PartlyKnown:
    entries = np.full((max(len(names), 1),) * 2, 0.0, object)
    place = {name: i for i, name in enumerate(names)}
    for (a, b), value in covariances.values.items():
        if a in place and b in place:
            entries[place[a], place[b]] = entries[place[b], place[a]] = value
    return PartlyKnown(entries)
