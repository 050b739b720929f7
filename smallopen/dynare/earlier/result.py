"""The result that --values or --posterior names, and its values and overrides in a new job."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from smallopen import notes
from smallopen.dynare.earlier.optimum import chosen_names, is_optimum, with_optimum
from smallopen.dynare.given_values import SourceValues
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError, listing
from smallopen.estimation.draws import GivenPosterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.store import Store
from smallopen.estimation.targets import checked_values
from smallopen.output import provenance
from smallopen.output.json_files import GivenValues, read_json
from smallopen.output.provenance import Provenance, StoredSource
from smallopen.output.result import Result, provenance_of
from smallopen.records import value_record


@value_record
class EarlierResult(StoredSource):
    """An earlier estimate or optimum, or plain values. `content` is what its JSON holds.

    It has no name if neither values nor a posterior were given.
    """

    content: Any = None
    has_values: bool = False

    @classmethod
    def of(
        cls, values: GivenValues | None, posterior: GivenPosterior | None = None
    ) -> "EarlierResult":
        if values is not None and posterior is not None:
            raise InputError("give values or a posterior, not both")
        given, has_values = (posterior, False) if values is None else (values, True)
        if isinstance(given, Estimate):
            return cls("the estimate", provenance_of(given), Path(), given.mode, has_values)
        if isinstance(given, Result):
            return cls("the result", provenance_of(given), Path(), given.to_dict(), has_values)
        if given is None:
            return cls()
        if not isinstance(given, str | PathLike):
            return cls("the values", Provenance.stored_in(given), Path(), given, has_values)
        content = read_json(given) if has_values else Store(Path(given)).run()
        made_from = Provenance.stored_in(content)
        return cls(str(given), made_from, Path(given).parent, content, has_values)

    def applied_to(self, source: ModelSource, *, at: bool = False) -> ModelSource:
        """The source at these values, with their overrides under its own. `at` takes --at too."""
        if not self.name:
            return source
        applied = self._with_overrides(source, at)
        if not (source.given and source.given.origin.name == self.name):
            applied = replace(applied, given=self._given_to(applied))
        provenance.record(**applied.provenance().facts)
        return applied

    def applied_beside(
        self, scenario: ModelSource, baseline: ModelSource, *, at: bool = False
    ) -> ModelSource:
        """A scenario at these values, which have been applied to its `baseline` already."""
        given = baseline.given
        if given and scenario.file is not baseline.file:
            given = replace(given, reviews={})
        with provenance.gathering(Provenance()):
            return self.applied_to(replace(scenario, given=given), at=at)

    def _given_to(self, source: ModelSource) -> SourceValues:
        """A model that `vary` made is a scenario, whose baseline has the estimation's macros."""
        baseline = source
        if (earlier := self.fact("overrides", "macros", dict)) is not None:
            macros = {n: x for n, x in source.macros.items() if n not in source.varied}
            macros |= {n: str(x) for n, x in earlier.items() if n in source.varied}
            baseline = replace(source, macros=macros)
        origin = StoredSource(self.name, self.made_from, self.folder)
        given = SourceValues(origin, baseline.changes)
        if not self.has_values:
            return given
        if is_optimum(self.content):
            return with_optimum(given, self.content, baseline)
        return replace(given, estimated=checked_values(self.content, self.name, baseline.symbols))

    def _with_overrides(self, source: ModelSource, at: bool) -> ModelSource:
        if "overrides" not in self.made_from.facts:
            return source
        macros, numbers = (self.fact("overrides", "macros", dict) or {}, self._numbers())
        numbers = {n: x for n, x in numbers.items() if n not in chosen_names(self.content)}
        folders = [Path(str(folder)) for folder in self.fact("overrides", "include", list) or ()]
        own, macros = source, {name: str(text) for name, text in macros.items()}
        source = replace(
            own,
            macros={**macros, **own.macros},
            overrides={**numbers, **own.overrides},
            include=tuple(dict.fromkeys([*own.include, *folders])),
            at=own.at or (self.fact("overrides", "at", int) if at else None),
        )
        known = source.program.macro_names
        lost = [n for n in macros if n not in known and n not in own.macros]
        lost += [n for n in numbers if not source.is_parameter(n) and n not in own.overrides]
        if lost:
            notes.warn(f"{self.name} sets {listing(lost)}, which this model does not have")
        taken = self._compared("--set", numbers, own.overrides, own, lost)
        taken += self._compared("-D", macros, own.macros, own, lost)
        for flags in filter(None, (taken, [f"--at {source.at}"] * (source.at != own.at))):
            notes.note(f"using {' '.join(flags)}, as {self.name} did")
        return source

    def _compared(
        self,
        flag: str,
        earlier: Mapping[str, Any],
        given: Mapping[str, Any],
        source: ModelSource,
        lost: list[str],
    ) -> list[str]:
        """Warn of each flag that differs, and return those that the estimation adds."""
        for name, value in given.items():
            if name in earlier and value != earlier[name]:
                was = f"with {name}={_text(earlier[name])}"
            elif name not in earlier and name not in source.varied:
                was = f"without {flag} {name}"
            else:
                continue
            notes.warn(f"{self.name} was made {was}, and here {name} is {_text(value)}")
        return [f"{flag} {n}={_text(x)}" for n, x in earlier.items() if n not in (*given, *lost)]

    def _numbers(self) -> dict[str, float]:
        numbers = self.fact("overrides", "parameters", dict) or {}
        if not all(type(x) in (int, float) and abs(x) < 1e308 for x in numbers.values()):
            raise self.damaged("parameters")
        return {name: float(value) for name, value in numbers.items()}


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
