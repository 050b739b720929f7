"""Overrides of a shock's size or of a correlation, which are named stderr(e) and corr(e,u)."""

from collections.abc import Mapping

from smallopen.errors import InputError
from smallopen.estimation.targets import Target
from smallopen.model.covariances import Pair, pair
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind


def is_shock_size(name: str, structure: Structure) -> bool:
    """Whether it is that of the model's shocks, or of its series' measurement errors."""
    if "(" not in name or not (target := Target.of_label(name)).keyword:
        return False
    groups = structure.symbols.names(Kind.SHOCK), structure.observed
    return any(len(set(target.names).intersection(g)) == len(target.names) for g in groups)


def shock_sizes(overrides: Mapping[str, float]) -> dict[Pair, float]:
    """Standard deviations and correlations by pair of names. A later one wins."""
    sizes = {}
    for name, value in overrides.items():
        if "(" in name and (target := Target.of_label(name)).keyword:
            if target.keyword == "stderr" and value < 0:
                raise InputError(f"{name} is a standard deviation, and cannot be {value:g}")
            if target.keyword == "corr" and abs(value) > 1:
                raise InputError(f"{name} must lie between -1 and 1, and cannot be {value:g}")
            sizes[pair(target.names[0], target.names[-1])] = value
    return sizes


def spellings(sizes: Mapping[Pair, float]) -> dict[str, float]:
    """The same by each label that estimated_params may give it."""
    return {
        f"stderr({a})" if a == b else f"corr({a},{b})": value
        for names, value in sizes.items()
        for a, b in (names, names[::-1])
    }
