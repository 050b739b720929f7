"""From a steady state or a rule to the result by name, with the file's options as defaults."""

import math
import re
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from smallopen import notes
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.program import Program
from smallopen.dynare.solving.ignored_bounds import ignored_bounds
from smallopen.dynare.solving.regimes import system_to_solve
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.model.symbols import Kind, Symbols
from smallopen.perturbation.first_order import roots_of
from smallopen.perturbation.results.layout import Defaults, Layout, Meaning, Solved, states_of
from smallopen.perturbation.rule import Rule
from smallopen.perturbation.solve import Perturbation, require_positive
from smallopen.perturbation.units import units_of
from smallopen.steady.result import NOISE, SteadyState
from smallopen.steady.search import tiny_levels

_USUAL_BAND = (6.0, 32.0)
_LAST_BITS = 1e-18


def named_steady_state(
    program: Program, workspace: Workspace, compiled: CompiledSystem, point: list[float]
) -> SteadyState:
    names = compiled.system.variables
    # A parameter that steady_state_model has computed can be a rounded zero too.
    others = [0.0 if _LAST_BITS < abs(x) < NOISE else x for x in point[len(names) :]]
    tiny = frozenset(names[slot] for slot in tiny_levels(compiled, point[: len(names)] + others))
    return replace(_named_point(program, workspace, compiled, point), tiny=tiny)


def _named_point(
    program: Program, workspace: Workspace, compiled: CompiledSystem, point: list[float]
) -> SteadyState:
    declared, slots = program.structure.system, compiled.system.slots
    levels = dict(zip(declared.variables, point, strict=False))
    parameters = {name: point[slots[name]] for name in declared.parameters}
    for name in compress(parameters, map(math.isnan, parameters.values())):
        if isinstance(value := workspace.scope.parameters.get(name), Unknown):
            notes.warn(
                f"the unused parameter {name} has no value: {value.error.message}",
                value.error.location,
            )
    return SteadyState(
        levels, parameters, program.structure.long_names.copy(), frozenset(), program.listed
    )


def named_rule(
    program: Program,
    workspace: Workspace,
    command: syntax.Command | None,
    found: Perturbation,
    loglinear: bool | None = None,
) -> Solved:
    steady = _named_point(program, workspace, found.compiled, found.point)
    variables, reported = tuple(steady.levels), tuple(program.structure.system.reported)
    declared = variables[: len(variables) - len(reported)]
    has_auxiliaries = len(found.rule.steady) > len(variables)
    rule = found.rule.keeping(np.arange(len(variables))) if has_auxiliaries else found.rule
    is_callers = loglinear is not None
    if loglinear is None:
        loglinear = workspace.options.is_on("loglinear")
    if loglinear:
        require_positive(rule.steady, declared, workspace.options.place("loglinear"))
        # As in Dynare, the file's loglinear takes a linear model at order 1.
        order = 1 if rule.second is None and not is_callers else rule.order
        in_logs = rule.of_order(order).in_logs(np.arange(len(rule.steady)) < len(declared))
        rule = replace(in_logs, order=rule.order)
    key = (states_of, found.compiled, found.rule.states.tobytes())
    meanings, states = program.cached(key, lambda: states_of(found))
    shocks, rewritten = (
        found.compiled.system.shocks,
        program.cached(_rewritten, lambda: _rewritten(program)),
    )
    layout = Layout(variables, states, shocks, steady.long_names, reported, rewritten)
    if reported and workspace.history is not None:
        meanings = _known_at_start(program, workspace, meanings)
    start = _start(workspace, rule, meanings, len(declared) * loglinear)
    defaults = _defaults(command, workspace, start) if command else Defaults(start=start)
    if program.listed:
        defaults = replace(defaults, variables=program.listed)
    starts = (workspace.history or {}).values()
    return Solved(
        rule,
        layout,
        defaults,
        steady.parameters,
        steady.levels,
        partial(roots_of, found.rule.transition, found.feedback),
        loglinear,
        Lazy(partial(units_of, found, len(variables), loglinear)),
        start_failure=next((start.error for start in starts if isinstance(start, Unknown)), None),
        ignored_bounds=tuple(warning.message for warning in ignored_bounds(program.structure)),
        shock_groups=program.shock_groups,
        measurement_errors=_measurement_errors(program, workspace, declared),
    )


def _measurement_errors(
    program: Program, workspace: Workspace, declared: tuple[str, ...]
) -> dict[str, float]:
    entries = workspace.covariances.values
    given = {first for first, _ in entries}.union(program.structure.observed)
    names = list(filter(given.__contains__, declared))
    variances = {name: entries.get((name, name), 0.0) for name in names}
    errors = {name: math.nan if isinstance(x, Unknown) else x for name, x in variances.items()}
    return errors if any(errors.values()) else {}


def _rewritten(program: Program) -> tuple[str, ...]:
    structure = program.structure
    return tuple(s.name for s in structure.symbols if s.trend or s.name in structure.predetermined)


def _known_at_start(
    program: Program, workspace: Workspace, meanings: list[Meaning]
) -> list[Meaning]:
    """A lag that only reported variables read starts at the steady state, unless histval has it."""
    dynamic = system_to_solve(program.plain, workspace).dynamic
    known = {dynamic.meaning(dynamic.system.variables[row], -1) for row in dynamic.states}
    known.update((name, period - 1) for name, period in workspace.history or ())
    return [meaning if meaning in known else None for meaning in meanings]


def _start(
    workspace: Workspace, rule: Rule, meanings: list[Meaning], logged_rows: int
) -> tuple[float, ...]:
    """The states' deviations under histval. As in Dynare, a state that it omits is zero.

    Under loglinear, the states that hold earlier lags stay in levels. A rule of order 1 takes their
    deviation as the steady state times that of the logarithm.
    """
    history, start = workspace.history, []
    if history is None:
        return ()
    for row, meaning in zip(rule.states.tolist(), meanings, strict=True):
        if meaning is None or (kind := workspace.scope.symbols.kind_of(meaning[0])) is None:
            start.append(0.0)
            continue
        given = history.get((meaning[0], meaning[1] + 1), 0.0)
        level = math.nan if isinstance(given, Unknown) else given
        steady, log = float(rule.steady[row]), math.log(level) if level > 0 else math.nan
        if row < logged_rows:
            start.append(log - steady)
        elif logged_rows and rule.second is None and kind is Kind.VARIABLE:
            start.append(steady * (log - math.log(steady)))
        else:
            start.append(level - steady)
    return tuple(start)


def _defaults(command: syntax.Command, workspace: Workspace, start: tuple[float, ...]) -> Defaults:
    options, usual = workspace.options, Defaults()
    place = options.place("irf_shocks")
    shocks = (
        workspace.scope.symbols.require(w, place, Kind.SHOCK).name
        for w in options.words("irf_shocks")
    )
    band = options.is_on("bandpass_filter") and (options.numbers("passband") or _USUAL_BAND)
    return Defaults(
        variables=listed_variables(command, workspace.scope.symbols),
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


def listed_variables(command: syntax.Command | None, symbols: Symbols) -> tuple[str, ...]:
    """The variables that the command names after its options."""
    names = []
    for argument in command.arguments if command else ():
        if not symbols.get(argument.name) and re.fullmatch(r"MULT_\d+", argument.name):
            notes.note(f"soe does not report the multiplier {argument.name}", argument.position)
        else:
            names.append(symbols.require(argument.name, argument.position, Kind.VARIABLE).name)
    return tuple(dict.fromkeys(names))
