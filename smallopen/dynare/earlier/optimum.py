"""The parameters that soe optimize chose, as the values of a later command."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from smallopen.dynare.given_values import Changes, SourceValues
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError
from smallopen.estimation.targets import checked_values
from smallopen.output.provenance import StoredSource

_SCENARIO_ONLY = "vs."


def is_optimum(content: Any) -> bool:
    return bool(_optima(content))


def chosen_names(content: Any) -> set[str]:
    """The parameters that an optimum gives to the baseline. It overrules its own --set of them."""
    chosen = next(iter(_optima(content).values()), {}).get("parameters")
    return set(chosen) if isinstance(chosen, Mapping) else set()


def with_optimum(given: SourceValues, content: Any, baseline: ModelSource) -> SourceValues:
    """With the optimum's parameters, on top of the values at which it was found."""
    origin, symbols = given.origin, baseline.symbols
    estimated = dict(origin.fact("values", "estimated", dict) or {})
    optimal = _numbers(origin.fact("values", "optimal", dict) or {}, origin)
    scenarios = origin.made_from.facts.get("scenarios") or {}
    if not isinstance(scenarios, Mapping):
        raise origin.damaged("scenarios")
    by_scenario = []
    for name, optimum in _optima(content).items():
        found = _numbers(optimum.get("parameters"), origin)
        own = {key.removeprefix(_SCENARIO_ONLY): value for key, value in found.items()}
        if optimum.get("osr"):
            # As in Dynare, no parameter followed those that osr chose.
            estimated |= own
        elif name in scenarios:
            by_scenario.append((_changes(scenarios[name], origin), own))
        elif name is None and scenarios:
            optimal |= {key: value for key, value in found.items() if key in own}
            by_scenario += [(_changes(each, origin), own) for each in scenarios.values()]
        else:
            optimal |= own
    checked_values(optimal, origin.name, symbols)
    values = checked_values(estimated, origin.name, symbols)
    return replace(given, estimated=values, optimal=optimal, by_scenario=tuple(by_scenario))


def require_taken(sources: list[ModelSource]) -> None:
    """An optimum that is for a scenario alone does nothing unless that scenario is there."""
    given = sources[0].given
    if not given or not given.by_scenario or given.optimal:
        return
    if not any(given.optimal_for(source.changes) for source in sources):
        scenario = given.by_scenario[0][0]
        words = ",".join(f"{name}={value}" for own in scenario for name, value in own.items())
        raise InputError(
            f"the optimum in {given.origin.name} is for a scenario that is not given",
            hint=f"add --vs {words}",
        )


def _optima(content: Any) -> dict[str | None, Mapping[str, Any]]:
    """By the scenario's name where there is one for each, and otherwise under None."""
    match content:
        case {"optimum": dict(optimum)}:
            return {None: optimum}
        case {"scenarios": list(scenarios)}:
            each = [(s.get("name"), s.get("optimum")) for s in scenarios if isinstance(s, dict)]
            return {str(name): optimum for name, optimum in each if isinstance(optimum, dict)}
    return {}


def _changes(scenario: Any, origin: StoredSource) -> Changes:
    """What made the scenario of the optimum's baseline."""
    if isinstance(scenario, Mapping) and "model" in scenario:
        raise InputError(
            f"a scenario of {origin.name} is another file, which --values cannot follow"
        )
    match scenario:
        case {"overrides": {"macros": dict(macros), "parameters": numbers}}:
            defined = origin.fact("overrides", "macros", dict) or {}
            given = origin.fact("overrides", "parameters", dict) or {}
            return Changes(
                {n: str(x) for n, x in macros.items() if defined.get(n) != x},
                {n: x for n, x in _numbers(numbers, origin).items() if given.get(n) != x},
            )
    raise origin.damaged("scenarios")


def _numbers(content: Any, origin: StoredSource) -> dict[str, float]:
    if not isinstance(content, Mapping) or not all(
        isinstance(x, int | float) and abs(x) < 1e308 for x in content.values()
    ):
        raise origin.damaged("parameters")
    return {str(name): float(value) for name, value in content.items()}
