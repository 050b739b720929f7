"""How plausible a mistake is: the log of its odds is a weighted sum of the evidence for it.

The weights in `weights.py` began as judgement, and were adjusted by a conditional logit on mistakes
in half of the public models. docs/errors.md gives the rates on the other half.
"""

import math
from collections.abc import Mapping

import numpy as np

from smallopen.arrays import Vector
from smallopen.diagnosis.roots import CURRENT, model_of
from smallopen.diagnosis.search.draft import Draft
from smallopen.diagnosis.search.edits import Line, Role
from smallopen.diagnosis.search.style import Evidence
from smallopen.diagnosis.search.trials import Solved, Trial
from smallopen.diagnosis.search.weights import WEIGHTS

_ROUGH, _EXACT = 1e-3, 1e-7
"""A starting value that misses by less than the first share is good, and by the second exact."""
_UNIT_ROOT = 1e-6
_BARELY = 5e-3


def score(evidence: Evidence) -> float:
    return sum(WEIGHTS[kind] * amount for kind, amount in evidence.items())


def of_fit(trial: Trial, draft: Draft) -> Evidence:
    """How much nearer the user's own values come to being a steady state."""
    if draft.is_closed and not draft.rest:
        return {"restores the closed form": 1.0}
    before, after = draft.misses(draft.gaps), draft.misses(trial.gaps)
    gain = float(np.log((before + _ROUGH) / (after + _ROUGH)).sum())
    exact = int((after < _EXACT).sum() - (before < _EXACT).sum())
    return {
        "fits the guesses better": damped(max(gain, 0)),
        "fits the guesses worse": damped(max(-gain, 0)),
        "makes the guesses exact": damped(exact),
        "restores the guesses": float(draft.failing.any() and draft.all_hold(trial.gaps)),
    }


def of_changes(
    line: Line, values: Mapping[str, float], draft: Draft, bounded: frozenset[str]
) -> Evidence:
    """Parameters are mostly positive and of modest size, and some lie between 0 and 1."""
    own = draft.own.values
    changed = {n: x for n, x in values.items() if n not in draft.variables}
    in_range = [(0 <= x <= 1) - (0 <= own[n] <= 1) for n, x in changed.items() if n in bounded]
    negative = [(x < 0) - (own[name] < 0) for name, x in changed.items()]
    evidence = {
        "back in range": float(np.sign(sum(in_range))),
        "negative parameters": damped(sum(negative)),
        "in a parameter's formula": float(line.role is Role.PARAMETER and line.number is None),
        "in steady_state_model": float(line.role is Role.STEADY),
        "set on the command line": float(line.name in draft.written.overrides),
    }
    if (old := line.number) is not None and line.role is not Role.STEADY:
        new = values.get(line.name, old)
        evidence["a large number made small"] = math.log(max(abs(old), 3) / max(abs(new), 3))
        evidence["a number changed much"] = abs(math.log(abs(new / old))) if old * new else 0.0
        is_free = line.name not in bounded
        evidence["a response raised above one"] = float(is_free and 0.1 < old <= 1 < new <= 2)
        evidence["a share of exactly one"] = float(old == 1 and not is_free)
        evidence["a parameter of zero"] = float(old == 0)
        is_rate = 1 < old < 1.2 and new < 0.2
        is_annual = (0.03 < old < 0.3 and math.isclose(new, old / 4)) or (
            0.8 < old < 1.2 and math.isclose(new, old**0.25)
        )
        evidence["looks like a rate"] = float(is_rate or is_annual)
    return evidence


def of_solution(solved: Solved, draft: Draft) -> Evidence:
    """What is odd in a solution. Only differences between solutions tell anything."""
    roots = solved.outcome.roots
    roots = roots[np.isfinite(roots) & (roots != 0)]
    distance = np.abs(np.log(np.abs(roots)))
    is_unit = distance < _UNIT_ROOT
    lasting, angle = np.exp(-distance), np.abs(np.angle(roots))
    return {
        "roots barely stable": float(np.log(np.maximum(_BARELY / distance[~is_unit], 1)).sum()),
        "unit roots": float(is_unit.sum()),
        "roots that alternate": float(lasting[angle > np.pi / 2].sum()),
        "roots that cycle": float((lasting * np.sin(angle)).sum()),
        "perverse responses": _perverse_responses(solved, draft),
        "far from the guesses": 0.0 if draft.is_closed else _distance(solved.levels, draft),
        "negative levels": float(sum(level < -1e-8 for level in solved.levels.values())),
    }


def _perverse_responses(solved: Solved, draft: Draft) -> float:
    """In how many equations a push to the right side would lower the variable on the left."""
    model, rule = model_of(solved.slopes), solved.outcome.rule
    assert rule is not None
    impact = np.linalg.pinv(model.current_given(rule[model.forward]))
    pairs = [(row, draft.columns[name]) for row, name in draft.subjects.items()]
    return float(sum(impact[j, i] * solved.slopes[CURRENT, i, j] < -1e-9 for i, j in pairs))


def _distance(levels: Mapping[str, float], draft: Draft) -> float:
    guesses = {name: draft.own.values[name] for name in draft.written.guesses if name in levels}
    misses: Vector = np.array([abs(levels[n] / x - 1) for n, x in guesses.items() if abs(x) > 0])
    return float(np.log(np.minimum(misses, 10) / 0.01 + 1).sum() / math.sqrt(len(misses) or 1))


def damped(amount: float) -> float:
    """Pieces of evidence of one kind are far from independent."""
    return math.copysign(math.log1p(abs(amount)), amount)
