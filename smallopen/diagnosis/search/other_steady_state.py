"""A steady state that is not the one meant, and the search for another."""

import math
from collections.abc import Mapping

import numpy as np

from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.trials import Budget, Trials
from smallopen.errors import SoeError, listing
from smallopen.perturbation.solve import perturb

_VANISHED = 1e-6
_FAR_FROM_NUMBER, _FAR_FROM_FORMULA = 3.0, 1.01
"""As ratios. A starting value that is computed from parameters is meant more exactly."""
_SCALINGS = (0.5, 0.2, 2.0, 0.05, 5.0, 20.0, 0.01)
_WORK = 400_000
_MOST_SHOWN = 4


def vanished(levels: Mapping[str, float], draft: Draft) -> list[str]:
    """The variables that are zero although their starting values are not."""
    own = draft.own.values
    return [name for name, level in levels.items() if abs(level) < _VANISHED * abs(own[name])]


def departure(draft: Draft) -> str | None:
    """Where the steady state that was found is far from the starting values, as "c = 0 for 1"."""
    if draft.is_closed or draft.is_linear or not draft.rest:
        return None
    far, gone = [], vanished(draft.reached, draft)
    for line in {line.name: line for line in draft.formulas.lines}.values():
        guess = draft.own.values[line.name]
        if line.name in draft.reached and abs(guess) > 0:
            level = 0.0 if line.name in gone else draft.reached[line.name]
            limit = _FAR_FROM_FORMULA if line.number is None else _FAR_FROM_NUMBER
            if not 1 / limit < level / guess < limit:
                order = line.name not in gone, line.number is not None
                far.append((order, f"{line.name} = {level:.5g} (initval {guess:.5g})"))
    return listing((text for _, text in sorted(far, key=lambda x: x[0])), _MOST_SHOWN) or None


def is_trivial(draft: Draft) -> bool:
    return bool(vanished(draft.reached, draft)) or not any(draft.reached.values())


def another(trials: Trials) -> dict[str, float] | None:
    """Another steady state, with a unique stable solution around it, from scaled guesses."""
    draft, trials.budget = trials.draft, Budget(_WORK)
    if draft.is_closed or draft.is_linear or not draft.is_plain:
        return None
    guess = np.array([draft.own.values[name] for name in draft.variables])
    positive = np.where(guess == 0, 1.0, np.abs(guess))
    starts = [guess] if (guess > 0).all() else [guess, positive]
    seen = [np.array(list(draft.reached.values()))] if draft.rest else []
    for start in (start * factor for factor in (1, *_SCALINGS) for start in starts):
        levels = trials.steady_state_from(start) if trials.budget else None
        if not levels or any(np.allclose(list(levels.values()), x, 1e-4, 1e-6) for x in seen):
            continue
        seen.append(np.array(list(levels.values())))
        keeps_signs = all(x * levels[n] > 0 for n, x in zip(levels, guess, strict=True) if x)
        if (
            (keeps_signs or not draft.rest)
            and not vanished(levels, draft)
            and _is_determinate(levels, trials)
        ):
            return levels
    return None


def _is_determinate(levels: Mapping[str, float], trials: Trials) -> bool:
    compiled = trials.draft.compiled
    no_risk = np.zeros((len(compiled.system.shocks),) * 2)
    try:
        perturb(compiled, trials.draft.point_with(levels), no_risk, 1, trials.stable_up_to)
    except SoeError:
        return False
    return all(map(math.isfinite, levels.values()))
