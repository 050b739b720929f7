"""What an estimate brings along to --values and --posterior: its overrides and its data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from smallopen import notes
from smallopen.api.loading import AnyPath, read_json
from smallopen.dynare.estimation.preparation import Inputs
from smallopen.dynare.estimation.sample import Data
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
class Earlier:
    """An earlier estimation. `name` is what messages call it, and `content` holds its values."""

    name: str = ""
    made_from: Provenance = Provenance()  # noqa: RUF009
    content: Any = None
    folder: Path = Path()
    has_values: bool = False

    @classmethod
    def of(cls, values: GivenValues | None, posterior: GivenPosterior | None = None) -> "Earlier":
        if values is not None and posterior is not None:
            raise InputError("give values or a posterior, not both")
        given, has_values = (posterior, False) if values is None else (values, True)
        if isinstance(given, Estimate):
            return cls("the estimate", provenance_of(given), given.mode, Path(), has_values)
        if not isinstance(given, str | PathLike):
            return cls("the values", Provenance.stored_in(given), given, Path(), has_values)
        content = read_json(given) if has_values else Store(Path(given)).run()
        return cls(
            str(given), Provenance.stored_in(content), content, Path(given).parent, has_values
        )

    def values(self, symbols: Symbols) -> Values:
        return checked_values(self.content, self.name, symbols)

    def applied_to(self, source: ModelSource, *, at: bool = False) -> ModelSource:
        """The source with the estimation's overrides under its own. `at` takes its --at too."""
        if "overrides" not in self.made_from.facts:
            return source
        macros, numbers = (self._fact("overrides", "macros", dict) or {}, self._numbers())
        folders = [Path(str(folder)) for folder in self._fact("overrides", "include", list) or ()]
        own, macros = source, {name: str(text) for name, text in macros.items()}
        source = replace(
            own,
            macros={**macros, **own.macros},
            overrides={**numbers, **own.overrides},
            include=tuple(dict.fromkeys([*own.include, *folders])),
            at=own.at or (self._fact("overrides", "at", int) if at else None),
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

    def inputs(self, snapshot: Snapshot, data: Data | None, error_share: float | None) -> Inputs:
        """What the caller gives, and where that is None, what the estimation had."""
        values = self.values(snapshot.symbols) if self.has_values else None
        earlier = self._fact("overrides", "measurement_error_share", int | float)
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
        return Inputs(self._data(snapshot) if data is None else data, values, error_share)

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

    def _data(self, snapshot: Snapshot) -> Data | None:
        """None where the model's own datafile is the one."""
        if "data" not in self.made_from.facts:
            return None
        file, digest = self._fact("data", "file", str), self._fact("data", "digest", str)
        series: Data | None = self.made_from.facts.get("series")
        if series is not None:
            notes.note(f"using the data of {self.name}")
            return series
        if file is None or digest is None:
            raise InputError(
                f"{self.name} was made from data that were in no file", hint="give them with --data"
            )
        own = snapshot.options.text("datafile")
        beside = snapshot.program.beside(file)
        is_own = own is not None and snapshot.program.beside(own) in (
            beside,
            beside.with_suffix(""),
        )
        # The file was named from the folder of that run, which may not be this one.
        places = [Path(file), *(at / file for at in (self.folder / "_").absolute().parents), beside]
        places += [self.folder / Path(file).name, beside.parent / Path(file).name]
        if self._fact("data", "datafile", bool):
            places = [beside] if is_own else [beside, *places]
        found = {path: mark for path in places if (mark := provenance.digest_of_file(path))}
        if not found:
            raise InputError(
                f"{self.name} was made from {file}, which is not here",
                hint="name the data with --data",
            )
        path = next((path for path in found if found[path] == digest), next(iter(found)))
        if found[path] != digest:
            notes.warn(f"{path} has changed since {self.name} was made from it")
        if is_own and self._fact("data", "datafile", bool):
            return None
        notes.note(f"using the data {path}, as {self.name} did")
        return path

    def _numbers(self) -> dict[str, float]:
        numbers = self._fact("overrides", "parameters", dict) or {}
        if not all(type(x) in (int, float) and abs(x) < 1e308 for x in numbers.values()):
            raise self._damaged("parameters")
        return {name: float(value) for name, value in numbers.items()}

    def _fact(self, group: str, key: str, kind: Any) -> Any:
        facts = self.made_from.facts.get(group, {})
        if not isinstance(facts, Mapping) or not isinstance(facts.get(key), kind | None):
            raise self._damaged(key)
        return facts.get(key)

    def _damaged(self, key: str) -> InputError:
        return InputError(f"the source in {self.name} is damaged at {key}", hint="estimate again")


def _text(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
