"""The keywords `vs` and `label`: the same job for a baseline and for each scenario."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, cast, overload

from smallopen.api.model import Model, P, source_of
from smallopen.dynare.scenarios import BASELINE, in_scenario
from smallopen.dynare.source import ModelSource, Value, macro_text, require_used
from smallopen.errors import InputError
from smallopen.output.comparison import Comparison
from smallopen.output.provenance import Provenance, gathering
from smallopen.output.result import R, Result, provenance_of, stamped

if TYPE_CHECKING:
    from smallopen.dynare.earlier.result import EarlierResult

Scenarios: TypeAlias = Mapping[str, Model] | Sequence[Mapping[str, Value]] | Mapping[str, Value]
"""Models by name, or a list of the changes that make each scenario, or the changes of just one."""


class Comparable(Protocol[P, R]):
    """A function that returns a `Comparison` if it is given scenarios."""

    @overload
    def __call__(self, model: Model, *args: Any, vs: Scenarios, **more: Any) -> Comparison[R]: ...
    @overload
    def __call__(self, *args: P.args, **more: P.kwargs) -> R: ...


def comparable(job: Callable[P, R | Comparison[R]]) -> Comparable[P, R]:
    """Decorate a public function that has `vs`. Its result remembers all the files it has read."""

    def reusable(argument: Any) -> Any:
        # Every scenario reads the arguments, and the first would use an iterator up.
        return tuple(argument) if isinstance(argument, Iterator) else argument

    @wraps(job)
    def call(*args: Any, **keywords: Any) -> Result:
        with gathering(overall := Provenance()):
            result = job(*map(reusable, args), **{k: reusable(x) for k, x in keywords.items()})
        own = provenance_of(result)
        return stamped(result, replace(own, inputs=own.inputs | overall.inputs))

    return cast(Comparable[P, R], call)


def sources_of(
    model: Model,
    vs: Scenarios | None,
    label: str = BASELINE,
    earlier: "EarlierResult | None" = None,
    *,
    at: bool = False,
    also_read: Collection[str] | None = (),
) -> dict[str, ModelSource]:
    """The baseline and then the scenarios, by name, at the values of the `earlier` result.

    With `at`, they also take its --at. A change must be to a name that the model uses, or that is
    in `also_read`. If that is None, the caller checks the changes itself.
    """
    baseline = earlier.applied_to(source_of(model), at=at) if earlier else source_of(model)
    scenarios = {}
    if isinstance(vs, Mapping) and any(isinstance(each, Model) for each in vs.values()):
        for name, each in vs.items():
            if not (name and isinstance(each, Model)):
                raise InputError("vs takes either models by name or changes, and not a mixture")
            scenarios[name] = source_of(each)
    else:
        listed = cast(Sequence[Mapping[str, Value]], [vs] if isinstance(vs, Mapping) else vs or ())
        for changes in filter(None, listed):
            if not isinstance(changes, Mapping):
                raise TypeError(f"vs takes dicts, such as {{'phi': 3}}, and not {vs!r}")
            scenarios[_scenario_name(changes)] = source = baseline.changed(changes)
            if also_read is not None:
                require_used([source], either=[n for n in changes if n not in also_read])
    if label in scenarios:
        raise InputError(f"a scenario cannot be called {label}, which is the baseline's name")
    if earlier:
        scenarios = {n: earlier.applied_beside(s, baseline, at=at) for n, s in scenarios.items()}
    return {label: baseline, **scenarios}


def compared(
    sources: Mapping[str, ModelSource], work: Callable[[ModelSource, str], R]
) -> R | Comparison[R]:
    """The result of `work(source, name)` for the baseline alone, or for all side by side."""
    results = {}
    for name, source in sources.items():
        with in_scenario(name, sources), gathering(made_from := source.provenance()):
            result = work(source, name)
        results[name] = stamped(result, made_from, **provenance_of(result).facts)
    return Comparison(results) if len(results) > 1 else results.popitem()[1]


def _scenario_name(changes: Mapping[str, Value]) -> str:
    return ",".join(f"{name}={macro_text(value)}" for name, value in changes.items())
