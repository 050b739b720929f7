"""What an estimate brings along to --values and --posterior: its overrides and its data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from smallopen import notes
from smallopen.api.carried_data import with_carried_data
from smallopen.api.carried_optimum import chosen_names, is_optimum, with_optimum
from smallopen.api.json_files import GivenValues as GivenValues
from smallopen.api.json_files import read_json
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.preparation import Inputs
from smallopen.dynare.given_values import SourceValues
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, with_given_values
from smallopen.errors import InputError, listing
from smallopen.estimation.draws import GivenPosterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.store import Store
from smallopen.estimation.targets import checked_values
from smallopen.output import provenance
from smallopen.output.provenance import Provenance, StoredSource
from smallopen.output.result import Result, provenance_of


@dataclass(frozen=True)
class Earlier(StoredSource):
    """An earlier estimate or optimum, or plain values. `content` is as its JSON has it."""

    content: Any = None
    has_values: bool = False

    @classmethod
    def of(cls, values: GivenValues | None, posterior: GivenPosterior | None = None) -> "Earlier":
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

    def applied_to_each(self, sources: Mapping[str, ModelSource]) -> dict[str, ModelSource]:
        """The first is the baseline, and the others are its scenarios."""
        (name, first), *scenarios = sources.items()
        baseline = self.applied_to(first)
        with provenance.gathering(Provenance()):
            others = {n: self.applied_to(replace(s, given=baseline.given)) for n, s in scenarios}
        return {name: baseline, **others}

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
            notes.warn(f"{self.name} was made with a value for {listing(lost)}, which is not here")
        taken = self._compared("--set", numbers, own.overrides, own, lost)
        taken += self._compared("-D", macros, own.macros, own, lost)
        for flags in filter(None, (taken, [f"--at {source.at}"] * (source.at != own.at))):
            notes.note(f"using {' '.join(flags)}, as {self.name} did")
        return source

    def inputs(self, snapshot: Snapshot, data: DataRequest, error_share: float | None) -> Inputs:
        """What the caller gives, and where that is None, what the estimation had."""
        if not self.name and (given := snapshot.source.given):
            origin = given.origin
            remembered = Earlier(origin.name, origin.made_from, origin.folder, {}, True)
            return remembered.inputs(snapshot, data, error_share)
        values = None
        if self.has_values:
            values = with_given_values(snapshot.source, Job.SMOOTHING)[1]
            values = values or (None if is_optimum(self.content) else {})
        earlier = self.fact("overrides", "measurement_error_share", int | float)
        flag = f"--measurement-error-share {earlier or 0:g}"
        if earlier is not None and error_share is None:
            notes.note(f"using {flag}, as {self.name} did")
            error_share = earlier
        elif earlier is not None and earlier != error_share:
            notes.warn(f"{self.name} was made with {flag}, and here it is {error_share:g}")
        elif error_share is None and values and "mode" in self.content:
            # An estimate of the first release has no source.
            earlier = self.content.get("measurement_error_share")
            if isinstance(earlier, int | float):
                notes.warn(
                    f"the estimate in {self.name} was made with measurement errors that are left "
                    "out here",
                    hint=f"add --measurement-error-share {earlier:g}",
                )
        if error_share is not None:
            overrides = provenance.current().facts.get("overrides", {})
            provenance.record(overrides={**overrides, "measurement_error_share": error_share})
        return Inputs(with_carried_data(self, snapshot, data), values, error_share)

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
