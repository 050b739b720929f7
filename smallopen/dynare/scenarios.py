"""What is common to all work on a baseline and its scenarios."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from smallopen.dynare.source import ModelSource
from smallopen.errors import SoeError, diagnostic

BASELINE = "baseline"


@contextmanager
def in_scenario(name: str, names: Collection[str]) -> Iterator[None]:
    """Where there are several scenarios, add to a failure which of them it happened in."""
    try:
        yield
    except SoeError as error:
        if len(names) > 1:
            error.related += (diagnostic("note", f"this happened in the scenario {name}"),)
        raise


def own_changes(scenario: ModelSource, baseline: ModelSource) -> list[str]:
    """The names that the scenario sets for itself."""
    own, shared = ({**each.macros, **each.overrides} for each in (scenario, baseline))
    return sorted(
        name
        for name in scenario.varied
        if name not in baseline.varied or own.get(name) != shared.get(name)
    )
