"""Expressions of a saved solution, which holds no equations.

At order 1 the rule y - ȳ = G (y(-1) - ȳ)[states] + H u is itself a model. It is solved again with
one more equation for each expression.
"""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from smallopen.compiler.system import CompiledSystem
from smallopen.errors import InputError, UnsupportedError
from smallopen.language.lists import items_of
from smallopen.language.source import Position
from smallopen.model import graph as g
from smallopen.model import reports
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind, Symbol
from smallopen.model.system import Equation
from smallopen.output.result import Names
from smallopen.perturbation.reported import point_with_reported
from smallopen.perturbation.results.layout import Solved, states_of
from smallopen.perturbation.solve import perturb
from smallopen.perturbation.units import units_of

_DATED = re.compile(r"(.+)\(-(\d+)\)")
_NAME_THE_FILE = "name the model file instead, or give the expression to --vars of soe solve"


def with_expressions(solved: Solved, wanted: Names | None, sums: bool) -> Solved:
    layout, rule = solved.layout, solved.rule
    items = (item for item in items_of(wanted or ()) if item not in layout.variables)
    if not (rows := [reports.listed_row(item) for item in items if not item.isidentifier()]):
        return solved
    _require_possible(solved, rows[0], {name for row in rows for name in row.reads}, sums)
    plain, values = _as_equations(solved, rows[0].position)
    system = reports.with_reported(plain, rows).system
    found = perturb(CompiledSystem(system), point_with_reported(system, values), rule.covariance, 1)
    # The variables that only serve as states were put before the new ones, and now go last.
    variables = (*layout.variables, *system.reported)
    places = np.array([system.slots[name] for name in variables])
    kept, units = found.rule.keeping(places), units_of(found, len(found.rule.steady), False)
    units = np.concatenate([units[places], units[np.setdiff1d(found.rule.states, places)]])
    steady = dict(zip(variables, kept.steady.tolist(), strict=False))
    if solved.loglinear:
        logged = np.arange(len(kept.steady)) < len(layout.variables)
        logged[: len(layout.variables)] = list(map(solved.is_logged, layout.variables))
        kept, units = kept.in_logs(logged), units / np.where(logged, kept.steady, 1.0)
    states = states_of(found)[1]
    start = dict(zip(layout.states, solved.defaults.start, strict=False))
    return replace(
        solved,
        rule=kept,
        layout=replace(
            layout,
            variables=variables,
            states=states,
            reported=(*layout.reported, *system.reported),
        ),
        defaults=replace(solved.defaults, start=tuple(start.get(s, 0.0) for s in states if start)),
        steady_state=steady,
        find_sizes=partial(np.array, units),
    )


def _require_possible(solved: Solved, row: reports.Reported, read: set[str], sums: bool) -> None:
    if solved.rule.order > 1:
        raise UnsupportedError(
            f"a saved solution of order {solved.rule.order} cannot give {row.name}, since above "
            "order 1 an expression has to be solved together with the model's equations",
            hint=f"{_NAME_THE_FILE}; or use --order 1",
        )
    for name in sorted(read.intersection(solved.layout.rewritten)):
        raise UnsupportedError(
            f"a saved solution cannot give an expression in {name}, which the model's equations "
            "write with a trend or as predetermined",
            hint=_NAME_THE_FILE,
        )
    if "cumsum" in read and not sums:
        raise InputError("cumsum is only for responses and simulated paths", row.position)


def _as_equations(solved: Solved, place: Position) -> tuple[Structure, dict[str, float]]:
    """The rule as a model, and its steady state and parameters."""
    layout, rule, structure = solved.layout, solved.rule, Structure(())
    graph, dated = structure.graph, [_DATED.fullmatch(state) for state in layout.states]
    lags = [(match[1], -int(match[2])) for match in dated if match]
    rows = {name: row for row, name in enumerate(layout.variables)}
    for (name, shift), row in zip(lags, rule.states.tolist(), strict=True):
        if shift == -1 and name not in layout.shocks:
            rows[name] = row

    def deviation(name: str, shift: int, row: int) -> Node:
        leaf = graph.leaf(g.SHOCK if name in layout.shocks else g.VARIABLE, name, shift)
        is_logged = row < len(layout.variables) and solved.is_logged(name)
        return (graph.apply("log", leaf) if is_logged else leaf) - float(rule.steady[row])

    z = [deviation(*lag, row) for lag, row in zip(lags, rule.states.tolist(), strict=True)]
    z += [graph.leaf(g.SHOCK, name) for name in layout.shocks]
    equations = []
    for name, row in rows.items():
        terms = (x * slope for x, slope in zip(z, rule.first[row].tolist(), strict=True) if slope)
        equations.append(Equation(deviation(name, 0, row), sum(terms, graph.zero), place))
    parameters = {name: x for name, x in solved.parameters.items() if x == x}
    kinds = {Kind.VARIABLE: [*rows], Kind.SHOCK: [*layout.shocks], Kind.PARAMETER: [*parameters]}
    for kind, names in kinds.items():
        for name in names:
            structure.symbols.add(Symbol(name, kind, place))
    system = replace(structure.system, shocks=layout.shocks, parameters=tuple(parameters))
    structure.system = system.extended(list(rows), equations)
    levels = {name: float(rule.steady[row]) for name, row in rows.items()}
    return structure, {
        **levels,
        **solved.steady_state,
        **dict.fromkeys(layout.shocks, 0.0),
        **parameters,
    }
