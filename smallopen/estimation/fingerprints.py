"""Digests of all that a run's draws depend on, so that only the same run is ever resumed.

Comments, layout and what follows the estimation in the file do not count.
"""

import hashlib
from collections.abc import Iterable, Iterator

from smallopen.arrays import Vector
from smallopen.estimation.posterior import Posterior
from smallopen.language import syntax
from smallopen.script.case import Case
from smallopen.script.scope import Unknown

_BLOCKS = ("observation_trends", "ramsey_model", "ramsey_policy", "discretionary_policy")
_OPTIONS = "lik_init loglinear prefilter qz_criterium nocheck".split()


def of_equations(case: Case) -> str:
    return _digest(_words(case.program.structure.statements))


def of_likelihood(posterior: Posterior) -> dict[str, str]:
    """Each part under the words by which messages call it."""
    case, sample = posterior.case, posterior.sample
    state, settings = case.state, case.state.options.settings
    blocks = tuple(passed.command for passed in state.all_passed(*_BLOCKS))
    parameters = [item for item in state.scope.parameters.items() if item[0] not in posterior.names]
    entries = (parameters, state.covariances.values.items(), state.covariances.correlations.items())
    known = [sorted(item for item in part if not isinstance(item[1], Unknown)) for part in entries]
    options = [(name, settings[name].text) for name in _OPTIONS if name in settings]
    return {
        "equations": of_equations(case),
        "calibration": _digest([*known, *_words(blocks)]),
        "data": _digest([sample.names, sample.values.tolist(), sample.first, sample.presample]),
        "filter options": _digest(options),
    }


def of_run(posterior: Posterior, start: Vector, choices: object) -> dict[str, str]:
    """`choices` are the settings of the search and the sampler, with a repr that shows them all."""
    priors = [
        (item.name, item.low, item.high, item.jump, prior.shape, prior.mean, prior.std, prior.low)
        for item, prior in zip(posterior.estimated, posterior.priors, strict=True)
    ]
    levels = posterior.case.state.scope.levels.items()
    guesses = sorted((name, f"{x:.6g}") for name, x in levels if not isinstance(x, Unknown))
    return {
        **of_likelihood(posterior),
        "priors": _digest([*priors, *(ends.tolist() for ends in posterior.support)]),
        "starting values": _digest([start.tolist(), guesses]),
        "sampler settings": _digest([choices]),
    }


def differences(first: dict[str, str], second: dict[str, str]) -> list[str]:
    """The parts of `first` that `second` does not share."""
    return [part for part, digest in first.items() if second.get(part) != digest]


def _digest(items: Iterable[object]) -> str:
    return hashlib.sha256("\n".join(map(repr, items)).encode()).hexdigest()[:32]


def _words(statements: Iterable[syntax.Statement]) -> Iterator[object]:
    pending: list[object] = list(statements)
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            yield len(item)
            pending += item
        elif fields := getattr(item, "__dataclass_fields__", None):
            yield type(item).__name__
            pending += (getattr(item, name) for name in fields if name != "position")
        else:
            yield item
