"""What every result can do: become JSON, tables and charts, and be written to a file."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, Unpack

from smallopen import files
from smallopen.errors import InputError, did_you_mean
from smallopen.language.lists import items_of, name_of
from smallopen.model.labels import Labels
from smallopen.output import formats
from smallopen.output.chart import Chart
from smallopen.output.look import Look, LookOptions, Size
from smallopen.output.provenance import Provenance
from smallopen.output.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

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

    def _content(self) -> dict[str, Any]:
        """The same as `to_dict`, except that a long series may stay an array, to save memory."""
        return self.to_dict()

    def whole_tables(self) -> list[Table]:
        """The same as `tables`, with nothing left out for lack of room."""
        return [table.in_full() for table in self.tables()]

    def charts(self) -> list[Chart]:
        return []

    def sections(self) -> list[tuple[list[Chart], list[Table]]]:
        """The figures and the tables that belong together on a page."""
        return [(self.charts(), self.tables())]

    def format(self, format: str = "table", **look: Unpack[LookOptions]) -> str:
        """The result as "table", "json", "csv", "markdown", "latex" or "html"."""
        return "".join(formats.render(self, format, (), Look(**look).used_by(format)))

    def save(
        self, path: str | PathLike[str], format: str | None = None, **look: Unpack[LookOptions]
    ) -> None:
        """Write the result, in the format that the file's ending names unless one is given.

        `digits` rounds tables, and the keywords of `plot` shape the figures of an HTML page.
        """
        files.require_apart(Path(path), self._provenance.inputs)
        format = format or formats.format_of(Path(path))
        files.save(Path(path), formats.encoded(self, format, (), Look(**look).used_by(format)))

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        title: str | None = None,
        columns: int | None = None,
        figure_size: Size | None = None,
        style: str | PathLike[str] | None = None,
    ) -> "Figure":
        """Return the result as a matplotlib figure, and write it if a `path` is given.

        The path ends in .png, .pdf or .svg. Of a PDF with several pages, the first is returned.
        `figure_size` is in inches, and `style` is a matplotlib style's file or name.
        """
        from smallopen.output import plots

        look = Look(title, columns, figure_size, style)
        if path is None:
            return plots.figures(self.charts(), look)[0]
        files.require_apart(Path(path), self._provenance.inputs)
        format = formats.plot_format(Path(path))
        pages = plots.figures_for(format, self.charts(), look)
        files.save(Path(path), plots.content_of(pages, format))
        return pages[0]

    def to_pandas(self) -> "DataFrame":
        """All the numbers as a pandas frame, indexed by names and by periods or dates."""
        from smallopen.output.frames import frame_of

        return frame_of(self.flat_table())

    def __contains__(self, name: object) -> bool:
        """Whether `result[name]` exists or, without indexing, whether a row or key is so named."""
        if hasattr(self, "__getitem__"):
            try:
                self[name]
            except (LookupError, TypeError, InputError):
                return False
            return True
        table = self.flat_table()
        return name in [*self.to_dict()] or any(name in row[: table.keys] for row in table.rows)

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from smallopen.output.page import notebook_view

        return notebook_view(self.tables() or [self.flat_table()])


class Listing(NamedTuple):
    """The variables that a result holds, those that it shows, and what it calls them."""

    held: Collection[str]
    shown: Sequence[str]
    long_names: Mapping[str, str]


class ByVariable(Result):
    """A result whose list of variables a comparison may replace by that of the baseline."""

    @abstractmethod
    def _listing(self) -> Listing: ...

    @abstractmethod
    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result: ...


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


def titled(name: str, long_names: Mapping[str, str], among: Iterable[str] | None = None) -> str:
    """How a plot calls a variable or a shock."""
    return Labels.of(long_names).title(name, among)


class Selection(NamedTuple):
    """The variables that a result holds, and those that its tables and plots show."""

    held: tuple[str, ...]
    shown: tuple[str, ...]


def select_variables(
    declared: tuple[str, ...], wanted: Names | None, listed: tuple[str, ...]
) -> Selection:
    """Those that the caller has `wanted`; or else all, of which the file's `listed` are shown.

    The expressions among them must be among the `declared` already, as reported variables.
    """
    declared = tuple(name for name in declared if not name.startswith("<"))
    if names := choose(map(name_of, items_of(wanted or ())), declared, "variable"):
        return Selection(names, names)
    return Selection(declared, listed or declared)
