"""What a perturbation solution hides: kinks, unit roots, and simulations that explode."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from smallopen.diagnosis import tracing
from smallopen.diagnosis.written import Written
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.ignored_bounds import kinks, never_switches
from smallopen.errors import Diagnostic, diagnostic, listing
from smallopen.model.functions import COMPARISONS
from smallopen.model.spelling import spelt
from smallopen.perturbation.simulation import draw_shocks, simulate
from smallopen.perturbation.solve import Perturbation

_KINKED = ("max", "min", "abs", "sign", *COMPARISONS)
_UNIT_ROOT_WITHIN = 1e-6
_MOST_SIMULATED_TERMS = 2e9
_MOST_SIMULATED_PERIODS = 20_000
_EXPLODED = 1e6


def lint_solution(
    snapshot: Snapshot, found: Perturbation, written: Written
) -> Iterator[Diagnostic]:
    yield from _kinks(found, written)
    yield from _explosion(snapshot, found)
    yield from _unit_roots(found, written)


def _kinks(found: Perturbation, written: Written) -> Iterator[Diagnostic]:
    named = written.named_values(found.compiled.system, found.point)
    for node in kinks(written.structure, *_KINKED):
        first, second, *_ = [tracing.value_of(operand, named) for operand in node.operands] + [0.0]
        warning = never_switches(node)
        if math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12):
            message = "has its kink exactly at the steady state, so its slope there is arbitrary"
            warning = replace(warning, message=f"{spelt(node)} {message}")
        yield warning


def _explosion(snapshot: Snapshot, found: Perturbation) -> Iterator[Diagnostic]:
    rule, options = found.rule, snapshot.options
    periods = options.count("periods", 0)
    if rule.second is None or not periods or options.is_on("pruning"):
        return
    rule = rule.keeping(rule.states)
    affordable = _MOST_SIMULATED_TERMS / max(
        len(rule.steady) * rule.first.shape[1] ** rule.order, 1
    )
    periods = int(min(periods, affordable, _MOST_SIMULATED_PERIODS))
    shocks = draw_shocks(rule, periods, 1, np.random.default_rng(0))
    usual = np.abs(simulate(rule, shocks)).max(initial=0)
    tame = (np.abs(simulate(rule, shocks, pruning=False)) <= _EXPLODED * usual).all(axis=(1, 2))
    if not tame.all():
        yield diagnostic(
            "warning",
            f"without pruning, a simulation at order {rule.order} explodes "
            f"(a trial did in period {int(tame.argmin()) + 1})",
            options.place("periods"),
            hint="add the option pruning, or make the shocks smaller",
        )


def _unit_roots(found: Perturbation, written: Written) -> Iterator[Diagnostic]:
    rule, variables = found.rule, found.compiled.system.variables
    roots, vectors = np.linalg.eig(rule.transition)
    reach = np.abs(rule.on_states @ vectors[:, np.abs(np.abs(roots) - 1) < _UNIT_ROOT_WITHIN])
    moved = (reach > 1e-7 * reach.max(axis=0, initial=0)).any(axis=1)
    names = [n for n, m in zip(variables, moved, strict=False) if m and written.symbols.get(n)]
    if names:
        yield diagnostic(
            "note",
            f"a unit root moves {listing(names)}: shocks can have a permanent effect",
            written.symbols[names[0]].position,
            hint="such a variable has no unconditional moments, and its steady state is not unique",
        )
