"""What every result can do: become JSON, tables and charts, and be written to a file."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from smallopen import files
from smallopen.errors import InputError, did_you_mean
from smallopen.output import formats
from smallopen.output.chart import Chart
from smallopen.output.provenance import Provenance
from smallopen.output.table import Table

Names = str | Iterable[str]


class Result(ABC):
    _provenance = Provenance()

    @property
    def source(self) -> dict[str, Any]:
        """What the result was made from, as its JSON holds it."""
        return self._provenance.to_dict()

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as its JSON holds it, without `format_version` and `source`."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The tables that a reader sees."""

    @abstractmethod
    def flat_table(self) -> Table:
        """All the numbers in one table, for CSV."""

    def charts(self) -> list[Chart]:
        return []

    def format(self, format: str = "table") -> str:
        """The result as "table", "json", "csv", "markdown" or "latex"."""
        return "".join(formats.render(self, format))

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the result, in the format that the file's ending names unless one is given."""
        files.require_apart(Path(path), self._provenance.inputs)
        pieces = formats.render(self, format or formats.format_of(Path(path)))
        files.save(Path(path), map(str.encode, pieces))

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw the result to a .png, .pdf or .svg file."""
        from smallopen.output import plots

        files.require_apart(Path(path), self._provenance.inputs)
        files.save(Path(path), plots.draw(self.charts(), formats.plot_format(Path(path))))

    def __str__(self) -> str:
        return self.format()


R = TypeVar("R", bound=Result)


def stamped(result: R, origin: Result | Provenance, **facts: Any) -> R:
    """A result that was just made, marked as made from `origin`, or from what that was."""
    provenance = origin._provenance if isinstance(origin, Result) else origin
    object.__setattr__(result, "_provenance", provenance.adding(**facts))
    return result


def provenance_of(result: Result) -> Provenance:
    return result._provenance


def choose(wanted: str | Iterable[str], known: Sequence[str], noun: str) -> tuple[str, ...]:
    """The names asked for, each once. One that the model lacks is an error."""
    names = tuple(dict.fromkeys([wanted] if isinstance(wanted, str) else wanted))
    for name in names:
        if name not in known:
            raise InputError(f"the model has no {noun} {name}", hint=did_you_mean(name, known))
    return names


def titled(name: str, long_names: Mapping[str, str]) -> str:
    """How a plot calls a variable or a shock."""
    long_name = long_names.get(name)
    return f"{long_name} ({name})" if long_name and long_name != name else name


class Selection(NamedTuple):
    """The variables that a result holds, and those that its tables and plots show."""

    held: tuple[str, ...]
    shown: tuple[str, ...]


def select_variables(
    declared: tuple[str, ...], wanted: Names | None, listed: tuple[str, ...]
) -> Selection:
    """Those that the caller has `wanted`; or else all, of which the file's `listed` are shown."""
    if wanted is not None and (names := choose(wanted, declared, "variable")):
        return Selection(names, names)
    return Selection(declared, listed or declared)
