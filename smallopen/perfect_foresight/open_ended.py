"""Paths that go on for ever, of which only the start is wanted."""

from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Matrix
from smallopen.errors import ConvergenceError, diagnostic, listing
from smallopen.perfect_foresight.review import bindings
from smallopen.perfect_foresight.solve import determined, solve_path
from smallopen.perfect_foresight.transition import Transition

_FURTHER_PERIODS = (100, 200, 400, 800, 1600)
_UNCHANGED = 1e-7
"""As a share of a variable's largest move."""
_NOTABLE = 1e-4
_NOISE = 1e-11


def solve_open_ended(problem: Transition) -> Transition:
    """Solve ever further ahead, until the problem's own periods no longer depend on how far.

    The result is longer than the problem.
    """
    if problem.onward is None:
        return determined(solve_path(problem))
    wanted = problem.periods
    found = solve_path(problem.with_periods(wanted + _FURTHER_PERIODS[0]))
    for further in _FURTHER_PERIODS[1:]:
        earlier = found.levels[:wanted]
        found = solve_path(_continued(found, wanted + further))
        moves = np.abs(found.levels[:wanted] - found.terminal).max(axis=0)
        changes = np.abs(found.levels[:wanted] - earlier).max(axis=0)
        changes -= _NOISE * (1 + np.abs(found.terminal))
        if (changes <= _UNCHANGED * moves).all():
            break
    found = determined(found)
    unsettled = zip(found.variables, changes > _NOTABLE * moves, strict=True)
    if names := [name for name, far in unsettled if far]:
        notes.warn(
            f"the path has not settled: {listing(names, 5)} would change with a horizon longer than"
            f" the {found.periods:,} periods that were solved",
            hint="give terminal conditions with endval, or use smaller shocks",
        )
    return found


def extended_path(problem: Transition, shocks: Matrix) -> tuple[Matrix, dict[str, Flags]]:
    """The levels by period, with one period for each row of `shocks`, and where constraints bind.

    Each row comes as a surprise, and no shock is expected after it (Fair and Taylor, 1983).
    """
    size, steps = len(problem.variables), []
    at_rest, cut_short = _binding_at_end(problem.at_rest(problem.path[:, -1])), []
    for period, surprise in enumerate(shocks, 1):
        problem.path[size:, 1] = surprise
        try:
            found = solve_path(problem)
        except ConvergenceError as error:
            where = f"this is the path that is expected in period {period} of the extended path"
            error.related += (diagnostic("note", where),)
            raise
        if period == 1:
            found = determined(found)
        if found.onward and _binding_at_end(found) != at_rest:
            cut_short.append(period)
        longer = _continued(found, found.periods + 1)
        steps.append(replace(found, path=longer.path[:, :3].copy(), onward=None))
        problem = replace(found, path=longer.path[:, 1:])
    if cut_short:
        notes.warn(
            f"the path that is expected in period {cut_short[0]} has not settled: at its end, the"
            " constraints that bind are not those of the steady state",
            hint=f"raise solver_periods, which is {problem.periods}",
        )
    binds = {
        each[0].name: np.concatenate([binding.binds for binding in each])
        for each in zip(*map(bindings, steps), strict=True)
    }
    return np.vstack([step.levels for step in steps]), binds


def _binding_at_end(found: Transition) -> list[bool]:
    return [bool(binding.binds[-1]) for binding in bindings(found)]


def _continued(found: Transition, periods: int) -> Transition:
    """With more periods, which the first-order rule fills in as a guess."""
    longer, rule = found.with_periods(periods), found.onward
    levels = longer.levels
    for t in range(found.periods, periods):
        levels[t] = levels[t - 1]
        if rule:
            levels[t] = rule.steady + rule.on_states @ (levels[t - 1] - rule.steady)[rule.states]
    return longer
