"""What both kinds of nonlinear path take from the caller, and give back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from smallopen.arrays import Flags, Matrix, Vector
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.solution import long_names
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.output.result import choose
from smallopen.perfect_foresight.result import ForesightPaths
from smallopen.perfect_foresight.transition import Transition
from smallopen.perturbation.results.layout import Layout, Names

USUAL_PERIODS = 100
USUAL_HORIZON = 200
Shocks = Mapping[str, Any]


def checked_shocks(snapshot: Snapshot, shocks: Shocks | None) -> dict[str, Vector]:
    known = [name for kind in EXOGENOUS for name in snapshot.symbols.names(kind)]
    given = {}
    for name in choose(shocks or (), known, "shock"):
        try:
            given[name] = np.asarray((shocks or {})[name], dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(f"the values of the shock {name} must be numbers") from None
        if not (finite := np.isfinite(given[name])).all():
            raise InputError(f"the shock {name} has no value in period {finite.argmin() + 1}")
    return given


def impose(given: Mapping[str, Vector], problem: Transition) -> None:
    """Write into the path. After its given values, a shock is at its terminal value."""
    for name, values in given.items():
        if len(values) > problem.periods:
            raise InputError(
                f"{name} is given for {len(values)} periods, and the path has {problem.periods}",
                hint=f"use --periods {len(values)} or more",
            )
        series = problem.series(name)
        series[:] = problem.path[problem.functions.system.slots[name], -1]
        series[: len(values)] = values


def chosen_variables(
    snapshot: Snapshot, variables: Names | None
) -> tuple[Sequence[str], Sequence[str]]:
    """Tables and plots follow the command's list, or else the file's rplot commands."""
    declared = snapshot.symbols.names(Kind.VARIABLE)
    commands = (s for s in snapshot.program.statements if isinstance(s, syntax.Command))
    plotted = (a.name for c in commands if c.keyword == "rplot" for a in c.arguments)
    listed = snapshot.listed_variables() or tuple(
        dict.fromkeys(n for n in plotted if n in declared)
    )
    return Layout(declared, (), ()).select(variables, listed)


def result_of(
    snapshot: Snapshot,
    found: Transition,
    levels: Matrix,
    binds: Mapping[str, Flags],
    selection: tuple[Sequence[str], Sequence[str]],
) -> ForesightPaths:
    held, shown = selection
    slots = found.functions.system.slots
    return ForesightPaths(
        {name: levels[:, slots[name]].copy() for name in held},
        shown,
        {name: float(found.terminal[slots[name]]) for name in held},
        long_names(snapshot),
        binding={name: tuple((np.flatnonzero(at) + 1).tolist()) for name, at in binds.items()},
    )
