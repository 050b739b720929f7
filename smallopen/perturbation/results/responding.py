"""Impulse responses by name, to shocks of the size that the caller asks for."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TypeAlias

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError, listing
from smallopen.language.lists import name_of
from smallopen.model.labels import Labels
from smallopen.output.result import Names, choose
from smallopen.perturbation import responses
from smallopen.perturbation.bounded import METHOD, Bounded, multiple_near
from smallopen.perturbation.results import analyses
from smallopen.perturbation.results.bounded import BoundedResponses, responses_at_bounds
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.percent import Percent
from smallopen.perturbation.results.series import Responses

Size: TypeAlias = float | str | Mapping[str, float]
_NO_IMPACT = 1e-9
"""A variable that moves by less than this share of its unit does not move."""


def responses_of(
    solution: Solved,
    shocks: Names | None,
    variables: Names | None,
    periods: int,
    size: Size | None,
    deviations: float,
    percent: bool = False,
) -> Responses:
    solution = solution.reporting(variables, sums=True)
    held, shown = solution.select(variables)
    if size is None and deviations == 1 and solution.defaults.relative_irf:
        size = 100.0 if solution.rule.second is None else 0.01
    is_target = isinstance(size, str | Mapping)
    names = _shocks_to_show(solution, shocks, size is not None and not (is_target and not shocks))
    if isinstance(size, str | Mapping):
        item, move = target_of(size)
        solution = solution.reporting([item], sums=True)
        names, impulses, after = _moving(solution, names, item, move, may_skip=not shocks)
    else:
        places = [solution.layout.shocks.index(name) for name in names]
        impulses = deviations * responses.impulses(solution.rule.covariance, places, size)
        after = f"of {deviations:g} standard deviation{'s' * (deviations != 1)}"
        after = after if size is None else f"of {size:g}"
    analyses.require_size(periods, len(solution.rule.steady) * len(names))
    unbounded = arrays = _responses(solution, impulses, periods)
    if solution.honours_bounds:
        arrays, binding = responses_at_bounds(solution.bounded(), names, impulses, periods)
        after += f", {METHOD}"
    paths = dict(zip(names, arrays, strict=True))
    measure = "Log deviations" if solution.loglinear and not percent else "Deviations"
    origin = "the steady state" if solution.rule.second is None else "the expected path"
    note = f"{measure} from {origin}, after a shock {after}."
    found = Responses(
        {shock: analyses.with_sums(solution, path, held) for shock, path in paths.items()},
        shown,
        solution.layout.long_names,
        note + analyses.unlogged_note(solution, shown) * (not percent),
        {shock: analyses.still_in(solution, path.T) for shock, path in paths.items()},
    )
    if solution.honours_bounds:
        beside = (analyses.with_sums(solution, path, held) for path in unbounded)
        found = BoundedResponses(
            **vars(found), unbounded=dict(zip(names, beside, strict=True)), binding=binding
        )
    return found.in_percent(Percent.of(solution, held)) if percent else found


def target_of(size: str | Mapping[str, float]) -> tuple[str, float]:
    """The variable or expression, and by how much it is to move."""
    pairs = [size.rpartition("=")[::2]] if isinstance(size, str) else list(size.items())
    try:
        ((item, number),) = pairs
        move = float(number)
    except (TypeError, ValueError):
        item, move = "", math.nan
    if not (item.strip() and move and math.isfinite(move)):
        raise InputError(
            f"cannot read the size {size}",
            hint="name one variable or expression and a move other than zero, as in rate=0.25",
        )
    return item.strip(), move


def _responses(solution: Solved, impulses: Matrix, periods: int) -> Tensor:
    """By impulse, variable and period."""
    paths = responses.impulse_responses(solution.rule, impulses, periods).transpose(1, 2, 0)
    analyses.require_finite(paths, "a response", "shorten the horizon, or use a smaller --size")
    return paths


def _moving(
    solution: Solved, shocks: tuple[str, ...], item: str, move: float, may_skip: bool
) -> tuple[tuple[str, ...], Matrix, str]:
    """The shocks that move `item` on impact, their impulses that move it so far, and the words."""
    rule, layout, name = solution.rule, solution.layout, name_of(item)
    if len(solution.select([item]).held) != 1:
        raise InputError(f"--size takes one variable or expression, not {item}")
    labels = Labels.of(layout.long_names)
    places = [layout.shocks.index(shock) for shock in shocks]
    usual = np.sqrt(rule.covariance.diagonal()[places])
    impulses = (
        responses.impulses(rule.covariance, places, 1.0) * np.where(usual > 0, usual, 1.0)[:, None]
    )
    noise, scaled = _NO_IMPACT * solution.units[layout.rows([name])[0]], dict[str, Matrix]()
    bounded = solution.bounded() if solution.honours_bounds else None
    for shock, impulse in zip(shocks, impulses, strict=True):

        def impact(
            multiple: float, impulse: Matrix = impulse, bounded: Bounded | None = None
        ) -> float:
            if bounded:
                paths = bounded.simulate(multiple * impulse[None, None], review=False).gaps[:, 0].T
            else:
                paths = _responses(solution, multiple * impulse[None], 1)[0]
            return float(analyses.with_sums(solution, paths, [name])[name][0])

        multiple = responses.multiple_for(impact, move, rule.order, noise)
        if multiple is not None and bounded:
            multiple = multiple_near(partial(impact, bounded=bounded), move, multiple)
        if multiple is not None and not math.isfinite(multiple):
            where = "within the bounds" if bounded else f"at order {rule.order}"
            raise InputError(
                f"{where}, no size of {shock} moves {name} by {move:g} on impact",
                hint="ask for a smaller move, or for one in the other direction",
            )
        scaled |= {} if multiple is None else {shock: multiple * impulse}
    if idle := [shock for shock in shocks if shock not in scaled]:
        message = f"{name} does not move on impact after {listing(idle)}"
        if not (scaled and may_skip):
            raise InputError(message, hint="size the shock by another variable, or by a number")
        notes.warn(f"{message}, whose responses are therefore left out")
    amount = f"{move:g} {labels.units.get(name, '')}".replace(" %", "%", 1).strip()
    words = f"that moves {labels.title(name, ())} by {amount} on impact"
    return tuple(scaled), np.array(list(scaled.values())), words


def _shocks_to_show(solution: Solved, wanted: Names | None, sized: bool) -> tuple[str, ...]:
    everything = solution.layout.shocks
    variances = dict(zip(everything, np.diag(solution.rule.covariance), strict=True))
    if wanted is not None and (names := choose(wanted, everything, "shock")):
        if not sized and (still := [name for name in names if not variances[name]]):
            notes.warn(
                f"{listing(still)} has no variance, so its responses are zero",
                hint="give it one in a shocks block, or set the impulse with --size",
            )
        return names
    candidates = solution.defaults.shocks or everything
    names = tuple(name for name in candidates if variances[name]) or (candidates if sized else ())
    if not names:
        raise InputError(
            "no shock has a variance, so there is no response to show",
            hint="add a shocks block, or set the impulse with --size",
        )
    return names
