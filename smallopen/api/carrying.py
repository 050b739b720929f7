"""What an estimate brings along to --values and --posterior: its overrides and its data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from smallopen import notes
from smallopen.api.carried_data import StoredSource, with_carried_data
from smallopen.api.loading import AnyPath, read_json
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.preparation import Inputs
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError, listing
from smallopen.estimation.draws import GivenPosterior
from smallopen.estimation.result import Estimate
from smallopen.estimation.store import Store
from smallopen.estimation.targets import Values, checked_values
from smallopen.model.symbols import Symbols
from smallopen.output import provenance
from smallopen.output.provenance import Provenance
from smallopen.output.result import provenance_of

GivenValues: TypeAlias = AnyPath | Mapping[str, Any] | Estimate
"""Numbers by `alpha`, `stderr(e)` or `corr(e,u)`, an estimate, or a JSON file of either."""


@dataclass(frozen=True)
class Earlier(StoredSource):
    """An earlier estimation, whose values `content` holds."""

    content: Any = None
    has_values: bool = False

    @classmethod
    def of(cls, values: GivenValues | None, posterior: GivenPosterior | None = None) -> "Earlier":
        if values is not None and posterior is not None:
            raise InputError("give values or a posterior, not both")
        given, has_values = (posterior, False) if values is None else (values, True)
        if isinstance(given, Estimate):
            return cls("the estimate", provenance_of(given), Path(), given.mode, has_values)
        if not isinstance(given, str | PathLike):
            return cls("the values", Provenance.stored_in(given), Path(), given, has_values)
        content = read_json(given) if has_values else Store(Path(given)).run()
        return cls(
            str(given), Provenance.stored_in(content), Path(given).parent, content, has_values
        )

    def values(self, symbols: Symbols) -> Values:
        return checked_values(self.content, self.name, symbols)

    def applied_to(self, source: ModelSource, *, at: bool = False) -> ModelSource:
        """The source with the estimation's overrides under its own. `at` takes its --at too."""
        if "overrides" not in self.made_from.facts:
            return source
        macros, numbers = (self.fact("overrides", "macros", dict) or {}, self._numbers())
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
        provenance.record(**source.provenance().facts)
        return source

    def inputs(self, snapshot: Snapshot, data: DataRequest, error_share: float | None) -> Inputs:
        """What the caller gives, and where that is None, what the estimation had."""
        values = self.values(snapshot.symbols) if self.has_values else None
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
