"""From a case to its named steady state and solution."""

import math
from functools import partial

import numpy as np

from smallopen import notes
from smallopen.dynare.scope import Unknown
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving import regimes, stochastic
from smallopen.errors import InputError, listing
from smallopen.model.symbols import Kind
from smallopen.model.system import System
from smallopen.model.timing import dated_name
from smallopen.perturbation.first_order import roots_of
from smallopen.perturbation.results.layout import Defaults, Layout, Solved
from smallopen.perturbation.results.solution import Solution
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation, require_supported_order
from smallopen.perturbation.units import units_of
from smallopen.steady.result import SteadyState

_USUAL_BAND = (6.0, 32.0)


def long_names(snapshot: Snapshot) -> dict[str, str]:
    named = snapshot.program.cached(
        long_names, lambda: {s.name: s.long_name for s in snapshot.symbols if s.long_name}
    )
    return named.copy()


def steady_state_of(snapshot: Snapshot) -> SteadyState:
    compiled, point = regimes.find_steady_state(snapshot.program, snapshot.workspace)
    return named_steady_state(snapshot, compiled.system, point)


def named_steady_state(snapshot: Snapshot, system: System, point: list[float]) -> SteadyState:
    declared, slots = snapshot.program.structure.system, system.slots
    levels = dict(zip(declared.variables, point, strict=False))
    parameters = {name: point[slots[name]] for name in declared.parameters}
    for name, value in snapshot.workspace.scope.parameters.items():
        if isinstance(value, Unknown) and math.isnan(parameters.get(name, 0)):
            notes.warn(
                f"the unused parameter {name} has no value: {value.error.message}",
                value.error.location,
            )
    return SteadyState(levels, parameters, long_names(snapshot))


def solution_of(
    snapshot: Snapshot, order: int | None = None, loglinear: bool | None = None
) -> Solution:
    stochastic.check_options(snapshot)
    order = stochastic.default_order(snapshot) if order is None else order
    require_supported_order(order)
    return named_solution(
        snapshot, regimes.find_rule(snapshot.program, snapshot.workspace, order), loglinear
    )


def named_solution(
    snapshot: Snapshot, found: Perturbation, loglinear: bool | None = None
) -> Solution:
    steady = named_steady_state(snapshot, found.compiled.system, found.point)
    variables = tuple(steady.levels)
    rule = found.rule.keeping(np.arange(len(variables)))
    if loglinear is None:
        loglinear = snapshot.workspace.options.is_on("loglinear")
    if loglinear:
        rule = _in_logs(rule, variables, snapshot)
    key = (_states, found.compiled, found.rule.states.tobytes())
    meanings, states = snapshot.program.cached(key, lambda: _states(found))
    layout = Layout(variables, states, found.compiled.system.shocks, steady.long_names)
    defaults = _defaults(snapshot, _start(snapshot, rule, meanings, len(variables) * loglinear))
    roots = partial(roots_of, found.rule.transition, found.feedback)
    units = partial(units_of, found, len(variables), loglinear)
    starts = (snapshot.workspace.history or {}).values()
    failure = next((start.error for start in starts if isinstance(start, Unknown)), None)
    parameters, levels = steady.parameters, steady.levels
    return Solution(
        Solved(rule, layout, defaults, parameters, levels, roots, loglinear, units, failure)
    )


def _states(found: Perturbation) -> tuple[list[tuple[str, int] | None], tuple[str, ...]]:
    """The name and date that each state holds, if it holds one, and its label."""
    dynamic = found.compiled.dynamic
    meanings = [dynamic.meaning(dynamic.system.variables[row], -1) for row in found.rule.states]
    return meanings, tuple(
        dated_name(*meaning) if meaning else f"expectation {number}(-1)"
        for number, meaning in enumerate(meanings, 1)
    )


def _in_logs(rule: Rule, variables: tuple[str, ...], snapshot: Snapshot) -> Rule:
    place = snapshot.workspace.options.place("loglinear")
    if bad := [name for name, level in zip(variables, rule.steady, strict=False) if not level > 0]:
        raise InputError(
            f"loglinear needs a positive steady state, which {listing(bad)} does not have",
            place,
            hint="drop loglinear, and define the logarithms that you want as variables",
        )
    return rule.in_logs(np.arange(len(rule.steady)) < len(variables))


def _start(
    snapshot: Snapshot, rule: Rule, meanings: list[tuple[str, int] | None], logged_rows: int
) -> tuple[float, ...]:
    """The states' deviations under histval. As in Dynare, a state that it omits is zero."""
    history, start = snapshot.workspace.history, []
    if history is None:
        return ()
    for row, meaning in zip(rule.states.tolist(), meanings, strict=True):
        if meaning is None or snapshot.symbols.get(meaning[0]) is None:
            start.append(0.0)
            continue
        given = history.get((meaning[0], meaning[1] + 1), 0.0)
        level = math.nan if isinstance(given, Unknown) else given
        if row < logged_rows:
            level = math.log(level) if level > 0 else math.nan
        start.append(level - float(rule.steady[row]))
    return tuple(start)


def _defaults(snapshot: Snapshot, start: tuple[float, ...]) -> Defaults:
    if not stochastic.is_stochastic(snapshot):
        return Defaults(start=start)
    options, usual = snapshot.workspace.options, Defaults()
    place = options.place("irf_shocks")
    shocks = (
        snapshot.symbols.require(w, place, Kind.SHOCK).name for w in options.words("irf_shocks")
    )
    band = options.is_on("bandpass_filter") and (options.numbers("passband") or _USUAL_BAND)
    return Defaults(
        variables=snapshot.listed_variables(),
        shocks=tuple(dict.fromkeys(shocks)),
        irf_periods=options.count("irf", 0) or usual.irf_periods,
        relative_irf=options.is_on("relative_irf"),
        simulation_periods=options.count("periods", 0) or usual.simulation_periods,
        drop=options.count("drop", usual.drop),
        lags=options.count("ar", usual.lags),
        hp_filter=options.number("hp_filter", 0.0),
        one_sided_hp_filter=options.number("one_sided_hp_filter", 0.0),
        bandpass_filter=band or (),
        horizons=tuple(map(int, options.numbers("conditional_variance_decomposition"))),
        start=start,
    )
